"""From the places that a response names to junctions of its driving map."""

from __future__ import annotations

import functools
import logging
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from sim.experiment.inputs.places import Located, blamed_on, located, resolve, table_options
from sim.experiment.inputs.site import Site
from sim.response.driving.speeds import new_timetable, road_classes
from sim.response.driving.streets import Streets
from sim.response.places import Places, Spot
from sim.response.response import ResponseInputs
from sim.response.unserved import unserved_places
from sim.roads.edit import split_roads
from sim.roads.files import sha256
from sim.roads.joining import Joined
from sim.roads.positions import Positions
from sim.roads.preparing import tags
from sim.scenario import Scenario
from sim.scenario.documents import suggestion
from sim.scenario.sections.places import Columns, Place
from sim.scenario.sections.relief import Centre, Coverage, Load
from sim.scenario.sections.response import Response

log = logging.getLogger(__name__)

T = TypeVar("T")
Stock = Mapping[str, float] | None


class _Entry(NamedTuple):
    """What one entry of a list of places stands for."""

    places: Located
    details: Sequence[Any]  # by place: a centre's stock, or a load


_found: WeakKeyDictionary[Joined, dict[Any, _Entry]] = WeakKeyDictionary()
_checked: WeakKeyDictionary[Site, set[str]] = WeakKeyDictionary()


def response_inputs(scenario: Scenario, site: Site) -> ResponseInputs:
    """The streets and places of a scenario that has a response."""
    rules = scenario.response
    assert rules is not None
    _check_classes(scenario, rules, site)
    _check_starts(scenario, rules)
    lists = {key: _entry(site, scenario, f"response.{key}", place) for key, place in _named(rules)}
    positions = [site.entrances.positions, *(entry.places.positions for entry in lists.values())]
    split = split_roads(site.roadmap, Positions.join(positions))
    gates, *others = np.split(split.junctions, np.cumsum([some.size for some in positions])[:-1])
    junctions = dict(zip(lists, others, strict=True))
    timetable = new_timetable(split.roadmap, rules.driving, rules.time_of_day, scenario.duration)
    streets = Streets(
        split, timetable, one_way=rules.driving.one_way, carry_distance=rules.carry_distance
    )
    if not streets.drivable.any():
        remedy = "Use a map with streets, or give its roads a `vehicles` column."
        raise scenario.error("response", "no road of the map takes vehicles", remedy)

    def spots(key: str, place: Place, noun: str) -> list[Spot]:
        ids = split.roadmap.node_ids[junctions[key]]
        names = [
            name or f"{noun} {place.node or node}"
            for name, node in zip(lists[key].places.names, ids, strict=True)
        ]
        return [_spot(streets, *pair) for pair in zip(names, junctions[key][:, None], strict=True)]

    def each(key: str, places: Sequence[Place], noun: str) -> list[list[Spot]]:
        return [spots(f"{key}.{number}", place, noun) for number, place in enumerate(places)]

    def only(key: str, place: Place) -> list[Spot]:
        if len(found := spots(key, place, "Depot at")) != 1:
            cause = f"this gives {len(found)} places, and the operation has one depot"
            raise scenario.error(f"response.{key}", cause, "Choose one, as with `where`.")
        return found

    def details(key: str) -> list[Sequence[Any]]:
        return [entry.details for name, entry in lists.items() if name.startswith(key)]

    refuges = [
        _spot(streets, name, gates[site.entrances.refuge == number])
        for number, name in enumerate(site.refuge_names)
    ]
    found: dict[str, Any] = {"refuges": refuges}
    if rules.crews:
        found["crew_depots"] = _flat(each("crews.depots", rules.crews.depots, "Depot at"))
    if rules.supply:
        groups = each("supply.centres", rules.supply.centres, "Centre at")
        centres = [
            pair
            for group, stocks in zip(groups, details("supply.centres"), strict=True)
            for pair in _merged(group, stocks).items()
        ]
        found["centres"], found["stocks"] = map(list, zip(*centres, strict=True))
    if rules.coverage:
        found["coverage_depot"] = only("coverage.depot", rules.coverage.depot)
        found["service_points"] = _flat(each("coverage.points", rules.coverage.points, "Node")) or [
            *found["refuges"],
            *_grid(streets, site.roadmap.extent, rules.coverage),
        ]
    if rules.delivery:
        found["delivery_depot"] = only("delivery.depot", rules.delivery.depot)
        loads = _flat(each("delivery.loads", rules.delivery.loads, "Node"))
        found["loads"] = list(zip(loads, _flat(details("delivery.loads")), strict=True))
    inputs = ResponseInputs(rules, streets, Places(**found))
    if (key := repr((rules, inputs.places))) not in _checked.setdefault(site, set()):
        _checked[site].add(key)
        for warning in unserved_places(rules, streets, inputs.places):
            log.warning("%s", warning)
    return inputs


def _named(rules: Response) -> Iterator[tuple[str, Place]]:
    """Each place of the response, with its key."""
    for key in (
        "crews.depots",
        "supply.centres",
        "coverage.depot",
        "coverage.points",
        "delivery.depot",
        "delivery.loads",
    ):
        operation, name = key.split(".")
        given = getattr(getattr(rules, operation), name, ())
        if isinstance(given, Place):
            yield key, given
        else:
            yield from ((f"{key}.{number}", place) for number, place in enumerate(given))


def _entry(site: Site, scenario: Scenario, key: str, place: Place) -> _Entry:
    """Remembered, so that a file is not read, nor its notes told, again for every run."""
    known, rules = _found.setdefault(site.joined, {}), scenario.response
    assert rules is not None
    identity: tuple[Any, ...] = place.model_dump_json(), place.file and sha256(place.file)
    if isinstance(place, Centre) and rules.supply:
        identity += (rules.supply.products,)
    if isinstance(place, Load) and rules.delivery:
        identity += (rules.delivery.capacity,)
    if identity not in known:
        with blamed_on(scenario, key):
            known[identity] = _read(site.joined, scenario, key, place)
    return known[identity]


def _read(joined: Joined, scenario: Scenario, key: str, place: Place) -> _Entry:
    if place.file is None or not isinstance(place, Centre | Load):
        places = resolve(scenario, joined.source, key, [place])
        detail = place.stock if isinstance(place, Centre) else place
        return _Entry(located(joined, places), [detail] * len(places.name))

    from sim.experiment.inputs.response_tables import loads_of, stocks_of
    from sim.roads.places.reading import read_places_and_rows

    options, rules = table_options(place, place.columns), scenario.response
    assert rules is not None
    usual = {key: name for key, name in options.columns.items() if key in Columns.model_fields}
    options = replace(options, columns=usual)
    places, table = read_places_and_rows(place.file, joined.source, options, place.max_distance)
    places.name[places.name == ""] = place.name or ""
    if isinstance(place, Centre):
        assert rules.supply is not None
        return _Entry(located(joined, places), stocks_of(table, place, rules.supply.products))
    assert rules.delivery is not None
    return _Entry(located(joined, places), loads_of(table, place, rules.delivery.capacity))


def _merged(centres: list[Spot], stocks: Sequence[Stock]) -> dict[Spot, Stock]:
    """A table's rows with the same name and place are one centre, which has all their stock."""
    merged: dict[Spot, Stock] = {}
    for centre, stock in zip(centres, stocks, strict=True):
        if (before := merged.get(centre, {})) is None or stock is None:
            merged[centre] = None
        else:
            merged[centre] = {**before, **{k: before.get(k, 0.0) + n for k, n in stock.items()}}
    return merged


def _spot(streets: Streets, name: str, entrances: np.ndarray) -> Spot:
    main, *others = entrances.tolist()
    return Spot(name, main, streets.parking([main, *others]), tuple(others))


def _flat(groups: Sequence[Sequence[T]]) -> list[T]:
    return [item for group in groups for item in group]


def _grid(streets: Streets, extent: Sequence[float], rules: Coverage) -> list[Spot]:
    """The junction of the vehicle network that is nearest the middle of each cell."""
    roadmap, network = streets.roadmap, np.setdiff1d(streets.network, list(streets.cuts))
    (west, south, east, north), (columns, rows) = extent, rules.grid
    x, y = roadmap.x[network], roadmap.y[network]
    nearest = {
        int(network[np.argmin((x - across) ** 2 + (y - up) ** 2)])
        for across in west + (np.arange(columns) + 0.5) * (east - west) / columns
        for up in south + (np.arange(rows) + 0.5) * (north - south) / rows
    }
    return [Spot(f"Node {roadmap.node_ids[at]}", at, at) for at in sorted(nearest)]


def _check_classes(scenario: Scenario, rules: Response, site: Site) -> None:
    """A class that this map happens to lack is no fault, but one that no map has is a slip."""
    known = {*road_classes(site.roadmap)[0], *tags.CLASS_WIDTH}
    named = {f"speeds.{name}": name for name in rules.driving.speeds}
    for number, period in enumerate(rules.driving.periods):
        named |= {f"periods.{number}.classes.{at}": name for at, name in enumerate(period.classes)}
    for key, name in named.items():
        if name not in known and name.removesuffix("_link") not in known:
            cause = f"'{name}' is not a road class"
            raise scenario.error(f"response.driving.{key}", cause, suggestion(name, sorted(known)))


def _check_starts(scenario: Scenario, rules: Response) -> None:
    for name in ("crews", "supply", "coverage", "delivery"):
        if (operation := getattr(rules, name)) and operation.start >= scenario.duration:
            _warn_once(
                f"response.{name} starts at {operation.start:,.0f} s, but a run ends at "
                f"{scenario.duration:,.0f} s. Raise `duration`, as to 72 h."
            )


@functools.cache
def _warn_once(message: str) -> None:
    log.warning("%s", message)
