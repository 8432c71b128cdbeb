"""The roads that vehicles may take, cut at the places, with their speeds and their damage."""

from __future__ import annotations

from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from sim.core.arrays import Floats, Ints, Longs, Mask
from sim.core.errors import InputError
from sim.roads.edit import keep_roads, split_roads
from sim.roads.places.snapping import distance_to_roads, snap
from sim.roads.positions import Positions
from sim.roads.roadmap import RoadMap

_SHORTEST_NETWORK_M = 500.0  # a shorter one that joins no other is a yard or a car park
_PAVEMENT_M = 10.0  # how much nearer to a footpath than to a street damage to the street may lie
_TIMES_AT_ONCE = 5_000_000


class Damage(NamedTuple):
    closed: Mask  # by road of the whole map
    points: Floats  # rows of x and y, where nobody passes


class VehicleRoads:
    """The part of a map that takes vehicles."""

    def __init__(self, whole: RoadMap) -> None:
        keep = np.array(whole.attributes.get("vehicles", np.ones(whole.roads)), np.bool_)
        if not keep.any():
            remedy = "Use a map with streets, or give its roads a `vehicles` column."
            raise InputError("no road of the map takes vehicles", remedy)
        streets = keep_roads(whole, keep)
        length = np.bincount(streets.parts[streets.u], streets.length)
        keep[keep] = (length >= min(_SHORTEST_NETWORK_M, length.max()))[streets.parts[streets.u]]
        self.whole, self.kept, self.roadmap = whole, keep, keep_roads(whole, keep)

    def are_on_streets(self, xy: Floats) -> Mask:
        """Whether each point marks a street, and not a footpath."""
        to_any = distance_to_roads(self.whole, xy)
        return distance_to_roads(self.roadmap, xy) <= to_any + _PAVEMENT_M

    def positions(self, xy: Floats, nodes: list[str | None]) -> Positions:
        """The nearest to each point, or its node if vehicles can get to that."""
        road, share, _ = snap(self.roadmap, xy)
        found = Positions.along(self.roadmap, road, share * self.roadmap.length[road])
        for place, node in enumerate(nodes):
            if node in self.roadmap.junction_of:
                found.junction[place], found.road[place] = self.roadmap.junction_of[node], -1
        return found


class Streets:
    """Arc 2r drives road r from u to v, and arc 2r + 1 drives it back."""

    def __init__(
        self, roads: VehicleRoads, places: Positions, damage: Damage, speeds: Floats, one_way: bool
    ) -> None:
        """`speeds` are by road of the whole map, in metres for each unit of time."""
        points = damage.points[roads.are_on_streets(damage.points)]
        cuts = Positions.join([places, roads.positions(points, [])])
        split = split_roads(roads.roadmap, cuts)
        self.roadmap = roadmap = split.roadmap
        self.junctions: Ints = split.junctions[: places.size]  # by place
        self.blocked: Ints = split.junctions[places.size :]
        self.source: Longs = np.flatnonzero(roads.kept)[split.pieces["road"]]  # by road
        self.closed: Mask = damage.closed[self.source]
        self.time: Floats = np.where(self.closed, np.inf, roadmap.length / speeds[self.source])
        self.time[np.isin(roadmap.u, self.blocked) | np.isin(roadmap.v, self.blocked)] = np.inf
        # 1 where only u to v is allowed, and −1 where only v to u is.
        self.direction = roadmap.attributes.get("oneway", np.zeros(roadmap.roads)) * one_way
        self._tree = lru_cache(maxsize=16)(self._tree_from)

    def times(self, sources: slice, targets: slice) -> Floats:
        """The least driving time from each of some places to each of others; inf for no way."""
        starts, ends = self.junctions[sources], self.junctions[targets]
        batches = np.array_split(starts, 1 + len(starts) * self.roadmap.junctions // _TIMES_AT_ONCE)
        times = np.vstack([dijkstra(self._graph[0], indices=some)[:, ends] for some in batches])
        return np.asarray(times)

    def arcs_between(self, source: int, target: int) -> list[int]:
        """The quickest way from one place to another; empty if there is none."""
        before, at = self._tree(int(self.junctions[source])), int(self.junctions[target])
        arcs = []
        while before[at] >= 0:
            arcs.append(self._graph[1][int(before[at]), at])
            at = int(before[at])
        return arcs[::-1]

    def line(self, arcs: list[int]) -> Floats:
        """The vertices of a way, as rows of x and y in the map's system."""
        roadmap, vertices = self.roadmap, list[int]()
        for arc in arcs:
            own = range(*roadmap.shape_first[arc >> 1 : (arc >> 1) + 2])
            vertices[-1:] = reversed(own) if arc & 1 else own
        return np.column_stack([roadmap.shape_x[vertices], roadmap.shape_y[vertices]])

    def _tree_from(self, junction: int) -> Ints:
        return np.asarray(dijkstra(self._graph[0], indices=junction, return_predecessors=True)[1])

    @cached_property
    def _graph(self) -> tuple[Any, dict[tuple[int, int], int]]:
        """SciPy's graph of the quickest open arc between two junctions, and which arc that is."""
        head, size = self.roadmap.graph.head, self.roadmap.junctions
        allowed = np.column_stack([self.direction >= 0, self.direction <= 0]).ravel()
        time = self.time.repeat(2)
        arcs = np.flatnonzero(allowed & (time < np.inf))
        arcs = arcs[np.argsort(-time[arcs], kind="stable")]  # the last of a pair stays
        pairs = zip(head[arcs ^ 1].tolist(), head[arcs].tolist(), strict=True)
        quickest = dict(zip(pairs, arcs.tolist(), strict=True))
        arcs = np.array(list(quickest.values()), np.int64)
        return csr_array((time[arcs], (head[arcs ^ 1], head[arcs])), (size, size)), quickest
