"""What every kind of candidate offers to the search."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from sim.core.arrays import Floats
from sim.roads import RoadMap, projection

Choice = tuple[int, ...]  # some candidates, by their numbers in rising order

_WHOLE = 1 + 1e-12  # so that costs of 0.1 and 0.2 fit a budget of 0.3


@dataclass(frozen=True, eq=False)
class Candidates:
    """Things that could be done, numbered from 0."""

    aim: ClassVar[str] = "safe"  # the measure that they are to improve first

    key: str  # the one key of the scenario that they change
    cost: Floats  # NaN where none is known

    def __len__(self) -> int:
        return len(self.cost)

    def value(self, chosen: Sequence[int]) -> Any:
        """What `key` becomes."""
        raise NotImplementedError

    def describe(self, candidate: int) -> dict[str, Any]:
        """A candidate as advice.json holds it."""
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class Limits:
    """How many candidates may be chosen, and at what cost."""

    count: int
    cost: Floats
    budget: float | None = None

    def allow(self, choice: Choice) -> bool:
        return self.share_used(choice) <= _WHOLE

    def share_used(self, choice: Choice) -> float:
        """Of the count or of the budget, whichever share is greater."""
        spent = math.fsum(self.cost[list(choice)]) / self.budget if self.budget else 0.0
        return max(len(choice) / self.count, spent)

    def all_choices(self, most: int) -> list[Choice] | None:
        """Every choice that is allowed, the smaller first; None if there are more than `most`."""
        choices: list[Choice] = [()]
        for choice in choices:
            if len(choice) < self.count:
                later = np.arange(choice[-1] + 1 if choice else 0, len(self.cost))
                if self.budget:
                    spent = self.cost[list(choice)].sum() + self.cost[later]
                    later = later[spent <= self.budget * _WHOLE]
                choices += [(*choice, number) for number in later.tolist()]
            if len(choices) > most:
                return None
        return choices


def coordinates(roadmap: RoadMap, xy: Floats) -> dict[str, float]:
    """A point in the map's system, and in degrees if the map has a place on Earth."""
    point = {"x": float(xy[0]), "y": float(xy[1])}
    if roadmap.crs is None:
        return point
    lon, lat = projection.transform(xy[:1], xy[1:], roadmap.crs, projection.LON_LAT).ravel()
    return point | {"lat": round(float(lat), 7), "lon": round(float(lon), 7)}
