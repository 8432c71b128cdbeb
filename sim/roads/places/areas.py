"""Where the roads lead into an area, such as a park or high ground."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import shapely

from sim.core.arrays import Floats, Ints
from sim.roads.places.snapping import SURFACE_DETOUR_M, road_index
from sim.roads.roadmap import RoadMap

# An area that no road reaches is entered from the nearest, and from any up to this much further.
BESIDE_M = 5.0

_ON_BORDER_M = 0.05  # for rounded coordinates


class WaysIn(NamedTuple):
    """The first is the spot nearest to the area's middle. The others are where roads enter."""

    road: Ints
    share: Floats
    reach: Any  # somebody on a road inside this shape has reached the area
    gap_m: float  # from the area to the nearest road


def ways_in(roadmap: RoadMap, area: Any, middle: Floats) -> WaysIn:
    index = road_index(roadmap)
    lines = index.geometries
    nearest = float(index.query_nearest(area, return_distance=True)[1][0])
    roads = np.sort(index.query(area, "dwithin", nearest + SURFACE_DETOUR_M))
    if roadmap.surface[roads].any():
        roads = roads[roadmap.surface[roads]]
    gap = float(shapely.distance(lines[roads], area).min())
    reach = area.buffer(gap + BESIDE_M if gap > _ON_BORDER_M else 2 * _ON_BORDER_M)
    roads = roads[shapely.intersects(reach, lines[roads])]

    to_middle = shapely.shortest_line(
        shapely.intersection(lines[roads], reach), shapely.points(middle)
    )
    main = np.nanargmin(shapely.length(to_middle), keepdims=True)
    crossings = shapely.intersection(lines[roads], reach.boundary)
    xy, owner = shapely.get_coordinates(crossings, return_index=True)
    xy = np.concatenate([shapely.get_coordinates(to_middle[main])[:1], xy])
    road = roads[np.concatenate([main, owner])]
    share = shapely.line_locate_point(lines[road], shapely.points(xy), normalized=True)

    # A tunnel or a flyover leads in where it meets a street inside.
    ends = np.array([roadmap.u[roads], roadmap.v[roads]])
    meets = np.isin(ends, [roadmap.u[~roadmap.surface], roadmap.v[~roadmap.surface]])
    end, street = np.nonzero(meets & shapely.intersects_xy(reach, roadmap.x[ends], roadmap.y[ends]))
    road, share = np.append(road, roads[street]), np.append(np.nan_to_num(share), end)
    return WaysIn(road.astype(np.int32), share, reach, gap)
