"""How long repairs really take, and how long the dispatcher expects them to."""

from __future__ import annotations

from collections import Counter

import numpy as np

from sim.core.arrays import Floats
from sim.core.streams import Randomness
from sim.scenario.distributions import quantiles
from sim.scenario.sections.groups import Varied

_LEAST_SHARE_OF_MEAN = 0.1
_QUANTILES = 512


class RepairTimes:
    """A road's repair takes as long at every sweep point, whoever makes it and whenever."""

    def __init__(self, spread: Varied, roads: int, randomness: Randomness) -> None:
        self._spread, self._roads, self._randomness = spread, roads, randomness
        self._typical = self._times((np.arange(_QUANTILES) + 0.5) / _QUANTILES)
        self.mean = float(self._typical.mean())
        self._drawn: dict[int, Floats] = {}  # by how often a road was repaired before
        self._repairs: Counter[int] = Counter()

    def draw(self, road: int) -> float:
        before = self._repairs[road]
        self._repairs[road] += 1
        if before not in self._drawn:
            self._drawn[before] = self._times(
                self._randomness("repair", before).random(self._roads)
            )
        return float(self._drawn[before][road])

    def remaining(self, elapsed: float) -> float:
        """The mean time left of a repair that has lasted this long already."""
        longer = self._typical[self._typical >= elapsed]
        return float(longer.mean()) - elapsed if len(longer) else self.mean

    def _times(self, ranks: Floats) -> Floats:
        return quantiles(self._spread, ranks, _LEAST_SHARE_OF_MEAN)
