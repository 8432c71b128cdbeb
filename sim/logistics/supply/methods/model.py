"""The mixed-integer programme behind the default method and the paper's.

Vehicles are grouped in *pools* that share their working time, and a variable counts a pool's trips
to a point. With a pool for each vehicle the model is exact; with larger pools it is a relaxation.
"""

from __future__ import annotations

import copy
import math
from collections import Counter, defaultdict
from collections.abc import Container, Sequence
from typing import NamedTuple

import numpy as np

from sim.core.arrays import Floats
from sim.logistics.budget import Budget
from sim.logistics.milp import Model
from sim.logistics.supply.fleets import TINY, Fleets, FleetTrip, duration, most_trips, usable
from sim.logistics.supply.methods.packing import pack
from sim.logistics.supply.shortage import Shortage, Terms

_ROUNDINGS = 4
_MOST_SINGLE_TRIPS = 12


class Pool(NamedTuple):
    """Vehicles of one fleet whose working time is counted together."""

    fleet: int
    vehicles: Sequence[int]


class Lane(NamedTuple):
    """A pool's trips to a point."""

    pool: int
    point: int
    trips: int  # the variable that counts them
    loads: dict[int, tuple[int, float]]  # by product: all that they carry, as a term


class TripModel(Model):
    def __init__(self, fleets: Fleets, pools: Sequence[Pool]) -> None:
        super().__init__()
        self.fleets, self.pools = fleets, pools
        self.usable = usable(fleets)
        self.lanes: list[Lane] = []
        self.stock_rows: dict[tuple[int, int], int] = {}  # by centre and product
        self.time_rows: dict[int, int] = {}  # by pool
        self._brought: dict[tuple[int, int], Terms] = defaultdict(list)
        self._taken: dict[tuple[int, int], Terms] = defaultdict(list)

    def single_trip(self, pools: Sequence[int], point: int) -> int:
        """Allow one trip, by any of one centre's pools, with all of a point's demand.

        Returns a variable for whether it is made. Branching on that settles which centre's stock
        is used, whatever the vehicle.
        """
        demand, trips = self.fleets.demand[point], []
        products = np.flatnonzero(demand).tolist()
        for pool in pools:
            run = FleetTrip(self.pools[pool].fleet, 0, point, demand)
            trips.append(trip := self.binary(cost=duration(self.fleets, run)))
            self.lanes.append(Lane(pool, point, trip, {j: (trip, demand[j]) for j in products}))
        made = trips[0]
        if len(trips) > 1:
            made = self.binary()
            self.constrain([(made, -1.0), *((trip, 1.0) for trip in trips)], lower=0, upper=0)
        for product in products:
            self._carry(pools[0], point, product, (made, demand[product]))
        return made

    def lane(self, pool: int, point: int, least: int = 0, most: float = math.inf) -> None:
        """Allow trips, if they could be of use."""
        fleets, fleet = self.fleets, self.pools[pool].fleet
        products = np.flatnonzero(self.usable[fleet, point]).tolist()
        if not products:
            return
        fixed, handling = fleets.fixed[fleet, point], fleets.handling[fleet]
        wanted = np.minimum(fleets.demand[point], fleets.stock[fleets.centre[fleet]])
        wanted *= self.usable[fleet, point]
        # Capacity and, as a vehicle must get home, the handling that one trip has time for.
        limits = [(use, 1.0) for use in fleets.room[fleet]]
        limits.append((handling, fleets.day[fleet] - fixed))
        limits = [(use, limit) for use, limit in limits if use @ wanted > limit]
        needed = [use @ wanted / limit for use, limit in limits if limit > 0] or [1.0]
        # A load may be split among vehicles to fit their days, and each may round its part up.
        others = len(self.pools[pool].vehicles) - 1
        enough = math.ceil(sum(needed) if others else max(needed)) + others
        sizes = [(min(least, enough), min(most, enough))]
        if limits and wanted[fleets.whole].any():
            enough = most_trips(fleets, fleet, point, needed) * (1 + others)
            most = min(most, enough)
            sizes = [(min(least, most), most)]
            if not others and most <= _MOST_SINGLE_TRIPS:  # a lane for each, to pack them exactly
                sizes = [(int(k < least), 1) for k in range(int(most))]
        for lower, upper in sizes:
            trips = self.variable(cost=fixed, lower=lower, upper=upper, integer=True)
            loads = {
                j: self.variable(cost=handling[j], upper=wanted[j], integer=fleets.whole[j])
                for j in products
            }
            for j, load in loads.items():
                fits = [limit / use[j] for use, limit in limits if use[j] and fleets.whole[j]]
                a_trip = min([wanted[j], *(math.floor(units + TINY) for units in fits)])
                self.constrain([(load, 1.0), (trips, -a_trip)], upper=0)
                self._carry(pool, point, j, (load, 1.0))
            for use, limit in limits:
                self.constrain([*((q, use[j]) for j, q in loads.items()), (trips, -limit)], upper=0)
            self.lanes.append(Lane(pool, point, trips, {j: (q, 1.0) for j, q in loads.items()}))

    def close(self, shortage: Shortage, *, may_miss: bool, rounding: bool = True) -> None:
        """Add demand, stock and working time, once the lanes are in."""
        fleets = self.fleets
        by_pool: dict[int, list[Lane]] = defaultdict(list)
        for lane in self.lanes:
            by_pool[lane.pool].append(lane)
        shortage.meet_demand(self, fleets, self._brought, may_miss=may_miss)
        for place, terms in self._taken.items():
            self.stock_rows[place] = self.constrain(terms, upper=fleets.stock[place])
        for pool, lanes in by_pool.items():
            self._limit_time(pool, lanes, rounding)

    def _carry(self, pool: int, point: int, product: int, units: tuple[int, float]) -> None:
        self._brought[point, product].append(units)
        self._taken[self.fleets.centre[self.pools[pool].fleet], product].append(units)

    def _limit_time(self, pool: int, lanes: list[Lane], rounding: bool) -> None:
        day, count = self.fleets.day[self.pools[pool].fleet], len(self.pools[pool].vehicles)
        variables = {lane.trips for lane in lanes}
        variables |= {load for lane in lanes for load, _ in lane.loads.values()}
        time = [(variable, self.cost[variable]) for variable in sorted(variables)]
        self.time_rows[pool] = self.constrain(time, upper=count * day)
        for k in range(1, _ROUNDINGS + 1) if rounding and count > 1 else ():
            # A day holds at most k trips that each take over 1 / (k + 1) of it.
            shares = [(lane.trips, self.cost[lane.trips] * (k + 1) / day) for lane in lanes]
            terms = [(trips, math.ceil(share - 1e-6) - 1.0) for trips, share in shares]
            self.constrain([term for term in terms if term[1] > 0], upper=k * count)

    def start(self, runs: Sequence[FleetTrip]) -> dict[int, float]:
        """The trip counts of a plan, for HiGHS to begin from."""
        pool_of = {(p.fleet, k): index for index, p in enumerate(self.pools) for k in p.vehicles}
        trips = Counter((pool_of[run.fleet, run.vehicle], run.point) for run in runs)
        counts = {}
        for lane in self.lanes:
            counts[lane.trips] = min(trips[lane.pool, lane.point], self.upper[lane.trips])
            trips[lane.pool, lane.point] -= int(counts[lane.trips])
        return counts

    def dive(self, budget: Budget) -> Floats | None:
        """A quick solution: solve the relaxation, round its fullest part-trip up, and repeat."""
        relaxed = copy.copy(self)
        relaxed.integer = [False] * len(self.integer)
        relaxed.lower, relaxed.upper = list(self.lower), list(self.upper)
        trips, undo, values = np.flatnonzero(self.integer), None, None
        for _ in range(2 * len(trips)):
            solution = relaxed.solve(budget, options={"presolve": "off"})
            if solution.values is not None:
                values = solution.values
                parts = (values[trips] + 1e-6) % 1
                if parts.max() < 2e-6:
                    break
                trip = int(trips[parts.argmax()])
                undo = trip, relaxed.lower[trip]
                relaxed.lower[trip] = math.ceil(values[trip])
            elif undo is None:
                break
            else:
                relaxed.upper[undo[0]] = relaxed.lower[undo[0]] - 1
                relaxed.lower[undo[0]], undo = undo[1], None
        return values

    def runs(self, values: Floats) -> list[FleetTrip]:
        """A solution's trips, packed into vehicles. A pool's trips need not all fit."""
        fleets = self.fleets
        by_pool: dict[int, list[FleetTrip]] = defaultdict(list)
        for lane in self.lanes:
            if trips := round(values[lane.trips]):
                load = np.zeros(fleets.demand.shape[1])
                for product, (variable, units) in lane.loads.items():
                    load[product] = max(0.0, values[variable]) * units
                fleet = self.pools[lane.pool].fleet
                by_pool[lane.pool] += [
                    FleetTrip(fleet, 0, lane.point, part)
                    for part in _divided(fleets, fleet, load, trips)
                ]
        packed = []
        for pool, runs in by_pool.items():
            fleet, vehicles = self.pools[pool]
            owners = pack([duration(fleets, run) for run in runs], len(vehicles), fleets.day[fleet])
            packed += [
                run._replace(vehicle=vehicles[k]) for run, k in zip(runs, owners, strict=True)
            ]
        return sorted(packed, key=lambda run: -duration(fleets, run))


def _divided(fleets: Fleets, fleet: int, load: Floats, trips: int) -> Floats:
    """A load in equal parts. Whole units that are left over go to the emptiest trips."""
    each, over = np.divmod(load.round(), trips)
    parts = np.tile(np.where(fleets.whole, each, load / trips), (trips, 1))
    for product in np.argsort(-fleets.room[fleet].max(axis=0), kind="stable"):
        if fleets.whole[product]:
            emptiest = np.argsort((parts @ fleets.room[fleet].T).max(axis=1), kind="stable")
            parts[emptiest[: int(over[product])], product] += 1
    return parts


def pools_of(fleets: Fleets, apart: Container[int] = ()) -> list[Pool]:
    """A pool for each fleet; or, for those kept apart, for each vehicle."""
    return [
        Pool(fleet, vehicles)
        for fleet, count in enumerate(fleets.vehicles.tolist())
        for vehicles in ([[k] for k in range(count)] if fleet in apart else [list(range(count))])
    ]


def fleet_model(fleets: Fleets, apart: Container[int] = ()) -> TripModel:
    """The model with every lane."""
    model = TripModel(fleets, pools_of(fleets, apart))
    for pool, point in np.ndindex(len(model.pools), len(fleets.demand)):
        model.lane(pool, point)
    return model
