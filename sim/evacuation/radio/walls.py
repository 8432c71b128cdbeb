"""Walls between radios. Each one that a link crosses takes a share of its range."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sim.core.arrays import Floats, Ints
from sim.core.bundles import bundle
from sim.core.kernels import inline_kernel, lean_kernel
from sim.roads import ragged

_CELL_M = 25.0
_MOST_CELLS = 2000  # along each side


@bundle
class Walls(NamedTuple):
    """Straight walls, listed in each square cell that their box touches."""

    first: Ints  # by cell, counted along the rows
    ends: Floats  # rows of x, y, x, y, in cells from the corner
    west: float
    south: float
    cell: float
    columns: int
    rows: int


def walls_of(outlines: NDArray[Any]) -> Walls:
    import shapely

    rings = shapely.get_rings(shapely.get_parts(outlines))
    xy, ring = shapely.get_coordinates(rings, return_index=True)
    corner = xy.min(axis=0)
    cell = max(_CELL_M, float(np.ptp(xy, axis=0).max()) / _MOST_CELLS)
    xy = (xy - corner) / cell
    ends = np.hstack([xy[:-1], xy[1:]])[np.diff(ring) == 0]
    low, high = (pick(ends[:, :2], ends[:, 2:]).astype(int) for pick in (np.minimum, np.maximum))
    size = high - low + 1
    wall = np.repeat(np.arange(len(ends)), size.prod(axis=1))
    up, across = np.divmod(ragged.runs(np.zeros(len(ends), int), size.prod(axis=1)), size[wall, 0])
    columns, rows = (high.max(axis=0) + 1).tolist()
    number = (low[wall, 1] + up) * columns + low[wall, 0] + across
    first = ragged.offsets(np.bincount(number, minlength=columns * rows))
    west, south = corner.tolist()
    return Walls(first, ends[wall[np.argsort(number)]], west, south, cell, columns, rows)


@inline_kernel
def _crossings(
    walls: Walls, column: int, row: int, x: float, y: float, dx: float, dy: float
) -> int:
    """How many walls a line crosses within one cell. A shared corner counts once."""
    count, cell = 0, row * walls.columns + column
    for wall in range(walls.first[cell], walls.first[cell + 1]):
        ax, ay = walls.ends[wall, 0] - x, walls.ends[wall, 1] - y
        bx, by = walls.ends[wall, 2] - x, walls.ends[wall, 3] - y
        left_a, left_b = dx * ay - dy * ax, dx * by - dy * bx
        if (left_a > 0) != (left_b > 0):
            part = left_a / (left_a - left_b)
            east, north = ax + part * (bx - ax), ay + part * (by - ay)
            at_x = walls.ends[wall, 0] + part * (walls.ends[wall, 2] - walls.ends[wall, 0])
            at_y = walls.ends[wall, 1] + part * (walls.ends[wall, 3] - walls.ends[wall, 1])
            between = 0 < east * dx + north * dy < dx * dx + dy * dy
            count += between and math.floor(at_x) == column and math.floor(at_y) == row
    return count


@lean_kernel
def get_through(walls: Walls, a: Any, b: Any, reach: float, wall_loss: float) -> bool:
    """Whether two stations that are in range without walls are so with them."""
    if (b.x, b.y) < (a.x, a.y):  # so that rounding gives the same answer for both
        a, b = b, a
    x, y = (a.x - walls.west) / walls.cell, (a.y - walls.south) / walls.cell
    dx, dy = (b.x - a.x) / walls.cell, (b.y - a.y) / walls.cell
    distance = math.hypot(b.x - a.x, b.y - a.y)
    for row in range(max(int(min(y, y + dy)), 0), min(int(max(y, y + dy)) + 1, walls.rows)):
        for column in range(max(int(x), 0), min(int(x + dx) + 1, walls.columns)):
            if abs(dx * (row + 0.5 - y) - dy * (column + 0.5 - x)) <= (abs(dx) + abs(dy)) * 0.501:
                for _ in range(_crossings(walls, column, row, x, y, dx, dy)):
                    reach *= 1 - wall_loss
                    if reach < distance:
                        return False
    return True
