"""Buses, and travellers who ride them. Travellers get on and off when a bus leaves a stop."""

from __future__ import annotations

import math
from collections.abc import Generator

from sim.one.movement.on_map import MapBased, MapRoute
from sim.one.movement.streets import AllowedNodes
from sim.one.movement.world import Actions, Mover, Signal, Trip, Walker, World
from sim.one.settings.language import Settings


class Departure(Signal):
    trip: Trip
    goal: int


class BusSystem:
    """The buses and travellers that have one `busControlSystemNr`."""

    def __init__(self, world: World) -> None:
        self.stops: list[int] = []
        self._world = world
        self._departures: dict[int, Departure] = {}
        self._nearest: dict[int, int] = {}

    @classmethod
    def of(cls, group: Settings, world: World) -> BusSystem:
        number = group.integer("busControlSystemNr", least=-math.inf)
        return world.shared((cls, number), lambda: cls(world))

    def require_buses(self, group: Settings) -> None:
        def check() -> None:
            if not self.stops:
                remedy = "Give a group with BusMovement the same number."
                raise group.error("busControlSystemNr", "names a system with no buses", remedy)

        if group.integer("nrofHosts"):
            self._world.checks.append(check)

    def nearest_stop(self, node: int) -> int:
        if node not in self._nearest:
            self._nearest[node] = min(self.stops, key=lambda stop: self.distance(node, stop))
        return self._nearest[node]

    def distance(self, a: int, b: int) -> float:
        points = self._world.streets.points
        return math.dist(points[a], points[b])

    def next_bus(self, stop: int) -> Generator[Signal, None, Departure]:
        """Wait for the next bus to leave a stop, in whichever direction."""
        departure = self._departures.get(stop) or self._departures.setdefault(stop, Departure())
        yield departure
        return departure

    def depart(self, stop: int, trip: Trip, goal: int) -> None:
        if departure := self._departures.pop(stop, None):
            departure.trip, departure.goal = trip, goal
            self._world.send(departure)


class Bus(MapRoute):
    def __init__(self, group: Settings, world: World) -> None:
        super().__init__(group, world)
        self.system = BusSystem.of(group, world)
        routes = filter(None, [self.system.stops, *self.routes])
        if any(set(route) != set(self.routes[0]) for route in routes):
            group.warn(
                f"Bus system {group.text('busControlSystemNr')} has routes with different stops. "
                "Its travellers use the first route of its last group of buses."
            )
        self.system.stops = self.routes[0]

    def _leg(self, start: int, goal: int) -> Trip:
        trip = super()._leg(start, goal)
        self.system.depart(start, trip, goal)
        return trip


class BusTraveller(MapBased):
    """Walks to the nearest stop. From then on it gets on and off by chance.

    `probs` has the chance of getting on, then those of staying on after 1, 2, ... stops.
    """

    def __init__(self, group: Settings, world: World) -> None:
        super().__init__(group, world)
        self.part = whole_map(group, world)
        self.system = BusSystem.of(group, world)
        self.system.require_buses(group)
        self.chances = group.numbers("probs", least=0)
        if max(self.chances) > 1:
            raise group.error("probs", "has a value above 1", "Use probabilities, from 0 to 1.")

    def __next__(self) -> Mover:
        node = self.any_node()
        return Walker(self.streets.points[node], self._travels(node), 0.0)

    def _travels(self, node: int) -> Actions:
        stop, ridden = self.system.nearest_stop(node), 0
        yield Trip(self.random.between(*self.speed), self.part.finder.path(node, stop))
        while True:
            departure = yield from self.system.next_bus(stop)
            if self.random.fraction() < self.chances[min(ridden, len(self.chances) - 1)]:
                stop, ridden = departure.goal, ridden + 1
                yield departure.trip
            else:
                ridden = 0


def whole_map(group: Settings, world: World) -> AllowedNodes:
    """For hosts with fixed goals. As in The ONE, `okMaps` does not limit where they walk."""
    part = world.streets.part()
    if len(part.islands) > 1:
        cause = f"needs a connected map, and this one falls into {len(part.islands)} islands"
        raise group.error("movementModel", cause, "Join them, or remove the small ones.")
    return part
