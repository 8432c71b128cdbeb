"""Roads cut into short cells of one width each, so that a crowd has a density at each place."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sim.core.arrays import Floats, Ints
from sim.roads import ragged, widths
from sim.roads.joining import join_roads
from sim.roads.roadmap import RoadMap

# Longer cells spread a crowd out. Much shorter ones hold too few people to give a density.
LONGEST_CELL_M = 20.0
_ROUNDING_M = 1e-5
NARROWEST_M = 0.6  # one person's shoulders; a road of no width would let nobody through


# The part of a road that lies in one cell: its offsets, and the lane that its road's `u` leads to.
SPAN = np.dtype([("start", np.float64), ("end", np.float64), ("lane", np.int64)])


class RoadCells(NamedTuple):
    """Cell c has the lanes 2c and 2c + 1. Road r is `spans[first[r]:first[r + 1]]`."""

    first: Ints
    spans: NDArray[Any]
    length: Floats  # by cell
    width: Floats


def cut_into_cells(roadmap: RoadMap) -> RoadCells:
    """Cells run on across nodes where a road only continues, so those make no difference."""
    joined = join_roads(roadmap)
    first_cell, start, length, width = _cells_of(joined.roadmap)
    # On one common scale, the joined roads lie end to end with a metre between them.
    origin = np.cumsum(joined.roadmap.length + 1) - joined.roadmap.length - 1
    start += origin[ragged.owners(first_cell)]
    road = joined.parts.road
    low, high = origin[road] + joined.parts.start, origin[road] + joined.parts.end
    nearest = np.searchsorted(start, low + _ROUNDING_M, side="right") - 1
    count = np.maximum(np.searchsorted(start, high - _ROUNDING_M) - nearest, 1)
    turned, first = joined.turned, ragged.offsets(count)
    cell = ragged.runs(np.where(turned, nearest + count - 1, nearest), count, 1 - 2 * turned)
    own, spans = ragged.owners(first), np.zeros(len(cell), SPAN)
    spans["lane"] = 2 * cell + turned[own]
    spans["end"] = np.where(
        turned[own], high[own] - start[cell], start[cell] + length[cell] - low[own]
    )
    spans["end"][first[1:] - 1] = roadmap.length
    spans["start"][1:] = spans["end"][:-1]
    spans["start"][first[:-1]] = 0.0
    return RoadCells(first, spans, length, np.fmax(width, NARROWEST_M))


def _cells_of(roadmap: RoadMap) -> tuple[Ints, Floats, Floats, Floats]:
    """Each road's first cell, and each cell's offset, length and width."""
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
    return first[[0, *ends]], begin[stretch] + rank * size, size, width[stretch]
