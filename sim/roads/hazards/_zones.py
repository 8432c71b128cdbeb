"""The probabilities of roads from those of zones, by the length of each road in each zone."""

from __future__ import annotations

from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from sim.core.arrays import Floats
from sim.roads.places.snapping import road_index
from sim.roads.places.zones import only
from sim.roads.roadmap import RoadMap

_TOUCHING_M = 0.05  # less road than this in a zone comes from rounded coordinates


def zone_probabilities(
    roadmap: RoadMap, shapes: NDArray[Any], values: Floats, outside: float, per_length: float | None
) -> tuple[Floats, NDArray[np.intp]]:
    """By road, its p, or NaN if it is in no zone; and the shapes that are zones with some road.

    A value is the p of `per_length` of road, or else of a whole road. Where zones overlap the
    highest counts, and the part of a road that is in none has the value `outside`.
    """
    index = road_index(roadmap)
    zones = only(shapes, shapely.get_dimensions(shapes) == 2)
    # Repairing a zone can leave lines beside its areas, and those cannot be subtracted from a road.
    mixed = shapely.get_type_id(zones) == shapely.GeometryType.GEOMETRYCOLLECTION
    zones[mixed] = shapely.buffer(zones[mixed], 0)
    shapely.prepare(zones)
    zone, road = index.query(zones, "intersects")
    order = np.lexsort((-values[zone], road))
    zone, road = zone[order], road[order]
    rank = np.arange(len(road)) - np.searchsorted(road, road)

    rest, inside_m = index.geometries.copy(), np.zeros(len(road))
    for turn in range(rank.max(initial=-1) + 1):
        pair = np.flatnonzero(rank == turn)
        lines, areas = rest[road[pair]], zones[zone[pair]]
        left = shapely.difference(only(lines, ~shapely.covers(areas, lines)), areas)
        inside_m[pair] = np.nan_to_num(shapely.length(lines)) - np.nan_to_num(shapely.length(left))
        rest[road[pair]] = left
    drawn_m = shapely.length(index.geometries)
    counts = inside_m > np.minimum(_TOUCHING_M, drawn_m[road] / 2)
    used = np.unique(zone[counts | (rank > 0)])
    zone, road, share = zone[counts], road[counts], inside_m[counts] / drawn_m[road[counts]]

    covered = np.bincount(road, share, roadmap.roads)
    stays_open = (1 - outside) ** np.where(covered > 1 - 1e-9, 0, 1 - covered)
    exposure = share if per_length is None else share * roadmap.length[road] / per_length
    np.multiply.at(stays_open, road, (1 - values[zone]) ** exposure)
    return np.where(covered > 0, np.round(1 - stays_open, 12), np.nan), used
