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
from sim.core.kernels import inline_kernel, int64, kernel, lean_kernel
from sim.dtn.reports import News, Stores, pool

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

_CELL = np.dtype(
    [(name, np.int64) for name in ("column", "row", "first", "chain", "parent", "sibling", "slot")]
    + [(name, np.float64) for name in ("west", "east", "south", "north", "speed")]
)

SLACK_M = 1e-6  # so that rounding cannot part two radios that are exactly in range


class Cells(NamedTuple):
    """Scratch space for a scan. Cell 0 stands for the backhaul."""

    cells: NDArray[Any]
    buckets: NDArray[np.int32]  # the plane, wrapped round: the first cell at each place, or 0
    near: NDArray[np.int32]  # pairs of neighbouring cells that are not linked
    members: Longs
    range: float
    # Left by a scan: the first pairs in `near` are those with something to swap. These are the
    # times within which each cannot link, after one for all other pairs, and ended by NaN.
    apart: NDArray[np.float64]


def new_cells(stations: int, radio_range: float) -> Cells:
    side = max(64, 1 << math.ceil(math.log2(math.sqrt(2 * stations + 1))))
    return Cells(
        np.zeros(stations + 1, _CELL),
        np.zeros((side, side), np.int32),
        np.zeros((12 * stations, 2), np.int32),
        np.zeros(stations, np.int64),
        radio_range + SLACK_M,
        np.zeros(12 * stations + 2),
    )


@inline_kernel
def _root(cells: NDArray[Any], cell: int) -> int:
    while cells[cell].parent != cell:
        cells[cell].parent = cells[cells[cell].parent].parent
        cell = cells[cell].parent
    return cell


@inline_kernel
def _join(cells: NDArray[Any], a: int, b: int) -> None:
    a, b = _root(cells, a), _root(cells, b)
    if a != b:
        cells[max(a, b)].parent = min(a, b)
        # Splicing two rings of siblings makes one ring.
        cells[a].sibling, cells[b].sibling = cells[b].sibling, cells[a].sibling


@inline_kernel
def _cell_at(grid: Cells, column: int, row: int) -> int:
    """The cell at a place, or 0 if no radio is there."""
    wrap = len(grid.buckets) - 1
    at = int64(grid.buckets[column & wrap, row & wrap])
    while at and (grid.cells[at].column != column or grid.cells[at].row != row):
        at = grid.cells[at].chain
    return at


@inline_kernel
def empty_cells(grid: Cells, used: int) -> None:
    wrap = len(grid.buckets) - 1
    for at in range(1, used):
        grid.buckets[grid.cells[at].column & wrap, grid.cells[at].row & wrap] = 0


@lean_kernel
def sort_into_cells(stations: NDArray[Any], grid: Cells) -> int:
    """Fill the cells, and return how many are used."""
    cells, buckets = grid.cells, grid.buckets
    wrap, per_metre = len(buckets) - 1, math.sqrt(2) / grid.range
    cells[0].first, cells[0].parent, cells[0].sibling, used = -1, 0, 0, 1
    for index in range(len(stations)):
        station, at = stations[index], int64(0)
        if station.on_air:
            x, y = station.x, station.y
            column, row = math.floor(x * per_metre), math.floor(y * per_metre)
            at = _cell_at(grid, column, row)
            if not at:
                at, used = used, used + 1
                cell = cells[at]
                cell.column, cell.row, cell.chain = column, row, buckets[column & wrap, row & wrap]
                cell.first, cell.parent, cell.sibling = -1, at, at
                cell.west, cell.east, cell.south, cell.north, cell.speed = x, x, y, y, 0.0
                buckets[column & wrap, row & wrap] = at
            cell = cells[at]
            cell.west, cell.east = min(cell.west, x), max(cell.east, x)
            cell.south, cell.north = min(cell.south, y), max(cell.north, y)
            cell.speed = max(cell.speed, station.speed)
            if station.backhaul:
                _join(cells, int64(0), at)
        elif not station.backhaul:
            continue
        station.next, cells[at].first = cells[at].first, index
    return used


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
    cells, squared_range, near = grid.cells, grid.range**2, 0
    for at in range(1, used):
        cell = cells[at]
        for step in range(13, 25):  # the half of the 5 × 5 block that comes after its middle
            column, row = cell.column + step // 5 - 2, cell.row + step % 5 - 2
            other = _cell_at(grid, column, row)
            if not other or _root(cells, at) == _root(cells, other):
                continue
            if _in_range(stations, cell, cells[other], squared_range):
                _join(cells, at, other)
            else:
                grid.near[near, 0], grid.near[near, 1] = at, other
                near += 1
    empty_cells(grid, used)
    return near


@inline_kernel
def _list_group(stations: NDArray[Any], grid: Cells, slots: Longs, root: int) -> tuple[int, bool]:
    """List a group in `grid.members`: how many they are, and whether their stores differ."""
    count, mixed, at = 0, False, root
    while True:
        station = grid.cells[at].first
        while station >= 0:
            grid.members[count] = station
            mixed |= slots[station] != slots[grid.members[0]]
            station, count = stations[station].next, count + 1
        at = grid.cells[at].sibling
        if at == root:
            return count, mixed


@lean_kernel
def _time_to_next_link(grid: Cells, used: int, near: int) -> float:
    cells, fastest, mixed = grid.cells, 0.0, False
    for at in range(1, used):
        cells[at].slot = cells[_root(cells, at)].slot
        mixed |= cells[at].slot != cells[1].slot
        fastest = max(fastest, cells[at].speed)
    grid.apart[0], grid.apart[1] = math.inf, math.nan
    if not mixed or fastest == 0:
        return math.inf
    # From beyond the 5 × 5 block there are two whole cells to cross.
    soonest = grid.apart[0] = (math.sqrt(2) - 1) * grid.range / (2 * fastest)
    kept = 0
    for pair in range(near):
        a, b = cells[grid.near[pair, 0]], cells[grid.near[pair, 1]]
        if a.slot != b.slot and a.speed + b.speed > 0:
            time = max(math.sqrt(_squared_gap(a, b)) - grid.range, 0.0) / (a.speed + b.speed)
            if time < grid.apart[0]:
                grid.near[kept, 0], grid.near[kept, 1] = grid.near[pair, 0], grid.near[pair, 1]
                kept += 1
                grid.apart[kept], soonest = time, min(soonest, time)
    grid.apart[kept + 1] = math.nan
    return soonest


@kernel
def scan(stations: NDArray[Any], grid: Cells, stores: Stores, news: News) -> float:
    """Pool the reports of each connected group.

    Returns a time within which no two radios with anything to swap can come into range.
    """
    used, slots = sort_into_cells(stations, grid), stores.slot
    near = _link_cells(stations, grid, used)
    for at in range(used):
        if grid.cells[at].parent == at:
            count, mixed = _list_group(stations, grid, slots, at)
            if mixed:
                pool(stores, grid.members[:count], news)
            grid.cells[at].slot = slots[grid.members[0]]
    return _time_to_next_link(grid, used, near)
