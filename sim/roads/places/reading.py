"""Places from a table or a GIS layer."""

from __future__ import annotations

import logging
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from sim.core.arrays import Floats
from sim.core.errors import InputError
from sim.roads import projection
from sim.roads.formats.layers import POINTS, POLYGONS
from sim.roads.places import numbers
from sim.roads.places.people import spread_over_zones
from sim.roads.places.points import Places, listing, locate
from sim.roads.places.tables import Table, TableOptions, Wanted, read_table
from sim.roads.roadmap import RoadMap

log = logging.getLogger(__name__)

_POSITION = {
    "lat": "lat latitude 緯度 北緯 breite breitengrad latitud latitudine breedtegraad широта 纬度",
    "lon": "lon lng long longitude 経度 東経 länge längengrad longitud longitudine lengtegraad "
    "долгота 经度",
    "x": "x easting point_x xcoord x_coordinate x座標",
    "y": "y northing point_y ycoord y_coordinate y座標",
    "node": "node node_id junction",
}
_NAME = (
    "name 名称 施設名 施設名称 避難所名 避難場所名 避難所名称 施設・場所名 名前 shelter_name "
    "refuge_name site_name facility_name shelter refuge facility site nom nombre nome naam "
    "bezeichnung label title"
)
_AMOUNT = {
    "capacity": "capacity 想定収容人数 収容人数 収容可能人数 収容人員 定員 capacity:persons "
    "max_capacity kapazität capacité capacidad capacità capaciteit cap persons people",
    "count": "count people population persons evacuees residents pop inhabitants 人口 総人口 "
    "人口総数 人数 jinko einwohner habitants población",
}


def read_places(path: Path, roadmap: RoadMap, options: TableOptions, max_distance: float) -> Places:
    """Sites with their names and capacities. One that is drawn as an area is placed inside it."""
    table = _read(path, "capacity", options)
    return _points(table, _amounts(table, "capacity"), roadmap, max_distance)


def read_people(path: Path, roadmap: RoadMap, options: TableOptions, max_distance: float) -> Places:
    """How many people are at each point. A zone's people are spread over its junctions."""
    table = _read(path, "count", options)
    counts = _amounts(table, "count")
    if "count" not in table.found:
        if table.geometry is not None and shapely.get_dimensions(table.geometry).any():
            remedy = f"Name one of these as `columns: {{count: ...}}`: {', '.join(table.header)}."
            raise InputError("the zones have no column with a count of people", remedy, path)
        log.warning("%s has no column with a count, so each row is one person.", path.name)
        counts[:] = 1
    elif len(blank := np.flatnonzero(np.isnan(counts))):
        log.warning(
            "%s: no count is given, so nobody starts at %s.", path.name, _listing(table, blank)
        )
        counts[blank] = 0
    if table.geometry is not None and shapely.get_dimensions(table.geometry).any():
        people = _zones(table, counts, roadmap, max_distance)
    else:
        people = _points(table, counts, roadmap, max_distance)
    if not people.amount.any():
        raise InputError("nobody in the table is on the map", "Check the counts.", path)
    return people.take(people.amount > 0)


def shapes_on(roadmap: RoadMap, table: Table) -> NDArray[Any]:
    """A layer's shapes in the map's system."""
    crs = _system(table, shapely.get_coordinates(table.geometry).T, roadmap)

    def move(xy: Floats) -> Floats:
        moved = projection.transform(xy[:, 0], xy[:, 1], crs, roadmap.crs).T
        return np.nan_to_num(moved, nan=1e11, posinf=1e11, neginf=1e11)

    return np.asarray(shapely.make_valid(shapely.transform(table.geometry, move)))


def _read(path: Path, amount: str, options: TableOptions) -> Table:
    usual = _POSITION | {"name": _NAME, amount: _AMOUNT[amount]}
    enough = [("lat", "lon"), ("x", "y"), ("node",)]
    # Columns that the user names win over those that merely have usual names.
    enough = [keys for keys in enough if any(map(options.columns.get, keys))] or enough
    names = {meaning: words.split() for meaning, words in usual.items()}
    for meaning in _POSITION.keys() - {key for keys in enough for key in keys}:
        del names[meaning]
    wanted = Wanted(names, enough, "columns for latitude and longitude", POINTS + POLYGONS)
    table = read_table(path, wanted, options)
    used = ", ".join(f"{meaning} from '{table.header[at]}'" for meaning, at in table.found.items())
    log.info("%s: %d row(s)%s.", path.name, len(table.rows), f"; {used}" if used else "")
    return table


def _amounts(table: Table, meaning: str) -> Floats:
    return table.numbers(meaning, partial(numbers.parse_count, decimal_comma=table.decimal_comma))


def _points(table: Table, amounts: Floats, roadmap: RoadMap, max_distance: float) -> Places:
    names = table.names()
    if table.geometry is not None:
        coordinates = shapely.get_coordinates(shapely.point_on_surface(table.geometry)).T
        crs = _system(table, coordinates, roadmap)
    elif table.found.keys() >= {"lat", "lon"}:
        coordinates = np.array([table.numbers(a, numbers.parse_angle) for a in ("lon", "lat")])
        crs = projection.crs_name(table.crs or projection.LON_LAT, table.path)
    elif table.found.keys() >= {"x", "y"}:
        coordinates = np.array([table.numbers(axis, numbers.parse_number) for axis in "xy"])
        crs = _system(table, coordinates, roadmap)
    else:
        return Places.at_junctions(roadmap, _junctions(table, roadmap), names, amounts)

    missing = np.isnan(coordinates)
    for row in np.flatnonzero(missing[0] != missing[1])[:1]:
        raise table.error(row, "only one of the two coordinates is given", "Add the other.")
    if missing.all():
        raise InputError("no row has coordinates", "Fill them in.", table.path)
    if missing.any():
        rows = _listing(table, np.flatnonzero(missing[0]))
        log.warning("%s: left out, for lack of coordinates: %s.", table.path.name, rows)
    given = np.flatnonzero(~missing[0])
    labels = [f"{names[row]}, {table.label(row)}".removeprefix(", ") for row in given]
    xy, near = locate(roadmap, coordinates[:, given], crs, labels, max_distance, table.path)
    return Places.at_points(xy, [names[row] for row in given], amounts[given]).take(near)


def _zones(table: Table, counts: Floats, roadmap: RoadMap, max_distance: float) -> Places:
    people, placed, partly = spread_over_zones(roadmap, shapes_on(roadmap, table), counts)
    if len(partly):
        log.warning(
            "%s: these zones lie mostly off the map, yet all their people start on it: %s.",
            *(table.path.name, _listing(table, partly)),
        )
    # A zone with no junction in it is a point: it goes to the nearest road, or is off the map.
    rest = np.flatnonzero(~placed)
    if len(rest) == 0:
        return people
    try:
        return Places.join([people, _points(table.take(rest), counts[rest], roadmap, max_distance)])
    except InputError:
        if not placed.any():
            raise
        log.warning("%s: left out as off the map: %s.", table.path.name, _listing(table, rest))
        return people


def _system(table: Table, coordinates: Floats, roadmap: RoadMap) -> str | None:
    """Coordinates with no system are degrees if they can be, and else in the map's own."""
    if roadmap.crs is None:
        return None
    if table.crs is not None:
        return projection.crs_name(table.crs, table.path)
    small = np.abs(np.nan_to_num(coordinates)).max() <= 360
    return projection.LON_LAT if small else None


def _junctions(table: Table, roadmap: RoadMap) -> list[int]:
    nodes = [node.removesuffix(".0") for node in table.texts("node")]
    for row, node in enumerate(nodes):
        if node not in roadmap.junction_of:
            raise table.error(row, f"the map has no node '{node}'", "Use the ids of its junctions.")
    return [roadmap.junction_of[node] for node in nodes]


def _listing(table: Table, rows: NDArray[np.intp]) -> str:
    names = table.names()
    return listing([f"{names[row]}, {table.label(row)}".removeprefix(", ") for row in rows])
