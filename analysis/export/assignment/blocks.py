"""Blocks: the areas that roads enclose, and the streets round them."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

MOST_STREETS = 4

_GRID_M = 0.001  # points this near are the same
_MARGIN_M = 12.0  # round homes that no roads enclose
_SLIVER_M2 = 1.0

Shapes = NDArray[Any]


def blocks_holding(
    homes: Shapes, nearest_road: NDArray[np.intp], lines: Shapes, roads: pd.DataFrame
) -> tuple[pd.DataFrame, NDArray[np.intp]]:
    """The blocks that have a home (`shape`, `enclosed`, `streets`), and each home's block.

    A home on the road itself is in the smallest block that it touches. Homes that no roads
    enclose, as at the edge of a town, form a block for each road that they are nearest to.
    """
    network = shapely.union_all(lines[roads["street_level"].to_numpy(bool)], grid_size=_GRID_M)
    areas = shapely.get_parts(shapely.polygonize(shapely.get_parts(network)))
    areas = areas[shapely.area(areas) >= _SLIVER_M2]
    areas = areas[np.argsort(shapely.area(areas), kind="stable")]
    tree, block = shapely.STRtree(areas), len(areas) + nearest_road
    home, area = tree.query(homes, "dwithin", 10 * _GRID_M)
    np.minimum.at(block, home, area)
    used, block = np.unique(block, return_inverse=True)
    enclosed, names = used < len(areas), roads["name"].to_numpy(object)

    shapes = list(areas[used[enclosed]])
    streets = _streets_round(areas[used[enclosed]], lines, names)
    homes, outer = homes[~enclosed[block]], block[~enclosed[block]]
    cells = _nearest_ground(homes) if len(homes) else homes
    for number in np.flatnonzero(~enclosed):
        road, own = used[number] - len(areas), outer == number
        ways = shapely.geometrycollections(shapely.shortest_line(homes[own], lines[road]))
        shape = shapely.buffer(shapely.convex_hull(ways), _MARGIN_M, quad_segs=3)
        shape &= shapely.union_all(cells[own])
        shape -= shapely.union_all(areas[tree.query(shape, "intersects")])
        shapes.append(shapely.buffer(shape, 0))  # without any line that the cuts have left
        streets.append(names[road])
    return pd.DataFrame({"shape": shapes, "enclosed": enclosed, "streets": streets}), block


def street_list(weights: pd.Series) -> str:
    """The names with the greatest weights, the greatest first. The index has the names."""
    totals = weights.groupby(level=0).sum().drop("", errors="ignore").round(1)
    return " / ".join(totals.sort_values(ascending=False, kind="stable").index[:MOST_STREETS])


def _nearest_ground(homes: Shapes) -> Shapes:
    """By home, the ground that is nearer to it than to any other."""
    places, which = np.unique(shapely.get_coordinates(homes).round(2), axis=0, return_inverse=True)
    # Four far corners give each home a cell, even if there is one home or all stand in a line.
    reach = 10 * (np.ptp(places, axis=0).max() + 1000)
    corners = places[0] + reach * np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]])
    cells = shapely.voronoi_polygons(shapely.multipoints([*places, *corners]), ordered=True)
    return np.asarray(shapely.make_valid(shapely.get_parts(cells))[which.ravel()])


def _streets_round(areas: Shapes, lines: Shapes, names: NDArray[Any]) -> list[str]:
    """By area: the named roads along it or in it, by their length there."""
    points, road = shapely.get_coordinates(lines, return_index=True)
    first = np.flatnonzero((np.diff(road) == 0) & (names[road[:-1]] != ""))
    a, b = points[first], points[first + 1]
    middles = shapely.STRtree(shapely.points((a + b) / 2))
    area, piece = middles.query(areas, "dwithin", 10 * _GRID_M)
    lengths = pd.Series(np.hypot(*(b - a).T)[piece], names[road[first]][piece])
    streets = {number: street_list(own) for number, own in lengths.groupby(area)}
    return [streets.get(number, "") for number in range(len(areas))]
