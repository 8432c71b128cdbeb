"""Radios sorted into square cells, each small enough that all within it are within a distance."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sim.core.arrays import Ints, Longs
from sim.core.bundles import bundle
from sim.core.kernels import inline_kernel, int64, lean_kernel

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
_KEY = np.dtype([(name, np.int32) for name in ("column", "row", "chain", "first")])
_BOX = np.dtype([(name, np.float64) for name in ("west", "east", "south", "north")])

SLACK_M = 1e-6  # so that rounding cannot part two radios that are exactly in range


@bundle
class Cells(NamedTuple):
    """Scratch space. Cell 0 holds the stations that are wired, but off the air."""

    keys: NDArray[Any]
    boxes: NDArray[Any]  # round each cell's radios
    buckets: Ints  # the plane, wrapped round: the first cell at each place, or 0
    members: Longs
    cell_of: Ints  # by place in `members`
    range: float


def new_cells(stations: int, radio_range: float) -> Cells:
    side = max(64, 2 << math.ceil(math.log2(math.sqrt(stations + 1))))
    return Cells(
        np.zeros(stations + 1, _KEY),
        np.zeros(stations + 1, _BOX),
        np.zeros((side, side), np.int32),
        np.zeros(stations, np.int64),
        np.zeros(stations, np.int32),
        radio_range + SLACK_M,
    )


@inline_kernel
def cell_at(grid: Cells, column: int, row: int) -> int:
    """The cell at a place, or 0 if no radio is there."""
    wrap, keys = len(grid.buckets) - 1, grid.keys
    at = int64(grid.buckets[column & wrap, row & wrap])
    while at and (keys[at].column ^ column | keys[at].row ^ row) & 0xFFFFFFFF:
        at = int64(keys[at].chain)
    return at


@lean_kernel
def empty_cells(grid: Cells, used: int) -> None:
    wrap = len(grid.buckets) - 1
    for at in range(1, used):
        grid.buckets[grid.keys[at].column & wrap, grid.keys[at].row & wrap] = 0


@lean_kernel
def list_in_use(stations: NDArray[Any], grid: Cells) -> int:
    """List the stations that are on the air or wired in `grid.members`, and count them."""
    count = 0
    for index in range(len(stations)):  # without a branch, which could not be predicted
        grid.members[count] = index
        count += stations[index].on_air | stations[index].backhaul
    return count


@inline_kernel
def widen_box(box: Any, x: float, y: float) -> None:
    box.west, box.east = min(box.west, x), max(box.east, x)
    box.south, box.north = min(box.south, y), max(box.north, y)


@inline_kernel
def empty_box(box: Any) -> None:
    box.west, box.east, box.south, box.north = math.inf, -math.inf, math.inf, -math.inf


@lean_kernel
def fill_cells(stations: NDArray[Any], grid: Cells, count: int, diagonal: float) -> int:
    """Sort the stations that `list_in_use` has listed, and return how many cells are used."""
    keys, buckets = grid.keys, grid.buckets
    wrap, per_metre = len(buckets) - 1, math.sqrt(2) / diagonal
    keys[0].first, used = -1, 1
    for place in range(count):
        index, at = grid.members[place], int64(0)
        station = stations[index]
        if station.on_air:
            column, row = math.floor(station.x * per_metre), math.floor(station.y * per_metre)
            at = cell_at(grid, column, row)
            if not at:
                at, used = used, used + 1
                key = keys[at]
                key.column, key.row, key.first = column, row, -1
                key.chain, buckets[column & wrap, row & wrap] = (
                    buckets[column & wrap, row & wrap],
                    at,
                )
                empty_box(grid.boxes[at])
            widen_box(grid.boxes[at], station.x, station.y)
        station.next, keys[at].first, grid.cell_of[place] = keys[at].first, index, at
    return used


@lean_kernel
def sort_into_cells(stations: NDArray[Any], grid: Cells) -> int:
    """Fill the cells for `list_in_range`, and return how many are used."""
    return fill_cells(stations, grid, list_in_use(stations, grid), grid.range)


@lean_kernel
def list_in_range(stations: NDArray[Any], grid: Cells, node: int) -> int:
    """List a radio's neighbours in `grid.members`, and count them."""
    x, y, per_metre, count = stations[node].x, stations[node].y, math.sqrt(2) / grid.range, 0
    column, row = math.floor(x * per_metre), math.floor(y * per_metre)
    for step in range(25):
        cell = cell_at(grid, column + step // 5 - 2, row + step % 5 - 2)
        other = grid.keys[cell].first if cell else -1
        while other >= 0:
            gap = (stations[other].x - x) ** 2 + (stations[other].y - y) ** 2
            if other != node and gap <= grid.range**2:
                grid.members[count], count = other, count + 1
            other = stations[other].next
    return count


@inline_kernel
def squared_gap(a: Any, b: Any) -> float:
    """Between two boxes."""
    across = max(a.west - b.east, b.west - a.east, 0.0)
    along = max(a.south - b.north, b.south - a.north, 0.0)
    return across * across + along * along


@lean_kernel
def squared_link(stations: NDArray[Any], grid: Cells, a: int, b: int, most: float) -> float:
    """The squared length of some link between two cells that is at most `most`, or infinity."""
    own, box = grid.boxes[a], grid.boxes[b]
    across = max(own.east - box.west, box.east - own.west)
    along = max(own.north - box.south, box.north - own.south)
    if across * across + along * along <= most:
        return across * across + along * along
    one = int64(grid.keys[a].first)
    while one >= 0:
        x, y, other = stations[one].x, stations[one].y, int64(grid.keys[b].first)
        across = max(box.west - x, x - box.east, 0.0)
        along = max(box.south - y, y - box.north, 0.0)
        while other >= 0 and across * across + along * along <= most:
            squared = (stations[other].x - x) ** 2 + (stations[other].y - y) ** 2
            if squared <= most:
                return squared
            other = int64(stations[other].next)
        one = int64(stations[one].next)
    return math.inf
