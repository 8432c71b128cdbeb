"""The ways that need the fewest repairs, on the roads as the dispatcher believes them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sim.core.arrays import Floats, Longs
from sim.core.heap import FAR
from sim.response.driving.believed_roads import BelievedRoads
from sim.response.driving.streets import shut
from sim.response.driving.trees import Tree, grow, sums, way
from sim.response.places import Spot

_REPAIR = 1 << 40


class Way(NamedTuple):
    cost: float  # 0 if it is open; about in proportion to its repairs
    parking: int
    roads: frozenset[int]  # the blocked ones, whether driven or walked


class FewestRepairs:
    """Open roads are free and no two others cost the same, so a closed-off area has one way out."""

    def __init__(self, believed: BelievedRoads) -> None:
        self._believed, self._streets = believed, believed.streets
        streets, pieces = believed.streets, believed.blocked_pieces
        roads = streets.road_of[pieces]
        self.hopeless = believed.lost.copy()  # by piece
        self.hopeless[pieces] |= ~streets.repairable[roads]
        free = np.zeros(len(streets.allowed), np.int64)
        self.costs = believed.penalised(free, _REPAIR + 64 * roads, self.hopeless)
        self._trees: list[tuple[list[int], Tree]] = []

    def way(self, sources: Sequence[int], place: Spot) -> Way | None:
        """By vehicle from any of some junctions, and on foot for the last stretch."""
        graph, tree = self._streets.graph, self._driving_from(list(sources))
        for entrance in place.entrances:
            if tree.cost[entrance] == 0:
                return Way(0.0, entrance, frozenset())
        shortest = grow(graph, self._walking_costs, place.entrances, self._streets.carry_mm)
        options = []
        for walks in (self._believed.walks_from(place), shortest):
            costs = tree.cost[walks.order] + sums(graph, walks, self._as_floats)[walks.order]
            options.append((float(costs.min()), int(walks.order[costs.argmin()]), walks))
        cost, parking, walks = min(options, key=lambda option: option[0])
        if cost >= FAR:
            return None
        pieces = np.concatenate([way(graph, each, parking) for each in (tree, walks)]) >> 1
        roads = self._streets.road_of[pieces[self._believed.blocked[pieces]]]
        return Way(cost, parking, frozenset(roads.tolist()))

    def onwards(self, first: Way, place: Spot) -> Way | None:
        """A way to where goods are loaded, continued to where they are wanted."""
        second = self.way([first.parking], place)
        return second and Way(first.cost + second.cost, second.parking, first.roads | second.roads)

    def _driving_from(self, sources: list[int]) -> Tree:
        for roots, tree in self._trees:
            # Without one-way rules, all junctions of one open area give the same ways.
            alike = not self._streets.has_one_way and len(roots) == 1
            if roots == sources or (alike and not tree.cost[sources].any()):
                return tree
        if len(sources) > 1 and not self._streets.has_one_way:
            tree = self._driving_from(sources[:1])
            if not tree.cost[sources].any():
                return tree
        self._trees.append((sources, grow(self._streets.graph, self._driving_costs, sources)))
        return self._trees[-1][1]

    @cached_property
    def _driving_costs(self) -> Longs:
        return shut(self.costs, ~self._streets.allowed)

    @cached_property
    def _walking_costs(self) -> Longs:
        return self._believed.penalised(self._streets.millimetres, 0, self.hopeless)

    @cached_property
    def _as_floats(self) -> Floats:
        return self.costs.astype(np.float64)


# Groups of people who wait for goods or a vehicle: the roads that they wait for, and their number.
Waits = Iterable[tuple[frozenset[int], float]]
Need = Callable[[FewestRepairs], Waits]
