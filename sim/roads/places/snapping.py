"""From points to the nearest spot on a road."""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from sim.core.arrays import Floats
from sim.roads import ragged
from sim.roads.roadmap import RoadMap


class NearestPoints(NamedTuple):
    road: NDArray[np.intp]
    share: Floats  # how far along the road, from 0 to 1
    distance: Floats  # from the point; inf for a point that has no place in the map's system


@lru_cache(maxsize=2)
def road_index(roadmap: RoadMap) -> shapely.STRtree:
    """The roads' shapes, indexed by position. `geometries` has them in the roads' order."""
    road = ragged.owners(roadmap.shape_first)
    return shapely.STRtree(shapely.linestrings(roadmap.shape_x, roadmap.shape_y, indices=road))


def snap(roadmap: RoadMap, xy: Floats) -> NearestPoints:
    """The nearest spot to each point; of equally near roads, the first."""
    spots = NearestPoints(np.zeros(len(xy), np.intp), np.zeros(len(xy)), np.full(len(xy), np.inf))
    real = np.flatnonzero((np.abs(xy) < 1e12).all(axis=1))
    if len(real):
        index, points = road_index(roadmap), shapely.points(xy[real])
        point, road = index.query_nearest(points)
        order = np.lexsort((road, point))
        road = road[order[np.unique(point[order], return_index=True)[1]]]
        lines = index.geometries[road]
        along, length = shapely.line_locate_point(lines, points), shapely.length(lines)
        spots.road[real] = road
        spots.share[real] = np.divide(along, length, out=np.zeros_like(along), where=length > 0)
        spots.distance[real] = shapely.distance(lines, points)
    return spots


def centre(roadmap: RoadMap) -> int:
    """The junction of the largest connected part that is nearest the middle of the map.

    Dead ends are passed over, as one blockage would cut a refuge there off from the whole town.
    """
    west, south, east, north = roadmap.extent
    distance = np.hypot(roadmap.x - (west + east) / 2, roadmap.y - (south + north) / 2)
    ends = np.concatenate([roadmap.u, roadmap.v])[np.tile(roadmap.u != roadmap.v, 2)]
    dead_end = np.bincount(ends, minlength=roadmap.junctions) < 2
    return int(np.lexsort((distance, dead_end, roadmap.parts != 0))[0])
