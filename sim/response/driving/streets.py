"""The roads as a vehicle finds them: which it may take, which way, and how fast."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from sim.core.arrays import Floats, Ints, Longs, Mask
from sim.core.heap import FAR
from sim.response.driving.speeds import Timetable, zone_at
from sim.response.driving.trees import Tree, grow, roots_of
from sim.roads.edit import Split

UNITS_PER_SECOND = 1_000_000
MM_PER_METRE = 1000

_TIE_BREAKERS = 997  # each is less than this many units


class Streets:
    """The *driving map* is the town's, cut at the places that vehicles serve.

    Its roads are *pieces* of the town's roads, and a road's first piece has the road's number.
    Reports, repairs and the legs of a drive are of the town's roads, so a cut changes none of them.
    """

    def __init__(
        self, split: Split, timetable: Timetable, *, one_way: bool, carry_distance: float
    ) -> None:
        roadmap, self.pieces = split.roadmap, split.pieces
        self.roadmap, self.graph, self.timetable = roadmap, roadmap.graph, timetable
        attributes, roads = roadmap.attributes, roadmap.roads
        self.drivable: Mask = np.asarray(attributes.get("vehicles", np.ones(roads)), np.bool_)
        rule = attributes.get("oneway", np.zeros(roads)) if one_way else np.zeros(roads)
        ways = [self.drivable & (rule >= 0), self.drivable & (rule <= 0)]
        self.allowed: Mask = np.column_stack(ways).ravel()  # by arc
        self.has_one_way = bool((ways[0] != ways[1]).any())
        self.millimetres: Longs = np.rint(roadmap.length * MM_PER_METRE).astype(np.int64).repeat(2)
        self.carry_mm = round(min(carry_distance, 1e9) * MM_PER_METRE)
        self.seconds_in = functools.lru_cache(maxsize=16)(self._seconds_in)
        self.position_of = functools.cache(self._position_of)
        self._speeds_in = functools.lru_cache(maxsize=16)(self._speeds_of_zone)
        self.costs_in = functools.lru_cache(maxsize=16)(self._costs_in)

        self.road_of: Longs = self.pieces["road"].copy()  # by piece
        self.roads = int(self.road_of.max()) + 1  # of the town
        # By junction that is not the town's: the piece that starts there.
        self.cuts = {int(self.pieces["u"][piece]): piece for piece in range(self.roads, roads)}
        self.cut_roads: dict[int, list[int]] = {}  # the pieces of each, from its `u`
        self.last_piece = np.arange(self.roads)
        for piece, road in enumerate(self.road_of[self.roads :].tolist(), self.roads):
            self.cut_roads.setdefault(road, [road]).append(piece)
            self.last_piece[road] = piece
        self.ends = np.column_stack([roadmap.u[: self.roads], roadmap.v[self.last_piece]])
        self.length: Floats = self.pieces["end"][self.last_piece]

    def pieces_of(self, road: int) -> list[int]:
        return self.cut_roads.get(road, [road])

    def any_piece(self, pieces: Mask) -> Mask:
        """By road of the town: whether any of its pieces is marked."""
        roads = pieces[: self.roads].copy()
        roads[self.road_of[self.roads :][pieces[self.roads :]]] = True
        return roads

    def _position_of(self, junction: int) -> tuple[int, float] | None:
        """A road of the town that a junction lies on, and its offset there; None if it has none."""
        for arc in self.graph.out[self.graph.first[junction] : self.graph.first[junction + 1]]:
            piece = self.pieces[arc >> 1]
            return int(piece["road"]), float(piece["end" if arc & 1 else "start"])
        return None

    def costs_from(self, per_metre: Floats | float) -> Longs:
        """By arc, whole costs that add up to the same wherever a road is cut.

        A little is added to each road, so the choice among equal routes stays the same too.
        """
        start, end = (np.rint(self.pieces[name] * per_metre) for name in ("start", "end"))
        costs = (end - start).astype(np.int64)
        costs[: self.roads] += (np.arange(1, self.roads + 1) * 2654435761 >> 7) % _TIE_BREAKERS
        return costs.repeat(2)

    def town_junctions(self, junctions: Any) -> Ints:
        """For results: the junctions of the town's map that are nearest along the road."""
        nearest = np.arange(self.roadmap.junctions, dtype=np.int32)
        for junction, piece in self.cuts.items():
            road = self.road_of[piece]
            beyond_middle = 2 * self.pieces["start"][piece] > self.length[road]
            nearest[junction] = self.ends[road, int(beyond_middle)]
        return nearest[junctions]

    def seconds_at(self, time: float) -> Floats:
        """By arc, the time to drive it at the speeds of that moment."""
        return self.seconds_in(zone_at(self.timetable, time))

    def speeds_at(self, time: float) -> Floats:
        """By piece."""
        return self._speeds_in(zone_at(self.timetable, time))

    @functools.cached_property
    def micrometres(self) -> Longs:
        return self.costs_from(1e6)

    @functools.cached_property
    def distance_costs(self) -> Longs:
        return shut(self.micrometres, ~self.allowed)

    def top_speed(self, arcs: Ints, seconds: Floats) -> float:
        """The greatest speed over the ground, where a road's shape may not be as long as it is."""
        return float((self._drawn[arcs >> 1] / np.maximum(seconds, 1e-3)).max())

    def parking(self, entrances: Sequence[int]) -> int:
        """Where vehicles stop for a place, such as a refuge in a park, that is just off road."""
        walks, parkings = self._walks_from_network
        nearest = min(entrances, key=lambda entrance: walks.cost[entrance])
        return int(parkings[nearest]) if parkings[nearest] >= 0 else entrances[0]

    def walks_from_network(self, closed: Mask) -> tuple[Tree, Ints]:
        """The ways on foot that leave the vehicle network and take none of some pieces.

        Also returns, by junction, the parking that its way starts from, or −1 if that is too far.
        """
        costs = self._off_network.copy()
        costs.reshape(-1, 2)[np.flatnonzero(closed)] = FAR
        tree = grow(self.graph, costs, self._kerbs, self.carry_mm)
        return tree, roots_of(self.graph, tree)

    @functools.cached_property
    def entries(self) -> Ints:
        """[road, 2]: the ends at which a vehicle may enter it, or else −1."""
        return np.where(self.allowed.reshape(-1, 2)[: self.roads], self.ends, -1)

    @functools.cached_property
    def repairable(self) -> Mask:
        """By road: whether it takes vehicles, or has an end within a walk of their network."""
        near = self._walks_from_network[1][self.ends].max(axis=1) >= 0
        return self.drivable[: self.roads] | near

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
    def _off_network(self) -> Longs:
        return shut(self.millimetres, self._on_network.repeat(2))

    @functools.cached_property
    def _on_network(self) -> Mask:
        return self.drivable & np.isin(self.roadmap.u, self.network)

    @functools.cached_property
    def _kerbs(self) -> Ints:
        """The junctions at which other roads leave the network."""
        others = ~self._on_network
        return np.intersect1d([self.roadmap.u[others], self.roadmap.v[others]], self.network)

    @functools.cached_property
    def _walks_from_network(self) -> tuple[Tree, Ints]:
        tree = grow(self.graph, self.millimetres, self.network, self.carry_mm)
        return tree, roots_of(self.graph, tree)

    def _speeds_of_zone(self, zone: int) -> Floats:
        return self.timetable.speeds[self.timetable.road_class, zone]

    def _seconds_in(self, zone: int) -> Floats:
        return (self.roadmap.length / self._speeds_in(zone)).repeat(2)

    def _costs_in(self, zone: int) -> Longs:
        return shut(self.costs_from(UNITS_PER_SECOND / self._speeds_in(zone)), ~self.allowed)


def shut(costs: Longs, arcs: Mask) -> Longs:
    return np.where(arcs, FAR, costs)
