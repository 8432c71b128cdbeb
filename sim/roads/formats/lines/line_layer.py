"""Roads from a layer of lines."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from sim.core.arrays import Floats, Indices, Ints
from sim.roads import dropped, projection, ragged
from sim.roads.crop import Window
from sim.roads.formats.layers import LINES, Layer, read_layer
from sim.roads.formats.lines import noding
from sim.roads.formats.lines.link_table import is_link_table, read_link_table
from sim.roads.formats.lines.schemas import with_osm_tags
from sim.roads.formats.notes import dropped_note, no_roads
from sim.roads.formats.source import Source
from sim.roads.options import MapOptions
from sim.roads.preparing import attributes, tags
from sim.roads.preparing.lines import CUT_PREFIX, Lines
from sim.roads.preparing.simplify import simplify
from sim.roads.preparing.walkers import for_walkers
from sim.roads.roadmap import RoadMap

_END_COLUMNS = (("from", "to"), ("u", "v"))
_BOOKKEEPING = {"from", "to", "u", "v", "key", "length", "reversed"}
# Lines that have nothing but these may be merged, since no value of the user's own is lost.
_OSM_COLUMNS = _BOOKKEEPING | {
    "access", "area", "bridge", "est_width", "foot", "highway", "junction", "lanes", "layer",
    "maxspeed", "motor_vehicle", "name", "oneway", "osmid", "ref", "service", "tunnel", "width",
}  # fmt: skip
_OTHER_LINES = (
    "waterway", "railway", "aeroway", "barrier", "building", "boundary", "natural", "power",
)  # fmt: skip


def read_line_layer(source: Source, options: MapOptions, window: Window | None) -> RoadMap:
    if is_link_table(source):
        layer, source = read_link_table(source, options.crs), replace(source, kind="table")
    else:
        layer = read_layer(
            source, LINES, name=options.layer, crs=options.crs, encoding=options.encoding
        )
    layer, understood = with_osm_tags(layer)
    rows, reasons, all_first, all_xy, notes = _lines(layer, options.private_roads != "closed")
    notes = understood + notes
    walkable = np.array([not why for why in reasons])
    rows = list(compress(rows, walkable))
    first, points = ragged.take(all_first, walkable)
    crs, (x, y) = layer.crs, all_xy[points].T
    steps = np.delete(np.hypot(np.diff(x), np.diff(y)), first[1:-1] - 1)
    if source.kind == "geojson" and crs == projection.LON_LAT != options.crs and min(steps) >= 1:
        crs = None  # drawn by hand, in metres: no street runs straight for a whole degree
    if crs is None and projection.looks_like_degrees(x, y, steps):
        crs = projection.LON_LAT
        notes.append("No `crs` is given: the coordinates were taken for longitude and latitude.")
    elif crs is None:
        notes.append("No `crs` is given: the coordinates were taken for metres.")
    wanted = window.holds_some(x, y, crs) if window else slice(None)
    metric = projection.metric_crs(crs, x[wanted], y[wanted], layer.path)
    all_x, all_y = projection.transform(all_xy[:, 0], all_xy[:, 1], crs, metric)
    inside = window.holds(all_x, all_y, metric) if window else np.ones(len(all_x), np.bool_)
    account = dropped.of_lines(all_first, all_x, all_y, reasons, inside)
    xy = np.column_stack([all_x, all_y])[points]

    if (named := _named_vertices(rows, first, xy)) is not None:
        vertex, ids = named
        if options.join_within is not None:
            notes.append("`join_within` was not used: the file names the ends of its lines.")
    else:
        if any("u" in row and "v" in row for row in rows):
            notes.append(
                "The end nodes that the file names are incomplete, or do not fit its lines. "
                "The lines were joined where they touch."
            )
        first, xy, vertex = _drawn_vertices(rows, first, xy, options, source.kind, notes)
        ids = None
    x, y = xy[np.unique(vertex, return_index=True)[1]].T
    if window is not None:
        vertex = np.where(window.holds(x, y, metric)[vertex], vertex, -1)

    # A point that is repeated would cut its line in two.
    fresh = np.diff(vertex, prepend=-2) != 0
    fresh[first[:-1]] = True
    own = {key for row in rows for key in row} - _BOOKKEEPING
    lines = Lines(
        first=ragged.offsets(fresh)[first],
        path=vertex[fresh],
        ids=np.arange(len(x)) if ids is None else ids,
        x=x,
        y=y,
        attributes=attributes.from_tags(rows, own),
    )
    squares = [[line] for line, row in enumerate(rows) if tags.is_square(row)]
    lines, assumed = for_walkers(lines, rows, squares, {}, options.private_roads)
    notes += assumed
    roadmap = simplify(lines, metric, merge=own <= _OSM_COLUMNS)
    if roadmap is None:
        raise no_roads(layer.path, notes)
    if ids is None:
        is_cut = np.char.startswith(roadmap.node_ids, CUT_PREFIX)
        numbers = np.array([*map(str, range(roadmap.junctions))])
        roadmap = replace(roadmap, node_ids=np.where(is_cut, roadmap.node_ids, numbers))
    return replace(roadmap, notes=tuple(notes), dropped=account)


def _lines(
    layer: Layer, keep_private: bool
) -> tuple[list[dict[str, str]], list[str], Ints, Floats, list[str]]:
    """By line, its values and the reason to drop it, or ""; then the points, and the notes."""
    reasons = [_why_dropped(row, keep_private) for row in layer.rows]
    counts = Counter(filter(None, reasons)) + Counter({"not a line": layer.others})
    notes = dropped_note(counts, "feature(s)")
    parts, feature = shapely.get_parts(layer.geometry, return_index=True)
    is_line = (shapely.get_type_id(parts) == 1) & ~shapely.is_empty(parts)
    parts, features = parts[is_line], feature[is_line].tolist()
    reasons = [reasons[index] for index in features]
    if all(reasons):
        raise no_roads(layer.path, notes)
    first = ragged.offsets(shapely.get_num_coordinates(parts))
    rows = [layer.rows[index] for index in features]
    return rows, reasons, first, shapely.get_coordinates(parts), notes


def _why_dropped(row: dict[str, str], keep_private: bool) -> str:
    other = next((key for key in _OTHER_LINES if key in row and "highway" not in row), None)
    if other:
        return f"not a road ({other})"
    return tags.why_not_walkable(row, keep_private=keep_private) or ""


def _named_vertices(
    rows: list[dict[str, str]], first: Ints, xy: Floats
) -> tuple[Indices, NDArray[Any]] | None:
    """Vertices and their ids, where each line names its two ends, as OSMnx's do."""
    ends = noding.end_points(first)
    for columns in _END_COLUMNS:
        names = [row.get(column) for column in columns for row in rows]
        if None in names:
            continue
        ids, sample, node = np.unique(np.array(names), return_index=True, return_inverse=True)
        if np.abs(xy[ends] - xy[ends[sample]][node]).max() > noding.LOOSE_END_M:
            continue
        # Inner points are shared only by the two directions of one road.
        centimetres = np.round(ragged.line_lengths(first, xy[:, 0], xy[:, 1]) * 100)
        road = np.column_stack([*np.sort(node.reshape(2, -1), axis=0), centimetres])
        group = 1 + np.unique(road, axis=0, return_inverse=True)[1].ravel()
        vertex = len(ids) + noding.vertices(first, xy, group)
        vertex[ends] = node
        used, vertex = np.unique(vertex, return_inverse=True)
        spare = np.char.add("vertex-", used[len(ids) :].astype(np.str_))
        return vertex, np.concatenate([ids, spare])
    return None


def _drawn_vertices(
    rows: list[dict[str, str]],
    first: Ints,
    xy: Floats,
    options: MapOptions,
    kind: str,
    notes: list[str],
) -> tuple[Ints, Floats, Indices]:
    level = np.array([tags.level(row) for row in rows], dtype=np.intp)
    if options.join_crossings:
        steps, points = noding.crossings(first, xy, noding.vertices(first, xy, level), level)
        first, xy = noding.add_points(first, xy, steps.ravel(), np.concatenate([points, points]))
    vertex = noding.vertices(first, xy, level)
    # The ONE joins lines at shared points alone.
    if kind != "wkt" or options.join_within is not None:
        within = noding.LOOSE_END_M if options.join_within is None else options.join_within
        first, xy, vertex, joined = noding.join_loose_ends(first, xy, vertex, level, within)
        if joined:
            notes.append(f"Joined {joined:,} line end(s) to a line within {within:g} m.")
    if not options.join_crossings and (count := len(noding.crossings(first, xy, vertex, level)[1])):
        notes.append(
            f"{count:,} crossing(s) with no shared vertex were taken for bridges. "
            "`join_crossings` makes them junctions."
        )
    return first, xy, vertex
