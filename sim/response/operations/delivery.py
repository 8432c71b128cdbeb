"""Urgent loads with deadlines."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from sim.core.arrays import Ints, Mask
from sim.core.clock import snap
from sim.logistics import delivery
from sim.response.dispatcher import Dispatcher, Need
from sim.response.driving.believed_roads import BelievedRoads
from sim.response.operations.alternatives import alternatives
from sim.response.operations.operation import Operation
from sim.response.places import Places, Spot
from sim.response.records import Consignment
from sim.response.vehicle import Steps, Vehicle
from sim.scenario.sections import relief as keys

_MOST_LOADS = 40  # in one plan: those due first


@dataclass(eq=False)
class Parcel:
    parking: int
    record: Consignment


class Stop(NamedTuple):
    parcel: Parcel
    path: Ints  # from the stop before
    doubted: Mask  # by leg of the path: suspected when it was chosen


class Delivery(Operation):
    ITERATIONS = MappingProxyType({"default": 200, "milp": 20})

    def __init__(
        self, dispatcher: Dispatcher, vans: Sequence[Vehicle], rules: keys.Delivery, places: Places
    ) -> None:
        super().__init__(dispatcher, vans, rules.method, rules.iterations)
        self.rules, self.depot = rules, places.delivery_depot[0].parking
        self.parcels: list[Parcel] = []  # all that were asked for
        self.at_depot: list[Parcel] = []
        self.on_board: dict[Vehicle, list[Parcel]] = {van: [] for van in vans}
        dispatcher.needs.append(self._need)
        for spot, load in places.loads:
            self.clock.process(self._request(spot, load))
        for van in vans:
            self.clock.process(self._work(van))

    def _request(self, spot: Spot, load: keys.Load) -> Steps:
        time = snap(load.time)
        while time < self.world.setup.parameters.duration:
            yield self.clock.timeout(time - self.clock.now)
            name, junction, parking = spot
            asked = Consignment("delivery", name, junction, "load", 1.0, load.weight, time)
            self.parcels.append(Parcel(parking, replace(asked, deadline_s=time + load.within)))
            self.at_depot.append(self.parcels[-1])
            self.call()
            time += snap(load.every) if load.every else math.inf

    def _work(self, van: Vehicle) -> Steps:
        on_board = self.on_board[van]
        yield from van.come_on_duty(self.rules.start)
        while True:
            stops = yield self.ask(van)
            while stops:
                yield from self._make_stops(van, stops)
                tours = self._tours(van.junction, on_board, vehicles=1)
                stops = tours[0] if tours else []
            yield from van.go_home()  # with whatever it could find no way for
            self.at_depot += on_board
            on_board.clear()
            van.load_kg = 0.0

    def _make_stops(self, van: Vehicle, stops: list[Stop]) -> Steps:
        """Go on until a path turns out to be blocked."""
        for parcel, path, doubted in stops:
            van.load_kg = sum(each.record.weight_kg for each in self.on_board[van])
            if self.dispatcher.believed_roads().bars(path, doubted) or not (
                yield from van.drive(path)
            ):
                return
            record = parcel.record
            record.delivered_s, record.vehicle = self.clock.now, van.name
            record.outcome = "delivered"
            self.publish_delivery(record)
            self.on_board[van].remove(parcel)
            van.load_kg = sum(each.record.weight_kg for each in self.on_board[van])
            yield from van.work(self.rules.service, "unload", weight_kg=record.weight_kg)

    def plan(self, idle: list[Vehicle]) -> None:
        while idle and (tours := self._tours(self.depot, self.at_depot, len(idle))):
            for stops in tours:
                van = idle.pop(0)
                for stop in stops:
                    self.at_depot.remove(stop.parcel)
                    self.on_board[van].append(stop.parcel)
                self.send(van, stops)

    def consignments(self) -> list[Consignment]:
        reachable = np.isfinite(self.dispatcher.believed_roads().round_trips(self.depot))
        return [
            parcel.record
            if parcel.record.outcome == "delivered" or reachable[parcel.parking]
            else replace(parcel.record, outcome="unreachable")
            for parcel in self.parcels
        ]

    def _tours(self, start: int, parcels: list[Parcel], vehicles: int) -> list[list[Stop]]:
        """As many on time as can be. If none can be, late is better than never."""
        if not parcels:
            return []
        believed = self.dispatcher.believed_roads()
        times = believed.round_trips(start) if start == self.depot else believed.times_from(start)
        parcels = [parcel for parcel in parcels if math.isfinite(times[parcel.parking])]
        parcels = sorted(parcels, key=lambda parcel: parcel.record.deadline_s)[:_MOST_LOADS]
        if not parcels:
            return []
        due = [parcel.record.deadline_s for parcel in parcels]
        for deadlines in ([at if at >= self.clock.now else math.inf for at in due], None):
            if tours := self._solve(believed, start, parcels, deadlines, vehicles):
                return tours
        return []

    def _solve(
        self,
        believed: BelievedRoads,
        start: int,
        parcels: list[Parcel],
        deadlines: list[float] | None,
        vehicles: int,
    ) -> list[list[Stop]]:
        # A vehicle that has been shut off from its depot still delivers what it can.
        shut_off = start != self.depot and believed.route(start, [self.depot]) is None
        junctions = [
            start,
            *(parcel.parking for parcel in parcels),
            start if shut_off else self.depot,
        ]
        ways = alternatives(believed, junctions)
        problem = delivery.Problem(
            arcs=ways.arcs,
            zone_starts=ways.zone_starts,
            speeds=ways.speeds,
            demand=np.array([0.0, *(parcel.record.weight_kg for parcel in parcels), 0.0]),
            vehicles=vehicles,
            capacity=self.rules.capacity,
            service=self.rules.service,
            earliest=self.clock.now,
            latest=[math.inf, *deadlines, math.inf] if deadlines else math.inf,
            end=len(junctions) - 1,
        )
        plan = delivery.solve(problem, **self.solver_options())
        return [
            [
                Stop(parcels[place - 1], ways.paths[arc], believed.blocked[ways.paths[arc] >> 1])
                for place, arc in zip(route, arcs, strict=False)
            ]
            for route, arcs in zip(plan.routes, plan.arcs, strict=True)
        ]

    def _need(self) -> Need:
        """A load that has not come counts as one person."""
        waiting = [parcel for parcel in self.parcels if parcel.record.outcome != "delivered"]
        return [self.depot] if self.vehicles else [], [(parcel.parking, 1.0) for parcel in waiting]
