"""Spreads the people of zones along the roads in them, and finds how much of a zone is mapped."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from sim.core.arrays import Floats
from sim.roads import ragged
from sim.roads.roadmap import RoadMap

GRID_M = 10.0
WIDEST_GAP_M = 500.0  # a wider bay in the edge of the road network is not a part of the map

_ON_BORDER_M = 0.1
_OUTLINE_STEP_M = 50.0


def only(shapes: NDArray[Any], which: NDArray[np.bool_]) -> NDArray[Any]:
    """The shapes, with None in place of the others."""
    return np.where(which, shapes, np.array(None))


def spread_over_zones(
    roadmap: RoadMap, zones: NDArray[Any]
) -> tuple[Floats, NDArray[np.intp], Floats]:
    """Points along the surface roads in the zones, each with its zone and its share of that."""
    xy, metres = _spots(roadmap)
    zone, spot = shapely.STRtree(shapely.points(xy)).query(zones, "dwithin", _ON_BORDER_M)
    order = np.lexsort((spot, zone))
    zone, spot = zone[order], spot[order]
    total = np.bincount(zone, metres[spot], len(zones))
    return xy[spot], zone, metres[spot] / total[zone]


def parts_off_map(roadmap: RoadMap, zones: NDArray[Any], margin: float) -> NDArray[Any]:
    """Of each zone that reaches more than `margin` beyond the roads' outline, all that is beyond.

    The other zones get None.
    """
    outline = _outline(roadmap)
    near = outline.buffer(max(margin, 1.0))
    shapely.prepare(near)
    return np.asarray(shapely.difference(only(zones, ~shapely.covers(near, zones)), outline))


@lru_cache(maxsize=1)
def _spots(roadmap: RoadMap) -> tuple[Floats, Floats]:
    """Points on the surface roads, and the length of road that each stands for.

    They are where the roads cross the lines of a fixed grid, and so do not depend on the pieces in
    which a road was drawn, or on the order or direction of those.
    """
    vertices = np.column_stack([roadmap.shape_x, roadmap.shape_y])
    on_surface = roadmap.surface[ragged.owners(roadmap.shape_first)]
    on_surface[roadmap.shape_first[1:] - 1] = False
    starts = np.flatnonzero(on_surface)
    a, b = vertices[starts], vertices[starts + 1]
    points, metres = [], []
    for axis in (0, 1):
        first, last = (np.ceil(end(a, b)[:, axis] / GRID_M - 0.5) for end in (np.fmin, np.fmax))
        crossings = ragged.offsets((last - first).astype(np.intp))
        line = ragged.owners(crossings)
        at = (first[line] + np.arange(len(line)) - crossings[line] + 0.5) * GRID_M
        step = (b - a)[line]
        points.append(a[line] + step * ((at - a[line, axis]) / step[:, axis])[:, None])
        metres.append(GRID_M * np.hypot(*step.T) / np.abs(step).sum(axis=1))
    xy = np.concatenate(points)
    order = _z_order(xy)
    return xy[order], np.concatenate(metres)[order]


def _z_order(xy: Floats) -> NDArray[np.intp]:
    """An order that keeps neighbours together, so that rounding to whole people stays local."""
    x, y = np.round(xy * 100).astype(np.int64).T  # centimetres, to be rid of rounding errors
    code = np.zeros(len(xy), np.int64)
    for bit in range(31):
        code |= (x >> bit & 1) << 2 * bit | (y >> bit & 1) << 2 * bit + 1
    return np.argsort(code, kind="stable")


def _outline(roadmap: RoadMap) -> Any:
    xy = _spots(roadmap)[0]
    # Of the points in each square, the most south-westerly and the most north-easterly are enough.
    square = np.floor(xy / _OUTLINE_STEP_M + 0.001) @ [1, 1j]
    first, last = (np.unique(order, return_index=True)[1] for order in (square, square[::-1]))
    xy = xy[np.union1d(first, len(xy) - 1 - last)]
    hull = shapely.linestrings(roadmap.shape_x, roadmap.shape_y).convex_hull
    if hull.area == 0:
        return hull
    points = shapely.multipoints(np.concatenate([xy, shapely.get_coordinates(hull)]))
    # The hull's longest side is asked for as a share of the range of the triangles' sides.
    sides = shapely.length(shapely.get_parts(shapely.delaunay_triangles(points, only_edges=True)))
    if sides.max() <= WIDEST_GAP_M:
        return hull
    return shapely.concave_hull(points, max(WIDEST_GAP_M - sides.min(), 0) / np.ptp(sides))
