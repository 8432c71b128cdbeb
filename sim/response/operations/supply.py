"""Daily round trips from the distribution centres to the refuges."""

from __future__ import annotations

import math
from collections import defaultdict, deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from sim.core.arrays import Floats
from sim.logistics import supply
from sim.response.dispatcher import Dispatcher, Need
from sim.response.operations.ledger import NEGLIGIBLE, Ledger
from sim.response.operations.operation import Operation
from sim.response.places import Places
from sim.response.records import Consignment
from sim.response.vehicle import Steps, Vehicle
from sim.scenario.sections import relief as keys


class Truck(NamedTuple):
    vehicle: Vehicle
    kind: int  # its place in the scenario's `vehicles`
    centre: int


@dataclass
class Round:
    """A trip to one refuge and back."""

    refuge: int
    load: Floats
    loaded: bool = False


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
        self._rounds = [deque[Round]() for _ in trucks]  # planned, and not yet delivered
        self._last_empty_problem: Any = (
            None  # the last problem that gave no trip: not to be solved again
        )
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
                yield from self._make_round(number, rounds[0])
            rounds.clear()  # What is left is planned again.

    def _make_round(self, number: int, trip: Round) -> Steps:
        (truck, kind, centre), ledger = self.trucks[number], self.ledger
        ledger.load(number, centre, trip.load)
        trip.loaded, weight = True, ledger.weight_on(number)
        truck.load_kg, handling = weight, self.rules.vehicles[kind].handling * weight / 1000 / 2
        yield from truck.work(
            self.rules.vehicles[kind].docking + handling, "load", weight_kg=weight
        )
        if arrived := (yield from truck.go_to(self.refuges[trip.refuge].parking)):
            yield from truck.work(handling, "unload", weight_kg=weight)
            for goods in ledger.deliver(number, trip.refuge, truck.name, self.clock.now):
                self.publish_delivery(goods)
            truck.load_kg = ledger.weight_on(number)
        self._rounds[number].popleft()
        self.call()  # Another centre may have a way to a refuge that this one has not.
        yield from truck.go_home()
        if not arrived:
            yield from truck.work(handling, "unload")
        ledger.put_back(number, centre)
        truck.load_kg = 0.0

    def begin_shift(self) -> None:
        for number, (name, junction, _) in enumerate(self.refuges):
            occupants = self.dispatcher.occupants()[number]
            self.ledger.request(number, name, junction, occupants, self.clock.now)
        self.call()

    def plan(self, idle: list[Vehicle]) -> None:
        demand, stock = self._unpromised()
        if self.clock.now >= self.shift_end or not demand.any():
            return
        fleets = defaultdict(list)
        for number, truck in enumerate(self.trucks):
            if truck.vehicle in idle:
                fleets[truck.centre, truck.kind].append(number)
        travel = self._travel({centre for centre, _ in fleets})
        demand *= np.isfinite(travel) @ (stock > 0)  # the rest must wait
        state = (self.shift_end, idle, demand.tolist(), stock.tolist(), travel.tolist())
        if not demand.any() or state == self._last_empty_problem:
            return
        problem = self._problem(fleets, demand, stock, travel)
        plan = supply.solve(problem, **self.solver_options())
        trips = [trip for trip in plan.trips if max(trip.load) > NEGLIGIBLE]
        self._last_empty_problem = None if trips else state
        for trip in trips:
            number = fleets[trip.centre, trip.vehicle_type][trip.vehicle]
            self._rounds[number].append(Round(trip.point, np.maximum(trip.load, 0.0)))
        for vehicle, rounds in zip(self.vehicles, self._rounds, strict=True):
            if rounds and vehicle in idle:
                self.send(vehicle, None)

    def consignments(self) -> list[Consignment]:
        """All that was asked for. What has not come says why, as the dispatcher sees it."""
        centres = {truck.centre for truck in self.trucks} or set(range(len(self.centres)))
        reachable = np.isfinite(self._travel(centres))
        held = self.ledger.stock.copy()
        np.add.at(held, [truck.centre for truck in self.trucks], self.ledger.on_board)
        why = np.where(reachable @ (held > NEGLIGIBLE), "waiting", "no_stock").astype(object)
        why[~reachable.any(axis=1)] = "unreachable"
        return self.ledger.met + [
            replace(order, outcome=why[refuge, product])
            for refuge, row in enumerate(self.ledger.unmet)
            for product, orders in enumerate(row)
            for order in orders
        ]

    def _can_reach(self, truck: Vehicle, trip: Round) -> bool:
        goal = self.refuges[trip.refuge].parking
        return self.dispatcher.believed_roads().route(truck.junction, [goal]) is not None

    def _unpromised(self) -> tuple[Floats, Floats]:
        """The demand and the stock that no planned trip has spoken for."""
        demand, stock = self.ledger.due(), self.ledger.stock.copy()
        for truck, rounds in zip(self.trucks, self._rounds, strict=True):
            for trip in rounds:
                demand[trip.refuge] -= trip.load
                stock[truck.centre] -= 0.0 if trip.loaded else trip.load
        return np.where(demand > 10 * NEGLIGIBLE, demand, 0.0), np.where(
            stock > 10 * NEGLIGIBLE, stock, 0.0
        )

    def _travel(self, centres: set[int]) -> Floats:
        """[refuge, centre]: half the time there and back; infinite for the other centres."""
        believed, parkings = (
            self.dispatcher.believed_roads(),
            [refuge.parking for refuge in self.refuges],
        )
        travel = np.full((len(parkings), len(self.centres)), math.inf)
        for centre in centres:
            travel[:, centre] = believed.round_trips(self.centres[centre].parking)[parkings] / 2
        return travel

    def _problem(
        self,
        fleets: Mapping[tuple[int, int], list[int]],
        demand: Floats,
        stock: Floats,
        travel: Floats,
    ) -> supply.Problem:
        kinds, products = self.rules.vehicles, self.rules.products
        return supply.Problem(
            [supply.Product(name=p.name, weight=p.weight, volume=p.volume) for p in products],
            [
                supply.VehicleType(
                    name=kind.name,
                    max_weight=kind.max_weight,
                    max_volume=kind.max_volume,
                    max_time=self.shift_end - self.clock.now,
                    handling=(kind.handling * self.ledger.weights / 1000).tolist(),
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
                supply.Point(name=refuge.name, demand=asked.tolist(), travel=times.tolist())
                for refuge, asked, times in zip(self.refuges, demand, travel, strict=True)
            ],
        )

    def _need(self) -> Need:
        served = zip(self.refuges, self.dispatcher.occupants(), strict=True)
        bases = {truck.base for truck in self.vehicles}
        return sorted(bases), [(refuge.parking, people) for refuge, people in served]
