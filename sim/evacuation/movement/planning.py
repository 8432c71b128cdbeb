"""Between tracks and the planner, for people and phones alike.

The planner's map is cut at the refuges, so its roads are *pieces* of the real ones. Those cuts
never show outside it: a route comes back as legs along real roads.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from sim.core.arrays import Ints, Longs
from sim.core.kernels import inline_kernel, int64, kernel
from sim.dtn.extents import bars
from sim.evacuation.movement.tracks import Tracks, append_leg, junction_at, offset_at
from sim.roads.roadmap import Graph

Pieces = NDArray[Any]  # of `sim.roads.edit.PIECE`

# Where a route is to start: a junction of the planner's map, or else −1, a piece and an offset.
Start = tuple[int, int, float]


@inline_kernel
def piece_at(pieces: Pieces, road: int, offset: float) -> int:
    """The piece that holds an offset. A cut belongs to the piece that it ends."""
    piece = road
    while pieces[piece].end < offset and pieces[piece].next >= 0:
        piece = pieces[piece].next
    return piece


@inline_kernel
def start_at(graph: Graph, pieces: Pieces, arc: int, offset: float) -> Start:
    junction = junction_at(graph, arc, offset)
    if junction < 0:
        piece = piece_at(pieces, arc >> 1, offset)
        if offset < pieces[piece].end:
            return junction, piece, offset
        junction = pieces[piece].v
    return junction, int64(-1), 0.0


@inline_kernel
def is_barred(graph: Graph, known: Longs, arc: int, start: float, end: float) -> bool:
    """Whether any row of `known`, a road and an extent, bars the way between two offsets."""
    for row in range(len(known)):
        if known[row, 0] == arc >> 1 and bars(known[row, 1], start, end, graph.length[arc >> 1]):
            return True
    return False


@inline_kernel
def next_choice(
    graph: Graph, pieces: Pieces, tracks: Tracks, node: int, legs: int, metres: float, known: Longs
) -> tuple[Start, float]:
    """Where a new route would start, and after how many metres, once some legs are begun.

    That is the junction ahead, unless the leg does not go that far or is known to be barred.
    """
    row = tracks.rows[node]
    if legs == 0:
        return (row.origin, int64(-1), 0.0), 0.0
    leg, offset = tracks.legs[row.start + legs - 1], offset_at(tracks, node, legs - 1, metres)
    goes_on = junction_at(graph, leg.arc, leg.to_m) >= 0
    if metres >= leg.end or (goes_on and not is_barred(graph, known, leg.arc, offset, leg.to_m)):
        return start_at(graph, pieces, leg.arc, leg.to_m), leg.end
    return start_at(graph, pieces, leg.arc, offset), metres


@kernel
def pieces_to_avoid(graph: Graph, pieces: Pieces, known: Longs, start: Start) -> Ints:
    """The pieces that known blockages bar. The two after the last are those beside the start."""
    roads, (_, own, offset) = len(graph.length), start
    most = 2
    for road in known[:, 0]:
        piece = road if road < roads else -1
        while piece >= 0:
            most, piece = most + 1, pieces[piece].next
    avoid, count, sides = np.empty(most, np.int32), 0, 0
    for row in range(len(known)):
        road, extent = known[row, 0], known[row, 1]
        piece, length = (road, graph.length[road]) if road < roads else (-1, 0.0)
        while piece >= 0:
            near, far = pieces[piece].start, pieces[piece].end
            if piece == own:
                sides |= bars(extent, near, offset, length) + 2 * bars(extent, offset, far, length)
            elif bars(extent, near, far, length):
                avoid[count], count = piece, count + 1
            piece = pieces[piece].next
    for side in range(2):
        if sides >> side & 1:
            avoid[count], count = len(pieces) + side, count + 1
    return avoid[:count]


@inline_kernel
def append_route(pieces: Pieces, tracks: Tracks, node: int, start: Start, arcs: Ints) -> None:
    """Add a route from the planner to a track, which must have room for it."""
    row, (_, own, offset), at_cut = tracks.rows[node], start, False
    for arc in arcs:
        side = (arc >> 1) - len(pieces)
        piece = pieces[own if side >= 0 else arc >> 1]
        near, far = offset if side == 1 else piece.start, offset if side == 0 else piece.end
        if at_cut:  # the leg goes on past a refuge
            row.count -= 1
            from_m = tracks.legs[row.start + row.count].from_m
        else:
            from_m = far if arc & 1 else near
        append_leg(tracks, node, 2 * piece.road + (arc & 1), from_m, near if arc & 1 else far)
        at_cut = near > 0 if arc & 1 else piece.next >= 0
