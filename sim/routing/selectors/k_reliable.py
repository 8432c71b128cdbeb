"""The guidance paper's selector."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable

from sim.core.arrays import Ints
from sim.routing.planner import Route, Source
from sim.routing.selectors.base import Crowding, Memo, Selector

_MEMO_ENTRIES = 50_000
_MEMO_ROADS = 300
_RECENT_MEMOS = 512


class KReliable(Selector):
    """The most reliable of the k shortest routes to the nearest refuge."""

    @functools.cached_property
    def _recent_memo(self) -> Callable[[bytes], Memo]:
        """For a large run, by the roads to avoid. A crowd hears the same news at the same time."""
        return functools.lru_cache(maxsize=_RECENT_MEMOS)(lambda avoid: {})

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
        key = (source, refuges, avoid.tobytes())
        if memo is None or len(avoid) > _MEMO_ROADS or len(memo) >= _MEMO_ENTRIES:
            memo, key = self._recent_memo(key[2]), (source, refuges, b"")
        listed, best_by_k = memo.get(key, (0, []))
        if listed < k:
            best_by_k = planner.best_by_k(source, planner.goals(refuges), avoid, int(k))
            if len(memo) < _MEMO_ENTRIES:
                memo[key] = int(k), best_by_k
        for rank, route in reversed(best_by_k):
            if rank <= k:
                return route
        return None
