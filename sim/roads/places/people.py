"""Where people are, from zones or from buildings."""

from __future__ import annotations

from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from sim.core.arrays import Floats
from sim.roads import ragged
from sim.roads.places.points import Places
from sim.roads.places.snapping import snap
from sim.roads.roadmap import Buildings, RoadMap

LEVEL_HEIGHT = 3.0
DEFAULT_LEVELS = 2.0


def spread_over_zones(
    roadmap: RoadMap, zones: NDArray[Any], counts: Floats
) -> tuple[Places, NDArray[np.bool_], NDArray[np.intp]]:
    """Share each zone's people among its junctions, by the length of road at each.

    Also gives which zones hold a junction, and those of them that lie mostly off the map.
    """
    junctions = shapely.points(roadmap.x, roadmap.y)
    zone, junction = shapely.STRtree(junctions).query(zones, "intersects")
    order = np.lexsort((junction, zone))
    zone, junction = zone[order], junction[order]
    ends = np.concatenate([roadmap.u, roadmap.v])
    frontage = np.bincount(ends, np.tile(roadmap.length, 2), roadmap.junctions)[junction] + 1e-9
    total = np.bincount(zone, frontage, len(zones))
    amounts = counts[zone] * frontage / total[zone]
    people = Places.at_junctions(roadmap, junction, [""] * len(junction), amounts)

    outline = shapely.convex_hull(shapely.multipoints(junctions)).buffer(100.0)
    mostly_off = shapely.area(shapely.intersection(zones, outline)) < shapely.area(zones) / 2
    return people, total > 0, np.flatnonzero(mostly_off & (total > 0))


def floor_area(roadmap: RoadMap, buildings: Buildings, max_distance: float) -> tuple[Places, int]:
    """The middle of each building with its floor area; and how many are too far from any road."""
    levels = np.where(np.isnan(buildings.levels), buildings.height / LEVEL_HEIGHT, buildings.levels)
    area = buildings.area * np.maximum(np.nan_to_num(levels, nan=DEFAULT_LEVELS), 1.0)
    xy = shapely.get_coordinates(shapely.centroid(footprints(buildings)))
    near = snap(roadmap, xy).distance <= max_distance
    return Places.at_points(xy, [""] * len(xy), area).take(near), int(sum(~near))


def footprints(buildings: Buildings) -> NDArray[Any]:
    rings = shapely.linearrings(buildings.x, buildings.y, indices=ragged.owners(buildings.first))
    return np.asarray(shapely.polygons(rings))


def whole_people(amounts: Floats) -> NDArray[np.int64]:
    """Round so that every run of neighbours, and so every zone, keeps its total within one."""
    return np.diff(np.floor(np.cumsum(amounts) + 0.5 + 1e-7), prepend=0).astype(np.int64)
