"""The selectors that minimise the expected time."""

from __future__ import annotations

import numpy as np

from sim.core.arrays import Ints
from sim.routing.corridor import UNITS_PER_METRE
from sim.routing.planner import Planner, Route, Source
from sim.routing.selectors.base import Crowding, Memo, Selector, SelectorOptions


class LeastExpectedTime(Selector):
    """The quickest route on average, if a blocked road means walking round it and a penalty."""

    def __init__(
        self, planner: Planner, options: SelectorOptions, memo: Memo | None = None
    ) -> None:
        super().__init__(planner, options, memo)
        penalty = planner.p * options.encounter_penalty * UNITS_PER_METRE
        self._by_road = planner.expected_lengths + penalty.astype(np.int64)
        self._cost = planner.by_piece(self._by_road)

    def choose(
        self,
        source: Source,
        refuges: tuple[int, ...],
        avoid: Ints,
        crowding: Crowding | None = None,
    ) -> Route | None:
        planner, cost = self.planner, self._cost
        if crowding is not None and len(crowding[0]):
            roads, metres = crowding
            cost = self._by_road.copy()
            cost[roads] += (metres * UNITS_PER_METRE).astype(np.int64)
            cost = planner.by_piece(cost)
        return planner.cheapest(source, planner.goals(refuges), avoid, cost)


class CongestionAware(LeastExpectedTime):
    """Least expected time, counting also the slow going that phones have lately reported."""

    heeds_crowds = True
