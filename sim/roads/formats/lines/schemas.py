"""Layers whose columns say what OSM's tags say, in other words."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import shapely
from numpy.typing import NDArray

from sim.roads.formats.layers import Layer
from sim.roads.formats.lines import overture
from sim.roads.preparing import tags

_CLASS_COLUMNS = ("class", "type", "link_type_name", "facility_type", "road_type", "road_class")
_GEOFABRIK_ONE_WAY = {"F": "yes", "T": "-1", "B": "no"}
_GEOFABRIK_OTHERS = {
    "railway": {
        "rail", "light_rail", "subway", "tram", "monorail", "narrow_gauge", "miniature_railway",
        "funicular", "rack",
    },
    "waterway": {"river", "stream", "canal", "drain"},
}  # fmt: skip
# The Copernicus Emergency Management Service's codes, as in `21122-Local Road`.
_COPERNICUS_CLASSES = {
    "2111": "trunk",
    "21120": "primary",
    "21121": "secondary",
    "21122": "residential",
    "21124": "track",
    "21125": "path",
}
_COPERNICUS_OTHERS = {"212": "railway", "213": "aeroway", "215": "waterway"}


def with_osm_tags(layer: Layer) -> tuple[Layer, list[str]]:
    """The layer with its values as OSM's tags, and notes on how they were understood."""
    columns = {key for row in layer.rows for key in row}
    if overture.is_overture(layer, columns):
        return overture.as_tagged_lines(layer), ["The columns were read as Overture's segments."]
    rows, notes = layer.rows, []
    rules = {row["oneway"].upper() for row in rows if "oneway" in row}
    lettered = rules and rules <= _GEOFABRIK_ONE_WAY.keys()
    if "fclass" in columns or (lettered and "B" in rules):
        rows = [_from_geofabrik(row) for row in rows]
        notes.append(
            "The columns were read as Geofabrik's: `oneway` F is forwards, T backwards and B both "
            "ways. Such a layer does not mark private roads or gates."
        )
    elif lettered:
        notes.append("`oneway` T and F were read as true and false, as there is no `fclass`.")
    if "highway" not in columns and any(row.get("obj_type", "")[:4] == "211-" for row in rows):
        rows = [_from_copernicus(row) for row in rows]
        notes.append("The roads' classes were read from Copernicus's column `info`.")
    elif "highway" not in columns:
        if column := next((name for name in _CLASS_COLUMNS if _holds_classes(rows, name)), None):
            rows = [{"highway": row[column]} | row if column in row else row for row in rows]
            notes.append(f"The roads' classes were read from the column `{column}`.")
        elif columns:
            notes.append(
                "No column gives OSM's classes, so every line was taken for an ordinary road, "
                "even a motorway. Name the column `highway` if there is one."
            )
    if "lanes" in columns and "oneway" not in columns:
        both_ways = _with_lanes_of_both_ways(rows, layer.geometry)
        if both_ways != rows:
            rows = both_ways
            notes.append("Where a road has a line for each direction, their `lanes` were added.")
    if "oneway" not in columns and (column := min(columns & {"directed", "dir_flag"}, default="")):
        rows = [row | {"oneway": row.get(column, "")} for row in rows]
        notes.append(f"The one-way rules were read from the column `{column}`.")
    return replace(layer, rows=rows), notes


def _holds_classes(rows: list[dict[str, str]], column: str) -> bool:
    kinds = [row[column].lower().removesuffix("_link") for row in rows if column in row]
    return 2 * sum(kind in tags.CLASS_WIDTH for kind in kinds) > len(kinds)


def _with_lanes_of_both_ways(
    rows: list[dict[str, str]], geometry: NDArray[Any]
) -> list[dict[str, str]]:
    """Traffic models count the lanes of each direction, but OSM counts those of the whole road."""
    lanes = [tags.measure(row, "lanes") for row in rows]
    by_line = dict(zip(shapely.to_wkb(geometry), lanes, strict=True))
    opposite = [by_line.get(line, math.nan) for line in shapely.to_wkb(shapely.reverse(geometry))]
    return [
        row if math.isnan(own + other) else row | {"lanes": f"{own + other:g}"}
        for row, own, other in zip(rows, lanes, opposite, strict=True)
    ]


def copernicus_other_kind(row: dict[str, str]) -> str | None:
    """For a line of Copernicus's layer of transport that is no road: OSM's key for its kind."""
    code, dash, _ = row.get("obj_type", "").partition("-")
    return _COPERNICUS_OTHERS.get(code) if dash else None


def _from_copernicus(row: dict[str, str]) -> dict[str, str]:
    if kind := copernicus_other_kind(row):
        return row | {kind: "yes"}
    code = row.get("info", "").partition("-")[0]
    return row | {"highway": _COPERNICUS_CLASSES.get(code, tags.UNKNOWN_CLASS)}


def _from_geofabrik(row: dict[str, str]) -> dict[str, str]:
    row, kind = dict(row), row.get("highway", "").lower()
    if "oneway" in row:
        row["oneway"] = _GEOFABRIK_ONE_WAY.get(row["oneway"].upper(), row["oneway"])
    if kind.startswith("track_grade"):
        row["highway"] = "track"
    elif kind == "unknown":
        row["highway"] = tags.UNKNOWN_CLASS
    for key, kinds in _GEOFABRIK_OTHERS.items():
        if kind in kinds:
            row[key] = row.pop("highway")
    return row
