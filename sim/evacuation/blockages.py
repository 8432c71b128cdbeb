"""Blockages as places on roads, and what they cut off."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sim.core.arrays import Floats, Ints, Mask
from sim.core.bundles import bundle
from sim.core.kernels import inline_kernel, int64, kernel, lean_kernel
from sim.dtn.extents import SOLID, bars, extent_of
from sim.evacuation.movement.planning import Pieces, piece_at
from sim.roads.positions import Positions, Stretches

# Debris lies at one offset, and a closure covers a stretch.
BLOCKAGE = np.dtype(
    [
        ("road", np.int64),
        ("start", np.float64),
        ("end", np.float64),
        ("extent", np.int64),  # the same, as a report gives it
        ("time", np.float64),  # when it comes
        ("cleared", np.float64),  # when it was repaired, or infinity
        ("permanent", np.bool_),  # no crew can clear it
        ("present", np.bool_),
    ],
    align=True,
)


@bundle
class Blockages(NamedTuple):
    """All of a run, past and future. Road r's are `rows[first[r]:first[r + 1]]`, from its `u`."""

    first: Ints
    rows: NDArray[Any]


Blocking = tuple[Stretches, float | Floats, bool]  # with their time or times, and whether permanent


def new_blockages(length: Floats, groups: Iterable[Blocking]) -> Blockages:
    parts = [np.zeros(0, BLOCKAGE)]
    for stretches, time, permanent in groups:
        parts.append(part := np.zeros(len(stretches.road), BLOCKAGE))
        part["road"], part["start"], part["end"] = stretches
        part["time"], part["permanent"], part["present"] = time, permanent, time <= 0
    rows = np.concatenate(parts, dtype=BLOCKAGE)
    rows = rows[np.lexsort((rows["start"], rows["road"]))]
    rows["cleared"] = np.inf
    _add_extents(rows, length)
    return Blockages(
        np.searchsorted(rows["road"], np.arange(len(length) + 1)).astype(np.int32), rows
    )


@lean_kernel
def _add_extents(rows: NDArray[Any], length: Floats) -> None:
    for index in range(len(rows)):
        row = rows[index]
        row.extent = extent_of(row.start, row.end, length[row.road], int64(SOLID))


@lean_kernel
def first_in_the_way(
    blockages: Blockages, road: int, start: float, end: float, length: float
) -> tuple[int, float]:
    """The first blockage on the way from one offset to another, or −1; and how far off it is."""
    first, least = int64(-1), np.inf
    for index in range(blockages.first[road], blockages.first[road + 1]):
        blockage = blockages.rows[index]
        if blockage.present and bars(blockage.extent, start, end, length):
            distance = max(blockage.start - start, start - blockage.end, 0.0)
            if distance < least:
                first, least = int64(index), distance
    return first, least


@inline_kernel
def _road_length(pieces: Pieces, piece: int) -> float:
    while pieces[piece].next >= 0:
        piece = pieces[piece].next
    return pieces[piece].end


@kernel
def pieces_holding(pieces: Pieces, rows: NDArray[Any]) -> Mask:
    """By piece of a map that has been cut: whether any of these blockages lies on it."""
    holds = np.zeros(len(pieces), np.bool_)
    for blockage in rows:
        piece, length = blockage.road, _road_length(pieces, blockage.road)
        while piece >= 0:
            holds[piece] |= bars(blockage.extent, pieces[piece].start, pieces[piece].end, length)
            piece = pieces[piece].next
    return holds


@kernel
def ways_out(pieces: Pieces, blockages: Blockages, positions: Positions) -> tuple[Ints, Ints]:
    """For each position, the two junctions of a cut map that it can walk to, the nearer first.

    A blocked way gives −1. Also returns the piece that each is on, or −1 at a junction.
    """
    count = len(positions.junction)
    ends, on = np.full((count, 2), -1, np.int32), np.full(count, -1, np.int32)
    for index in range(count):
        road, offset = int64(positions.road[index]), positions.offset[index]
        if road < 0:
            ends[index, 0] = positions.junction[index]
            continue
        on[index] = piece_at(pieces, road, offset)
        piece, length, found = pieces[on[index]], _road_length(pieces, road), 0
        for turn in range(2):
            to_u = (2 * offset <= piece.start + piece.end) == (turn == 0)
            goal = piece.start if to_u else piece.end
            if first_in_the_way(blockages, road, offset, goal, length)[0] < 0:
                ends[index, found], found = piece.u if to_u else piece.v, found + 1
    return ends, on
