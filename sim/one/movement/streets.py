"""The map that hosts walk on: every vertex is a node, in The ONE's order and coordinates."""

from __future__ import annotations

import itertools
from pathlib import Path

import numpy as np

from sim.core.errors import InputError
from sim.dtn.orders import text_hash
from sim.one import java
from sim.one.cache import cached_by_content
from sim.one.movement.degrees import in_metres, look_like_degrees
from sim.one.movement.paths import Graph, PathFinder
from sim.roads.formats.wkt_records import Point, read_records


class Streets:
    """Map files merged, projected if they are in degrees, mirrored in y and moved to the origin."""

    def __init__(self, coordinates: str, *files: Path) -> None:
        joined: dict[Point, dict[Point, None]] = {}
        self._in_file = [_add_file(joined, path) for path in files]
        if not joined:
            remedy = "A map is made of LINESTRING or MULTILINESTRING records."
            raise InputError("the map has no roads", remedy, files[0])
        # A random node is drawn by its place in this order, so the order decides the walks.
        points = list(joined)
        hashes = [text_hash(f"{java.numeral(x)},{java.numeral(y)}") for x, y in points]
        points = [points[place] for place in java.table_order(hashes)]
        self._node_at = {point: node for node, point in enumerate(points)}
        self.neighbours = [[self._node_at[other] for other in joined[point]] for point in points]
        self._source = np.array(points)
        self.points = in_metres(self._source, coordinates, files[0]) * (1, -1)
        beside = [(around or [node])[0] for node, around in enumerate(self.neighbours)]
        self.in_degrees = look_like_degrees(self._source, self._source - self._source[beside])
        self.points -= self.points.min(axis=0)
        self._parts: dict[tuple[int, ...], AllowedNodes] = {}

    @property
    def files(self) -> int:
        return len(self._in_file)

    @property
    def connected(self) -> bool:
        return len(self.part().islands) == 1

    def part(self, files: tuple[int, ...] = ()) -> AllowedNodes:
        """The nodes that are in any of these files, numbered from 1; all nodes if none is given."""
        if files not in self._parts:
            chosen = [self._in_file[file - 1] for file in files] or self._in_file
            allowed = [any(point in file for file in chosen) for point in self._node_at]
            self._parts[files] = AllowedNodes(self, allowed)
        return self._parts[files]

    def read_stops(self, path: Path, kind: str) -> list[tuple[list[int], int]]:
        """The nodes of each POINT or LINESTRING of a file, with its line."""
        found = [
            ([self._node(point, path, record.line) for point in part], record.line)
            for record in read_records(path)
            if record.kind in (kind, f"MULTI{kind}")
            for part in record.parts
        ]
        if not found:
            raise InputError(f"the file has no {kind}", "Check that it is the right file.", path)
        return found

    def _node(self, point: Point, path: Path, line: int) -> int:
        if point in self._node_at:
            return self._node_at[point]
        gaps = np.hypot(*(self._source - point).T)
        x, y = self._source[gaps.argmin()].tolist()
        cause = f"({point[0]} {point[1]}) is not a vertex of the map"
        gap = f"{gaps.min():.3g} {'degrees' if self.in_degrees else 'm'}"
        raise InputError(cause, f"The nearest is ({x} {y}), {gap} away.", path, line)


class AllowedNodes:
    """The nodes that a group may use, and the islands into which they fall."""

    def __init__(self, streets: Streets, allowed: list[bool]) -> None:
        self.allowed = allowed
        self.neighbours = [[n for n in around if allowed[n]] for around in streets.neighbours]
        self.island = [-1] * len(allowed)
        self.islands: list[list[int]] = []
        for start in itertools.compress(itertools.count(), allowed):
            if self.island[start] < 0:
                self._flood(start)
        self.finder = PathFinder(Graph.of(streets.points, self.neighbours))

    def _flood(self, start: int) -> None:
        number, reached = len(self.islands), [start]
        self.island[start] = number
        for node in reached:
            for other in self.neighbours[node]:
                if self.island[other] < 0:
                    self.island[other] = number
                    reached.append(other)
        self.islands.append(reached)


load_streets = cached_by_content(Streets)


def _add_file(joined: dict[Point, dict[Point, None]], path: Path) -> set[Point]:
    seen: set[Point] = set()
    for record in read_records(path):
        for line in record.parts if record.kind.endswith("LINESTRING") else ():
            seen.update(line)
            for point in line:
                joined.setdefault(point, {})
            for here, there in itertools.pairwise(line):
                if here != there:
                    joined[here][there] = joined[there][here] = None
    return seen
