"""What stays the same from one replication to the next."""

from __future__ import annotations

import functools
from collections.abc import Iterable

import numpy as np

from sim.core.arrays import Floats, Longs, Mask
from sim.evacuation.blockages import Blockages, pieces_holding, ways_out
from sim.evacuation.movement.cells import RoadCells, cut_into_cells
from sim.evacuation.phone.nearest import new_road_grid
from sim.evacuation.phone.replan_triggers import new_distance_bounds
from sim.evacuation.radio.walls import Walls
from sim.evacuation.refuges import EntrancePositions, Entrances
from sim.roads.edit import split_roads
from sim.roads.positions import Positions
from sim.roads.roadmap import RoadMap
from sim.routing.corridor import UNITS_PER_METRE
from sim.routing.planner import Planner


class Town:
    """The map, the p that phones believe, its refuges and its access points (rows of x, y).

    The planner has a map of its own, which is cut at the refuges' entrances.
    """

    def __init__(
        self,
        roadmap: RoadMap,
        p: Floats,
        entrances: EntrancePositions,
        capacity: Floats,
        access_points: Floats,
        refuge_names: tuple[str, ...],
        walls: Walls | None,
    ) -> None:
        self.roadmap, self.p = roadmap, np.array(p, np.float64)
        self.capacity, self.access_points = capacity, access_points
        self.entrance_positions, split = entrances, split_roads(roadmap, entrances.positions)
        self.entrances = Entrances(split.junctions, entrances.refuge)
        self.refuges, self.pieces = split.junctions[: len(capacity)], split.pieces
        self.refuge_names, self.walls = refuge_names, walls
        self.refuge_numbers = np.full(self.refuges.max() + 2, -1)  # by junction; −1 gives −1
        self.refuge_numbers[self.refuges] = np.arange(len(capacity))
        self.planner = Planner(roadmap, self.p, split, _tie_breakers(roadmap))
        goals = self.planner.goals(self.entrances.junctions)
        self.is_refuge = goals.is_goal
        distance = np.divide(goals.distance, UNITS_PER_METRE)
        refuge_at = np.full(len(distance), -1, np.int32)
        refuge_at[split.junctions] = self.refuges[entrances.refuge]
        self.bounds = new_distance_bounds(
            roadmap, distance, self.pieces["next"][: roadmap.roads] >= 0, refuge_at
        )
        self.road_grid = new_road_grid(roadmap)

    @functools.cached_property
    def cells(self) -> RoadCells:
        return cut_into_cells(self.roadmap)

    def has_way(self, positions: Positions, refuges: Iterable[int], blockages: Blockages) -> Mask:
        """By position: whether there is an open way from it to any of these refuges."""
        closed = pieces_holding(self.pieces, blockages.rows[blockages.rows["present"]])
        ends, _ = ways_out(self.pieces, blockages, positions)
        reaches = self.planner.can_reach(self.entrances.of(refuges), closed)
        return np.asarray(((ends >= 0) & reaches[ends]).any(axis=1))


def _tie_breakers(roadmap: RoadMap) -> Longs:
    """By road, under a micrometre to add to its length, which depends only on where it lies.

    So the choice among equally long routes does not depend on how the roads are numbered.
    """
    x, y, u, v = roadmap.x, roadmap.y, roadmap.u, roadmap.v
    mixed = np.zeros(roadmap.roads, np.uint64)
    for values in (x[u] + x[v], y[u] + y[v], (x[u] - x[v]) * np.sign(y[u] - y[v]), roadmap.length):
        mixed += np.floor(10 * values + 0.37).astype(np.int64).view(np.uint64)
        mixed *= np.uint64(0x9E3779B97F4A7C15)
        mixed ^= mixed >> np.uint64(29)
    return (mixed >> np.uint64(32)).astype(np.int64) % (UNITS_PER_METRE // 1_000_000)
