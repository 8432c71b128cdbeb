"""The place on the roads that is nearest to a fix, found through a grid."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from sim.core.arrays import Ints
from sim.core.bundles import bundle
from sim.core.kernels import inline_kernel, int64, lean_kernel
from sim.roads import ragged
from sim.roads.roadmap import RoadMap, Shapes


@bundle
class RoadGrid(NamedTuple):
    """The roads that may touch square s are `roads[first[s]:first[s + 1]]`, row after row."""

    west: float
    south: float
    side: float
    columns: int
    rows: int
    first: Ints
    roads: Ints


def new_road_grid(roadmap: RoadMap) -> RoadGrid:
    shapes = roadmap.shapes
    xy = np.column_stack([shapes.x, shapes.y])
    corner = xy.min(axis=0)
    side = max(float(np.ptp(xy, axis=0).max()) / math.sqrt(roadmap.roads), 1.0)
    square = ((xy - corner) / side).astype(np.int64)
    columns, rows = (square.max(axis=0) + 1).tolist()
    # Each segment is listed in all the squares of the box round it.
    start = np.delete(np.arange(len(xy)), shapes.first[1:] - 1)
    low = np.minimum(square[start], square[start + 1])
    size = abs(square[start] - square[start + 1]) + 1
    first = ragged.offsets(size.prod(axis=1))
    segment = ragged.owners(first)
    row, column = np.divmod(np.arange(first[-1]) - first[segment], size[segment, 0])
    squares = (low[segment, 1] + row) * columns + low[segment, 0] + column
    road = ragged.owners(shapes.first)[start[segment]]
    squares, road = np.divmod(np.unique(squares * roadmap.roads + road), roadmap.roads)
    first = np.searchsorted(squares, np.arange(columns * rows + 1)).astype(np.int32)
    return RoadGrid(*corner.tolist(), side, columns, rows, first, road.astype(np.int32))  # type: ignore[call-arg]


@inline_kernel
def _nearest_on_road(shapes: Shapes, road: int, x: float, y: float) -> tuple[float, float]:
    """The squared distance to the nearest point of a road, and its share of the road."""
    least, best = math.inf, 0.0
    for a in range(shapes.first[road], shapes.first[road + 1] - 1):
        east, north = shapes.x[a + 1] - shapes.x[a], shapes.y[a + 1] - shapes.y[a]
        dx, dy, squared = x - shapes.x[a], y - shapes.y[a], east * east + north * north
        part = min(max((dx * east + dy * north) / squared, 0.0), 1.0) if squared else 0.0
        distance = (dx - part * east) ** 2 + (dy - part * north) ** 2
        if distance < least:
            least, best = distance, shapes.share[a] + part * (shapes.share[a + 1] - shapes.share[a])
    return least, best


@lean_kernel
def nearest_place(grid: RoadGrid, shapes: Shapes, x: float, y: float) -> tuple[int, float]:
    """A road and an offset. Squares are searched in ever wider rings."""
    column = int64(min(max((x - grid.west) / grid.side, 0.0), grid.columns - 1.0))
    row = int64(min(max((y - grid.south) / grid.side, 0.0), grid.rows - 1.0))
    least, nearest, best = math.inf, int64(0), 0.0
    for ring in range(max(grid.columns, grid.rows)):
        if ring and least < ((ring - 1) * grid.side) ** 2:
            break
        for up in range(max(row - ring, 0), min(row + ring + 1, grid.rows)):
            step = 1 if abs(up - row) == ring else 2 * ring
            for across in range(column - ring, column + ring + 1, step):
                if 0 <= across < grid.columns:
                    square = up * grid.columns + across
                    for slot in range(grid.first[square], grid.first[square + 1]):
                        road = int64(grid.roads[slot])
                        distance, share = _nearest_on_road(shapes, road, x, y)
                        if distance < least:
                            least, nearest, best = distance, road, share
        if least < 1e-12:
            break
    return nearest, best * shapes.length[nearest]
