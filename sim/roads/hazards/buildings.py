"""Roads blocked by the debris of the buildings beside them."""

from __future__ import annotations

import logging

import numpy as np
import shapely
from scipy.special import ndtr

from sim.core.arrays import Floats
from sim.core.errors import InputError
from sim.roads.places.people import DEFAULT_LEVELS, LEVEL_HEIGHT, footprints
from sim.roads.places.snapping import road_index
from sim.roads.roadmap import RoadMap

log = logging.getLogger(__name__)

# Debris is taken to reach no further than this many standard deviations beyond its mean.
_TAIL = 6.0


def probabilities(
    roadmap: RoadMap,
    *,
    collapse: float = 0.1,
    passable_width: float = 1.0,
    default_height: float = DEFAULT_LEVELS * LEVEL_HEIGHT,
    debris_slope: float = 0.31,
    debris_offset: float = 1.10,
    debris_spread: float = 1.11,
) -> Floats:
    """1 − Π(1 − pₙ), where pₙ is the chance that building n falls and leaves too little width."""
    buildings = roadmap.buildings
    if buildings is None or len(buildings.area) == 0:
        remedy = "Use an OSM extract that holds them, or `model: road_class`."
        raise InputError("the map has no buildings", remedy)
    height = np.where(np.isnan(buildings.height), buildings.levels * LEVEL_HEIGHT, buildings.height)
    log.info(
        "Hazard from %d buildings, of which %d have no height or levels and are taken as %g m.",
        *(len(height), np.isnan(height).sum(), default_height),
    )
    reach = debris_slope * np.nan_to_num(height, nan=default_height) + debris_offset

    index, outlines, width = road_index(roadmap), footprints(buildings), roadmap.attributes["width"]
    furthest = reach + _TAIL * debris_spread + passable_width + width.max() / 2
    building, road = index.query(outlines, "dwithin", furthest)
    if "tunnel" in roadmap.attributes:  # nothing falls into a tunnel
        open_air = ~roadmap.attributes["tunnel"][road]
        building, road = building[open_air], road[open_air]
    distance = shapely.distance(outlines[building], index.geometries[road])
    setback = np.maximum(distance - width[road] / 2, 0)
    excess = reach[building] - setback - np.maximum(width[road] - passable_width, 0)
    blocks = ndtr(excess / debris_spread) if debris_spread > 0 else excess > 0

    stays_open = np.ones(roadmap.roads)
    np.multiply.at(stays_open, road, 1 - collapse * blocks)
    return 1 - stays_open
