"""Movement models. Each host has one, which says where it starts and which trip it takes next.

All draw from the run's one generator, in the order that The ONE does.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sim.core.arrays import Floats
from sim.core.errors import InputError
from sim.one import java
from sim.one.movement.streets import AllowedNodes, Streets, load_streets
from sim.one.movement.traces import read_movement
from sim.one.settings.language import Settings

RANDOM_WALK_STRIDE = 50.0  # metres, at most
MAP_WALK_ROADS = (10, 100)


class Trip(NamedTuple):
    speed: float
    points: Floats


class Walker(NamedTuple):
    """A host that goes on one trip after another, and waits before each."""

    start: Floats
    trips: Iterator[Trip]
    wait: tuple[float, float]


# A host whose whole way is known beforehand is an array of (t, x, y) rows.
Mover = Walker | Floats


class World:
    """What the groups of one run share."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self._own = settings.within("MovementModel")
        self.random = java.Random(self._own.integer("rngSeed", 0, least=-math.inf))

    @cached_property
    def size(self) -> tuple[float, float]:
        width, height = self._own.numbers("worldSize", 2, least=1)
        return width, height

    @cached_property
    def streets(self) -> Streets:
        files = self.settings.within("MapBasedMovement")
        count = files.integer("nrofMapFiles", least=1)
        return load_streets(*(files.file(f"mapFile{n}") for n in range(1, count + 1)))

    @cached_property
    def trace(self) -> list[Floats]:
        """The external tracks that no host has taken yet, last first."""
        return read_movement(self.settings.within("ExternalMovement").file("file"))[::-1]


def stationary(group: Settings, world: World) -> Iterator[Mover]:
    return itertools.repeat(np.array([[0.0, *group.numbers("nodeLocation", 2)]]))


def external(group: Settings, world: World) -> Iterator[Mover]:
    trace = world.trace

    def hosts() -> Iterator[Mover]:
        while trace:
            yield trace.pop()
        group.warn("The movement file has too few ids: the other hosts stay at (0, 0).")
        yield from itertools.repeat(np.zeros((1, 3)))

    return hosts()


class _Model:
    """Makes the walkers of one group."""

    def __init__(self, group: Settings, world: World) -> None:
        self.random = world.random
        self.speed = group.span("speed", (1.0, 1.0))
        self.wait = group.span("waitTime", (0.0, 0.0))

    def __iter__(self) -> Iterator[Mover]:
        return self

    def __next__(self) -> Mover:
        raise NotImplementedError


class RandomWaypoint(_Model):
    """Straight to a point anywhere in the world."""

    def __init__(self, group: Settings, world: World) -> None:
        super().__init__(group, world)
        self.width, self.height = world.size

    def __next__(self) -> Mover:
        start = self._anywhere()
        return Walker(np.array(start), self._trips(*start), self.wait)

    def _trips(self, x: float, y: float) -> Iterator[Trip]:
        while True:
            speed = self.random.between(*self.speed)
            x, y = self._after(x, y)
            yield Trip(speed, np.array([[x, y]]))

    def _anywhere(self) -> tuple[float, float]:
        return self.random.fraction() * self.width, self.random.fraction() * self.height

    def _after(self, x: float, y: float) -> tuple[float, float]:
        return self._anywhere()


class RandomWalk(RandomWaypoint):
    """A short way in any direction that stays in the world."""

    def _after(self, x: float, y: float) -> tuple[float, float]:
        while True:
            angle = self.random.fraction() * 2 * math.pi
            stride = self.random.fraction() * RANDOM_WALK_STRIDE
            to_x, to_y = x + stride * math.cos(angle), y + stride * math.sin(angle)
            if 0 < to_x < self.width and 0 < to_y < self.height:
                return to_x, to_y


class MapBased(_Model):
    """From road to road at random, turning back only at a dead end."""

    def __init__(self, group: Settings, world: World) -> None:
        super().__init__(group, world)
        self.streets = world.streets
        self.part = _allowed_part(group, self.streets)

    def __next__(self) -> Mover:
        share, node = self.random.fraction(), self._any_node()
        around, points = self.streets.neighbours[node] or [node], self.streets.points
        towards = around[self.random.below(len(around))]
        start = points[node] + share * (points[towards] - points[node])
        return Walker(start, self._trips(node), self.wait)

    def _any_node(self) -> int:
        allowed = self.part.allowed
        while not allowed[node := self.random.below(len(allowed))]:
            pass
        return node

    def _trips(self, node: int) -> Iterator[Trip]:
        fewest, most = MAP_WALK_ROADS
        while True:
            speed = self.random.between(*self.speed)
            nodes, behind = [node], node
            for _ in range(fewest + self.random.below(most - fewest)):
                ways = [other for other in self.part.neighbours[node] if other != behind]
                behind, node = node, ways[self.random.below(len(ways))] if ways else behind
                nodes.append(node)
            yield Trip(speed, self.streets.points[nodes])


class ShortestPathMapBased(MapBased):
    """By the shortest way to a point of interest, or else to any node.

    Where only `okMaps` cuts a goal off, the trip is empty and the next begins there, so the host
    gets to it in a straight line. The ONE does so, in its default scenario too, and any other
    choice would change every later draw. A map with islands of its own it does not run at all.
    """

    def __init__(self, group: Settings, world: World) -> None:
        super().__init__(group, world)
        self.interests = _points_of_interest(group, self.streets, self.part)

    def _trips(self, node: int) -> Iterator[Trip]:
        while True:
            speed = self.random.between(*self.speed)
            start, node = node, self._destination(self.part.island[node])
            yield Trip(speed, self.part.finder.path(start, node))

    def _destination(self, island: int) -> int:
        draw, part = self.random.fraction(), self.part
        places = next((places for bound, places in self.interests if draw < bound), [])
        node = places[self.random.below(len(places))] if places else self._any_node()
        if part.island[node] == island or self.streets.connected:
            return node
        places = [place for place in places if part.island[place] == island]
        places = places or part.islands[island]
        return places[self.random.below(len(places))]


class MapRoute(_Model):
    """From stop to stop of a fixed route, in a circle (type 1) or there and back (type 2)."""

    def __init__(self, group: Settings, world: World) -> None:
        super().__init__(group, world)
        self.streets = world.streets
        self.part = _allowed_part(group, self.streets)
        self.circular = group.integer("routeType", least=1, most=2) == 1
        path = group.file("routeFile")
        routes = self.streets.read_stops(path, "LINESTRING")
        for stops, line in routes:
            islands = {self.part.island[stop] for stop in stops}
            if len(islands) > 1 or -1 in islands:
                remedy = "Join them in the map, or add their map file to the group's okMaps."
                raise InputError("no roads join all the stops of this route", remedy, path, line)
        last = min(len(stops) for stops, _ in routes) - 1
        self.first_stop = group.integer("routeFirstStop", -1, least=-math.inf, most=last)
        self.routes = itertools.cycle(stops for stops, _ in routes)

    def __next__(self) -> Mover:
        stops = next(self.routes)
        first = self.first_stop
        if first < 0:
            first = self.random.below(max(len(stops) - 1, 1))
        # There and back, the far end is listed twice: The ONE waits there twice.
        tour = stops if self.circular else stops + stops[:0:-1]
        order = itertools.cycle(tour[first:] + tour[:first])
        return Walker(self.streets.points[stops[first]], self._trips(order), self.wait)

    def _trips(self, stops: Iterator[int]) -> Iterator[Trip]:
        for start, goal in itertools.pairwise(stops):
            yield Trip(self.random.between(*self.speed), self.part.finder.path(start, goal))


MODELS: dict[str, Callable[[Settings, World], Iterator[Mover]]] = {
    "StationaryMovement": stationary,
    "RandomWaypoint": RandomWaypoint,
    "RandomWalk": RandomWalk,
    "MapBasedMovement": MapBased,
    "ShortestPathMapBasedMovement": ShortestPathMapBased,
    "MapRouteMovement": MapRoute,
    "ExternalMovement": external,
}


def _allowed_part(group: Settings, streets: Streets) -> AllowedNodes:
    files = tuple(group.integers("okMaps", least=1)) if "okMaps" in group else ()
    if max(files, default=0) > streets.files:
        remedy = f"Use numbers from 1 to {streets.files}, or raise MapBasedMovement.nrofMapFiles."
        raise group.error("okMaps", "names a map file that is not read", remedy)
    part = streets.part(files)
    if not part.islands:
        raise group.error("okMaps", "leaves no roads", "Name a map file that has lines.")
    if len(part.islands) > 1:
        which = f"The map of okMaps = {', '.join(map(str, files))}" if files else "The map"
        largest = max(map(len, part.islands)) / sum(part.allowed)
        effect = "A host stays on the island where it starts."
        if streets.connected:
            effect = "As in The ONE, a host that picks a goal on another goes off the roads once."
        group.warn(
            f"{which} falls into {len(part.islands)} islands, the largest with {largest:.1%} of "
            f"the nodes. {effect}"
        )
    return part


def _points_of_interest(
    group: Settings, streets: Streets, part: AllowedNodes
) -> list[tuple[float, list[int]]]:
    """Each file's nodes, behind the running sum of the probabilities."""
    if "pois" not in group:
        return []
    values = group.numbers("pois", least=0)
    indexes, shares = values[::2], values[1::2]
    if len(indexes) != len(shares) or any(index % 1 for index in indexes):
        remedy = "Write a file's number and then its probability, as in 1, 0.3, 2, 0.1."
        raise group.error("pois", "is not a list of pairs", remedy)
    if sum(shares) > 1 + 1e-9:
        raise group.error("pois", "has probabilities that sum to over 1", "Lower them.")
    interests = []
    for index, bound in zip(indexes, itertools.accumulate(shares), strict=True):
        path = group.within("PointsOfInterest").file(f"poiFile{int(index)}")
        records = streets.read_stops(path, "POINT")
        for nodes, line in records:
            if not all(part.allowed[node] for node in nodes):
                cause = "this point of interest is outside the group's okMaps"
                raise InputError(cause, "Move it, or add its map file to okMaps.", path, line)
        interests.append((bound, [node for nodes, _ in records for node in nodes]))
    return interests
