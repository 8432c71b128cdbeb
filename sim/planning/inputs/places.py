"""Finds where each listed place is: on the map, or else in degrees or on a flat grid."""

from __future__ import annotations

import logging
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from sim.core.arrays import Floats
from sim.core.errors import InputError
from sim.planning.inputs.entries import PLACE_KEYS, Column, Entry, blamed_on
from sim.planning.inputs.keys import Setting
from sim.planning.inputs.tables import open_table, options_of, read_values
from sim.roads import projection
from sim.roads.places.coordinates import Coordinates, coordinates_of
from sim.roads.places.numbers import parse_angle
from sim.roads.places.points import locate
from sim.roads.places.tables import Table
from sim.roads.projection import LON_LAT
from sim.roads.roadmap import RoadMap
from sim.scenario.documents import Document, suggestion, validate
from sim.scenario.sections.places import Columns, Place

log = logging.getLogger(__name__)


class PlaceReader:
    def __init__(self, document: Document, setting: Setting, whole: RoadMap | None) -> None:
        self.document, self.setting, self.whole = document, setting, whole
        self.crs = setting.crs or (LON_LAT if setting.coordinates == "degrees" else None)
        self.files: list[Path] = []
        self.left_out: list[str] = []

    def entries(
        self, key: str, given: Any, columns: Mapping[str, Column], roads: RoadMap | None
    ) -> list[Entry]:
        """What one entry of the file stands for. A place must lie near the `roads`."""
        where = {name: value for name, value in given.items() if name in PLACE_KEYS}
        if not where or (where.keys() <= {"x", "y"} and not (roads or self.crs)):
            return [Entry(dict(given), key)]
        keys = {name: value for name, value in given.items() if name not in where}
        with blamed_on(self.document, key):
            named = {}
            if isinstance(titles := where.get("columns"), dict):
                named = {name: title for name, title in titles.items() if name in columns}
                where["columns"] = {n: title for n, title in titles.items() if n not in named}
                for name in where["columns"].keys() - Columns.model_fields.keys():
                    remedy = suggestion(str(name), [*columns, "name", "lat", "lon", "x", "y"])
                    raise InputError(f"`columns` has no key '{name}'", remedy)
            place = validate(Place, Document(where, self.document.path))
            if place.file is not None:
                return self._rows(key, place, keys, columns, named, roads)
            point = self.point(place, roads, str(keys.get("name") or key))
            return [Entry(keys, key, point=point, node=place.node)]

    def point(self, place: Place, roads: RoadMap | None, name: str) -> tuple[float, float]:
        """Where a single place is. Raises InputError if that is off the map."""
        if place.node is not None:
            xy, crs = self._node(place.node), None
        elif place.lat is not None:
            xy, crs = np.array([[place.lon], [place.lat]]), place.crs or LON_LAT
        elif place.x is not None:
            xy, crs = np.array([[place.x], [place.y]]), place.crs or self.crs
            if crs is None and roads and roads.crs and projection.fits_degrees(*xy):
                log.info("%s: x and y are read as longitude and latitude.", name)
                crs = LON_LAT
        else:
            raise InputError("this is not a place on the roads", "Give `lat` and `lon`, or `node`.")
        crs = crs and projection.crs_name(crs, None)
        if roads is not None:
            x, y = locate(roads, xy, crs, lambda _: name, place.max_distance)[0][0]
        else:
            x, y = _in_degrees(xy, crs, lambda _, *words: InputError(*words))[0]
        return float(x), float(y)

    def _node(self, node: str) -> Floats:
        if self.whole is None:
            raise InputError("`node` names a junction of a map", "Add `map`.")
        if node not in self.whole.junction_of:
            remedy = f"Its junctions have ids such as {', '.join(self.whole.node_ids[:3])}."
            raise InputError(f"the map has no node {node}", remedy)
        junction = self.whole.junction_of[node]
        return np.array([[self.whole.x[junction]], [self.whole.y[junction]]])

    def table(self, place: Place, **options: bool) -> Table:
        assert place.file is not None
        self.files.append(place.file)
        table = open_table(place, **options)
        if table.crs is None and self.crs and "lat" not in table.found:
            return replace(table, crs=self.crs)
        return table

    def _rows(
        self,
        key: str,
        place: Place,
        defaults: dict[str, Any],
        columns: Mapping[str, Column],
        named: Mapping[str, Any],
        roads: RoadMap | None,
    ) -> list[Entry]:
        counts = "people" in columns and "people" not in named
        table = self.table(place, counts=counts, needs_positions=roads is not None)
        rows = read_values(table, columns, named, defaults, self.setting)
        xy, is_flat = self.points(table, place, roads)
        nodes = [node.removesuffix(".0") or None for node in table.texts("node")]
        times, entries = Counter(keys.get("name") for keys in rows), []
        for number, keys in enumerate(rows):
            line = f"{table.unit} {table.rows[number][0]}"
            if "name" not in keys or times[keys["name"]] > 1:
                keys["name"] = f"{keys.get('name', table.path.stem)} ({line})"
            entry = Entry(keys, key, f"{table.path}, {line}")
            if xy is not None and np.isnan(xy[number]).any():
                self.leave_out(entry, "it has no coordinates")
                continue
            if xy is not None and np.isinf(xy[number]).any():
                self.leave_out(entry, f"no road for vehicles is within {place.max_distance:g} m")
                continue
            if xy is not None and is_flat:
                keys["x"], keys["y"] = xy[number].tolist()
            elif xy is not None:
                entry.point = float(xy[number, 0]), float(xy[number, 1])
                entry.node = None if table.found.keys() & {"lat", "x"} else nodes[number]
            entries.append(entry)
        return entries

    def leave_out(self, entry: Entry, why: str) -> None:
        row = f" ({Path(entry.row).name})" if entry.row else ""
        self.left_out.append(f"'{entry.name}'{row} is left out: {why}.")

    def points(
        self, table: Table, place: Place, roads: RoadMap | None
    ) -> tuple[Floats | None, bool]:
        """By row: where it is, NaN for no place or inf if off the map. And whether a flat grid."""
        if roads is not None:
            found = coordinates_of(table, roads, options_of(place), place.max_distance)
            if found is None:
                found = Coordinates(self._nodes(table), None)
        elif table.geometry is not None:
            middles = shapely.point_on_surface(table.geometry)
            found = Coordinates(
                np.array([shapely.get_x(middles), shapely.get_y(middles)]), table.crs
            )
        elif axes := next((a for a in (("lon", "lat"), "xy") if table.found.keys() >= set(a)), ""):
            values = np.array([table.numbers(axis, parse_angle) for axis in axes])
            found = Coordinates(values, table.crs or (None if axes == "xy" else LON_LAT))
        else:
            return None, True
        missing = np.isnan(found.points)
        for row in np.flatnonzero(missing[0] != missing[1])[:1]:
            raise table.error(row, "only one of the two coordinates is given", "Add the other.")
        if missing.all():
            raise InputError("no row has coordinates", "Fill them in.", table.path)
        given, xy = np.flatnonzero(~missing[0]), found.points.T.copy()
        if roads is not None:
            placed, near = locate(
                *(roads, found.points[:, given], found.crs),
                lambda row: table.label(int(given[row])),
                place.max_distance,
                file=table.path,
                if_swapped=found.if_swapped,
            )
            xy[given] = np.where(near[:, None], placed, np.inf)
        elif found.crs is not None:
            crs = projection.crs_name(found.crs, table.path)
            xy[given] = _in_degrees(xy[given].T, crs, lambda k, *w: table.error(given[k], *w))
        return xy, roads is None and found.crs is None

    def _nodes(self, table: Table) -> Floats:
        points = np.empty((2, len(table.rows)))
        for row, node in enumerate(table.texts("node")):
            try:
                points[:, [row]] = self._node(node.removesuffix(".0"))
            except InputError as error:
                raise table.error(row, error.cause, error.remedy) from None
        return points


def _in_degrees(xy: Floats, crs: str | None, error: Callable[..., InputError]) -> Floats:
    """Two rows of coordinates as rows of longitude and latitude."""
    if crs is None:
        raise error(0, "these keys are for places on the Earth", "Give `lat` and `lon`, or `crs`.")
    lon, lat = projection.transform(xy[0], xy[1], crs, LON_LAT)
    for row in np.flatnonzero(~((np.abs(lat) <= 90) & (np.abs(lon) <= 360)))[:1]:
        cause = f"latitude {lat[row]:g} and longitude {lon[row]:g} are not on the Earth"
        raise error(row, cause, "Check whether they are swapped, or name their system with `crs`.")
    return np.column_stack([lon, lat])
