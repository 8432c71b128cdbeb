"""Places on the road graph: at a junction, or at an offset along a road.

An *offset* is the distance in metres from a road's junction `u`, whichever way one is walking.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from sim.core.arrays import Floats, Ints
from sim.roads import ragged
from sim.roads.roadmap import RoadMap

# A place this close to a junction is at the junction, and one this close to a road is on the road.
SAME_PLACE_M = 1.0


class Positions(NamedTuple):
    junction: Ints  # −1 for a position along a road
    road: Ints  # −1 for a position at a junction
    offset: Floats

    @property
    def size(self) -> int:
        return len(self.junction)

    def take(self, which: Any) -> Positions:
        return Positions._make(column[which] for column in self)

    @classmethod
    def at_junctions(cls, junctions: Any) -> Positions:
        junctions = np.array(junctions, np.int32)
        return cls(junctions, np.full(len(junctions), -1, np.int32), np.zeros(len(junctions)))

    @classmethod
    def join(cls, groups: Sequence[Positions]) -> Positions:
        return cls._make(map(np.concatenate, zip(cls.at_junctions([]), *groups, strict=True)))

    @classmethod
    def along(cls, roadmap: RoadMap, roads: Any, offsets: Any) -> Positions:
        """Those within `SAME_PLACE_M` of an end of their road are put at that junction."""
        roads, offsets = np.array(roads, np.int32), np.array(offsets, np.float64)
        rest = roadmap.length[roads] - offsets
        at_end = np.minimum(offsets, rest) < SAME_PLACE_M
        end = np.where(offsets <= rest, roadmap.u[roads], roadmap.v[roads])
        return cls(
            np.where(at_end, end, -1).astype(np.int32),
            np.where(at_end, -1, roads).astype(np.int32),
            np.where(at_end, 0.0, offsets),
        )

    def xy(self, roadmap: RoadMap) -> Floats:
        """A row of x and y for each."""
        xy = np.column_stack([roadmap.x[self.junction], roadmap.y[self.junction]])
        if (loose := self.junction < 0).any():
            roads = self.road[loose]
            xy[loose] = points_along(roadmap, roads, self.offset[loose] / roadmap.length[roads])
        return xy

    def nearer_ends(self, roadmap: RoadMap) -> Ints:
        """The junction nearest to each, along its road."""
        if (self.junction >= 0).all():
            return self.junction
        first_half = 2 * self.offset <= roadmap.length[self.road]
        end = np.where(first_half, roadmap.u[self.road], roadmap.v[self.road])
        return np.where(self.junction < 0, end, self.junction)


class Stretches(NamedTuple):
    """Parts of roads, each from a lesser offset to a greater or equal one."""

    road: Ints
    start: Floats
    end: Floats

    @classmethod
    def whole(cls, roadmap: RoadMap) -> Stretches:
        roads = np.arange(roadmap.roads, dtype=np.int32)
        return cls(roads, np.zeros(roadmap.roads), np.array(roadmap.length, np.float64))


def points_along(roadmap: RoadMap, roads: Any, shares: Floats) -> Floats:
    """A row of x and y for the point that lies each share of the way along each road."""
    shapes = roadmap.shapes
    # On one common scale, road r runs from 2r to 2r + 1.
    scale, along = 2 * ragged.owners(shapes.first) + shapes.share, 2 * roads + shares
    return np.column_stack([np.interp(along, scale, axis) for axis in (shapes.x, shapes.y)])
