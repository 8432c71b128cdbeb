"""The set enumeration heuristic of Berkoune et al., section 4.1."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sim.core.arrays import Floats, Longs
from sim.core.kernels import kernel
from sim.core.streams import stream
from sim.logistics.budget import Budget
from sim.logistics.supply.fleets import TINY, Answer, Fleets, FleetTrip, vehicles_of


class Greedy(NamedTuple):
    """The plan that one order of the vehicles gives."""

    missing: float  # a share of all demand, rounded so that equal shares compare equal
    time: float
    trips: Longs  # [vehicle, point]
    loads: Floats  # [vehicle, point, product]: of those trips together


def set_enumeration(fleets: Fleets, seed: int, budget: Budget) -> Answer:
    """Solve greedily for one order of the vehicles an iteration; by default the paper's most."""
    most = 50 * len(fleets.stock) * (int(fleets.vehicles.sum()) + len(fleets.demand))
    budget = budget.or_else(iterations=most)
    plans = greedy_plans(fleets, seed)
    best = next(plans)
    for done in itertools.count(1):
        if not budget.allows(done):
            break
        best = min(best, next(plans), key=lambda plan: plan[:2])
    return Answer(fleet_trips_of(fleets, best))


def greedy_plans(fleets: Fleets, seed: int) -> Iterator[Greedy]:
    """A plan for each rotation of the list of vehicles, and then for random orders."""
    random = stream(seed, 0, "set enumeration")
    fleet_of = np.repeat(np.arange(len(fleets.vehicles), dtype=np.int64), fleets.vehicles)
    nearest = np.argsort(fleets.fixed, axis=1, kind="stable").astype(np.int64)
    listed, total = np.arange(len(fleet_of), dtype=np.int64), fleets.demand.sum()
    for turn in itertools.count():
        order = np.roll(listed, -turn) if turn < len(listed) else random.permutation(listed)
        missing, time, trips, loads = _serve(fleets, order, fleet_of, nearest)
        yield Greedy(round(missing / total, 7), time, trips, loads)


def fleet_trips_of(fleets: Fleets, plan: Greedy) -> list[FleetTrip]:
    vehicles = vehicles_of(fleets)
    return [
        FleetTrip(
            *vehicles[vehicle], point, plan.loads[vehicle, point] / plan.trips[vehicle, point]
        )
        for vehicle, point in np.argwhere(plan.trips).tolist()
        for _ in range(plan.trips[vehicle, point])
    ]


@kernel
def _serve(
    fleets: Fleets, order: Longs, fleet_of: Longs, nearest: Longs
) -> tuple[float, float, Longs, Floats]:
    """Each vehicle in turn goes to the nearest point that it can still help, all day."""
    points, products = fleets.demand.shape
    unmet, stock = fleets.demand.copy(), fleets.stock.copy()
    trips = np.zeros((len(order), points), np.int64)
    loads = np.zeros((len(order), points, products))
    total = 0.0
    for vehicle in order:
        fleet = fleet_of[vehicle]
        centre, free, rank = fleets.centre[fleet], fleets.day[fleet], 0
        while rank < points and fleets.fixed[fleet, nearest[fleet, rank]] <= free:
            point = nearest[fleet, rank]
            time, weight, volume, loaded = free - fleets.fixed[fleet, point], 1.0, 1.0, False
            for j in range(products):
                units = min(unmet[point, j], stock[centre, j]) * fleets.carries[fleet, j]
                units = min(units, _fitting(time, fleets.handling[fleet, j]))
                units = min(units, _fitting(weight, fleets.room[fleet, 0, j]))
                units = min(units, _fitting(volume, fleets.room[fleet, 1, j]))
                if units > TINY * fleets.demand[point, j]:
                    loaded = True
                    time -= units * fleets.handling[fleet, j]
                    weight -= units * fleets.room[fleet, 0, j]
                    volume -= units * fleets.room[fleet, 1, j]
                    unmet[point, j] -= units
                    stock[centre, j] -= units
                    loads[vehicle, point, j] += units
            if loaded:
                trips[vehicle, point] += 1
                total += free - time
                free = time
            else:
                rank += 1
    return unmet.sum(), total, trips, loads


@kernel
def _fitting(left: float, each: float) -> float:
    return left / each if each else math.inf
