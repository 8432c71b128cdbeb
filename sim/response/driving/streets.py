"""The roads as a vehicle finds them: which it may take, which way, and how fast."""

from __future__ import annotations

import functools
from typing import Any

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from sim.core.arrays import Floats, Ints, Longs, Mask
from sim.core.heap import FAR
from sim.response.driving.speeds import Timetable, zone_at
from sim.response.driving.trees import grow
from sim.roads.edit import Split

UNITS_PER_SECOND = 1_000_000
MM_PER_METRE = 1000

_LONGEST_CARRY_M = 300


class Streets:
    """The *driving map* is the town's, cut at the places that vehicles serve.

    All roads and junctions in a response are those of this map, until its results are written.
    """

    def __init__(self, split: Split, timetable: Timetable, *, one_way: bool) -> None:
        roadmap, self.pieces = split.roadmap, split.pieces
        self.roadmap, self.graph, self.timetable = roadmap, roadmap.graph, timetable
        attributes, roads = roadmap.attributes, roadmap.roads
        self.drivable: Mask = np.asarray(attributes.get("vehicles", np.ones(roads)), np.bool_)
        rule = attributes.get("oneway", np.zeros(roads)) if one_way else np.zeros(roads)
        ways = [self.drivable & (rule >= 0), self.drivable & (rule <= 0)]
        self.allowed: Mask = np.column_stack(ways).ravel()  # by arc
        self.has_one_way = bool((ways[0] != ways[1]).any())
        self.millimetres: Longs = np.rint(roadmap.length * MM_PER_METRE).astype(np.int64).repeat(2)
        self.seconds_in = functools.lru_cache(maxsize=16)(self._seconds_in)

    def town_junctions(self, junctions: Any) -> Ints:
        """For results: the junctions of the town's map that are nearest along the road."""
        pieces, nearest = self.pieces, np.arange(self.roadmap.junctions, dtype=np.int32)
        for cut in pieces[pieces["start"] > 0]:
            own = pieces[pieces["road"] == cut["road"]]
            nearest[cut["u"]] = own["u"][0] if 2 * cut["start"] <= own["end"][-1] else own["v"][-1]
        return nearest[junctions]

    def seconds_at(self, time: float) -> Floats:
        """By arc, the time to drive it at the speeds of that moment."""
        return self.seconds_in(zone_at(self.timetable, time))

    def top_speed(self, arcs: Ints, seconds: Floats) -> float:
        """The greatest speed over the ground, where a road's shape may not be as long as it is."""
        return float((self._drawn[arcs >> 1] / np.maximum(seconds, 1e-3)).max())

    def parkings(self, junctions: Ints) -> list[int]:
        """Where vehicles stop for places, such as a refuge in a park, that are just off road."""
        nearest = self._nearest_parking[0][junctions]
        return list(np.where(nearest >= 0, nearest, junctions).tolist())

    @functools.cached_property
    def approaches(self) -> Ints:
        """[road, 2]: the junctions at which a crew can stop to repair it, or −1 for none.

        They are the ends at which it may be entered, or for a footpath the nearest parking.
        """
        ends = np.column_stack([self.roadmap.u, self.roadmap.v])
        parking, walk = self._nearest_parking
        nearer = np.take_along_axis(ends, walk[ends].argmin(axis=1)[:, None], axis=1)
        entries = np.where(self.allowed.reshape(-1, 2), ends, -1)
        return np.where(self.drivable[:, None], entries, parking[nearer])

    @functools.cached_property
    def repairable(self) -> Mask:
        return self.approaches.max(axis=1) >= 0

    @functools.cached_property
    def network(self) -> Ints:
        """The junctions of the largest network of vehicle roads."""
        u, v = self.roadmap.u[self.drivable], self.roadmap.v[self.drivable]
        links = coo_array((np.ones(len(u)), (u, v)), (self.roadmap.junctions,) * 2)
        part = connected_components(links, directed=False)[1]
        return np.flatnonzero(part == np.bincount(part).argmax()).astype(np.int32)

    @functools.cached_property
    def _drawn(self) -> Floats:
        shapes = self.roadmap.shapes
        steps = np.hypot(np.diff(shapes.x, prepend=0.0), np.diff(shapes.y, prepend=0.0))
        steps[shapes.first[:-1]] = 0.0
        return np.add.reduceat(steps, shapes.first[:-1])

    @functools.cached_property
    def _nearest_parking(self) -> tuple[Ints, Longs]:
        """By junction: the nearest of `network` within a short walk, or −1; and how far that is."""
        tree = grow(self.graph, self.millimetres, self.network, _LONGEST_CARRY_M * MM_PER_METRE)
        parking = np.full(self.roadmap.junctions, -1, np.int32)
        parking[self.network] = self.network
        for junction in tree.order[tree.via[tree.order] >= 0].tolist():
            parking[junction] = parking[self.graph.head[tree.via[junction] ^ 1]]
        return parking, tree.cost

    def _seconds_in(self, zone: int) -> Floats:
        speeds = self.timetable.speeds[self.timetable.road_class, zone]
        return (self.roadmap.length / speeds).repeat(2)


def as_costs(seconds: Floats) -> Longs:
    return np.rint(seconds * UNITS_PER_SECOND).astype(np.int64)


def shut(costs: Longs, arcs: Mask) -> Longs:
    return np.where(arcs, FAR, costs)
