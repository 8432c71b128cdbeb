"""Sequences of legs, one sequence a node, that compiled code can follow without SimPy.

A person's track is where they have walked and mean to walk. A phone's is its route.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sim.core.arrays import Ints
from sim.core.clock import INSTANT
from sim.core.kernels import inline_kernel, int64, kernel, lean_kernel
from sim.roads.roadmap import Graph, Shapes

LEG = np.dtype(
    [
        ("arc", np.int64),
        ("end", np.float64),  # metres from the start of the track to the end of this leg
        ("enter", np.float64),  # times; infinite while crowds leave them undecided
        ("leave", np.float64),
    ]
)

ROW = np.dtype(
    [
        ("start", np.int64),  # of its legs in the common array
        ("room", np.int64),
        ("count", np.int64),
        ("entered", np.int64),  # legs begun, as of the last time that anybody asked
        ("stop", np.int64),  # legs that will be walked before something needs deciding
        ("last_refuge_leg", np.int64),  # the count of legs after which a refuge has been dealt with
        ("origin", np.int64),
        ("speed", np.float64),
    ]
)

# The straight piece that a node is on, good until a time. Kept apart, as scans read little else.
MOTION = np.dtype([(name, np.float64) for name in ("until", "time", "x", "y", "east", "north")])


class Tracks(NamedTuple):
    rows: NDArray[Any]
    motions: NDArray[Any]
    legs: NDArray[Any]
    used: NDArray[np.int64]  # one element: legs handed out to rows


class TrackStore:
    """Owns the arrays, which kernels cannot grow. Read `tracks` afresh after `make_room`."""

    def __init__(self, nodes: int, fixed: int = 0) -> None:
        """`fixed` of the nodes never move, and need no legs."""
        rows, motions = np.zeros(nodes, ROW), np.zeros(nodes, MOTION)
        rows["last_refuge_leg"] = -1
        motions["until"] = math.inf
        legs = np.empty(
            256 * (nodes - fixed) + 1024, LEG
        )  # pages that are never touched cost nothing
        self.tracks = Tracks(rows, motions, legs, np.zeros(1, np.int64))

    def make_room(self) -> None:
        """Call when a kernel answers NO_ROOM, then call the kernel again."""
        legs = np.empty(2 * len(self.tracks.legs), LEG)
        used = self.tracks.used[0]
        legs[:used] = self.tracks.legs[:used]
        self.tracks = self.tracks._replace(legs=legs)

    def legs_of(self, node: int) -> NDArray[Any]:
        row = self.tracks.rows[node]
        return self.tracks.legs[row["start"] : row["start"] + row["count"]]


NO_ROOM = -1


@lean_kernel
def reserve(tracks: Tracks, node: int, count: int) -> bool:
    """See that a node's row can hold more legs than this. False if the common array is full."""
    row = tracks.rows[node]
    if count >= row.room:
        start, room = tracks.used[0], count + count // 2 + 4
        if start + room > len(tracks.legs):
            return False
        for leg in range(row.count):
            tracks.legs[start + leg] = tracks.legs[row.start + leg]
        row.start, row.room, tracks.used[0] = start, room, start + room
    return True


@inline_kernel
def metres_before(tracks: Tracks, node: int, leg: int) -> float:
    return tracks.legs[tracks.rows[node].start + leg - 1].end if leg else 0.0


@inline_kernel
def junction_before(graph: Graph, tracks: Tracks, node: int, leg: int) -> int:
    row = tracks.rows[node]
    return int64(graph.head[tracks.legs[row.start + leg - 1].arc]) if leg else row.origin


@lean_kernel
def splice(graph: Graph, tracks: Tracks, node: int, keep: int, arcs: Ints) -> bool:
    """Replace all but the first `keep` legs. False, and no change, if there is no room."""
    if not reserve(tracks, node, keep + len(arcs)):
        return False
    row, metres = tracks.rows[node], metres_before(tracks, node, keep)
    for index in range(len(arcs)):
        leg = tracks.legs[row.start + keep + index]
        metres += graph.length[arcs[index] >> 1]
        leg.arc, leg.end, leg.enter, leg.leave = arcs[index], metres, math.inf, math.inf
    row.count = keep + len(arcs)
    return True


@inline_kernel
def legs_entered(tracks: Tracks, node: int, moment: float) -> int:
    row = tracks.rows[node]
    while row.entered < row.stop and tracks.legs[row.start + row.entered].enter < moment:
        row.entered += 1
    return row.entered


@lean_kernel
def metres_walked(tracks: Tracks, node: int, time: float) -> float:
    entered = legs_entered(tracks, node, time)
    if entered == 0:
        return 0.0
    leg = tracks.legs[tracks.rows[node].start + entered - 1]
    if time >= leg.leave:
        return leg.end
    before = metres_before(tracks, node, entered - 1)
    return before + (leg.end - before) * max(time - leg.enter, 0.0) / (leg.leave - leg.enter)


@inline_kernel
def segment_at(shapes: Shapes, road: int, share: float) -> int:
    """The first vertex of the segment that lies this share of the way from a road's u."""
    vertex, last = int64(shapes.first[road]), shapes.first[road + 1] - 2
    while vertex < last and shapes.share[vertex + 1] <= share:
        vertex += 1
    return vertex


@inline_kernel
def point_on(shapes: Shapes, arc: int, share: float) -> tuple[float, float]:
    """The point this share of the way along an arc."""
    share = 1 - share if arc & 1 else share
    vertex = segment_at(shapes, arc >> 1, share)
    span = shapes.share[vertex + 1] - shapes.share[vertex]
    part = (share - shapes.share[vertex]) / span if span > 0 else 0.0
    x, y = shapes.x[vertex], shapes.y[vertex]
    return x + part * (shapes.x[vertex + 1] - x), y + part * (shapes.y[vertex + 1] - y)


@lean_kernel
def refresh_motion(shapes: Shapes, tracks: Tracks, node: int, time: float) -> None:
    """Find the straight piece that a node is on. Times asked of one node must not go back."""
    row, motion = tracks.rows[node], tracks.motions[node]
    entered = legs_entered(tracks, node, time - INSTANT)  # who is at a junction may yet turn
    motion.time, motion.east, motion.north = time, 0.0, 0.0
    motion.until = tracks.legs[row.start + entered].enter if entered < row.stop else math.inf
    if entered == 0:
        return
    leg = tracks.legs[row.start + entered - 1]
    lasts = leg.leave - leg.enter
    share = 1.0 if time >= leg.leave or lasts <= 0 else max(time - leg.enter, 0.0) / lasts
    motion.x, motion.y = point_on(shapes, leg.arc, share)
    if share < 1:
        vertex = segment_at(shapes, leg.arc >> 1, 1 - share if leg.arc & 1 else share)
        ahead = vertex if leg.arc & 1 else vertex + 1
        goal = 1 - shapes.share[ahead] if leg.arc & 1 else shapes.share[ahead]
        motion.until = leg.enter + goal * lasts
        if motion.until > time:
            motion.east = (shapes.x[ahead] - motion.x) / (motion.until - time)
            motion.north = (shapes.y[ahead] - motion.y) / (motion.until - time)


@inline_kernel
def position(shapes: Shapes, tracks: Tracks, node: int, time: float) -> tuple[float, float]:
    motion = tracks.motions[node]
    if time > motion.until:
        refresh_motion(shapes, tracks, node, time)
    since = time - motion.time
    return motion.x + since * motion.east, motion.y + since * motion.north


@kernel
def positions(shapes: Shapes, tracks: Tracks, time: float) -> NDArray[np.float64]:
    """Where every node is, as rows of x and y."""
    places = np.empty((len(tracks.rows), 2))
    for node in range(len(places)):
        places[node, 0], places[node, 1] = position(shapes, tracks, node, time)
    return places
