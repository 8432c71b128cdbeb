"""Route queries on one map with one set of blockage probabilities."""

from __future__ import annotations

import functools
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from sim.core.arrays import Floats, Ints, Longs
from sim.core.heap import FAR
from sim.core.kernels import direct
from sim.roads.roadmap import RoadMap
from sim.routing import yen
from sim.routing.bypass import bypass_detours
from sim.routing.corridor import (
    UNITS_PER_METRE,
    Goals,
    WeightedGraph,
    cheapest_route,
    distances_to,
    new_search,
)
from sim.routing.safest import safest_route

Route = Ints  # arcs, in the order walked; empty for somebody who is already there

NO_ROADS: Ints = np.zeros(0, np.int32)

# Risks are in fixed point, so that routes over the same roads tie exactly.
_UNITS_PER_RISK = 2.0**44
_LONGEST_BYPASS_M = 1000

_cheapest_route = direct(cheapest_route)
_list_best_by_k = direct(yen.list_best_by_k)
_safest_route = direct(safest_route)


class Planner:
    """Every query goes from a junction to the nearest of some goals, avoiding some roads.

    An answer depends on its arguments alone, never on earlier queries. `avoid` is an int32 array.
    None means that there is no route. Not for use from two threads at once.
    """

    def __init__(self, roadmap: RoadMap, p: Floats) -> None:
        self.roadmap = roadmap
        self.p = np.array(p, dtype=np.float64)
        graph = roadmap.graph
        sure = self.p >= 1
        risk = np.rint(-np.log1p(-np.where(sure, 0, self.p)) * _UNITS_PER_RISK).astype(np.int64)
        risk[sure] = FAR
        self.lengths: Longs = np.rint(graph.length * UNITS_PER_METRE).astype(np.int64)
        self._graph = WeightedGraph(graph.first, graph.out, graph.head, self.lengths, risk)
        self._search = new_search(roadmap.junctions, roadmap.roads)
        self._spare = new_search(roadmap.junctions, roadmap.roads)
        self.goals = functools.lru_cache(maxsize=512)(self._goals)

    def _goals(self, junctions: tuple[int, ...]) -> Goals:
        is_goal = np.zeros(self.roadmap.junctions, np.bool_)
        is_goal[list(junctions)] = True
        return Goals(self._distances(junctions, np.zeros(self.roadmap.roads, np.bool_)), is_goal)

    def _distances(self, junctions: Iterable[int], closed: NDArray[np.bool_]) -> Longs:
        return distances_to(self._graph, np.fromiter(junctions, np.int32), closed)

    def can_reach(self, junctions: Iterable[int], closed: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """By junction: is there a way to any of these junctions over roads that are not closed?"""
        return self._distances(junctions, closed) < FAR

    def shortest(self, source: int, goals: Goals, avoid: Ints = NO_ROADS) -> Route | None:
        return _cheapest_route(self._graph, goals, self._search, source, avoid)

    def cheapest(self, source: int, goals: Goals, avoid: Ints, cost: Longs) -> Route | None:
        """The route of least cost to any goal. No road may cost less than in `self.lengths`."""
        return _cheapest_route(self._graph._replace(cost=cost), goals, self._search, source, avoid)

    def k_shortest(self, source: int, goals: Goals, avoid: Ints, k: int) -> list[Route]:
        """Up to k shortest loopless routes, shortest first."""
        listing = yen.list_routes(self._graph, goals, self._search, self._spare, source, avoid, k)
        return [yen.arcs_of(listing, rank) for rank in range(len(listing.routes))]

    def best_by_k(self, source: int, goals: Goals, avoid: Ints, k: int) -> list[tuple[int, Route]]:
        """The most reliable of the j shortest routes, for each j ≤ k at which it changes."""
        return _list_best_by_k(self._graph, goals, self._search, self._spare, source, avoid, k)

    def safest(self, source: int, goals: Goals, avoid: Ints, detour: float) -> Route | None:
        """The most reliable route that is at most `1 + detour` times as long as the shortest."""
        return _safest_route(self._graph, goals, self._search, self._spare, source, avoid, detour)

    @functools.cached_property
    def expected_lengths(self) -> Longs:
        """By road: its length, plus p times the extra walk round it (at most 1 km)."""
        detours = bypass_detours(self._graph, self._search, _LONGEST_BYPASS_M * UNITS_PER_METRE)
        return self.lengths + np.rint(self.p * detours).astype(np.int64)
