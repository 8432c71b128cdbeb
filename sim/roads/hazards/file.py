"""A city's own probabilities: a table by road or OSM way, or lines or zones joined by position."""

from __future__ import annotations

import logging
import re
from collections import defaultdict
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from sim.core.arrays import Floats
from sim.core.errors import InputError
from sim.roads.formats.layers import LINES, POLYGONS
from sim.roads.hazards._values import parse_probability
from sim.roads.hazards._zones import zone_probabilities
from sim.roads.places.coordinates import shapes_on
from sim.roads.places.points import extent_text
from sim.roads.places.snapping import road_index
from sim.roads.places.tables import Table, TableOptions, Wanted, read_table
from sim.roads.places.tables.columns import plain
from sim.roads.places.tally import list_rows
from sim.roads.preparing.attributes import as_text
from sim.roads.roadmap import RoadMap

log = logging.getLogger(__name__)

_PLACES = (("way",), ("u", "v"), ("road",), ("wkt",), ("mesh",))
_MEANINGS = {"p": "a probability", "destroyed": "the share of destroyed buildings"}
# Where along a road its line is looked for, and the cosine of the widest angle between the two.
_SAMPLES = np.linspace(0.1, 0.9, 5)
PARALLEL = 0.8

Pairs = tuple[NDArray[np.intp], NDArray[np.intp]]  # rows, and the roads that they describe


def probabilities(
    roadmap: RoadMap,
    *,
    file: Path,
    table: TableOptions,
    percent: bool = False,
    unmatched: float = 0.0,
    max_distance: float = 10.0,
    per_length: float | None = None,
    blank: float | None = None,
) -> Floats:
    """By road, the file's probability. A road that several rows describe gets the highest."""
    rows, values = read_shares(file, table, "p", percent=percent)
    p = by_road(roadmap, rows, values, table, unmatched, max_distance, per_length, blank)
    return np.nan_to_num(p, nan=unmatched)


def read_shares(
    file: Path, options: TableOptions, meaning: str, *more: str, percent: bool
) -> tuple[Table, Floats]:
    """A table that describes roads, and its column of this meaning as fractions."""
    places = [keys for keys in _PLACES[-2:] if options.columns.get(keys[0])] or _PLACES
    wanted = Wanted(
        [meaning, *more, *(key for keys in _PLACES for key in keys)],
        [(meaning, *keys) for keys in places],
        f"columns for {_MEANINGS[meaning]} ({meaning}) and for its road "
        "(osmid, or u and v, or road)",
        LINES + POLYGONS,
    )
    rows = read_table(file, wanted, options)
    if meaning not in rows.found:
        remedy = f"Name one of these as `columns: {{{meaning}: ...}}`: {', '.join(rows.header)}."
        raise InputError(f"the layer has no column with {_MEANINGS[meaning]}", remedy, file)
    values = shares_in(rows, meaning, percent=percent)
    if np.isnan(values).all():
        raise InputError(f"the column '{rows.title(meaning)}' is empty", "Fill it in.", file)
    return rows, values


def shares_in(rows: Table, meaning: str, *, percent: bool) -> Floats:
    marked = re.search(r"%|％|percent|pct", rows.title(meaning), re.IGNORECASE)
    return rows.numbers(meaning, partial(parse_probability, percent=percent or bool(marked)))


def by_road(
    roadmap: RoadMap,
    rows: Table,
    values: Floats,
    table: TableOptions,
    unmatched: float,
    max_distance: float,
    per_length: float | None,
    blank: float | None,
    meaning: str = "p",
) -> Floats:
    """The rows' values by road; NaN for one that no row describes.

    `blank` stands for an empty cell. Without it, one that describes a road is an error.
    """
    file = rows.path
    p, in_zones = np.full(roadmap.roads, np.nan), np.empty(0, np.intp)
    empty, values = np.isnan(values), np.nan_to_num(values, nan=blank or 0.0)
    if rows.geometry is None:
        row, road = matched_by_id(roadmap, rows, np.where(empty, np.nan, values), table)
    else:
        shapes = shapes_on(roadmap, rows)
        row, road = matched_by_lines(roadmap, shapes, max_distance)
        p, in_zones = zone_probabilities(roadmap, shapes, values, unmatched, per_length)
    np.fmax.at(p, road, values[row])
    used = np.union1d(row, in_zones)
    if len(blanks := used[empty[used]]):
        cause = f"no probability is given for {list_rows(blanks, rows.label)}"
        if blank is None:
            remedy = (
                "Fill it in, or say what an empty cell means with `hazard.unmatched`, such as 0."
            )
            raise InputError(cause, remedy, file)
        log.warning("%s: %s. They get %s = %g.", file.name, cause, meaning, blank)
    matched = int(np.isfinite(p).sum())
    if matched == 0:
        by_id = "Check that its ids are those of this map."
        if "wkt" in rows.found:
            by_id += f" To go by its shapes, write `columns: {{wkt: {rows.title('wkt')}}}`."
        remedy = (
            by_id if rows.geometry is None else f"{extent_text(roadmap)} Check the layer's `crs`."
        )
        raise InputError("no road of the map matches the file", remedy, file)
    rest = f"; the others get {meaning} = {unmatched:g}" if matched < len(p) else ""
    log.info("%s: matched %d of %d roads%s.", file.name, matched, len(p), rest)
    unused = np.setdiff1d(np.arange(len(values)), used)
    shapeless = (
        np.zeros(len(unused), np.bool_)
        if rows.geometry is None
        else shapely.is_missing(rows.geometry[unused])
    )
    for which, fault in ((shapeless, "have no line or zone"), (~shapeless, "match no road")):
        if which.any():
            labels = list_rows(unused[which], rows.label)
            log.warning("%s: %d row(s) %s: %s.", file.name, which.sum(), fault, labels)
    return p


def matched_by_id(roadmap: RoadMap, table: Table, values: Floats, options: TableOptions) -> Pairs:
    keys, of_road = _keys(roadmap, table, options)
    roads = defaultdict(list)
    for road, own in enumerate(of_road):
        for key in own:
            roads[key].append(road)
    seen: dict[Any, int] = {}
    for row, own in enumerate(keys):
        earlier = seen.setdefault(tuple(own), row)
        # A pair of nodes may well stand twice: for each direction, or for parallel roads.
        if own and isinstance(own[0], str) and abs(values[earlier] - values[row]) > 0:
            cause = f"duplicate id {own[0]}, with another value than in {table.label(earlier)}"
            raise table.error(row, cause, "Keep one.")
    pairs = [(row, road) for row, own in enumerate(keys) for key in own for road in roads[key]]
    row_of, road_of = np.array(pairs, dtype=np.intp).reshape(-1, 2).T
    return row_of, road_of


def _keys(
    roadmap: RoadMap, table: Table, options: TableOptions
) -> tuple[list[list[Any]], list[list[Any]]]:
    """The ids that each row names, and those that each road has."""
    usable = [
        m for m in ("u", "way", "road") if m in table.found and (m != "u" or "v" in table.found)
    ]
    meaning = next((m for m in usable if options.columns.get(m)), usable[0])
    if meaning == "u":
        ends = zip(_ids(table, "u"), _ids(table, "v"), strict=True)
        nodes = zip(
            *(roadmap.node_ids[end].tolist() for end in (roadmap.u, roadmap.v)), strict=True
        )
        return [[frozenset(pair)] for pair in ends], [[frozenset(pair)] for pair in nodes]
    name = plain(table.header[table.found[meaning]])
    own = next((column for key, column in roadmap.attributes.items() if plain(key) == name), None)
    if meaning == "road" and own is not None:
        labels = map(as_text, own.tolist())
        return [[key] if key else [] for key in _ids(table, meaning)], [[key] for key in labels]
    if meaning == "road" and name != "id":
        # A city's own numbers would match evacsim's, and give every road another one's value.
        if name != "road" and not options.columns.get("road"):
            cause = f"the map's roads have no attribute '{table.header[table.found[meaning]]}'"
            remedy = (
                "Use a map that has these ids, or name each road by its OSM way (osmid) or its end "
                "nodes (u and v). For the numbers of `evacsim export`, call the column road."
            )
            raise InputError(cause, remedy, table.path)
        numbers = [[str(road)] for road in range(roadmap.roads)]
        return [[key] if key else [] for key in _ids(table, meaning)], numbers
    if "osmid" not in roadmap.attributes:
        remedy = "Name each road by its end nodes, in columns u and v."
        raise InputError("the map's roads have no OSM way ids", remedy, table.path)
    for row, key in enumerate(_ids(table, meaning)):
        if re.search(r"\de\+?\d", key, re.IGNORECASE):
            remedy = "Format the column as text, and export it again."
            raise table.error(row, f"a spreadsheet has rounded the id to {key}", remedy)
    ways = [re.findall(r"-?\d+", key) for key in _ids(table, meaning)]
    return ways, [own.split(";") for own in roadmap.attributes["osmid"].tolist()]


def _ids(table: Table, meaning: str) -> list[str]:
    """Ids without the decimals and thousands marks that spreadsheets give them."""
    texts = [re.sub(r"[.,]0{1,2}$", "", text) for text in table.texts(meaning)]
    grouped = re.compile(r"\d{1,3}([,. ]\d{3})+")
    return [re.sub(r"\D", "", text) if grouped.fullmatch(text) else text for text in texts]


def matched_by_lines(roadmap: RoadMap, shapes: NDArray[Any], max_distance: float) -> Pairs:
    lines = np.flatnonzero(shapely.get_dimensions(shapes) == 1)
    parts, feature = shapely.get_parts(shapes[lines], return_index=True)
    is_line = shapely.get_type_id(parts) == 1
    line, road = _alongside(road_index(roadmap).geometries, parts[is_line], max_distance)
    return lines[feature[is_line][line]], road


def _alongside(roads: NDArray[Any], lines: NDArray[Any], max_distance: float) -> Pairs:
    """Lines and roads that run together for most of the road. Those that only cross do not."""
    sampled = np.repeat(roads, len(_SAMPLES))
    points = shapely.line_interpolate_point(sampled, np.tile(_SAMPLES, len(roads)), normalized=True)
    sample, line = shapely.STRtree(lines).query(points, "dwithin", max_distance)
    road_way, _ = heading(sampled[sample], points[sample])
    line_way, past_end = heading(lines[line], points[sample])
    distance = shapely.distance(lines[line], points[sample])
    parallel = np.abs(np.sum(road_way * line_way, axis=1)) > PARALLEL
    order = np.flatnonzero(parallel & ~past_end)
    order = order[np.argsort(distance[order], kind="stable")]
    nearest = order[np.unique(sample[order], return_index=True)[1]]
    line, road = line[nearest], sample[nearest] // len(_SAMPLES)
    mostly = np.bincount(road, minlength=len(roads))[road] > len(_SAMPLES) / 2
    return line[mostly], road[mostly]


def heading(lines: NDArray[Any], points: NDArray[Any]) -> tuple[Floats, NDArray[np.bool_]]:
    """Each line's direction where it is nearest its point, and whether that is at one end."""
    at, length = shapely.line_locate_point(lines, points), shapely.length(lines)
    behind, ahead = (
        shapely.get_coordinates(
            shapely.line_interpolate_point(lines, np.clip(at + step, 0, length))
        )
        for step in (-1.0, 1.0)
    )
    size = np.maximum(np.hypot(*(ahead - behind).T), 1e-9)
    return (ahead - behind) / size[:, None], (at <= 0) | (at >= length)
