"""From the places and people that a scenario names to positions on its map."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from sim.core.arrays import Floats, Ints
from sim.core.errors import InputError
from sim.evacuation.people import Homes
from sim.evacuation.radio.walls import Walls, walls_of
from sim.roads import projection
from sim.roads.joining import Joined
from sim.roads.places import people as population
from sim.roads.places import snapping
from sim.roads.places.points import Places, locate
from sim.roads.places.tally import Tally
from sim.roads.positions import Positions
from sim.roads.roadmap import RoadMap
from sim.scenario import Scenario
from sim.scenario.sections.evacuees import MAX_EVACUEES
from sim.scenario.sections.places import Place, Refuge, TableFile
from sim.scenario.sections.section import Section

if TYPE_CHECKING:
    from sim.roads.places.districts import Districts
    from sim.roads.places.tables import TableOptions

log = logging.getLogger(__name__)


class Located(NamedTuple):
    """Places that have their positions on the roads."""

    positions: Positions
    xy: Floats  # where they really are
    names: tuple[str, ...]  # "" where there is none
    capacity: Floats  # inf where there is no limit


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


def resolve(
    scenario: Scenario,
    roadmap: RoadMap,
    key: str,
    places: Sequence[Place],
    tally: Tally | None = None,
) -> Places:
    """Every place that the list under `key` stands for, in its order."""
    groups = []
    for number, place in enumerate(places):
        with blamed_on(scenario, f"{key}.{number}"):
            group = _resolve_one(roadmap, place, tally)
        capacity = getattr(place, "capacity", None)
        if capacity is not None:
            group.amount[np.isnan(group.amount)] = capacity
        group.tower[:] = getattr(place, "tower", False)
        if place.name is not None:
            group.name[group.name == ""] = place.name
        groups.append(group)
    return Places.join(groups)


def people(scenario: Scenario, joined: Joined, tally: Tally) -> tuple[Homes, Floats]:
    """The places where people can start, and how many of them each holds or draws."""
    evacuees, roadmap = scenario.evacuees, joined.source
    if evacuees.file is not None:
        from sim.roads.places.reading import read_people

        options = table_options(evacuees, evacuees.columns)
        places = read_people(
            evacuees.file,
            roadmap,
            options,
            evacuees.max_distance,
            tally,
            partial_zones=evacuees.partial_zones,
        )
    elif evacuees.nodes is not None:
        with blamed_on(scenario, "evacuees.nodes"):
            nodes = [junction(roadmap, node) for node in evacuees.nodes]
        places = Places.at_junctions(roadmap, nodes, [""] * len(nodes), 1.0)
    elif evacuees.spread == "floor_area":
        places = _buildings(scenario, roadmap)
    else:
        everywhere = Positions.at_junctions(joined.junction[joined.junction >= 0])
        return Homes.on_roads(joined.roadmap, everywhere), np.ones(everywhere.size)
    positions, distance = positions_of(joined, places)
    return Homes.on_roads(joined.roadmap, positions).set_back(places.xy, distance), places.amount


def districts(
    scenario: Scenario, roadmap: RoadMap, homes: Homes, weights: Floats
) -> Districts | None:
    if (keys := scenario.districts) is None:
        return None
    from sim.roads.places.districts import read_districts

    return read_districts(keys.file, roadmap, table_options(keys, keys.columns), homes.xy, weights)


def everybody(scenario: Scenario, amounts: Floats) -> Ints:
    """For each person, which of the places they start at."""
    total = amounts.sum()
    if not 0.5 <= total <= MAX_EVACUEES:
        cause = f"the file holds {total:,.0f} people, and a study takes 1 to {MAX_EVACUEES:,}"
        raise scenario.error("evacuees.file", cause, "Give `count` to draw that many of them.")
    return np.repeat(np.arange(len(amounts), dtype=np.int32), population.whole_people(amounts))


def positions_of(joined: Joined, places: Places) -> tuple[Positions, Floats]:
    """The nearest position on the roads to each place, and how far from it the place is."""
    loose, count = places.junction < 0, len(places.junction)
    road, share, distance = np.zeros(count, np.int32), np.zeros(count), np.zeros(count)
    road[loose], share[loose], distance[loose] = snapping.snap(joined.source, places.xy[loose])
    return joined.positions(places.junction, road, share), distance


def located(joined: Joined, places: Places) -> Located:
    capacity = np.where(np.isnan(places.amount), np.inf, places.amount)
    return Located(positions_of(joined, places)[0], places.xy, tuple(places.name), capacity)


def access_points(scenario: Scenario, whole: RoadMap, refuges: Floats) -> Floats:
    """The grid's, the refuges' and the listed ones. Radios are not moved to a road."""
    wanted = scenario.network.access_points
    west, south, east, north = whole.extent
    columns, rows = wanted.grid or (0, 0)
    x = west + (np.arange(columns) + 0.5) * (east - west) / max(columns, 1)
    y = south + (np.arange(rows) + 0.5) * (north - south) / max(rows, 1)
    return np.concatenate(
        [
            np.column_stack([np.tile(x, rows), np.repeat(y, columns)]),
            refuges if wanted.at_refuges else refuges[:0],
            resolve(scenario, whole, "network.access_points.places", wanted.places).xy,
        ]
    )


def walls(scenario: Scenario, roadmap: RoadMap) -> Walls:
    from sim.roads.hazards.collapse.inventory import read_buildings

    own = scenario.hazard.buildings
    layer = (own.file, table_options(own, own.columns)) if own and own.file else None
    with blamed_on(scenario, "network.shading"):
        return walls_of(read_buildings(roadmap, layer, scenario.hazard.default_height).outlines)


def _buildings(scenario: Scenario, roadmap: RoadMap) -> Places:
    if roadmap.buildings is not None and len(roadmap.buildings.area):
        reach = scenario.evacuees.max_distance
        buildings, far = population.floor_area(roadmap, roadmap.buildings, reach)
        if far:
            log.warning("%d building(s) have no road within %g m: nobody starts there.", far, reach)
        if buildings.amount.any():
            return buildings
    remedy = "Use an OSM extract that holds them, or `spread: uniform`."
    raise scenario.error("evacuees.spread", "the map has no buildings by its roads", remedy)


def _resolve_one(roadmap: RoadMap, place: Place, tally: Tally | None) -> Places:
    if place.file is not None:
        from sim.roads.places.amounts import CapacityRules
        from sim.roads.places.reading import read_places

        options, rules = table_options(place, place.columns), None
        if isinstance(place, Refuge):
            rules = CapacityRules(place.capacity, place.capacity_in_words, place.capacity_part)
        areas = isinstance(place, Refuge) and not place.as_points
        return read_places(place.file, roadmap, options, place.max_distance, rules, tally, areas)
    if place.at == "shelters":
        return _shelters(roadmap, place.max_distance, tally)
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
    xy, _ = locate(roadmap, coordinates, system, lambda _: place.name or label, place.max_distance)
    return Places.at_points(xy, [""], np.nan)


def _shelters(roadmap: RoadMap, max_distance: float, tally: Tally | None) -> Places:
    shelters = roadmap.shelters
    if shelters is None or len(shelters.x) == 0:
        remedy = "List the refuges in a file, or by `lat` and `lon`."
        raise InputError("the map marks no shelters or assembly points", remedy)
    names = shelters.name.tolist()
    labels = [name or f"shelter {number}" for number, name in enumerate(names, 1)]
    rooms = np.where(np.isinf(shelters.capacity), np.nan, shelters.capacity)
    points = np.array([shelters.x, shelters.y])
    xy, near = locate(
        roadmap, points, None, labels.__getitem__, max_distance, amounts=rooms, tally=tally
    )
    return Places.at_points(xy, names, rooms).take(near)
