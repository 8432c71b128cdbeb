"""From points to the nearest spot on a road."""

from __future__ import annotations

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from sim.core.arrays import Floats
from sim.roads import ragged
from sim.roads.roadmap import RoadMap

# A street is preferred to a tunnel, a motorway or a flyover unless it is this much further away.
SURFACE_DETOUR_M = 200.0


class NearestPoints(NamedTuple):
    road: NDArray[np.intp]
    share: Floats  # how far along the road, from 0 to 1
    distance: Floats  # from the point; inf for a point that has no place in the map's system


@lru_cache(maxsize=2)
def road_index(roadmap: RoadMap) -> shapely.STRtree:
    """The roads' shapes, indexed by position. `geometries` has them in the roads' order."""
    road = ragged.owners(roadmap.shape_first)
    return shapely.STRtree(shapely.linestrings(roadmap.shape_x, roadmap.shape_y, indices=road))


def distance_to_roads(roadmap: RoadMap, xy: Floats) -> Floats:
    """From each point to the nearest road of any kind."""
    distance, real = np.full(len(xy), np.inf), _real(xy)
    distance[real] = distance_from_shapes(roadmap, np.asarray(shapely.points(xy[real])))
    return distance


def distance_from_shapes(roadmap: RoadMap, shapes: NDArray[Any]) -> Floats:
    """From each to the nearest road of any kind; infinity for None."""
    distance = np.full(len(shapes), np.inf)
    (shape, _), metres = road_index(roadmap).query_nearest(
        shapes, return_distance=True, all_matches=False
    )
    distance[shape] = metres
    return distance


def snap(roadmap: RoadMap, xy: Floats) -> NearestPoints:
    """The nearest spot to each point, on a surface road if one is near; of equals, the first."""
    spots = NearestPoints(np.zeros(len(xy), np.intp), np.zeros(len(xy)), np.full(len(xy), np.inf))
    if len(real := _real(xy)):
        index, points = road_index(roadmap), shapely.points(xy[real])
        road, streets = _nearest(index, points), np.flatnonzero(roadmap.surface)
        if len(streets) and len(again := np.flatnonzero(~roadmap.surface[road])):
            street = streets[_nearest(shapely.STRtree(index.geometries[streets]), points[again])]
            to_street, to_road = shapely.distance(
                index.geometries[np.array([street, road[again]])], points[again]
            )
            road[again] = np.where(to_street <= to_road + SURFACE_DETOUR_M, street, road[again])
        lines = index.geometries[road]
        along, length = shapely.line_locate_point(lines, points), shapely.length(lines)
        spots.road[real] = road
        spots.share[real] = np.divide(along, length, out=np.zeros_like(along), where=length > 0)
        spots.distance[real] = shapely.distance(lines, points)
    return spots


def _real(xy: Floats) -> NDArray[np.intp]:
    return np.flatnonzero((np.abs(xy) < 1e12).all(axis=1))


def _nearest(index: shapely.STRtree, points: NDArray[Any]) -> NDArray[np.intp]:
    point, road = index.query_nearest(points)
    order = np.lexsort((road, point))
    return np.asarray(road[order[np.unique(point[order], return_index=True)[1]]])


def centre(roadmap: RoadMap) -> int:
    """The junction of the largest connected part that is nearest the middle of the map.

    Dead ends are passed over, as one blockage would cut a refuge there off from the whole town.
    So are junctions that no surface road reaches.
    """
    west, south, east, north = roadmap.extent
    distance = np.hypot(roadmap.x - (west + east) / 2, roadmap.y - (south + north) / 2)
    ends = np.concatenate([roadmap.u, roadmap.v])[np.tile(roadmap.u != roadmap.v, 2)]
    dead_end = np.bincount(ends, minlength=roadmap.junctions) < 2
    at_surface = np.zeros(roadmap.junctions, np.bool_)
    at_surface[roadmap.u[roadmap.surface]] = at_surface[roadmap.v[roadmap.surface]] = True
    return int(np.lexsort((distance, dead_end, ~at_surface, roadmap.parts != 0))[0])
