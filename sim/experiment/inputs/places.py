"""From the places and people that a scenario names to junctions of its map."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from sim.core.arrays import Floats, Ints
from sim.core.errors import InputError
from sim.roads import edit, projection
from sim.roads.places import people as population
from sim.roads.places import snapping
from sim.roads.places.points import Places, listing, locate
from sim.roads.roadmap import RoadMap
from sim.scenario import Scenario
from sim.scenario.sections.evacuees import MAX_EVACUEES
from sim.scenario.sections.places import Place, TableFile
from sim.scenario.sections.section import Section

if TYPE_CHECKING:
    from sim.roads.places.tables import TableOptions

log = logging.getLogger(__name__)

PlaceLists = Mapping[str, Sequence[Place]]


class Located(NamedTuple):
    """Places that have their junctions."""

    junctions: Ints
    names: tuple[str, ...]  # "" where there is none
    capacity: Floats  # inf where there is no limit

    @classmethod
    def of(cls, places: Places) -> Located:
        capacity = np.where(np.isnan(places.amount), np.inf, places.amount)
        return cls(places.junction, tuple(places.name), capacity)


@contextmanager
def blamed_on(scenario: Scenario, key: str) -> Iterator[None]:
    """Give an error that names no file of its own the scenario's file and line."""
    try:
        yield
    except InputError as error:
        if error.file is not None:
            raise
        raise scenario.error(key, error.cause, error.remedy) from None


def table_options(keys: TableFile, columns: Section) -> TableOptions:
    from sim.roads.places.tables import TableOptions

    named = columns.model_dump(exclude_none=True)
    return TableOptions(
        columns=named, where=keys.where, layer=keys.layer, crs=keys.crs, encoding=keys.encoding
    )


def junction(roadmap: RoadMap, node: str) -> int:
    if node not in roadmap.junction_of:
        remedy = f"Its junctions have ids such as {', '.join(roadmap.node_ids[:3])}."
        raise InputError(f"the map has no node {node}", remedy)
    return roadmap.junction_of[node]


def resolve(scenario: Scenario, roadmap: RoadMap, key: str, places: Sequence[Place]) -> Places:
    """Every place that the list under `key` stands for, in its order."""
    groups = []
    for number, place in enumerate(places):
        with blamed_on(scenario, f"{key}.{number}"):
            group = _resolve_one(roadmap, place)
        capacity = getattr(place, "capacity", None)
        if capacity is not None:
            group.amount[np.isnan(group.amount)] = capacity
        if place.name is not None:
            group.name[group.name == ""] = place.name
        groups.append(group)
    return Places.join(groups)


def people(scenario: Scenario, roadmap: RoadMap) -> Places:
    """Where the scenario puts people: nowhere, if they are drawn from the whole map."""
    evacuees = scenario.evacuees
    if evacuees.file is not None:
        from sim.roads.places.reading import read_people

        options = table_options(evacuees, evacuees.columns)
        return read_people(evacuees.file, roadmap, options, evacuees.max_distance)
    with blamed_on(scenario, "evacuees.nodes"):
        starts = [junction(roadmap, node) for node in evacuees.nodes or ()]
    return Places.at_junctions(roadmap, starts, [""] * len(starts), 1.0)


def everybody(scenario: Scenario, places: Places) -> Ints:
    """A start junction for each person."""
    total = places.amount.sum()
    if not 0.5 <= total <= MAX_EVACUEES:
        cause = f"the file holds {total:,.0f} people, and a study takes 1 to {MAX_EVACUEES:,}"
        raise scenario.error("evacuees.file", cause, "Give `count` to draw that many of them.")
    return np.repeat(places.junction, population.whole_people(places.amount))


def floor_weights(scenario: Scenario, roadmap: RoadMap) -> Floats:
    if roadmap.buildings is not None and len(roadmap.buildings.area):
        reach = scenario.evacuees.max_distance
        weights, far = population.floor_area(roadmap, roadmap.buildings, reach)
        if far:
            log.warning("%d building(s) have no road within %g m: nobody starts there.", far, reach)
        if weights.any():
            return weights
    remedy = "Use an OSM extract that holds them, or `spread: uniform`."
    raise scenario.error("evacuees.spread", "the map has no buildings by its roads", remedy)


def give_junctions(roadmap: RoadMap, groups: list[Places]) -> tuple[edit.Split, list[Places]]:
    """Split the roads at the places that are not at a junction yet."""
    places = Places.join(groups)
    loose = places.junction < 0
    spots = snapping.snap(roadmap, places.xy[loose])
    split = edit.split_roads(roadmap, spots.road, spots.share)
    places.junction[loose] = split.junctions
    ends = np.cumsum([len(group.xy) for group in groups])
    spans = (slice(end - len(group.xy), end) for group, end in zip(groups, ends, strict=True))
    return split, [places.take(span) for span in spans]


def at_nearer_ends(roadmap: RoadMap, places: Places) -> Located:
    loose = places.junction < 0
    places.junction[loose] = snapping.nearer_end(roadmap, snapping.snap(roadmap, places.xy[loose]))
    return Located.of(places)


def distinct_refuges(roadmap: RoadMap, places: Places) -> Located:
    """One refuge a junction. A site that is listed twice counts once; neighbours add up."""
    sites: dict[int, dict[tuple[float, float, str], float]] = {}
    for (x, y), at, name, room in zip(*places, strict=True):
        listed = sites.setdefault(int(at), {})
        listed[x, y, name] = np.fmax(room, listed.get((x, y, name), np.nan))
    if merged := len(places.xy) - len(sites):
        log.info("%d refuge(s) share a junction with another, and were merged with it.", merged)
    names = [
        " / ".join(dict.fromkeys(name for *_, name in listed if name)) or f"Refuge {number}"
        for number, listed in enumerate(sites.values(), 1)
    ]
    rooms = [sum(listed.values()) for listed in sites.values()]
    refuges = Located.of(Places.at_junctions(roadmap, list(sites), names, rooms))
    if cut_off := [name for name, at in zip(names, sites, strict=True) if roadmap.parts[at] > 0]:
        log.warning("Not connected to the largest part of the map: %s.", listing(cut_off))
    return refuges


def access_points(scenario: Scenario, whole: RoadMap, split: RoadMap, refuges: Ints) -> Floats:
    """The grid's, the refuges' and the listed ones. Radios are not moved to a road."""
    wanted = scenario.network.access_points
    west, south, east, north = whole.extent
    columns, rows = wanted.grid or (0, 0)
    x = west + (np.arange(columns) + 0.5) * (east - west) / max(columns, 1)
    y = south + (np.arange(rows) + 0.5) * (north - south) / max(rows, 1)
    served = refuges if wanted.at_refuges else refuges[:0]
    return np.concatenate(
        [
            np.column_stack([np.tile(x, rows), np.repeat(y, columns)]),
            np.column_stack([split.x[served], split.y[served]]),
            resolve(scenario, whole, "network.access_points.places", wanted.places).xy,
        ]
    )


def _resolve_one(roadmap: RoadMap, place: Place) -> Places:
    if place.file is not None:
        from sim.roads.places.reading import read_places

        options = table_options(place, place.columns)
        return read_places(place.file, roadmap, options, place.max_distance)
    if place.at == "shelters":
        return _shelters(roadmap, place.max_distance)
    if place.at is not None:
        return Places.at_junctions(roadmap, [snapping.centre(roadmap)], [""], np.nan)
    if place.node is not None:
        return Places.at_junctions(roadmap, [junction(roadmap, place.node)], [""], np.nan)
    if place.lat is not None:
        point, crs = [place.lon, place.lat], place.crs or projection.LON_LAT
        label = f"lat {place.lat}, lon {place.lon}"
    else:
        point, crs, label = [place.x, place.y], place.crs or "", f"x {place.x}, y {place.y}"
    system = projection.crs_name(crs, None) if crs else None
    coordinates = np.array(point, dtype=np.float64)[:, None]
    xy, _ = locate(roadmap, coordinates, system, [place.name or label], place.max_distance)
    return Places.at_points(xy, [""], np.nan)


def _shelters(roadmap: RoadMap, max_distance: float) -> Places:
    shelters = roadmap.shelters
    if shelters is None or len(shelters.x) == 0:
        remedy = "List the refuges in a file, or by `lat` and `lon`."
        raise InputError("the map marks no shelters or assembly points", remedy)
    names = shelters.name.tolist()
    labels = [name or f"shelter {number}" for number, name in enumerate(names, 1)]
    xy, near = locate(roadmap, np.array([shelters.x, shelters.y]), None, labels, max_distance)
    rooms = np.where(np.isinf(shelters.capacity), np.nan, shelters.capacity)
    return Places.at_points(xy, names, rooms).take(near)
