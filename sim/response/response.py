"""One run's response: the dispatcher, and the operations that the scenario asks for."""

from __future__ import annotations

import functools
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from sim.evacuation.world import Evacuation
from sim.response.dispatcher import Dispatcher
from sim.response.driving.fewest_repairs import FewestRepairs, Waits
from sim.response.driving.streets import Streets
from sim.response.operations.coverage.coverage import Coverage
from sim.response.operations.crews.crews import Crews
from sim.response.operations.delivery.delivery import Delivery
from sim.response.operations.supply.supply import Supply, Truck
from sim.response.people import Connection, call_for_help
from sim.response.places import Places, Spot
from sim.response.vehicle import Vehicle
from sim.scenario.sections import relief as relief_keys
from sim.scenario.sections import response as keys


@dataclass(frozen=True)
class ResponseInputs:
    rules: keys.Response
    streets: Streets
    places: Places

    @property
    def radios(self) -> int:
        """The radio nodes that it needs: the dispatcher's, and one for each vehicle."""
        return 1 + self.rules.vehicle_count


class Response:
    """It takes the world's spare nodes: one for the dispatcher, then one for each vehicle."""

    def __init__(self, world: Evacuation, inputs: ResponseInputs) -> None:
        rules, streets, places = inputs.rules, inputs.streets, inputs.places
        self.world, self.places = world, places
        self.dispatcher = dispatcher = Dispatcher(
            world, streets, places, world.first_spare_node, rules.dispatcher
        )
        self.connection = Connection(world, dispatcher.damage, streets, places.refuges)
        if rules.dispatcher.calls_for_help:
            world.events.stop.subscribe(lambda stop: call_for_help(world, stop.evacuee))
        self.vehicles: list[Vehicle] = []
        self._named: Counter[str] = Counter()

        self.crews: Crews | None = None
        self.supply: Supply | None = None
        self.coverage: Coverage | None = None
        self.delivery: Delivery | None = None
        if rules.crews:
            crews = self._fleet("crew", "crew", len(rules.crews.ready_times), places.crew_depots)
            self.crews = Crews(dispatcher, crews, rules.crews)
        if rules.supply:
            self.supply = Supply(dispatcher, self._trucks(rules.supply), rules.supply, places)
        if rules.coverage:
            vans = self._fleet(
                "coverage", "aid van", rules.coverage.vehicles, places.coverage_depot
            )
            self.coverage = Coverage(dispatcher, vans, rules.coverage, places)
        if rules.delivery:
            vans = self._fleet(
                "delivery", "courier", rules.delivery.vehicles, places.delivery_depot
            )
            self.delivery = Delivery(dispatcher, vans, rules.delivery, places)
        dispatcher.needs += [functools.partial(_way_home, vehicle) for vehicle in self.vehicles]

    def _fleet(self, kind: str, name: str, count: int, bases: Sequence[Spot]) -> list[Vehicle]:
        return [self._vehicle(kind, name, bases[number % len(bases)]) for number in range(count)]

    def _trucks(self, rules: relief_keys.Supply) -> list[Truck]:
        centres = self.places.centres
        kinds = [number for number, kind in enumerate(rules.vehicles) for _ in range(kind.count)]
        homes = [number % len(centres) for number in range(len(kinds))]
        return [
            Truck(self._vehicle("supply", rules.vehicles[kind].name, centres[home]), kind, home)
            for kind, home in zip(kinds, homes, strict=True)
        ]

    def _vehicle(self, kind: str, name: str, base: Spot) -> Vehicle:
        self._named[name] += 1
        node = self.dispatcher.node + 1 + len(self.vehicles)
        vehicle = Vehicle(self.dispatcher, node, kind, f"{name} {self._named[name]}", base)
        self.vehicles.append(vehicle)
        return vehicle


def _way_home(vehicle: Vehicle, repairs: FewestRepairs) -> Waits:
    """A trapped vehicle counts as one person."""
    if vehicle.trapped and (way := repairs.way([vehicle.junction], vehicle.home)):
        yield way.roads, 1.0
