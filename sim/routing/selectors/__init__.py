"""The rules by which a phone chooses its route."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import ClassVar, Protocol

import numpy as np

from sim.core.arrays import Floats, Ints
from sim.routing.corridor import UNITS_PER_METRE
from sim.routing.planner import Planner, Route

Crowding = tuple[Ints, Floats]  # roads, and the delay on each as metres of walking

# Answers that the sweep points of one replication share: (source, refuges, avoided roads) to
# (the k asked for, the best_by_k up to it).
Memo = dict[tuple[int, tuple[int, ...], bytes], tuple[int, list[tuple[int, Route]]]]
_MEMO_ENTRIES = 50_000
_MEMO_ROADS = 1_000


class Options(Protocol):
    @property
    def k(self) -> float: ...

    @property
    def detour(self) -> float: ...

    @property
    def encounter_penalty(self) -> float: ...


class Selector:
    """Chooses a route from a junction to one of some refuges, avoiding some roads."""

    heeds_crowds: ClassVar[bool] = False

    def __init__(self, planner: Planner, options: Options, memo: Memo | None = None) -> None:
        self.planner = planner
        self.options = options
        self.memo = memo

    def choose(
        self, source: int, refuges: tuple[int, ...], avoid: Ints, crowding: Crowding | None = None
    ) -> Route | None:
        raise NotImplementedError


class KReliable(Selector):
    """The most reliable of the k shortest routes to the nearest refuge."""

    def choose(
        self, source: int, refuges: tuple[int, ...], avoid: Ints, crowding: Crowding | None = None
    ) -> Route | None:
        planner, k, memo = self.planner, self.options.k, self.memo
        if k == math.inf:
            return planner.safest(source, planner.goals(refuges), avoid, math.inf)
        if memo is None or len(avoid) > _MEMO_ROADS:
            best_by_k = planner.best_by_k(source, planner.goals(refuges), avoid, int(k))
            return best_by_k[-1][1] if best_by_k else None
        key = (source, refuges, avoid.tobytes())
        listed, best_by_k = memo.get(key, (0, []))
        if listed < k:
            best_by_k = planner.best_by_k(source, planner.goals(refuges), avoid, int(k))
            if len(memo) < _MEMO_ENTRIES:
                memo[key] = int(k), best_by_k
        for rank, route in reversed(best_by_k):
            if rank <= k:
                return route
        return None


class WithinDetour(Selector):
    """The most reliable of all routes to the nearest refuge that keep within a detour budget."""

    def choose(
        self, source: int, refuges: tuple[int, ...], avoid: Ints, crowding: Crowding | None = None
    ) -> Route | None:
        return self.planner.safest(source, self.planner.goals(refuges), avoid, self.options.detour)


class LeastExpectedTime(Selector):
    """The quickest route on average, if a blocked road means walking round it and a penalty."""

    def __init__(self, planner: Planner, options: Options, memo: Memo | None = None) -> None:
        super().__init__(planner, options, memo)
        penalty = planner.p * options.encounter_penalty * UNITS_PER_METRE
        self._cost = planner.expected_lengths + penalty.astype(np.int64)

    def choose(
        self, source: int, refuges: tuple[int, ...], avoid: Ints, crowding: Crowding | None = None
    ) -> Route | None:
        planner, cost = self.planner, self._cost
        if crowding is not None and len(crowding[0]):
            roads, metres = crowding
            cost = cost.copy()
            cost[roads] += (metres * UNITS_PER_METRE).astype(np.int64)
        return planner.cheapest(source, planner.goals(refuges), avoid, cost)


class CongestionAware(LeastExpectedTime):
    """Least expected time, counting also the slow going that phones have lately reported."""

    heeds_crowds = True


SELECTORS: dict[str, Callable[[Planner, Options, Memo | None], Selector]] = {
    "k_reliable": KReliable,
    "detour": WithinDetour,
    "expected_time": LeastExpectedTime,
    "congestion_aware": CongestionAware,
}
