"""Which radios can reach one another at this instant, directly or through others.

In a crowd the pairs in range grow quadratically, so they are never listed. Space is cut into cells
of side range/√2: all radios in a cell are linked, and one link is enough to join two cells.

`contacts.py` answers the same question for tracks that are known in advance. Neither can stand in
for the other at a fair speed, as `benchmarks/contacts.py` shows.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sim.core.arrays import Longs
from sim.core.bundles import bundle
from sim.core.kernels import inline_kernel, int64, kernel, lean_kernel
from sim.dtn.reports import News, Stores, pooled_slot, share

STATION = np.dtype(
    [
        ("x", np.float64),
        ("y", np.float64),
        ("speed", np.float64),  # the most that it may move, until the caller says otherwise
        ("next", np.int32),  # scratch: the next station in its cell
        ("on_air", np.bool_),
        ("backhaul", np.bool_),  # wired to all others that have one, on the air or not
    ],
    align=True,
)

# A cell is in two parts, so that the part which is read most stays in the processor's cache.
_KEY = np.dtype(
    [(name, np.int32) for name in ("column", "row", "chain", "parent", "sibling", "slot")]
)
_CELL = np.dtype(
    [("first", np.int64)]
    + [(name, np.float64) for name in ("west", "east", "south", "north", "speed")]
)
_MIXED = -1  # the slot of a cell whose radios know different things
_NO_SLOT = -2

SLACK_M = 1e-6  # so that rounding cannot part two radios that are exactly in range


@bundle
class Cells(NamedTuple):
    """Scratch space for a scan. Cell 0 stands for the backhaul."""

    keys: NDArray[Any]
    cells: NDArray[Any]
    buckets: NDArray[np.int32]  # the plane, wrapped round: the first cell at each place, or 0
    near: NDArray[np.int32]  # pairs of neighbouring cells that are not linked
    members: Longs
    cell_of: NDArray[np.int32]  # by station that is in use
    range: float
    # Left by a scan: the first pairs in `near` are those with something to swap. These are the
    # times within which each cannot link, after one for all other pairs, and ended by NaN.
    apart: NDArray[np.float64]


def new_cells(stations: int, radio_range: float) -> Cells:
    side = max(64, 1 << math.ceil(math.log2(math.sqrt(2 * stations + 1))))
    return Cells(
        np.zeros(stations + 1, _KEY),
        np.zeros(stations + 1, _CELL),
        np.zeros((side, side), np.int32),
        np.zeros((12 * stations, 2), np.int32),
        np.zeros(stations, np.int64),
        np.zeros(stations, np.int32),
        radio_range + SLACK_M,
        np.zeros(12 * stations + 2),
    )


@inline_kernel
def _root(keys: NDArray[Any], cell: int) -> int:
    while keys[cell].parent != cell:
        keys[cell].parent = keys[keys[cell].parent].parent
        cell = int64(keys[cell].parent)
    return cell


@inline_kernel
def _join(keys: NDArray[Any], a: int, b: int) -> int:
    """Join the groups that have these roots, and return the new root."""
    if a != b:
        keys[max(a, b)].parent = min(a, b)
        # Splicing two rings of siblings makes one ring.
        keys[a].sibling, keys[b].sibling = keys[b].sibling, keys[a].sibling
    return min(a, b)


@inline_kernel
def _cell_at(grid: Cells, column: int, row: int) -> int:
    """The cell at a place, or 0 if no radio is there."""
    wrap, keys = len(grid.buckets) - 1, grid.keys
    at = int64(grid.buckets[column & wrap, row & wrap])
    while at and (keys[at].column ^ column | keys[at].row ^ row) & 0xFFFFFFFF:
        at = int64(keys[at].chain)
    return at


@inline_kernel
def empty_cells(grid: Cells, used: int) -> None:
    wrap = len(grid.buckets) - 1
    for at in range(1, used):
        grid.buckets[grid.keys[at].column & wrap, grid.keys[at].row & wrap] = 0


@inline_kernel
def list_in_use(stations: NDArray[Any], grid: Cells) -> int:
    """List the stations that are on the air or wired in `grid.members`, and count them."""
    count = 0
    for index in range(len(stations)):  # without a branch, which could not be predicted
        grid.members[count] = index
        count += stations[index].on_air | stations[index].backhaul
    return count


@lean_kernel
def _fill_cells(stations: NDArray[Any], grid: Cells, count: int) -> int:
    keys, cells, buckets = grid.keys, grid.cells, grid.buckets
    wrap, per_metre = len(buckets) - 1, math.sqrt(2) / grid.range
    cells[0].first, keys[0].parent, keys[0].sibling, used = -1, 0, 0, 1
    for place in range(count):
        index, at = grid.members[place], int64(0)
        station = stations[index]
        if station.on_air:
            x, y = station.x, station.y
            column, row = math.floor(x * per_metre), math.floor(y * per_metre)
            at = _cell_at(grid, column, row)
            if not at:
                at, used = used, used + 1
                key, cell = keys[at], cells[at]
                key.column, key.row, key.chain = column, row, buckets[column & wrap, row & wrap]
                cell.first, key.parent, key.sibling = -1, at, at
                cell.west, cell.east, cell.south, cell.north, cell.speed = x, x, y, y, 0.0
                buckets[column & wrap, row & wrap] = at
            cell = cells[at]
            cell.west, cell.east = min(cell.west, x), max(cell.east, x)
            cell.south, cell.north = min(cell.south, y), max(cell.north, y)
            cell.speed = max(cell.speed, station.speed)
            if station.backhaul:
                _join(keys, int64(0), _root(keys, at))
        station.next, cells[at].first, grid.cell_of[place] = cells[at].first, index, at
    return used


@inline_kernel
def sort_into_cells(stations: NDArray[Any], grid: Cells) -> int:
    """Fill the cells, and return how many are used."""
    return _fill_cells(stations, grid, list_in_use(stations, grid))


@lean_kernel
def list_in_range(stations: NDArray[Any], grid: Cells, node: int) -> int:
    """Once the cells are filled: list a radio's neighbours in `grid.members`, and count them."""
    x, y, per_metre, count = stations[node].x, stations[node].y, math.sqrt(2) / grid.range, 0
    column, row = math.floor(x * per_metre), math.floor(y * per_metre)
    for step in range(25):
        cell = _cell_at(grid, column + step // 5 - 2, row + step % 5 - 2)
        other = grid.cells[cell].first if cell else -1
        while other >= 0:
            gap = (stations[other].x - x) ** 2 + (stations[other].y - y) ** 2
            if other != node and gap <= grid.range**2:
                grid.members[count], count = other, count + 1
            other = stations[other].next
    return count


@inline_kernel
def _squared_gap(a: Any, b: Any) -> float:
    across = max(a.west - b.east, b.west - a.east, 0.0)
    along = max(a.south - b.north, b.south - a.north, 0.0)
    return across * across + along * along


@inline_kernel
def _in_range(stations: NDArray[Any], a: Any, b: Any, squared_range: float) -> bool:
    if _squared_gap(a, b) > squared_range:
        return False
    across, along = max(a.east - b.west, b.east - a.west), max(a.north - b.south, b.north - a.south)
    if across * across + along * along <= squared_range:
        return True
    one = a.first
    while one >= 0:
        x, y, other = stations[one].x, stations[one].y, b.first
        across, along = max(b.west - x, x - b.east, 0.0), max(b.south - y, y - b.north, 0.0)
        while other >= 0 and across * across + along * along <= squared_range:
            if (stations[other].x - x) ** 2 + (stations[other].y - y) ** 2 <= squared_range:
                return True
            other = stations[other].next
        one = stations[one].next
    return False


@lean_kernel
def _link_cells(stations: NDArray[Any], grid: Cells, used: int) -> int:
    """Join the cells that are in range, and return how many pairs are merely near."""
    keys, cells, wrap, near = grid.keys, grid.cells, len(grid.buckets) - 1, 0
    for at in range(1, used):
        column, row, steps = keys[at].column - 2, keys[at].row - 2, 0
        # Of the half of the 5 × 5 block after its middle, stack the places that may hold a cell.
        for step in range(24, 12, -1):
            taken = grid.buckets[column + step // 5 & wrap, row + step % 5 & wrap] != 0
            steps = steps << 5 * taken | step * taken
        root = _root(keys, at)
        while steps:
            step, steps = steps & 31, steps >> 5
            other = _cell_at(grid, column + step // 5, row + step % 5)
            others_root = _root(keys, other)
            if not other or others_root == root:
                continue
            if _in_range(stations, cells[at], cells[other], grid.range**2):
                root = _join(keys, root, others_root)
            else:
                grid.near[near, 0], grid.near[near, 1] = at, other
                near += 1
    empty_cells(grid, used)
    return near


@lean_kernel
def _note_slots(grid: Cells, slots: Longs, count: int, used: int) -> None:
    """Give each cell the slot that its radios share."""
    keys = grid.keys
    for at in range(used):
        keys[at].slot = slots[grid.cells[at].first]
    for place in range(count):
        key = keys[grid.cell_of[place]]
        key.slot = key.slot if key.slot == slots[grid.members[place]] else _MIXED


@inline_kernel
def _list_group(stations: NDArray[Any], grid: Cells, root: int, known: int) -> int:
    """List a group's radios in `grid.members`, and count them.

    It leaves out the cells that have the slot `known`. If that is `_NO_SLOT`, it lists only enough
    radios to have every slot among them.
    """
    count, at, last = 0, root, int64(_NO_SLOT)
    while True:
        slot = grid.keys[at].slot
        if slot == _MIXED or (slot != known and slot != last):
            station, one_will_do = grid.cells[at].first, known == _NO_SLOT and slot != _MIXED
            last = slot if one_will_do and station >= 0 else last
            while station >= 0:
                grid.members[count], count = station, count + 1
                station = int64(-1 if one_will_do else stations[station].next)
        at = int64(grid.keys[at].sibling)
        if at == root:
            return count


@lean_kernel
def _next_mixed_group(
    stations: NDArray[Any], grid: Cells, start: int, used: int
) -> tuple[int, int]:
    """The next root whose radios know different things, and how many of them it has listed."""
    for at in range(start, used):
        key = grid.keys[at]
        if key.parent == at and (key.sibling != at or key.slot == _MIXED):
            count = _list_group(stations, grid, at, int64(_NO_SLOT))
            if count > 1:
                return at, count
    return used, int64(0)


@lean_kernel
def _time_to_next_link(grid: Cells, slots: Longs, used: int, near: int) -> float:
    keys, cells, fastest, mixed = grid.keys, grid.cells, 0.0, False
    for at in range(1, used):
        keys[at].slot = slots[cells[at].first]
        mixed |= keys[at].slot != keys[1].slot
        fastest = max(fastest, cells[at].speed)
    grid.apart[0], grid.apart[1] = math.inf, math.nan
    if not mixed or fastest == 0:
        return math.inf
    # From beyond the 5 × 5 block there are two whole cells to cross.
    soonest = grid.apart[0] = (math.sqrt(2) - 1) * grid.range / (2 * fastest)
    kept = 0
    for pair in range(near):
        one, other = grid.near[pair, 0], grid.near[pair, 1]
        a, b = cells[one], cells[other]
        if keys[one].slot != keys[other].slot and a.speed + b.speed > 0:
            time = max(math.sqrt(_squared_gap(a, b)) - grid.range, 0.0) / (a.speed + b.speed)
            if time < grid.apart[0]:
                grid.near[kept, 0], grid.near[kept, 1] = one, other
                kept += 1
                grid.apart[kept], soonest = time, min(soonest, time)
    grid.apart[kept + 1] = math.nan
    return soonest


@kernel
def scan(stations: NDArray[Any], grid: Cells, stores: Stores, news: News) -> float:
    """Pool the reports of each connected group.

    Returns a time within which no two radios with anything to swap can come into range.
    """
    count = list_in_use(stations, grid)
    used = _fill_cells(stations, grid, count)
    _note_slots(grid, stores.slot, count, used)
    near = _link_cells(stations, grid, used)
    root, count = _next_mixed_group(stations, grid, int64(0), used)
    while count:
        slot = pooled_slot(stores, grid.members[:count])
        share(stores, grid.members[: _list_group(stations, grid, root, slot)], slot, news)
        root, count = _next_mixed_group(stations, grid, root + 1, used)
    return _time_to_next_link(grid, stores.slot, used, near)
