"""When the water reaches each place on the roads, on the ways from homes, and at the refuges.

Only its first coming counts: what has been under water stays closed.
"""

from __future__ import annotations

import functools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sim.core.arrays import Floats, Ints
from sim.core.kernels import inline_kernel, kernel
from sim.roads import ragged
from sim.roads.positions import Positions, Stretches


class Wetting(NamedTuple):
    """Lines in parts. Line n's are `first[n]:first[n + 1]`, and each ends so many metres along."""

    first: Ints
    end: Floats
    wet_at: Floats  # infinite for a part that stays dry

    @property
    def start(self) -> Floats:
        start = np.roll(self.end, 1)
        start[self.first[:-1]] = 0.0
        return start

    def take(self, lines: Ints) -> Wetting:
        first, parts = ragged.take(self.first, lines)
        return Wetting(first, self.end[parts], self.wet_at[parts])


@dataclass(frozen=True, eq=False)
class Water:
    roads: Wetting
    junctions: Floats  # one on the edge of the water is dry for as long as any of its roads is
    ways: Wetting  # by home, the straight way from it to the road
    refuges: Floats
    overview: Floats  # rows from south to north
    overview_box: tuple[float, float, float, float]  # west, south, east and north

    @functools.cached_property
    def times(self) -> list[float]:
        """All those at which it reaches a road, a way or a refuge."""
        times = np.unique(np.concatenate([self.roads.wet_at, self.ways.wet_at, self.refuges]))
        return list(times[np.isfinite(times)].tolist())

    def at(self, positions: Positions) -> Floats:
        return _wet_at(self.roads, self.junctions, positions)

    def stretches(self) -> tuple[Stretches, Floats]:
        """The stretches that the water closes, and when."""
        roads, wet = self.roads, np.isfinite(self.roads.wet_at)
        road = ragged.owners(roads.first).astype(np.int32)
        return Stretches(road[wet], roads.start[wet], roads.end[wet]), roads.wet_at[wet]


@inline_kernel
def _wet_along(roads: Wetting, road: int, offset: float) -> float:
    """The end of a part belongs to it, as it does to a blockage."""
    part = roads.first[road]
    while part < roads.first[road + 1] - 1 and roads.end[part] < offset:
        part += 1
    return roads.wet_at[part]


@kernel
def _wet_at(roads: Wetting, junctions: Floats, positions: Positions) -> Floats:
    times = np.empty(len(positions.junction))
    for index in range(len(times)):
        if positions.junction[index] >= 0:
            times[index] = junctions[positions.junction[index]]
        else:
            times[index] = _wet_along(roads, positions.road[index], positions.offset[index])
    return times
