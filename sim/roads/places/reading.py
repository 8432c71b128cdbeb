"""Places and people from a table, a GIS layer or a raster."""

from __future__ import annotations

import logging
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from sim.core.arrays import Floats
from sim.core.errors import InputError
from sim.roads.formats.layers import POINTS, POLYGONS
from sim.roads.formats.source import Source, open_source
from sim.roads.places import zones
from sim.roads.places.amounts import (
    CapacityRules,
    read_capacities,
    read_counts,
    warn_of_no_capacity,
)
from sim.roads.places.coordinates import coordinates_of, shapes_on
from sim.roads.places.points import Places, locate
from sim.roads.places.tables import Table, TableOptions, Wanted, read_table
from sim.roads.places.tables.raster import read_raster
from sim.roads.places.tally import Tally, amount_text, list_rows
from sim.roads.places.zone_parts import merge_parts
from sim.roads.roadmap import RoadMap

log = logging.getLogger(__name__)

POSITIONS = [("lat", "lon"), ("x", "y"), ("node",), ("wkt",), ("mesh",)]


def read_places(
    path: Path,
    roadmap: RoadMap,
    options: TableOptions,
    max_distance: float,
    rules: CapacityRules | None = None,
    tally: Tally | None = None,
    keep_areas: bool = False,
) -> Places:
    """Sites with their names. One that is drawn as an area is placed inside it.

    With `rules` they are refuges, and have their capacities.
    """
    tally = tally or Tally(of_refuges=True)
    table = _read(open_source(path, options.encoding), ["capacity"] if rules else [], options)
    capacities = np.full(len(table.rows), np.nan)
    if rules is not None:
        capacities, in_words = read_capacities(table, rules)
        if "capacity" not in table.found and "capacity" not in options.columns:
            warn_of_no_capacity(table, rules)
        if rules.in_words == "leave_out":
            reason = "for a capacity in words"
            tally.leave_out(path, reason, np.flatnonzero(in_words), table.label, capacities)
            table, capacities = table.take(np.flatnonzero(~in_words)), capacities[~in_words]
        if not table.rows:
            raise InputError("every capacity is in words", "Give `capacity` instead.", path)
    areas = None
    if keep_areas and table.geometry is not None:
        shapes = shapes_on(roadmap, table)
        areas = zones.only(shapes, shapely.area(shapes) > 0)
    return places_of_rows(table, capacities, roadmap, options, max_distance, tally, areas=areas)[0]


def read_places_and_rows(
    path: Path, roadmap: RoadMap, options: TableOptions, max_distance: float
) -> tuple[Places, Table]:
    """Sites, and the table with just their rows, for a caller that reads its other columns."""
    table = _read(open_source(path, options.encoding), [], options)
    amounts, tally = np.full(len(table.rows), np.nan), Tally(of_refuges=True)
    places, rows = places_of_rows(table, amounts, roadmap, options, max_distance, tally)
    return places, table.take(rows)


def read_people(
    path: Path,
    roadmap: RoadMap,
    options: TableOptions,
    max_distance: float,
    tally: Tally | None = None,
    *,
    partial_zones: str | None = None,
) -> Places:
    """How many people are at each point. A zone's people are spread along its roads."""
    tally, source = tally or Tally(), open_source(path, options.encoding)
    if source.kind == "tiff":
        table, beyond = read_raster(path, roadmap, options, max_distance)
        tally.amount += beyond
        rest, label = np.flatnonzero([beyond]), "the rest of the raster"
        tally.leave_out(path, "far from the map", rest, lambda _: label, np.array([beyond]))
    else:
        table = _read(source, ["count", "zone"], options)
    counts = read_counts(table, options)
    tally.leave_out(
        path, "for lack of a count", np.flatnonzero(np.isnan(counts)), table.label, counts
    )
    table, counts = table.take(np.flatnonzero(counts > 0)), counts[counts > 0]
    if not len(counts):
        raise InputError("nobody in the table is on the map", "Check the counts.", path)
    if table.geometry is None or not (shapely.get_dimensions(table.geometry) == 2).any():
        tally.amount += float(counts.sum())
        return places_of_rows(table, counts, roadmap, options, max_distance, tally)[0]

    table, counts = merge_parts(table, counts, options)
    tally.amount += float(counts.sum())
    shapes = shapes_on(roadmap, table)
    areas = zones.only(shapes, shapely.get_dimensions(shapes) == 2)
    xy, zone, share = zones.spread_over_zones(roadmap, areas)
    has_road = np.bincount(zone, minlength=len(counts)) > 0
    outside = zones.parts_off_map(roadmap, zones.only(areas, has_road), max_distance)
    kept = counts - _people_off_map(table, counts, areas, outside, partial_zones, tally)
    groups = [Places.at_points(xy, [""] * len(xy), kept[zone] * share)]
    # A zone with no road in it is a point: it goes to the nearest road, or is off the map.
    if len(rest := np.flatnonzero(~has_road)):
        required = not has_road.any()
        table = table.take(rest)
        points, _ = places_of_rows(
            table, counts[rest], roadmap, options, max_distance, tally, required
        )
        groups.append(points)
    people = Places.join(groups)
    if not people.amount.any():
        raise InputError("nobody in the table is on the map", "Use `partial_zones: whole`.", path)
    return people.take(people.amount > 0)


def _read(source: Source, meanings: list[str], options: TableOptions) -> Table:
    # Columns that the user names win over those that merely have usual names.
    enough = [keys for keys in POSITIONS if any(map(options.columns.get, keys))] or POSITIONS
    meanings = [*(key for keys in enough for key in keys), "name", *meanings]
    description = "columns for latitude and longitude"
    table = read_table(source, Wanted(meanings, enough, description, POINTS + POLYGONS), options)
    used = ", ".join(f"{meaning} from '{table.title(meaning)}'" for meaning in table.found)
    log.info("%s: %d row(s)%s.", source.path.name, len(table.rows), f"; {used}" if used else "")
    return table


def places_of_rows(
    table: Table,
    amounts: Floats,
    roadmap: RoadMap,
    options: TableOptions,
    max_distance: float,
    tally: Tally,
    required: bool = True,
    areas: NDArray[Any] | None = None,
) -> tuple[Places, NDArray[np.intp]]:
    """The rows that are on the map, as places and by number. If `required`, some must be."""
    names = table.names()
    if (found := coordinates_of(table, roadmap, options, max_distance)) is None:
        places = Places.at_junctions(roadmap, _junctions(table, roadmap), names, amounts)
        return places, np.arange(len(names))
    missing = np.isnan(found.points)
    for row in np.flatnonzero(missing[0] != missing[1])[:1]:
        raise table.error(row, "only one of the two coordinates is given", "Add the other.")
    if missing.all() and required:
        raise InputError("no row has coordinates", "Fill them in.", table.path)
    reason = f"for lack of {'coordinates' if table.geometry is None else 'a point or an area'}"
    tally.leave_out(table.path, reason, np.flatnonzero(missing[0]), table.label, amounts)
    given = np.flatnonzero(~missing[0])
    xy, near = locate(
        roadmap,
        found.points[:, given],
        found.crs,
        lambda place: table.label(int(given[place])),
        max_distance,
        file=table.path,
        amounts=amounts[given],
        tally=tally,
        if_swapped=found.if_swapped,
        required=required,
        areas=None if areas is None else areas[given],
    )
    places = Places.at_points(xy, [names[row] for row in given], amounts[given])
    places = places if areas is None else places._replace(area=areas[given])
    return places.take(near), given[near]


def _people_off_map(
    table: Table,
    counts: Floats,
    areas: NDArray[Any],
    beyond: NDArray[Any],
    partial_zones: str | None,
    tally: Tally,
) -> Floats:
    """By zone, the people who are left out because they live in its part `beyond` the map."""
    share = np.nan_to_num(shapely.area(beyond) / np.fmax(shapely.area(areas), 1e-9)).clip(0, 1)
    rows, off = np.flatnonzero(share), counts * share

    def label(row: int) -> str:
        return f"{table.label(row)} ({share[row]:.0%} off)"

    if partial_zones == "share":
        xy = np.full((len(counts), 2), np.nan)
        xy[rows] = shapely.get_coordinates(shapely.point_on_surface(beyond[rows]))
        tally.leave_out(
            table.path, "in the part of a zone that is off the map", rows, label, off, xy
        )
        return off
    if len(rows):
        log.log(
            logging.INFO if partial_zones else logging.WARNING,
            "%s: %d zone(s) lie partly off the map, yet all their people start on it: %s. By area, "
            "about %s of them live off the map. To leave those out, set `partial_zones: share`.",
            *(table.path.name, len(rows), list_rows(rows, label), amount_text(off.sum())),
        )
    return np.zeros(len(counts))


def _junctions(table: Table, roadmap: RoadMap) -> list[int]:
    nodes = [node.removesuffix(".0") for node in table.texts("node")]
    for row, node in enumerate(nodes):
        if node not in roadmap.junction_of:
            raise table.error(row, f"the map has no node '{node}'", "Use the ids of its junctions.")
    return [roadmap.junction_of[node] for node in nodes]
