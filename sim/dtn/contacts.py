"""Contacts between moving nodes: who is in range of whom, at each of a list of times.

Times are taken a window at a time. A node's positions in a window fit in a small box, and the
boxes of two nodes mostly show that they stay apart, or stay in range, without a look at each time.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sim.core.arrays import Floats, Longs
from sim.core.kernels import kernel, lean_kernel

WINDOW = 32  # times in a window, the last of the window before included
_ALWAYS = (1 << WINDOW) - 1
_BLOCK = 1 << 16  # changes that are gathered before they are handed over
# The first 36 powers of two leave different remainders by 37, which finds a bit without a loop.
_BIT = np.zeros(37, dtype=np.int64)
_BIT[2 ** np.arange(WINDOW) % 37] = np.arange(WINDOW)


class Tracks(NamedTuple):
    """Where nodes are. Node i's knots, one or more, are `first[i]:first[i + 1]`, in order of time.

    A node moves in a straight line between knots, and stands still before and after them.
    """

    first: Longs
    t: Floats
    x: Floats
    y: Floats

    @classmethod
    def of(cls, knots: Sequence[Floats]) -> Tracks:
        """From an array of (t, x, y) rows for each node."""
        first = np.cumsum([0, *map(len, knots)], dtype=np.int64)
        t, x, y = np.concatenate([np.empty((0, 3)), *knots]).T.copy()
        return cls(first, t, x, y)

    def at(self, times: Floats, hosts: Sequence[int] | None = None) -> tuple[Floats, Floats]:
        """x and y, with a row for each node and a column for each of the rising `times`."""
        nodes = np.arange(len(self.first) - 1) if hosts is None else np.array(hosts, np.int64)
        x, y = np.empty((len(nodes), len(times))), np.empty((len(nodes), len(times)))
        times, knot = np.array(times, dtype=np.float64), np.empty_like(nodes)
        if len(times):
            _locate(self, nodes, knot, times[0])
            _sample(self, nodes, knot, times, x, y)
        return x, y


class Changes(NamedTuple):
    """Links that came up or went down. Each pair's changes are in order of time."""

    time: Floats
    a: Longs
    b: Longs
    up: NDArray[np.bool_]

    @classmethod
    def of(cls, rows: Sequence[tuple[float, int, int, bool]]) -> Changes:
        time, a, b, up = np.array(rows, dtype=np.float64).reshape(-1, 4).T.copy()
        return cls(time, a.astype(np.int64), b.astype(np.int64), up > 0)

    def rows(self) -> Iterator[tuple[float, int, int, bool]]:
        return zip(
            self.time.tolist(), self.a.tolist(), self.b.tolist(), self.up.tolist(), strict=True
        )

    def sorted(self) -> Changes:
        return self.take(np.argsort(self.time, kind="stable"))

    def take(self, rows: NDArray[Any]) -> Changes:
        return Changes(self.time[rows], self.a[rows], self.b[rows], self.up[rows])


class _Window(NamedTuple):
    nodes: Longs
    knot: Longs  # by node: the last knot passed
    reach: Floats  # by node: the greatest squared distance that is in range
    hours: Floats  # by node: when its radio starts, and when it stops
    on: Longs  # by node: a bit for each time in between
    times: Floats
    x: Floats  # by node and time
    y: Floats
    box: Floats  # by node: least and greatest x, least and greatest y


def find_contacts(
    tracks: Tracks,
    nodes: Longs,
    ranges: Floats,
    times: Floats,
    hours: Floats | None = None,
    *,
    resumed: bool = False,
) -> Iterator[tuple[Changes, float]]:
    """The changes among `nodes` (rising), in blocks, each with the last of the `times` it covers.

    Two nodes are linked while their distance is at most the smaller of their `ranges`. Nobody is
    linked before the first time, nor outside their `hours`: a row of the time at which the radio
    starts and that at which it stops. `a` is below `b`. If `resumed`, the first time is the last
    of an earlier call, and its links are taken as known.
    """
    count = len(nodes)
    if count < 2:
        return
    reach = {distance: _reach(distance) for distance in set(ranges.tolist())}
    window = _Window(
        np.array(nodes, dtype=np.int64),
        tracks.first[nodes],
        np.array([reach[distance] for distance in ranges.tolist()], dtype=np.float64),
        np.full((count, 2), (-math.inf, math.inf) if hours is None else hours, dtype=np.float64),
        np.empty(count, dtype=np.int64),
        np.empty(WINDOW),
        np.empty((count, WINDOW)),
        np.empty((count, WINDOW)),
        np.empty((count, 4)),
    )
    times = np.array(times, dtype=np.float64)
    found = np.empty((3, 2 * _BLOCK), dtype=np.int64)
    step = int(resumed)
    while step < len(times):
        knot = window.knot.copy()
        reached, total = _scan(tracks, window, times, step, found)
        if total > found.shape[1]:
            found = np.empty((3, total + total // 2), dtype=np.int64)
            window.knot[:] = knot
            continue
        step = reached
        code, a, b = found[:, :total]
        yield Changes(times[code >> 1], a.copy(), b.copy(), code & 1 == 1), float(times[step - 1])


def _reach(distance: float) -> float:
    """Squares spare a root for each pair; this one agrees with the root to the last bit."""
    square = distance * distance
    while square < math.inf and math.sqrt(math.nextafter(square, math.inf)) <= distance:
        square = math.nextafter(square, math.inf)
    return square


@kernel
def _scan(
    tracks: Tracks, window: _Window, times: Floats, step: int, found: Longs
) -> tuple[int, int]:
    """Scan windows from `step` until a block is full: the step reached, and the changes found.

    A change is (2 × step + up, a, b). Those beyond the end of `found` are only counted.
    """
    count = len(window.nodes)
    cell = np.zeros(count, dtype=np.int64)
    members = np.zeros(count, dtype=np.int64)
    first = np.zeros(4 * count + 20, dtype=np.int64)
    restless = np.zeros(count + 1, dtype=np.int64)
    total = 0
    while step < len(times) and total < _BLOCK:
        for k in range(WINDOW):
            window.times[k] = times[min(max(step - 1 + k, 0), len(times) - 1)]
        _sample(tracks, window.nodes, window.knot, window.times, window.x, window.y)
        _bound(window)
        columns = _place(window, cell, len(first) - 2)
        _sort(cell, first, members)
        _find_restless(window, members, step, restless)
        for place in range(count):
            # The rest of this cell and the next, then the three cells of the row above.
            node = members[place]
            here, rests = cell[node], restless[place] != place
            above = first[here + columns - 1], first[here + columns + 2]
            for start, stop in ((place + 1, first[here + 2]), above):
                other = restless[start] if rests else start
                while other < stop:
                    total = _compare(window, node, members[other], step, found, total)
                    other = restless[other + 1] if rests else other + 1
        step = min(step + WINDOW - 1, len(times))
    return step, total


@lean_kernel
def _locate(tracks: Tracks, nodes: Longs, knot: Longs, time: float) -> None:
    """Find each node's last knot up to `time`, or else its first."""
    for row in range(len(nodes)):
        low, high = tracks.first[nodes[row]], tracks.first[nodes[row] + 1]
        while high - low > 1:
            middle = (low + high) >> 1
            low, high = (middle, high) if tracks.t[middle] <= time else (low, middle)
        knot[row] = low


@lean_kernel
def _sample(tracks: Tracks, nodes: Longs, knot: Longs, times: Floats, x: Floats, y: Floats) -> None:
    """Fill in positions, and move each node's `knot` on."""
    t = tracks.t
    for row in range(len(nodes)):
        at, last = knot[row], tracks.first[nodes[row] + 1] - 1
        begin = 0
        while begin < len(times):
            while at < last and t[at + 1] <= times[begin]:
                at += 1
            dx = dy = 0.0
            until = t[at] if times[begin] < t[at] else np.inf
            if at < last and times[begin] >= t[at]:
                until = t[at + 1]
                dx = (tracks.x[at + 1] - tracks.x[at]) / (until - t[at])
                dy = (tracks.y[at + 1] - tracks.y[at]) / (until - t[at])
            end = len(times)
            if times[end - 1] >= until:
                end = begin + 1
                while times[end] < until:
                    end += 1
            t0, x0, y0 = t[at], tracks.x[at], tracks.y[at]
            for k in range(np.uint64(begin), np.uint64(end)):
                x[row, k] = x0 + dx * (times[k] - t0)
                y[row, k] = y0 + dy * (times[k] - t0)
            begin = end
        knot[row] = at


@lean_kernel
def _bound(window: _Window) -> None:
    for node in range(len(window.nodes)):
        left = right = window.x[node, 0]
        low = high = window.y[node, 0]
        for k in range(1, WINDOW):
            left, right = min(left, window.x[node, k]), max(right, window.x[node, k])
            low, high = min(low, window.y[node, k]), max(high, window.y[node, k])
        window.box[node, 0], window.box[node, 1] = left, right
        window.box[node, 2], window.box[node, 3] = low, high
        start, stop = window.hours[node, 0], window.hours[node, 1]
        window.on[node] = _ALWAYS
        if start > window.times[0] or stop <= window.times[WINDOW - 1]:
            for k in range(WINDOW):
                window.on[node] ^= np.int64(not start <= window.times[k] < stop) << k


@lean_kernel
def _place(window: _Window, cell: Longs, most: int) -> int:
    """Put boxes in a grid whose cells are wide enough that only neighbours can meet.

    The grid has at most `most` cells, an empty border among them. Returns its columns.
    """
    box = window.box
    left = low = np.inf
    right = high = -np.inf
    reach = extent = 0.0
    for node in range(len(cell)):
        left, right = min(left, box[node, 0]), max(right, box[node, 0])
        low, high = min(low, box[node, 2]), max(high, box[node, 2])
        extent = max(extent, max(box[node, 1] - box[node, 0], box[node, 3] - box[node, 2]))
        reach = max(reach, window.reach[node])
    side = (math.sqrt(reach) + extent) * 1.000001 + 1e-6
    while ((right - left) / side + 3) * ((high - low) / side + 2) > most:
        side *= 1.25
    columns = int((right - left) / side) + 3
    for node in range(len(cell)):
        row = int((box[node, 2] - low) / side)
        cell[node] = row * columns + int((box[node, 0] - left) / side) + 1
    return columns


@lean_kernel
def _sort(cell: Longs, first: Longs, members: Longs) -> None:
    """A counting sort: the nodes of cell c become `members[first[c]:first[c + 1]]`."""
    for c in range(len(first)):
        first[c] = 0
    for node in range(len(cell)):
        first[cell[node]] += 1
    for c in range(1, len(first)):
        first[c] += first[c - 1]
    for node in range(len(cell) - 1, -1, -1):
        first[cell[node]] -= 1
        members[first[cell[node]]] = node


@lean_kernel
def _find_restless(window: _Window, members: Longs, step: int, restless: Longs) -> None:
    """By place in `members`: the next node, from there on, that moves or whose radio switches.

    Nothing changes between two others, so a crowd that waits for days costs no comparisons.
    """
    box, following = window.box, len(members)
    restless[following] = following
    for place in range(len(members) - 1, -1, -1):
        node = members[place]
        moves = box[node, 0] < box[node, 1] or box[node, 2] < box[node, 3]
        if moves or 0 < window.on[node] < _ALWAYS or not step:
            following = place
        restless[place] = following


@lean_kernel
def _compare(window: _Window, i: int, j: int, step: int, found: Longs, total: int) -> int:
    """Add one pair's changes in this window to the `total` in `found`."""
    box, reach = window.box, min(window.reach[i], window.reach[j])
    east, west = box[j, 0] - box[i, 1], box[i, 0] - box[j, 1]
    north, south = box[j, 2] - box[i, 3], box[i, 2] - box[j, 3]
    if max(max(east, west), 0.0) ** 2 + max(max(north, south), 0.0) ** 2 > reach:
        return total
    on = window.on[i] & window.on[j]
    if min(east, west) ** 2 + min(north, south) ** 2 <= reach and step and on == _ALWAYS:
        return total
    linked = np.int64(0)  # a bit for each time
    for k in range(WINDOW):
        dx, dy = window.x[i, k] - window.x[j, k], window.y[i, k] - window.y[j, k]
        linked |= np.int64(dx * dx + dy * dy <= reach) << k
    linked &= on if step else on & ~1
    flips = (linked ^ (linked >> 1)) & (_ALWAYS >> 1)
    while flips:
        k = _BIT[(flips & -flips) % 37]
        flips &= flips - 1
        if total < found.shape[1]:
            found[0, total] = 2 * (step + k) + (linked >> (k + 1) & 1)
            found[1, total] = window.nodes[min(i, j)]
            found[2, total] = window.nodes[max(i, j)]
        total += 1
    return total
