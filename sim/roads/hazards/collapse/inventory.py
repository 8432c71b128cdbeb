"""The buildings: the map's own, or those of the user's layer."""

from __future__ import annotations

import logging
import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from sim.core.arrays import Floats
from sim.core.errors import InputError
from sim.roads.formats.layers import POINTS, POLYGONS
from sim.roads.places.coordinates import shapes_of_rows
from sim.roads.places.numbers import parse_number
from sim.roads.places.people import LEVEL_HEIGHT, footprints
from sim.roads.places.points import extent_text
from sim.roads.places.snapping import road_index
from sim.roads.places.tables import Table, TableOptions, Wanted, read_table
from sim.roads.roadmap import RoadMap

log = logging.getLogger(__name__)

POINT_RADIUS_M = 5.0  # of a building that is given as a point
TALLEST_M = 1000.0

_NEAR_M = 200.0
_WANTED = Wanted(
    ["wkt", "lat", "lon", "x", "y", "height", "levels", "type"],
    [("wkt",), ("lat", "lon"), ("x", "y")],
    "columns for a footprint (wkt), or for latitude and longitude",
    POINTS + POLYGONS,
)


class Inventory(NamedTuple):
    outlines: NDArray[Any]
    height: Floats
    levels: Floats
    types: list[str]  # as the file has them; "" where it has none
    file: Path | None

    @property
    def xy(self) -> Floats:
        return np.asarray(shapely.get_coordinates(shapely.centroid(self.outlines)))


def read_buildings(
    roadmap: RoadMap, layer: tuple[Path, TableOptions] | None, default_height: float
) -> Inventory:
    found = _from_map(roadmap) if layer is None else _from_layer(roadmap, *layer)
    height = np.where(np.isnan(found.height), found.levels * LEVEL_HEIGHT, found.height)
    log.info(
        "Hazard from %d buildings, of which %d have no height or levels and are taken as %g m.",
        *(len(height), np.isnan(height).sum(), default_height),
    )
    height = np.nan_to_num(height, nan=default_height)
    levels = np.where(np.isnan(found.levels), np.rint(height / LEVEL_HEIGHT), found.levels)
    return found._replace(height=height, levels=levels)


def _from_map(roadmap: RoadMap) -> Inventory:
    own = roadmap.buildings
    if own is None or len(own.area) == 0:
        remedy = (
            "Name a layer of them as `hazard.buildings`, or use an OSM extract that holds them."
        )
        raise InputError("the map has no buildings", remedy)
    return Inventory(footprints(own), own.height, own.levels, [""] * len(own.area), None)


def _from_layer(roadmap: RoadMap, path: Path, options: TableOptions) -> Inventory:
    table = read_table(path, _WANTED, options)
    used = ", ".join(f"{meaning} from '{table.title(meaning)}'" for meaning in table.found)
    log.info("%s: %d row(s)%s.", path.name, len(table.rows), f"; {used}" if used else "")
    shapes = shapes_of_rows(roadmap, table, options)
    if points := int((is_point := shapely.get_dimensions(shapes) == 0).sum()):
        shapes[is_point] = shapely.buffer(shapes[is_point], POINT_RADIUS_M, quad_segs=4)
        text = "%s: %d building(s) are points, and were taken as circles %g m across."
        log.warning(text, path.name, points, 2 * POINT_RADIUS_M)
    near = np.unique(road_index(roadmap).query(shapes, "dwithin", _NEAR_M)[0])
    if len(near) == 0:
        remedy = f"{extent_text(roadmap)} Check `hazard.buildings.crs`."
        raise InputError("no building is on the map", remedy, path)
    if len(near) < len(shapes):
        text = "%s: %d row(s) have no shape, or no road within %g m, and were left out."
        log.warning(text, path.name, len(shapes) - len(near), _NEAR_M)
    table = table.take(near)
    height, levels = _sizes(table, "height", 1.0), _sizes(table, "levels", LEVEL_HEIGHT)
    return Inventory(shapes[near], height, levels, table.texts("type"), path)


def _sizes(table: Table, meaning: str, metres: float) -> Floats:
    """Many layers write 0 or −9999 for a size that they do not know."""

    title = table.title(meaning) if meaning in table.found else ""
    factor = 0.3048 if re.search(r"(?i)(?<![a-z])(ft|feet)(?![a-z])", title) else 1.0
    if factor != 1:
        log.info("%s: '%s' was read in feet.", table.path.name, title)

    def parse(text: str) -> float:
        if (size := factor * parse_number(re.sub(r"\s*[mｍ階]$", "", text))) * metres > TALLEST_M:
            raise ValueError(f"makes a building over {TALLEST_M:g} m tall")
        return size if size > 0 else np.nan

    return table.numbers(meaning, parse)
