"""Roads blocked by the debris of the buildings beside them."""

from __future__ import annotations

import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from scipy.special import ndtr

from sim.core.arrays import Floats
from sim.roads.files import read_for
from sim.roads.hazards.collapse import fragility, inventory, shaking
from sim.roads.hazards.threats import Threats
from sim.roads.places.people import DEFAULT_LEVELS, LEVEL_HEIGHT
from sim.roads.places.snapping import road_index
from sim.roads.places.tables import TableOptions
from sim.roads.roadmap import RoadMap

log = logging.getLogger(__name__)

# Moya et al. (2020): the slope, offset and spread of the debris' reach.
_MOYA = 0.31, 1.10, 1.11
# Debris is taken to reach no further than this many standard deviations beyond its mean.
_TAIL = 6.0
_FROM_JUNCTION_M = 0.5


def probabilities(
    roadmap: RoadMap,
    *,
    footprints: tuple[Path, TableOptions] | None = None,
    ground_motion: Mapping[str, Any] | None = None,
    types: fragility.TypeRules = fragility.TypeRules(),  # noqa: B008 (it is frozen)
    collapse: float = 0.1,
    passable_width: float = 1.0,
    default_height: float = DEFAULT_LEVELS * LEVEL_HEIGHT,
    debris_slope: float = _MOYA[0],
    debris_offset: float = _MOYA[1],
    debris_spread: float = _MOYA[2],
    debris_always: bool | None = None,
) -> Threats:
    """For each building and each road near it: the chance that it falls and leaves too little."""
    with read_for("hazard.buildings"):
        found = inventory.read_buildings(roadmap, footprints, default_height)
    sheds = np.full(len(found.height), float(collapse))
    if ground_motion is not None:
        with read_for("hazard.shaking"):
            acceleration = shaking.accelerations(roadmap, found.xy, **ground_motion)
        with read_for("hazard.buildings"):
            sheds = fragility.collapse_chances(found, acceleration, types)
    if debris_always is None and (debris_slope, debris_offset, debris_spread) != _MOYA:
        debris_always = True
        log.info("The debris' reach is not Moya's, so every collapse sheds some (`debris_always`).")
    if not debris_always:
        sheds *= 1 - _no_debris(found.height)
    reach = debris_slope * found.height + debris_offset

    index, width = road_index(roadmap), roadmap.attributes["width"]
    furthest = reach + _TAIL * debris_spread + passable_width + width.max() / 2
    building, road = index.query(found.outlines, "dwithin", furthest)
    if "tunnel" in roadmap.attributes:  # nothing falls into a tunnel
        open_air = ~roadmap.attributes["tunnel"][road]
        building, road = building[open_air], road[open_air]
    lines = index.geometries[road]
    gap = shapely.shortest_line(lines, found.outlines[building])
    setback = np.maximum(shapely.length(gap) - width[road] / 2, 0)
    excess = reach[building] - setback - np.maximum(width[road] - passable_width, 0)
    blocks = ndtr(excess / debris_spread) if debris_spread > 0 else excess > 0

    share = np.nan_to_num(
        shapely.line_locate_point(lines, shapely.get_point(gap, 0), normalized=True)
    )
    margin = _FROM_JUNCTION_M / np.maximum(roadmap.length[road], 2 * _FROM_JUNCTION_M)
    threats = Threats(building, road, share.clip(margin, 1 - margin), sheds[building] * blocks)
    return threats.take(threats.p > 1e-9)


def _no_debris(height: Floats) -> Floats:
    """Moya's equation 7: the chance that a house falls within its own footprint."""
    return np.asarray(np.minimum(1.5 * np.exp(-0.43 * height), 1.0))
