"""Which radios can reach one another at a scan, directly or through others.

In a crowd the pairs in range grow quadratically, so they are never listed, and most links outlast
many scans. A *survey* ties radios into *knots*, which hold together for a while however they move.
It also lists the *bridges*: pairs of cells, in two knots, that may be linked during that while. A
scan looks only at the bridges whose state has come into doubt.

`contacts.py` answers the same question for tracks that are known in advance. Neither can stand in
for the other at a fair speed, as `benchmarks/contacts.py` shows.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sim.core.arrays import Ints, Longs
from sim.core.bundles import bundle
from sim.core.kernels import inline_kernel, int64, kernel, lean_kernel
from sim.dtn.cells import (
    Cells,
    cell_at,
    empty_box,
    empty_cells,
    fill_cells,
    new_cells,
    squared_gap,
    squared_link,
    widen_box,
)
from sim.dtn.reports import News, Stores, pool

# A survey looks this many cells each way: half of that block, the nearest places first.
_REACH = 3
_STEPS = np.array(
    sorted(
        (
            (east, north)
            for east in range(_REACH + 1)
            for north in range(-_REACH, _REACH + 1)
            if (east, north) > (0, 0)
        ),
        key=lambda step: math.hypot(*step),
    )
)
# The share of the range by which two radios may close or part before the block is too small.
_MOST_DRIFT = (_REACH - math.sqrt(2)) / (_REACH + math.sqrt(2))
_MARGIN_M = 0.01  # by which a radio may outrun its speed
_MIXED = -1  # the slot of radios that know different things

_SURVEY = np.dtype(
    [(name, np.float64) for name in ("until", "speed")]
    + [(name, np.int64) for name in ("knots", "bridges", "doubtful")]
)
# Its radios are `members[start:end]`. The knots of a group have one root, and form a ring.
_KNOT = np.dtype([(name, np.int32) for name in ("start", "end", "slot", "sibling")])
_BRIDGE = np.dtype(
    [("sure_until", np.float64), ("linked", np.bool_), ("wanted", np.bool_)]
    + [(name, np.int32) for name in ("a", "b", "knot_a", "knot_b")],
    align=True,
)


@bundle
class Groups(NamedTuple):
    """What the last survey found, and scratch space. Knot 0 holds the backhaul."""

    stations: NDArray[Any]
    cells: Cells
    survey: NDArray[Any]  # one row: until when it holds, if no station exceeds this speed
    knots: NDArray[Any]
    members: Ints
    bridges: NDArray[Any]
    doubtful: Ints  # the bridges that a scan cannot be sure of
    parent: Ints  # by cell in a survey, and by knot in a scan
    placed_at: NDArray[np.float64]  # by cell: the time of its radios' positions
    scratch: Ints


def new_groups(stations: NDArray[Any], radio_range: float) -> Groups:
    count, survey = len(stations), np.zeros(1, _SURVEY)
    survey["until"] = -math.inf
    return Groups(
        stations,
        new_cells(count, radio_range),
        survey,
        np.empty(count + 1, _KNOT),
        np.empty(count, np.int32),
        np.empty(len(_STEPS) * count, _BRIDGE),
        np.empty(len(_STEPS) * count, np.int32),
        np.empty(count + 1, np.int32),
        np.empty(count + 1),
        np.empty(count + len(_STEPS), np.int32),
    )


@inline_kernel
def _root(parent: Ints, item: int) -> int:
    while parent[item] != item:
        parent[item] = parent[parent[item]]
        item = int64(parent[item])
    return item


@inline_kernel
def _join(parent: Ints, a: int, b: int) -> int:
    """Join the sets that have these roots, and return the new root."""
    parent[max(a, b)] = min(a, b)
    return min(a, b)


@lean_kernel
def _link_cells(groups: Groups, used: int, drift: float) -> None:
    """Join the cells that stay in range despite this drift, and list those that may come in it."""
    grid, parent, near, count = groups.cells, groups.parent, groups.scratch, 0
    wrap, sure, possible = (
        len(grid.buckets) - 1,
        (grid.range - drift) ** 2,
        (grid.range + drift) ** 2,
    )
    for at in range(1, used):
        column, row, found = grid.keys[at].column, grid.keys[at].row, 0
        for step in range(len(_STEPS)):  # without a branch, which could not be predicted
            near[found] = step
            found += (
                grid.buckets[column + _STEPS[step, 0] & wrap, row + _STEPS[step, 1] & wrap] != 0
            )
        root = _root(parent, at)
        for place in range(found):
            other = cell_at(grid, column + _STEPS[near[place], 0], row + _STEPS[near[place], 1])
            others_root = _root(parent, other)
            if not other or others_root == root:
                continue
            gap = squared_gap(grid.boxes[at], grid.boxes[other])
            if gap <= sure and squared_link(groups.stations, grid, at, other, sure) <= sure:
                root = _join(parent, root, others_root)
            elif gap <= possible:
                groups.bridges[count].a, groups.bridges[count].b = at, other
                count += 1
    groups.survey[0].bridges = count


@lean_kernel
def _number_knots(groups: Groups, used: int, count: int) -> None:
    """Turn the joined cells into knots, with their radios in order, and the bridges between."""
    grid, knots, knot_of, survey = groups.cells, groups.knots, groups.scratch, groups.survey[0]
    survey.knots = kept = end = 0
    for at in range(used):  # a parent comes before its children
        if groups.parent[at] == at:
            knot_of[at], knots[survey.knots].end = survey.knots, 0
            survey.knots += 1
        knot_of[at] = knot_of[groups.parent[at]]
    for place in range(count):
        knots[knot_of[grid.cell_of[place]]].end += 1
    for knot in range(survey.knots):
        knots[knot].start, knots[knot].end, end = end, end, end + knots[knot].end
    for place in range(count):
        own = knots[knot_of[grid.cell_of[place]]]
        groups.members[own.end] = grid.members[place]
        own.end += 1
    for place in range(survey.bridges):
        a, b, bridge = groups.bridges[place].a, groups.bridges[place].b, groups.bridges[kept]
        bridge.a, bridge.b, bridge.knot_a, bridge.knot_b = a, b, knot_of[a], knot_of[b]
        bridge.sure_until = -math.inf
        kept += knot_of[a] != knot_of[b]
    survey.bridges = kept


@lean_kernel
def make_survey(groups: Groups, count: int, time: float, interval: float) -> None:
    """Survey the stations that `list_in_use` has listed, which must have their positions."""
    stations, grid, survey = groups.stations, groups.cells, groups.survey[0]
    speed = drift = 0.0
    for place in range(count):
        speed = max(speed, stations[grid.members[place]].speed)
    scans = np.floor(max(_MOST_DRIFT * grid.range - _MARGIN_M, 0.0) / (2 * speed * interval))
    if speed and scans:
        drift = 2 * speed * interval * scans + _MARGIN_M
    survey.speed, survey.until = speed, time + (scans + 1e-3) * interval if speed else math.inf
    used = fill_cells(stations, grid, count, grid.range - drift)
    for at in range(used):
        groups.parent[at], groups.placed_at[at] = at, time
    for place in range(count):
        if stations[grid.members[place]].backhaul:
            groups.parent[grid.cell_of[place]] = 0
    _link_cells(groups, used, drift)
    empty_cells(grid, used)
    _number_knots(groups, used, count)


@inline_kernel
def _cross(groups: Groups, bridge: Any) -> bool:
    """Join the groups at the ends of a bridge. True if their radios know different things."""
    knots, parent = groups.knots, groups.parent
    a, b = _root(parent, int64(bridge.knot_a)), _root(parent, int64(bridge.knot_b))
    if a != b:
        same = knots[a].slot == knots[b].slot
        knots[_join(parent, a, b)].slot = knots[a].slot if same else _MIXED
        # Splicing two rings makes one ring.
        knots[a].sibling, knots[b].sibling = knots[b].sibling, knots[a].sibling
    return knots[min(a, b)].slot == _MIXED


@lean_kernel
def begin_scan(groups: Groups, slots: Longs, time: float) -> bool:
    """Join the knots that are sure to be linked. True if any group then has something to pool."""
    knots, survey, mixed = groups.knots, groups.survey[0], False
    for at in range(survey.knots):
        knot, least, most = knots[at], len(slots) + 2, 0
        for place in range(knot.start, knot.end):
            slot = slots[groups.members[place]]
            least, most = min(least, slot), max(most, slot)
        groups.parent[at], knot.sibling, knot.slot = at, at, most if least >= most else _MIXED
        mixed |= least < most
    survey.doubtful = 0
    for place in range(survey.bridges):
        bridge = groups.bridges[place]
        if bridge.sure_until < time:
            groups.doubtful[survey.doubtful] = place
            survey.doubtful += 1
        elif bridge.linked:
            mixed |= _cross(groups, bridge)
    return mixed


@lean_kernel
def list_doubtful(groups: Groups, mixed: bool, time: float) -> int:
    """List the radios whose positions `check_bridges` needs in `cells.members`, and count them.

    Until some group has something to pool, bridges between those who know the same can wait.
    """
    grid, knots, count = groups.cells, groups.knots, 0
    for place in range(groups.survey[0].doubtful):
        bridge = groups.bridges[groups.doubtful[place]]
        a, b = (
            _root(groups.parent, int64(bridge.knot_a)),
            _root(groups.parent, int64(bridge.knot_b)),
        )
        bridge.wanted = (
            a != b and (mixed or knots[a].slot != knots[b].slot) and bridge.sure_until < time
        )
        for end in range(2 if bridge.wanted else 0):
            cell = bridge.b if end else bridge.a
            if groups.placed_at[cell] != time:
                groups.placed_at[cell] = time
                empty_box(grid.boxes[cell])
                node = int64(grid.keys[cell].first)
                while node >= 0:
                    grid.members[count], grid.cell_of[count], count = node, cell, count + 1
                    node = int64(groups.stations[node].next)
    return count


@lean_kernel
def check_bridges(groups: Groups, count: int, time: float) -> bool:
    """Join the knots that are linked. True if that has given a group something to pool."""
    stations, grid, closing = groups.stations, groups.cells, 2 * groups.survey[0].speed
    mixed, most = False, grid.range**2
    for place in range(count):
        station = stations[grid.members[place]]
        widen_box(grid.boxes[grid.cell_of[place]], station.x, station.y)
    for place in range(groups.survey[0].doubtful):
        bridge = groups.bridges[groups.doubtful[place]]
        if bridge.wanted:
            squared = squared_gap(grid.boxes[bridge.a], grid.boxes[bridge.b])
            bridge.linked = squared <= most
            if bridge.linked:
                squared = squared_link(stations, grid, int64(bridge.a), int64(bridge.b), most)
                bridge.linked = squared < math.inf
            spare = abs(math.sqrt(squared) - grid.range) - _MARGIN_M if squared < math.inf else 0.0
            bridge.sure_until = time + max(spare, 0.0) / closing if closing else math.inf
            mixed |= bridge.linked and _cross(groups, bridge)
    return mixed


@lean_kernel
def _list_group(groups: Groups, root: int) -> int:
    """List a group's radios in `cells.members`, and count them."""
    count, at = 0, root
    while True:
        knot = groups.knots[at]
        for place in range(knot.start, knot.end):
            groups.cells.members[count], count = groups.members[place], count + 1
        at = int64(knot.sibling)
        if at == root:
            return count


@lean_kernel
def _quiet_until(groups: Groups, slots: Longs) -> float:
    knots, survey, slot, mixed = groups.knots, groups.survey[0], int64(-1), False
    for at in range(survey.knots):
        if knots[at].start < knots[at].end:
            knots[at].slot = slots[groups.members[knots[at].start]]
            slot, mixed = int64(knots[at].slot), mixed or 0 <= slot != knots[at].slot
    soonest = survey.until if mixed else math.inf
    for place in range(survey.bridges):
        bridge = groups.bridges[place]
        if knots[bridge.knot_a].slot != knots[bridge.knot_b].slot:
            soonest = min(soonest, bridge.sure_until)
    return soonest


@kernel
def pool_groups(groups: Groups, stores: Stores, news: News) -> float:
    """Once the bridges are checked, pool the reports of each connected group.

    Returns a time up to which no two radios with anything to swap can come into range.
    """
    for root in range(groups.survey[0].knots):
        if groups.parent[root] == root and groups.knots[root].slot == _MIXED:
            pool(stores, groups.cells.members[: _list_group(groups, root)], news)
    return _quiet_until(groups, stores.slot)
