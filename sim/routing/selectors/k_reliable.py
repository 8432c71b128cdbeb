"""The guidance paper's selector."""

from __future__ import annotations

import math

from sim.core.arrays import Ints
from sim.routing.planner import Route, Source
from sim.routing.selectors.base import Crowding, Selector

_MEMO_ENTRIES = 50_000
_MEMO_ROADS = 300


class KReliable(Selector):
    """The most reliable of the k shortest routes to the nearest refuge."""

    def choose(
        self,
        source: Source,
        refuges: tuple[int, ...],
        avoid: Ints,
        crowding: Crowding | None = None,
    ) -> Route | None:
        planner, k, memo = self.planner, self.options.k, self.memo
        if k == math.inf:
            return planner.safest(source, planner.goals(refuges), avoid, math.inf)
        if memo is None or len(avoid) > _MEMO_ROADS:
            best_by_k = planner.best_by_k(source, refuges, avoid, int(k))
            return best_by_k[-1][1] if best_by_k else None
        key = (source, refuges, avoid.tobytes())
        listed, best_by_k = memo.get(key, (0, []))
        if listed < k:
            best_by_k = planner.best_by_k(source, refuges, avoid, int(k))
            if len(memo) < _MEMO_ENTRIES:
                memo[key] = int(k), best_by_k
        for rank, route in reversed(best_by_k):
            if rank <= k:
                return route
        return None
