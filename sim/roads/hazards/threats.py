"""Buildings that may block roads. One collapse can block several."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from sim.core.arrays import Floats, Indices


class Threats(NamedTuple):
    """Pairs of a building and a road.

    Each building draws one uniform number, and blocks the roads whose `p` is above it. So debris
    that blocks a road also blocks those that are easier for it to block.
    """

    building: Indices
    road: Indices
    share: Floats  # how far along the road the debris would lie
    p: Floats

    def take(self, which: Any) -> Threats:
        return Threats._make(column[which] for column in self)

    def by_road(self, roads: int) -> Floats:
        stays_open = np.ones(roads)
        np.multiply.at(stays_open, self.road, 1 - self.p)
        return 1 - stays_open

    def one_for_each(self, street: Indices) -> Threats:
        """Only each building's greatest threat to a street. `street` is by road."""
        order = np.lexsort((-self.p, street[self.road], self.building))
        pairs = np.column_stack([self.building, street[self.road]])[order]
        return self.take(order[np.diff(pairs, axis=0, prepend=-1).any(axis=1)])
