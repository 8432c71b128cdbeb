"""Overture's segments, as lines with OSM's tags.

A segment may pass several junctions, which are its *connectors*, and a rule may hold only
`between` two shares of its length. So it is cut at each connector and wherever its tags change.
"""

from __future__ import annotations

import itertools
import json
from dataclasses import replace
from typing import Any

import numpy as np
import shapely
from pyproj import Geod

from sim.core.arrays import Floats
from sim.core.errors import InputError
from sim.roads import projection, ragged
from sim.roads.formats.layers import Layer
from sim.roads.preparing import tags

Rule = dict[str, Any]

_RULES = ("access_restrictions", "road_flags", "level_rules", "width_rules")
_TRANSLATED = {*_RULES, "connectors", "names"}
_OTHER_SUBTYPES = {"rail": "railway", "water": "waterway"}
_FLAGS = {
    "is_bridge": {"bridge": "yes"},
    "is_tunnel": {"tunnel": "yes"},
    "is_under_construction": {"highway": "construction"},
    "is_abandoned": {"highway": "abandoned"},
}
_MODES = {"foot": "foot", "car": "motorcar", "motor_vehicle": "motor_vehicle", "vehicle": "vehicle"}
_AT_A_VERTEX_M = 0.25


def is_overture(layer: Layer, columns: set[str]) -> bool:
    if "class" not in columns or "highway" in columns:
        return False
    subtypes = {row["subtype"].lower() for row in layer.rows if "subtype" in row}
    return "connectors" in columns or bool(subtypes and subtypes <= {"road", *_OTHER_SUBTYPES})


def as_tagged_lines(layer: Layer) -> Layer:
    parts, feature = shapely.get_parts(layer.geometry, return_index=True)
    whole = np.bincount(feature)[feature] == 1
    xy, first = shapely.get_coordinates(parts), ragged.offsets(shapely.get_num_coordinates(parts))
    along = _distances(xy, first, layer.crs)
    shapes, rows = [], []
    for part, (start, end) in enumerate(itertools.pairwise(first.tolist())):
        if end - start < 2:
            continue
        row, own = layer.rows[feature[part]], along[start:end] - along[start]
        try:
            pieces = _pieces(row, f"{row.get('id', '')}-{part}", own[-1], whole=whole[part])
        except (AttributeError, LookupError, RecursionError, TypeError, ValueError):
            name = row.get("id", feature[part] + 1)
            cause = f"the connectors or rules of segment {name} are not as Overture writes them"
            remedy = "Export the segments as GeoParquet or GeoJSON, which keep nested values."
            raise InputError(cause, remedy, layer.path) from None
        for begin, finish, found in pieces:
            shapes.append(_stretch(xy[start:end], own, begin, finish))
            rows.append(found)
    owner = np.repeat(np.arange(len(shapes)), [len(shape) for shape in shapes])
    geometry = shapely.linestrings(np.concatenate(shapes), indices=owner)
    return replace(layer, geometry=np.asarray(geometry), rows=rows)


def _distances(xy: Floats, first: Any, crs: str | None) -> Floats:
    """By point, a running total of metres. Overture measures its shares on the ground."""
    x, y = projection.transform(xy[:, 0], xy[:, 1], crs, projection.LON_LAT)
    if len(x) > 1 and projection.fits_degrees(x, y):
        steps = np.array(Geod(ellps="WGS84").line_lengths(x, y))
    else:
        steps = np.hypot(*np.diff(xy, axis=0).T)
    steps[np.diff(ragged.owners(first)) > 0] = 0
    return np.append(0, np.cumsum(steps))


def _stretch(xy: Floats, along: Floats, begin: float, end: float) -> Floats:
    stops = np.array([begin, end]) * along[-1]
    nearest = along[np.abs(along[:, None] - stops).argmin(axis=0)]
    low, high = np.where(np.abs(nearest - stops) < _AT_A_VERTEX_M, nearest, stops)
    stops = np.concatenate([[low], along[(along > low) & (along < high)], [high]])
    return np.column_stack([np.interp(stops, along, axis) for axis in xy.T])


def _pieces(
    row: dict[str, str], name: str, length: float, *, whole: bool
) -> list[tuple[float, float, dict[str, str]]]:
    """The shares between which each piece lies, and its tags. `u` and `v` name its ends."""
    rules = {column: json.loads(row.get(column, "[]")) or [] for column in _RULES}
    listed = json.loads(row.get("connectors", "[]")) if whole else []
    stops = sorted((float(found["at"]), str(found["connector_id"])) for found in listed or [])
    connected = bool(stops)
    limits = {float(x) for own in rules.values() for rule in own for x in rule.get("between") or []}
    if not all(0 <= share <= 1 for share in (*limits, *(at for at, _ in stops))):
        raise ValueError("a share is out of range")
    for limit in (0.0, 1.0, *sorted(limits)):
        # A rule that changes at a connector often has a slightly different share.
        if (len(stops) < 2 and not connected) or all(
            abs(limit - at) * length > 2 * _AT_A_VERTEX_M for at, _ in stops
        ):
            stops.append((limit, ""))
    stops.sort()

    plain = _plain_tags(row)
    pieces: list[tuple[float, float, dict[str, str]]] = []
    names = [stops[0][1]]
    for (begin, connector), (end, following) in itertools.pairwise(stops):
        found = plain | _tags_at(rules, (begin + end) / 2) if "highway" in plain else plain
        if pieces and not connector and found == pieces[-1][2]:
            begin = pieces.pop()[0]
            names.pop()
        pieces.append((begin, end, found))
        names.append(following)
    if not connected:
        return pieces
    names = [connector or f"{name}-{place}" for place, connector in enumerate(names)]
    return [
        (begin, end, found | {"u": u, "v": v})
        for (begin, end, found), (u, v) in zip(pieces, itertools.pairwise(names), strict=True)
    ]


def _plain_tags(row: dict[str, str]) -> dict[str, str]:
    """The tags that hold for a whole segment, and the columns that hold one value."""
    found = {
        key: text for key, text in row.items() if key not in _TRANSLATED and text[0] not in "[{"
    }
    kind = row.get("class", "unknown").lower()
    if other := _OTHER_SUBTYPES.get(row.get("subtype", "").lower()):
        return found | {other: kind}
    found["highway"] = tags.UNKNOWN_CLASS if kind == "unknown" else kind
    if row.get("subclass") == "link":
        found["highway"] += "_link"
    if row.get("names", "").startswith("{"):
        found["name"] = str(json.loads(row["names"]).get("primary") or "")
    return found


def _tags_at(rules: dict[str, list[Rule]], share: float) -> dict[str, str]:
    def holding(column: str) -> list[Rule]:
        spans = ((rule, rule.get("between") or (0, 1)) for rule in rules[column])
        return [rule for rule, (low, high) in spans if low <= share <= high]

    found: dict[str, str] = {}
    for rule in holding("road_flags"):
        for flag in rule["values"]:
            found |= _FLAGS.get(flag, {})
    for column, key in (("level_rules", "layer"), ("width_rules", "width")):
        for rule in holding(column):
            found[key] = str(rule["value"])
    for rule in holding("access_restrictions"):
        found |= _access_tags(rule)
    return found


def _access_tags(rule: Rule) -> dict[str, str]:
    when = {key: value for key, value in (rule.get("when") or {}).items() if value}
    modes, denied = when.pop("mode", []), rule["access_type"] == "denied"
    keys = [_MODES[mode] for mode in modes if mode in _MODES] if modes else ["access"]
    if when.keys() == {"heading"}:
        if denied and set(keys) - {"foot"}:
            return {"oneway": "yes" if when["heading"] == "backward" else "-1"}
        return {}
    if not when:
        return dict.fromkeys(keys, "no" if denied else "yes")
    # Rules for some hours, or for some sizes of vehicle, do not close a road.
    if denied or not when.keys() <= {"recognized", "using"}:
        return {}
    private = "as_private" in when.get("recognized", [])
    return dict.fromkeys(keys, "private" if private else "destination")
