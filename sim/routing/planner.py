"""Route queries on one map with one set of blockage probabilities."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import numpy as np

from sim.core.arrays import Floats, Ints, Longs, Mask
from sim.core.heap import FAR
from sim.core.kernels import direct
from sim.roads.edit import Split, split_roads
from sim.roads.positions import Positions
from sim.roads.roadmap import RoadMap
from sim.routing import along_road, yen
from sim.routing.ahead_of_water import Race, shortest_ahead
from sim.routing.bypass import bypass_detours
from sim.routing.corridor import (
    UNITS_PER_METRE,
    Goals,
    WeightedGraph,
    cheapest_route,
    distances_to,
    new_search,
)
from sim.routing.remembered import Answer, BestByK, Remembered, search_best_by_k
from sim.routing.safest import safest_route

T = TypeVar("T")

Route = Ints  # arcs, in the order walked; empty for somebody who is already there

# Where a route starts: a junction; or the same as (junction, −1, any), or (−1, piece, offset).
Source = int | tuple[int, int, float]

NO_ROADS: Ints = np.zeros(0, np.int32)

# Risks are in fixed point, so that routes over the same roads tie exactly.
_UNITS_PER_RISK = 2.0**44
_LONGEST_BYPASS_M = 1000

_cheapest_route = direct(cheapest_route)
_search_best_by_k = direct(search_best_by_k)
_safest_route, _shortest_ahead = direct(safest_route), direct(shortest_ahead)
_insert_source, _remove_source = direct(along_road.insert_source), direct(along_road.remove_source)


class Planner:
    """Every query goes from a source to the nearest of some goals, avoiding some pieces of road.

    It works on a map that may be cut where goals lie along roads. Goals are junctions of that map,
    and arcs run along its pieces. A source along a piece cuts it once more, for that query alone:
    the two halves, from `u` and towards `v`, are numbered after the last piece.

    An answer depends on its arguments alone, never on earlier queries. `avoid` is an int32 array.
    None means that there is no route. Not for use from two threads at once.
    """

    def __init__(
        self, roadmap: RoadMap, p: Floats, split: Split | None = None, tie_breakers: Longs | int = 0
    ) -> None:
        self.roadmap, self.p = roadmap, np.array(p, dtype=np.float64)
        split = split or split_roads(roadmap, Positions.at_junctions([]))
        self._pieces, graph = split.pieces, split.roadmap.graph
        self._junctions = split.roadmap.junctions + 1
        sure = self.p >= 1
        risk = np.rint(-np.log1p(-np.where(sure, 0, self.p)) * _UNITS_PER_RISK).astype(np.int64)
        risk = self.by_piece(risk)
        risk[:-2][sure[self._pieces["road"]]] = FAR
        self.lengths: Longs = (
            np.rint(roadmap.length * UNITS_PER_METRE).astype(np.int64) + tie_breakers
        )
        self._graph = along_road.with_spare_source(graph, self.by_piece(self.lengths), risk)
        self._search = new_search(self._junctions, len(risk))
        self._spare = new_search(self._junctions, len(risk))
        self._remembered = Remembered(self._spare)
        self.goals = functools.lru_cache(maxsize=512)(self._goals)

    def by_piece(self, costs: Longs) -> Longs:
        """Roads' costs, shared out among their pieces so that the sums stay exactly the same."""
        shared = np.zeros(len(self._pieces) + 2, np.int64)
        shared[: len(costs)] = costs
        if len(self._pieces) > len(costs):
            cut = np.flatnonzero((self._pieces["start"] > 0) | (self._pieces["next"] >= 0))
            pieces = self._pieces[cut]
            whole, length = costs[pieces["road"]], self.roadmap.length[pieces["road"]]
            start, end = (np.rint(whole * (pieces[name] / length)) for name in ("start", "end"))
            shared[cut] = end - start
        return shared

    def can_reach(self, junctions: Iterable[int], closed: Mask) -> Mask:
        """By junction: is there a way to any of these junctions over pieces that are not closed?"""
        return self._distances(junctions, closed) < FAR

    def shortest(self, source: Source, goals: Goals, avoid: Ints = NO_ROADS) -> Route | None:
        return self._query(_cheapest_route, self._graph, goals, (self._search,), source, avoid)

    def cheapest(self, source: Source, goals: Goals, avoid: Ints, cost: Longs) -> Route | None:
        """The route of least cost to any goal. Costs are from `by_piece`, `lengths` or more."""
        graph = self._graph._replace(cost=cost)
        return self._query(_cheapest_route, graph, goals, (self._search,), source, avoid)

    def shortest_ahead(self, source: Source, goals: Goals, avoid: Ints, race: Race) -> Route | None:
        """The shortest route on which the walker stays ahead of a flood."""
        return self._query(
            _shortest_ahead, self._graph, goals, (self._search,), source, avoid, race
        )

    def k_shortest(self, source: Source, goals: Goals, avoid: Ints, k: int) -> list[Route]:
        """Up to k shortest loopless routes, shortest first."""
        scratch = self._search, self._spare
        listing = self._query(yen.list_routes, self._graph, goals, scratch, source, avoid, k)
        return [yen.arcs_of(listing, rank) for rank in range(len(listing.routes))]

    def best_by_k(self, source: Source, goals: tuple[int, ...], avoid: Ints, k: int) -> BestByK:
        """The most reliable of the j shortest routes, for each j ≤ k at which it changes."""
        if (known := self._remembered.find((source, goals), avoid, k)) is not None:
            return known
        where = self._graph, self.goals(goals), (self._search, self._spare), source
        answer = Answer(k, *self._query(_search_best_by_k, *where, avoid, k))
        self._remembered.keep((source, goals), answer)
        return answer.best_by_k

    def safest(self, source: Source, goals: Goals, avoid: Ints, detour: float) -> Route | None:
        """The most reliable route that is at most `1 + detour` times as long as the shortest."""
        scratch = self._search, self._spare
        return self._query(_safest_route, self._graph, goals, scratch, source, avoid, detour)

    def describe(self, route: Route, source: Source) -> tuple[float, float, tuple[int, ...]]:
        """The length, the chance of a blockage and the roads of a route from the last query."""
        pieces, own = route >> 1, source[1] if isinstance(source, tuple) else -1
        risk = sum(self._graph.risk[pieces].tolist()) / _UNITS_PER_RISK
        roads = self._pieces["road"][np.where(pieces < len(self._pieces), pieces, own)]
        length = int(self._graph.cost[pieces].sum()) / UNITS_PER_METRE
        return length, -math.expm1(-risk), tuple(dict.fromkeys(roads.tolist()))

    @functools.cached_property
    def expected_lengths(self) -> Longs:
        """By road: its length, plus p times the extra walk round it (at most 1 km)."""
        graph = self.roadmap.graph
        whole = WeightedGraph(graph.first, graph.out, graph.head, self.lengths, self.lengths)
        junctions = self.roadmap.junctions
        unguided = Goals(np.zeros(junctions, np.int64), np.zeros(junctions, np.bool_))
        search = new_search(junctions, self.roadmap.roads)
        detours = bypass_detours(whole, unguided, search, _LONGEST_BYPASS_M * UNITS_PER_METRE)
        return self.lengths + np.rint(self.p * detours).astype(np.int64)

    def _query(
        self,
        search: Callable[..., T],
        graph: WeightedGraph,
        goals: Goals,
        scratch: tuple[Any, ...],
        source: Source,
        *more: Any,
    ) -> T:
        junction, piece, offset = source if isinstance(source, tuple) else (source, -1, 0.0)
        if junction >= 0:
            return search(graph, goals, *scratch, junction, *more)
        _insert_source(graph, goals, self._pieces, piece, offset)
        try:
            return search(graph, goals, *scratch, self._junctions - 1, *more)
        finally:
            _remove_source(graph, piece)

    def _goals(self, junctions: tuple[int, ...]) -> Goals:
        is_goal = np.zeros(self._junctions, np.bool_)
        is_goal[list(junctions)] = True
        return Goals(self._distances(junctions, np.zeros(len(self._pieces), np.bool_)), is_goal)

    def _distances(self, junctions: Iterable[int], closed: Mask) -> Longs:
        return distances_to(self._graph, np.fromiter(junctions, np.int32), closed)
