"""Where people are, from buildings, and whole numbers of them."""

from __future__ import annotations

from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from sim.core.arrays import Floats
from sim.roads import ragged
from sim.roads.places.points import Places
from sim.roads.places.snapping import distance_to_roads
from sim.roads.roadmap import Buildings, RoadMap

LEVEL_HEIGHT = 3.0
DEFAULT_LEVELS = 2.0


def floor_area(roadmap: RoadMap, buildings: Buildings, max_distance: float) -> tuple[Places, int]:
    """The middle of each building with its floor area; and how many are too far from any road."""
    levels = np.where(np.isnan(buildings.levels), buildings.height / LEVEL_HEIGHT, buildings.levels)
    area = buildings.area * np.maximum(np.nan_to_num(levels, nan=DEFAULT_LEVELS), 1.0)
    xy = shapely.get_coordinates(shapely.centroid(footprints(buildings)))
    near = distance_to_roads(roadmap, xy) <= max_distance
    return Places.at_points(xy, [""] * len(xy), area).take(near), int(sum(~near))


def footprints(buildings: Buildings) -> NDArray[Any]:
    rings = shapely.linearrings(buildings.x, buildings.y, indices=ragged.owners(buildings.first))
    return np.asarray(shapely.polygons(rings))


def whole_people(amounts: Floats) -> NDArray[np.int64]:
    """Round so that every run of neighbours, and so every zone, keeps its total within one."""
    return np.diff(np.floor(np.cumsum(amounts) + 0.5 + 1e-7), prepend=0).astype(np.int64)
