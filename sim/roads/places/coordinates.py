"""Where a table's rows lie: their coordinates or shapes, and the system that those are in."""

from __future__ import annotations

import logging
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from sim.core.arrays import Floats
from sim.core.errors import InputError
from sim.roads import projection
from sim.roads.places import numbers
from sim.roads.places.snapping import distance_to_roads
from sim.roads.places.tables import Table, TableOptions
from sim.roads.roadmap import RoadMap

log = logging.getLogger(__name__)

_ON_THE_MAP_M = 200.0


class Coordinates(NamedTuple):
    points: Floats  # a row of x and a row of y; NaN where there is none
    crs: str | None  # None for the map's own
    if_swapped: str = ""  # what the user can do if x and y turn out to be exchanged


def coordinates_of(
    table: Table, roadmap: RoadMap, options: TableOptions, max_distance: float
) -> Coordinates | None:
    """A point for each row, or None if the table names nodes."""
    if table.geometry is not None:
        points = np.full((2, len(table.rows)), np.nan)
        xy, row = shapely.get_coordinates(
            shapely.point_on_surface(table.geometry), return_index=True
        )
        points[:, row] = xy.T
        return Coordinates(points, _system(table, points, roadmap))
    if table.found.keys() >= {"lat", "lon"}:
        points = np.array([table.numbers(axis, numbers.parse_angle) for axis in ("lon", "lat")])
        crs = projection.crs_name(table.crs or projection.LON_LAT, table.path)
        return Coordinates(points, crs, _exchange(table, "lon", "lat"))
    if not table.found.keys() >= {"x", "y"}:
        return None
    points = np.array([table.numbers(axis, numbers.parse_angle) for axis in "xy"])
    found = Coordinates(points, _system(table, points, roadmap), _exchange(table, "x", "y"))
    if "x" in options.columns or not _x_is_northing(table, found, roadmap, max_distance):
        return found
    log.warning(
        "%s: '%s' was read as the northing, as this coordinate system defines it. %s",
        *(table.path.name, table.title("x"), f"To be sure, write {_columns(table, 'y', 'x')}."),
    )
    return Coordinates(points[::-1], found.crs)


def shapes_on(roadmap: RoadMap, table: Table) -> NDArray[Any]:
    """A layer's shapes in the map's system."""
    crs = _system(table, shapely.get_coordinates(table.geometry).T, roadmap)

    def move(xy: Floats) -> Floats:
        moved = projection.transform(xy[:, 0], xy[:, 1], crs, roadmap.crs).T
        return np.nan_to_num(moved, nan=1e11, posinf=1e11, neginf=1e11)

    return np.asarray(shapely.make_valid(shapely.transform(table.geometry, move)))


def shapes_of_rows(roadmap: RoadMap, table: Table, options: TableOptions) -> NDArray[Any]:
    """Each row's shape in the map's system, or the point of its coordinates; None for neither."""
    if table.geometry is not None:
        return shapes_on(roadmap, table)
    found = coordinates_of(table, roadmap, options, _ON_THE_MAP_M)
    assert found is not None
    if found.crs and roadmap.crs is None:
        cause = "latitude and longitude cannot be placed on a map that has no coordinate system"
        raise InputError(cause, "Give the map's `crs`, or use `x` and `y`.", table.path)
    xy = projection.transform(found.points[0], found.points[1], found.crs, roadmap.crs).T
    placed, shapes = np.isfinite(xy).all(axis=1), np.full(len(xy), None)
    shapes[placed] = shapely.points(xy[placed])
    return shapes


def _system(table: Table, coordinates: Floats, roadmap: RoadMap) -> str | None:
    """Coordinates with no system are degrees if they can be, and else in the map's own."""
    if roadmap.crs is None:
        return None
    if table.crs is not None:
        return projection.crs_name(table.crs, table.path)
    small = np.abs(np.nan_to_num(coordinates)).max(initial=0) <= 360
    return projection.LON_LAT if small else None


def _x_is_northing(table: Table, found: Coordinates, roadmap: RoadMap, reach: float) -> bool:
    """Surveyors follow a system that puts the northing first, and GIS programs do not."""
    crs = found.crs or roadmap.crs
    if not crs or "x" not in table.title("x").lower().replace("ｘ", "x"):
        return False
    if not projection.is_northing_first(crs):
        return False
    as_easting, as_northing = (
        np.sum(distance_to_roads(roadmap, projection.transform(x, y, crs, roadmap.crs).T) <= reach)
        for x, y in (found.points, found.points[::-1])
    )
    if found.crs and as_northing and as_easting / 2 < as_northing < 2 * as_easting:
        cause = f"in {crs}, '{table.title('x')}' may be the northing or the easting"
        remedy = (
            f"If it is the northing, write {_columns(table, 'y', 'x')}; "
            f"if not, {_columns(table, 'x', 'y')}."
        )
        raise InputError(cause, remedy, table.path)
    return bool(as_northing and as_northing >= 2 * as_easting)


def _columns(table: Table, x: str, y: str, keys: tuple[str, str] = ("x", "y")) -> str:
    return f"`columns: {{{keys[0]}: {table.title(x)}, {keys[1]}: {table.title(y)}}}`"


def _exchange(table: Table, x: str, y: str) -> str:
    return f"If all rows are like that, write {_columns(table, y, x, (x, y))}."
