"""Models in which each host goes along the roads of a map, on its own."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator

import numpy as np

from sim.core.errors import InputError
from sim.one.movement.streets import AllowedNodes, Streets
from sim.one.movement.world import Model, Mover, Trip, World
from sim.one.settings.language import Settings

MAP_WALK_ROADS = (10, 100)


class MapBased(Model):
    """From road to road at random, turning back only at a dead end."""

    def __init__(self, group: Settings, world: World) -> None:
        super().__init__(group, world)
        self.streets = world.streets
        self.part = allowed_part(group, self.streets)

    def __next__(self) -> Mover:
        share, node = self.random.fraction(), self.any_node()
        around, points = self.streets.neighbours[node] or [node], self.streets.points
        towards = around[self.random.below(len(around))]
        (x, y), (to_x, to_y) = points[node].tolist(), points[towards].tolist()
        start = np.array([x + share * (to_x - x), y + share * (to_y - y)])
        return self.walker(start, self._trips(node))

    def any_node(self) -> int:
        allowed = self.part.allowed
        while not allowed[node := self.random.below(len(allowed))]:
            pass
        return node

    def stroll(self, node: int) -> tuple[Trip, int]:
        """A trip from a node, and the node at which it ends."""
        fewest, most = MAP_WALK_ROADS
        speed = self.random.between(*self.speed)
        nodes, behind = [node], node
        for _ in range(fewest + self.random.below(most - fewest)):
            ways = [other for other in self.part.neighbours[node] if other != behind]
            behind, node = node, ways[self.random.below(len(ways))] if ways else behind
            nodes.append(node)
        return Trip(speed, self.streets.points[nodes]), node

    def _trips(self, node: int) -> Iterator[Trip]:
        while True:
            trip, node = self.stroll(node)
            yield trip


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
        node = places[self.random.below(len(places))] if places else self.any_node()
        if part.island[node] == island or self.streets.connected:
            return node
        places = [place for place in places if part.island[place] == island]
        places = places or part.islands[island]
        return places[self.random.below(len(places))]


class MapRoute(Model):
    """From stop to stop of a fixed route, in a circle (type 1) or there and back (type 2)."""

    def __init__(self, group: Settings, world: World) -> None:
        super().__init__(group, world)
        self.streets = world.streets
        self.part = allowed_part(group, self.streets)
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
        self.routes = [stops for stops, _ in routes]
        self._next_route = itertools.cycle(self.routes)

    def __next__(self) -> Mover:
        stops = next(self._next_route)
        first = self.first_stop
        if first < 0:
            first = self.random.below(max(len(stops) - 1, 1))
        # There and back, the far end is listed twice: The ONE waits there twice.
        tour = stops if self.circular else stops + stops[:0:-1]
        order = itertools.cycle(tour[first:] + tour[:first])
        return self.walker(self.streets.points[stops[first]], self._trips(order))

    def _trips(self, stops: Iterator[int]) -> Iterator[Trip]:
        for start, goal in itertools.pairwise(stops):
            yield self._leg(start, goal)

    def _leg(self, start: int, goal: int) -> Trip:
        return Trip(self.random.between(*self.speed), self.part.finder.path(start, goal))


def allowed_part(group: Settings, streets: Streets) -> AllowedNodes:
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
