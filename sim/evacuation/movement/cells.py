"""Roads cut into short cells of one width each, so that a crowd has a density at each place."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from sim.core.arrays import Floats, Ints
from sim.roads import ragged, widths
from sim.roads.roadmap import RoadMap

# Shorter cells change clearance times by under 2%, and cost time in proportion to their number.
LONGEST_CELL_M = 20.0
NARROWEST_M = 0.6  # one person's shoulders; a road of no width would let nobody through


class RoadCells(NamedTuple):
    """Road r's cells, from its `u`, are `first[r]:first[r + 1]`."""

    first: Ints
    start: Floats  # offsets
    end: Floats
    width: Floats


def cut_into_cells(roadmap: RoadMap) -> RoadCells:
    """Each stretch of one width is cut into equal cells."""
    stretches, ends = [], []
    for road in range(roadmap.roads):
        profile, offset = widths.profile_of(roadmap, road), 0.0
        for length, width in [part for part in profile if part[0] > 0] or profile[:1]:
            stretches.append((offset, length, width))
            offset += length
        ends.append(len(stretches))
    begin, length, width = np.array(stretches).reshape(-1, 3).T
    first = ragged.offsets(np.maximum(np.ceil(length / LONGEST_CELL_M - 1e-6), 1).astype(int))
    stretch = ragged.owners(first)
    rank, size = np.arange(first[-1]) - first[stretch], (length / np.diff(first))[stretch]
    start = begin[stretch] + rank * size
    widest = np.fmax(width[stretch], NARROWEST_M)
    return RoadCells(first[[0, *ends]].astype(np.int32), start, start + size, widest)
