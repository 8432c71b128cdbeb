"""Urgent loads with deadlines."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from sim.core.arrays import Ints, Mask
from sim.core.clock import snap
from sim.logistics import delivery
from sim.response.dispatcher import Dispatcher
from sim.response.driving.fewest_repairs import FewestRepairs, Waits
from sim.response.operations.delivery.alternatives import Alternatives, alternatives
from sim.response.operations.delivery.late_loads import Timing, Tour, Van, with_loads
from sim.response.operations.operation import Operation
from sim.response.places import Places, Spot
from sim.response.records import Consignment
from sim.response.vehicle import Steps, Vehicle
from sim.scenario.sections import relief as keys

_MOST_LOADS = 40  # in one plan: those due first


@dataclass(eq=False)
class Parcel:
    place: Spot
    record: Consignment


class Stop(NamedTuple):
    parcel: Parcel
    path: Ints  # from the stop before
    doubted: Mask  # by leg of the path: suspected when it was chosen


class Orders(NamedTuple):
    stops: list[Stop]
    end: float  # when the van is expected at its depot


class Delivery(Operation):
    ITERATIONS = MappingProxyType({"default": 200, "milp": 20})

    def __init__(
        self, dispatcher: Dispatcher, vans: Sequence[Vehicle], rules: keys.Delivery, places: Places
    ) -> None:
        super().__init__(dispatcher, vans, rules.method, rules.iterations)
        self.rules, self.depot = rules, places.delivery_depot[0]
        self.parcels: list[Parcel] = []  # all that were asked for
        self.at_depot: list[Parcel] = []
        self.on_board: dict[Vehicle, list[Parcel]] = {van: [] for van in vans}
        self._expected: dict[Vehicle, float] = {}  # of those that are out: when they are back
        dispatcher.needs.append(self._need)
        for spot, load in places.loads:
            self.clock.process(self._request(spot, load))
        for van in vans:
            self.clock.process(self._work(van))

    def _request(self, spot: Spot, load: keys.Load) -> Steps:
        time = snap(load.time)
        while time < self.world.setup.parameters.duration:
            yield self.clock.timeout(time - self.clock.now)
            name, junction, *_ = spot
            asked = Consignment("delivery", name, junction, "load", 1.0, load.weight, time)
            self.parcels.append(Parcel(spot, replace(asked, deadline_s=time + load.within)))
            self.at_depot.append(self.parcels[-1])
            self.dispatcher.need_changed()
            self.call()
            time += snap(load.every) if load.every else math.inf

    def _work(self, van: Vehicle) -> Steps:
        on_board = self.on_board[van]
        yield from van.come_on_duty(self.rules.start)
        while True:
            stops = yield self.ask(van)
            while stops:
                yield from self._make_stops(van, stops)
                stops = []
                for orders in self._tours(van.junction, on_board, 1, at_depot=False):
                    stops, self._expected[van] = orders
            yield from van.go_home()  # with whatever it could find no way for
            self.at_depot += on_board
            on_board.clear()
            van.load_kg = 0.0
            self._expected.pop(van, None)

    def _make_stops(self, van: Vehicle, stops: list[Stop]) -> Steps:
        """Go on until a path turns out to be blocked."""
        for parcel, path, doubted in stops:
            van.load_kg = sum(each.record.weight_kg for each in self.on_board[van])
            if self.dispatcher.believed_roads().bars(path, doubted):
                return
            if not ((yield from van.drive(path)) and van.can_walk_to(parcel.place)):
                return
            record = parcel.record
            record.delivered_s, record.vehicle = self.clock.now, van.name
            record.outcome = "delivered"
            self.publish_delivery(record)
            self.on_board[van].remove(parcel)
            van.load_kg = sum(each.record.weight_kg for each in self.on_board[van])
            yield from van.work(self.rules.service, "unload", weight_kg=record.weight_kg)

    def plan(self, idle: list[Vehicle]) -> None:
        for vans in self.at_depot_by_parking(idle) if self.at_depot else ():
            start = vans[0].junction
            while vans and (tours := self._tours(start, self.at_depot, len(vans), at_depot=True)):
                for stops, end in tours:
                    van = vans.pop(0)
                    for stop in stops:
                        self.at_depot.remove(stop.parcel)
                        self.on_board[van].append(stop.parcel)
                    self._expected[van] = end
                    self.send(van, stops)

    def consignments(self) -> list[Consignment]:
        believed = self.dispatcher.believed_roads()
        start = believed.parking(self.depot, believed.times_from(self.depot.parking))
        waiting = {parcel.place for parcel in self._waiting_parcels()}
        reachable = {
            place
            for place in waiting
            if start >= 0 and believed.parking(place, believed.round_trips(start)) >= 0
        }
        return [
            parcel.record
            if parcel.record.outcome == "delivered" or parcel.place in reachable
            else replace(parcel.record, outcome="unreachable")
            for parcel in self.parcels
        ]

    def _tours(
        self, start: int, parcels: list[Parcel], vehicles: int, *, at_depot: bool
    ) -> list[Orders]:
        """As many loads on time as can be, and the others as soon as that allows."""
        if not parcels:
            return []
        believed, now = self.dispatcher.believed_roads(), self.clock.now
        times = believed.round_trips(start) if at_depot else believed.times_from(start)
        parking = {place: believed.parking(place, times) for place in {x.place for x in parcels}}
        parcels = [parcel for parcel in parcels if parking[parcel.place] >= 0]
        parcels = sorted(parcels, key=lambda parcel: parcel.record.deadline_s)[:_MOST_LOADS]
        if not parcels:
            return []
        # A vehicle that has been shut off from its depot still delivers what it can.
        depot = -1 if at_depot else believed.parking(self.depot, times)
        stops = [parking[parcel.place] for parcel in parcels]
        ways = alternatives(believed, [start, *stops, start if depot < 0 else depot])
        deadlines = [math.inf, *(parcel.record.deadline_s for parcel in parcels), math.inf]
        weights = [0.0, *(parcel.record.weight_kg for parcel in parcels), 0.0]
        timing = Timing(ways, deadlines, weights, self.rules.capacity, self.rules.service)

        tours = self._solve(ways, timing, vehicles) if max(deadlines[1:-1]) >= now else []
        left = sorted(set(range(1, len(parcels) + 1)).difference(*tours))
        vans = [Van(now, [tour]) for tour in tours]
        vans += [Van(now, [])] * min(vehicles - len(tours), len(left))
        # A load may be better off waiting for a van that is on its way back.
        out = [Van(back, []) for back in self._expected.values() if at_depot and back > now]
        orders = []
        for van in with_loads(timing, vans + out, left, reload=at_depot)[: len(vans)]:
            if van.tours:
                *legs, (_, end, _) = timing.legs(van.tours[0], now)
                paths = [(parcels[place - 1], ways.paths[arc]) for place, _, arc in legs]
                own = [Stop(parcel, path, believed.blocked[path >> 1]) for parcel, path in paths]
                orders.append(Orders(own, end))
        return orders

    def _solve(self, ways: Alternatives, timing: Timing, vehicles: int) -> list[Tour]:
        problem = delivery.Problem(
            arcs=ways.arcs,
            zone_starts=ways.zone_starts,
            speeds=ways.speeds,
            demand=np.array(timing.weights),
            vehicles=vehicles,
            capacity=self.rules.capacity,
            service=self.rules.service,
            earliest=self.clock.now,
            latest=np.maximum(timing.deadlines, self.clock.now),
            end=len(timing.weights) - 1,
        )
        return [list(route) for route in delivery.solve(problem, **self.solver_options()).routes]

    def _waiting_parcels(self) -> list[Parcel]:
        return [*self.at_depot, *(parcel for own in self.on_board.values() for parcel in own)]

    def _need(self, repairs: FewestRepairs) -> Waits:
        """A load that has not come counts as one person."""
        waiting = Counter(parcel.place for parcel in self._waiting_parcels())
        vans = sorted({van.junction for van in self.vehicles})
        if waiting and vans and (to_depot := repairs.way(vans, self.depot)):
            for place, loads in waiting.items():
                if way := repairs.onwards(to_depot, place):
                    yield way.roads, loads
