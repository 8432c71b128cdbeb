"""Sequences of legs, one sequence a node, that compiled code can follow without SimPy.

A person's track is where they have walked and mean to walk. A phone's is its route. A *leg* is
the way along one road in one direction. A track that starts along a road has a first leg of no
length there. "Metres" always means metres from the start of the track.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sim.core.arrays import Longs
from sim.core.bundles import bundle
from sim.core.clock import INSTANT
from sim.core.kernels import inline_kernel, int64, kernel, lean_kernel, prefetch
from sim.roads.roadmap import Graph, Shapes

LEG = np.dtype(
    [
        ("arc", np.int64),
        ("from_m", np.float64),  # offsets on its road
        ("to_m", np.float64),
        ("end", np.float64),  # metres at its end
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
        ("origin", np.int64),  # the junction that it starts from, unless its first leg says where
        ("speed", np.float64),
        # The halt, where something next needs deciding: the legs begun by then, where, and when.
        ("stop", np.int64),
        ("stop_m", np.float64),
        ("stop_time", np.float64),
        ("refuge", np.int64),  # what is there, or −1
        ("blockage", np.int64),
        ("last_refuge", np.int64),  # the refuge that was last dealt with, and where
        ("last_refuge_m", np.float64),
        # In a crowd one may walk from `step_from` at `step_time`, only as far as `step_to`.
        ("step_time", np.float64),  # NaN where there are no crowds
        ("step_from", np.float64),
        ("step_to", np.float64),
    ]
)

# The straight piece that a node is on, good until a time. Kept apart, as scans read little else.
MOTION = np.dtype([(name, np.float64) for name in ("until", "time", "x", "y", "east", "north")])


@bundle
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
        rows["last_refuge"], rows["step_time"] = -1, math.nan
        motions["until"] = rows["stop_m"] = rows["stop_time"] = math.inf
        # Untouched pages cost nothing, but a system may refuse to promise many gigabytes of them.
        moving = nodes - fixed
        legs = np.empty(min(256 * moving + 1024, 56 * moving + 2_000_000), LEG)
        self.tracks = Tracks(rows, motions, legs, np.zeros(1, np.int64))

    def make_room(self) -> None:
        """Call when a kernel answers NO_ROOM, then call the kernel again."""
        legs = np.empty(2 * len(self.tracks.legs), LEG)
        used = self.tracks.used[0]
        legs[:used] = self.tracks.legs[:used]
        self.tracks = self.tracks._replace(legs=legs)

    def give_first_legs(self, count: int) -> None:
        """Let each of the first nodes hold one leg. Call it before any other is laid."""
        rows = self.tracks.rows[:count]
        rows["start"], rows["room"], self.tracks.used[0] = np.arange(count), 1, count

    def legs_of(self, node: int) -> NDArray[Any]:
        row = self.tracks.rows[node]
        return self.tracks.legs[row["start"] : row["start"] + row["count"]]


NO_ROOM = -1
BATCH = 128  # nodes for one `fetch_ahead`


@lean_kernel
def reserve(tracks: Tracks, node: int, count: int) -> bool:
    """See that a node's row can hold more legs than this. False if the common array is full."""
    row = tracks.rows[node]
    if count >= row.room:
        start, room = tracks.used[0], count + count // 8 + 4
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
def append_leg(tracks: Tracks, node: int, arc: int, from_m: float, to_m: float) -> None:
    """There must be room for it."""
    row = tracks.rows[node]
    leg = tracks.legs[row.start + row.count]
    leg.end = metres_before(tracks, node, row.count) + abs(to_m - from_m)
    leg.arc, leg.from_m, leg.to_m, leg.enter, leg.leave = arc, from_m, to_m, math.inf, math.inf
    row.count += 1


@inline_kernel
def offset_at(tracks: Tracks, node: int, leg: int, metres: float) -> float:
    """The offset on a leg's road that one has reached after these metres."""
    own = tracks.legs[tracks.rows[node].start + leg]
    if metres >= own.end:
        return own.to_m
    along = max(metres - metres_before(tracks, node, leg), 0.0)
    return own.from_m - along if own.arc & 1 else own.from_m + along


@inline_kernel
def cut_at(tracks: Tracks, node: int, legs: int, metres: float) -> None:
    """Keep this many legs, and end the last of them after these metres."""
    tracks.rows[node].count = legs
    if legs and metres < metres_before(tracks, node, legs):
        leg = tracks.legs[tracks.rows[node].start + legs - 1]
        leg.to_m = offset_at(tracks, node, legs - 1, metres)
        leg.end = max(metres, metres_before(tracks, node, legs - 1))


@inline_kernel
def arc_end(graph: Graph, arc: int) -> float:
    """The offset at which an arc ends."""
    return 0.0 if arc & 1 else graph.length[arc >> 1]


@inline_kernel
def junction_at(graph: Graph, arc: int, offset: float) -> int:
    """The junction at an offset, for somebody who has come there by an arc; or −1."""
    length = graph.length[arc >> 1]
    if 0 < offset < length:
        return int64(-1)
    return int64(graph.head[arc if length == 0 else arc | 1 if offset <= 0 else arc & ~1])


@inline_kernel
def junction_before(graph: Graph, tracks: Tracks, node: int, leg: int) -> int:
    """The junction at which a leg starts, or −1 if that is along a road."""
    row = tracks.rows[node]
    if leg == 0:
        return row.origin
    before = tracks.legs[row.start + leg - 1]
    return junction_at(graph, before.arc, before.to_m)


@inline_kernel
def legs_entered(tracks: Tracks, node: int, moment: float) -> int:
    row = tracks.rows[node]
    while row.entered < row.stop and tracks.legs[row.start + row.entered].enter < moment:
        row.entered += 1
    return row.entered


@inline_kernel
def metres_at(tracks: Tracks, node: int, time: float) -> float:
    """How far a node has come at a time, within the legs that it has entered."""
    row = tracks.rows[node]
    if not math.isnan(row.step_time):
        return min(row.step_from + row.speed * max(time - row.step_time, 0.0), row.step_to)
    if row.entered == 0:
        return 0.0
    leg = tracks.legs[row.start + row.entered - 1]
    if time >= leg.leave or time >= row.stop_time:
        return min(leg.end, row.stop_m)
    before = metres_before(tracks, node, row.entered - 1)
    share = max(time - leg.enter, 0.0) / (leg.leave - leg.enter) if leg.leave > leg.enter else 0.0
    return min(before + (leg.end - before) * share, row.stop_m)


@lean_kernel
def metres_walked(tracks: Tracks, node: int, time: float) -> float:
    legs_entered(tracks, node, time)
    return metres_at(tracks, node, time)


@inline_kernel
def segment_at(shapes: Shapes, road: int, share: float) -> int:
    """The first vertex of the segment that lies this share of the way from a road's u."""
    vertex, last = int64(shapes.first[road]), shapes.first[road + 1] - 2
    while vertex < last and shapes.share[vertex + 1] <= share:
        vertex += 1
    return vertex


@inline_kernel
def point_in(shapes: Shapes, vertex: int, share: float) -> tuple[float, float]:
    span = shapes.share[vertex + 1] - shapes.share[vertex]
    part = (share - shapes.share[vertex]) / span if span > 0 else 0.0
    x, y = shapes.x[vertex], shapes.y[vertex]
    return x + part * (shapes.x[vertex + 1] - x), y + part * (shapes.y[vertex + 1] - y)


@inline_kernel
def share_at(shapes: Shapes, arc: int, offset: float) -> float:
    length = shapes.length[arc >> 1]
    return offset / length if length > 0 else 1.0 - (arc & 1)


@inline_kernel
def point_at(shapes: Shapes, arc: int, offset: float) -> tuple[float, float]:
    share = share_at(shapes, arc, offset)
    return point_in(shapes, segment_at(shapes, arc >> 1, share), share)


@lean_kernel
def refresh_motion(shapes: Shapes, tracks: Tracks, node: int, time: float) -> None:
    """Find the straight piece that a node is on. Times asked of one node must not go back."""
    row, motion = tracks.rows[node], tracks.motions[node]
    entered = legs_entered(tracks, node, time - INSTANT)  # who is at a junction may yet turn
    motion.time, motion.east, motion.north = time, 0.0, 0.0
    motion.until = tracks.legs[row.start + entered].enter if entered < row.stop else math.inf
    if entered == 0:
        return
    leg, metres = tracks.legs[row.start + entered - 1], metres_at(tracks, node, time)
    share = share_at(shapes, leg.arc, offset_at(tracks, node, entered - 1, metres))
    vertex = segment_at(shapes, leg.arc >> 1, share)
    motion.x, motion.y = point_in(shapes, vertex, share)
    alone = math.isnan(row.step_time)
    left = (min(leg.end, row.stop_m) if alone else row.step_to) - metres
    if left > 1e-9:
        length, speed = shapes.length[leg.arc >> 1], row.speed
        if alone:  # vehicles have a speed for each leg
            speed = (leg.end - metres_before(tracks, node, entered - 1)) / (leg.leave - leg.enter)
        ahead = vertex if leg.arc & 1 else vertex + 1
        straight = abs(shapes.share[ahead] - share) * length
        motion.until = time + min(straight, left) / speed
        if straight > INSTANT:
            motion.east = (shapes.x[ahead] - motion.x) * speed / straight
            motion.north = (shapes.y[ahead] - motion.y) * speed / straight


@inline_kernel
def position(shapes: Shapes, tracks: Tracks, node: int, time: float) -> tuple[float, float]:
    motion = tracks.motions[node]
    if time > motion.until:
        refresh_motion(shapes, tracks, node, time)
    since = time - motion.time
    return motion.x + since * motion.east, motion.y + since * motion.north


@lean_kernel
def fetch_ahead(shapes: Shapes, tracks: Tracks, nodes: Longs, time: float) -> None:
    """Have the memory loaded that these nodes' positions will need, a link of each chain a pass."""
    for depth in range(4):
        for node in nodes:
            row = tracks.rows[node]
            if time <= tracks.motions[node].until:
                continue
            if depth == 0:
                for byte in (0, 64, 127):
                    prefetch(tracks.rows, node, byte)
            elif depth == 1:
                for byte in (-72, -8, 39):
                    prefetch(tracks.legs, row.start + row.entered, byte)
            elif row.entered:
                road = tracks.legs[row.start + row.entered - 1].arc >> 1
                if depth == 2:
                    prefetch(shapes.first, road, 0)
                    prefetch(shapes.length, road, 0)
                else:
                    for values in (shapes.x, shapes.y, shapes.share):
                        prefetch(values, shapes.first[road], 8)


@kernel
def positions(shapes: Shapes, tracks: Tracks, time: float) -> NDArray[np.float64]:
    """Where every node is, as rows of x and y."""
    places = np.empty((len(tracks.rows), 2))
    for node in range(len(places)):
        places[node, 0], places[node, 1] = position(shapes, tracks, node, time)
    return places
