"""Daily round trips from the distribution centres to the refuges."""

from __future__ import annotations

import math
from collections import defaultdict, deque
from collections.abc import Sequence
from dataclasses import replace
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from sim.core.arrays import Floats
from sim.logistics import supply
from sim.response.dispatcher import Dispatcher
from sim.response.driving.fewest_repairs import FewestRepairs, Waits
from sim.response.operations.operation import Operation
from sim.response.operations.supply.ledger import NEGLIGIBLE, Ledger
from sim.response.operations.supply.needs import roads_to_stock
from sim.response.operations.supply.sharing import Round, Shift, rations, shared_rounds
from sim.response.places import Places, Spot
from sim.response.records import Consignment
from sim.response.vehicle import Steps, Vehicle
from sim.scenario.sections import relief as keys


class Truck(NamedTuple):
    vehicle: Vehicle
    kind: int  # its place in the scenario's `vehicles`
    centre: int  # where it begins


class Supply(Operation):
    ITERATIONS = MappingProxyType({"default": 20, "milp": 20, "set-enumeration": 20, "genetic": 20})

    def __init__(
        self, dispatcher: Dispatcher, trucks: Sequence[Truck], rules: keys.Supply, places: Places
    ) -> None:
        vehicles = [truck.vehicle for truck in trucks]
        super().__init__(dispatcher, vehicles, rules.method, rules.iterations)
        self.rules, self.trucks = rules, trucks
        self.centres, self.refuges = places.centres, places.refuges
        stock = [
            [math.inf if held is None else held.get(item.name, 0.0) for item in rules.products]
            for held in places.stocks
        ]
        self.ledger = Ledger(rules.products, np.array(stock), len(trucks), len(self.refuges))
        self._centre_of = [truck.centre for truck in trucks]  # where each last was
        self._rounds = [deque[Round]() for _ in trucks]  # planned, and not yet delivered
        self._last_empty_problem: Any = None  # it gave no trip, and is not to be solved again
        dispatcher.needs.append(self._need)
        self.clock.process(self.keep_shifts(rules.start, rules.shift))
        for number in range(len(trucks)):
            self.clock.process(self._work(number))

    def _work(self, number: int) -> Steps:
        truck, rounds = self.trucks[number].vehicle, self._rounds[number]
        yield from truck.come_on_duty(self.rules.start)
        while True:
            yield self.ask(truck)
            while rounds and self.clock.now < self.shift_end and self._can_reach(truck, rounds[0]):
                yield from self._make_round(rounds[0])
            rounds.clear()
            self.call()  # What is left is planned again.
            yield from self._go_home(number)

    def _make_round(self, trip: Round) -> Steps:
        number, ledger, rounds = trip.truck, self.ledger, self._rounds[trip.truck]
        truck, kind = self.trucks[number].vehicle, self.rules.vehicles[self.trucks[number].kind]
        centre, refuge = self.centres[trip.centre], self.refuges[trip.refuge]
        if not (yield from truck.reach(centre)) or self.clock.now >= self.shift_end:
            rounds.clear()
            return
        truck.move_home(centre)
        ledger.load(number, trip.centre, trip.load)
        self._centre_of[number], trip.loaded, weight = trip.centre, True, ledger.weight_on(number)
        truck.load_kg, handling = weight, kind.handling * weight / 1000 / 2
        self.dispatcher.need_changed()
        yield from truck.work(kind.docking + handling, "load", weight_kg=weight)
        if arrived := (yield from truck.reach(refuge)):
            yield from truck.work(handling, "unload", weight_kg=weight)
            # The way on foot may have been blocked meanwhile.
            arrived = truck.can_walk_to(refuge) or (yield from truck.reach(refuge))
        if arrived:
            for goods in ledger.deliver(number, trip.refuge, truck.name, self.clock.now):
                self.publish_delivery(goods)
            truck.load_kg = ledger.weight_on(number)
        rounds.popleft()
        self.call()  # Another truck may have a way to a refuge that this one has not.
        if ledger.on_board[number].max() > NEGLIGIBLE:
            yield from self._go_home(number)
            yield from truck.work(0.0 if arrived else handling, "unload")
        ledger.put_back(number, self._centre_of[number])
        truck.load_kg = 0.0

    def _go_home(self, number: int) -> Steps:
        """To the centre where it loaded last, or else to another, the nearest to that first."""
        truck, roadmap = self.trucks[number].vehicle, self.dispatcher.streets.roadmap

        def distance(centre: Spot) -> float:
            ends = [centre.junction, truck.home.junction]
            return math.hypot(np.ptp(roadmap.x[ends]), np.ptp(roadmap.y[ends]))

        others = [centre for centre in self.centres if centre != truck.home]
        yield from truck.go_home(sorted(others, key=distance))
        if truck.home != self.centres[self._centre_of[number]]:
            self._centre_of[number] = self.centres.index(truck.home)

    def begin_shift(self) -> None:
        for number, occupants in enumerate(self.dispatcher.occupants()):
            name, junction, *_ = self.refuges[number]
            self.ledger.request(number, name, junction, occupants, self.clock.now)
        self.dispatcher.need_changed()
        self.call()

    def plan(self, idle: list[Vehicle]) -> None:
        due, stock = self._unpromised()
        if self.clock.now >= self.shift_end or not (due.any(axis=0) & stock.any(axis=0)).any():
            return
        numbers = [number for number, truck in enumerate(self.vehicles) if truck in idle]
        everybody = self._shift(list(range(len(self.trucks))), stock)
        shift = self._shift(numbers, stock)
        # Those whom only a busy truck or a later shift can serve keep their part of the stock.
        serves = _least_times(everybody, moving=False) <= self.rules.shift
        ration = rations(self.ledger.asked, due, stock, serves)
        ration *= (_least_times(shift, moving=True) <= shift.seconds).T @ (stock > 0)
        arrays = ration, stock, shift.to_centre, shift.round_trip
        state = self.shift_end, numbers, [array.tobytes() for array in arrays]
        if not ration.any() or state == self._last_empty_problem:
            return
        rounds = self._solve(numbers, shift, ration, stock)
        if rounds is None:
            rounds = shared_rounds(shift, self.ledger.asked, due, ration, stock)
        self._last_empty_problem = None if rounds else state
        for trip in rounds:
            trip.truck = numbers[trip.truck]
            self._rounds[trip.truck].append(trip)
        for number in numbers:
            if self._rounds[number]:
                self.send(self.vehicles[number], None)

    def consignments(self) -> list[Consignment]:
        """All that was asked for. What has not come says why, as the dispatcher sees it."""
        shift = self._shift(list(range(len(self.trucks))), np.ones_like(self.ledger.stock))
        reachable, held = np.isfinite(shift.round_trip).T, self._held() > NEGLIGIBLE
        why = np.where(reachable @ held, "waiting", "unreachable").astype(object)
        why[reachable.any(axis=1, keepdims=True) & ~held.any(axis=0)] = "no_stock"
        return self.ledger.met + [
            replace(order, outcome=why[refuge, product])
            for refuge, row in enumerate(self.ledger.unmet)
            for product, orders in enumerate(row)
            for order in orders
        ]

    def _can_reach(self, truck: Vehicle, trip: Round) -> bool:
        believed = self.dispatcher.believed_roads()
        return believed.route_for(truck.junction, self.refuges[trip.refuge]) is not None

    def _held(self) -> Floats:
        """By centre: its stock, and what trucks have taken from it and not yet handed over."""
        held = self.ledger.stock.copy()
        np.add.at(held, self._centre_of, self.ledger.on_board)
        return held

    def _unpromised(self) -> tuple[Floats, Floats]:
        """The demand and the stock that no planned trip has spoken for."""
        due, stock = self.ledger.due(), self.ledger.stock.copy()
        for rounds in self._rounds:
            for trip in rounds:
                due[trip.refuge] -= trip.load
                stock[trip.centre] -= 0.0 if trip.loaded else trip.load
        due[due <= 10 * NEGLIGIBLE] = stock[stock <= 10 * NEGLIGIBLE] = 0.0
        return due, stock

    def _shift(self, numbers: list[int], stock: Floats) -> Shift:
        """For some trucks, and the centres with stock that they can get to."""
        believed, centres = self.dispatcher.believed_roads(), self.centres
        starts = [self.vehicles[number].junction for number in numbers]
        times = [believed.times_from(at) for at in starts or [each.parking for each in centres]]
        by_any = np.minimum.reduce(times)
        parkings = np.array([believed.parking(centre, by_any) for centre in centres])
        parkings[~stock.any(axis=1)] = -1

        def to_centres(row: Floats) -> Floats:
            return np.where(parkings >= 0, row[parkings], math.inf)

        between = np.full((len(centres), len(centres)), math.inf)
        round_trip = np.full((len(centres), len(self.refuges)), math.inf)
        for centre in np.flatnonzero(parkings >= 0):
            between[centre] = to_centres(believed.times_from(int(parkings[centre])))
            trips = believed.round_trips(int(parkings[centre]))
            stops = np.array([believed.parking(refuge, trips) for refuge in self.refuges])
            round_trip[centre] = np.where(stops >= 0, trips[stops], math.inf)
        kinds = [self.rules.vehicles[self.trucks[number].kind] for number in numbers]
        return Shift(
            seconds=self.shift_end - self.clock.now,
            max_weight=np.array([kind.max_weight for kind in kinds]),
            max_volume=np.array([kind.max_volume for kind in kinds]),
            docking=np.array([kind.docking for kind in kinds]),
            handling=np.array([kind.handling / 1000 for kind in kinds]),
            to_centre=np.array([to_centres(row) for row in times]),
            between_centres=between,
            round_trip=round_trip,
            weights=self.ledger.weights,
            volumes=self.ledger.volumes,
        )

    def _solve(
        self, numbers: list[int], shift: Shift, demand: Floats, stock: Floats
    ) -> list[Round] | None:
        """The quickest trips from the trucks' own centres; None if they cannot bring everything."""
        kinds, products = self.rules.vehicles, self.rules.products
        fleets = defaultdict(list)
        for truck, number in enumerate(numbers):
            if shift.to_centre[truck, self._centre_of[number]] == 0:
                fleets[self._centre_of[number], self.trucks[number].kind].append(truck)
        if not fleets:
            return None
        problem = supply.Problem(
            [supply.Product(name=p.name, weight=p.weight, volume=p.volume) for p in products],
            [
                supply.VehicleType(
                    name=kind.name,
                    max_weight=kind.max_weight,
                    max_volume=kind.max_volume,
                    max_time=shift.seconds,
                    handling=(kind.handling * shift.weights / 1000).tolist(),
                )
                for kind in kinds
            ],
            [
                supply.Centre(
                    name=centre.name,
                    stock=stock[number].tolist(),
                    vehicles=[len(fleets.get((number, kind), ())) for kind in range(len(kinds))],
                    docking=[kind.docking for kind in kinds],
                )
                for number, centre in enumerate(self.centres)
            ],
            [
                supply.Point(name=refuge.name, demand=asked.tolist(), travel=(times / 2).tolist())
                for refuge, asked, times in zip(
                    self.refuges, demand, shift.round_trip.T, strict=True
                )
            ],
        )
        plan = supply.solve(problem, **self.solver_options())
        if (np.array(plan.unmet) > 1e-6 * demand).any():
            return None
        return [
            Round(fleets[centre, kind][truck], centre, refuge, np.maximum(load, 0.0))
            for centre, kind, truck, refuge, load in (trip[:5] for trip in plan.trips)
            if max(load) > NEGLIGIBLE
        ]

    def _need(self, repairs: FewestRepairs) -> Waits:
        occupants = self.dispatcher.occupants()
        wanted = np.maximum(self.ledger.due(), np.outer(occupants, self.ledger.per_person))
        if trucks := sorted({truck.junction for truck in self.vehicles}):
            roads = roads_to_stock(
                repairs, trucks, self.centres, self.refuges, self._held(), wanted
            )
            yield from zip(roads, occupants, strict=True)


def _least_times(shift: Shift, *, moving: bool) -> Floats:
    """[centre, refuge]: the quickest round of any truck, with or without its way to the centre."""
    to_centre = shift.to_centre if moving else np.where(shift.to_centre < math.inf, 0, math.inf)
    return (to_centre + shift.docking[:, None]).min(axis=0)[:, None] + shift.round_trip
