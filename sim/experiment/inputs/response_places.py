"""From the places that a response names to junctions of its driving map."""

from __future__ import annotations

import functools
import logging
from collections.abc import Iterator, Sequence
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from sim.experiment.inputs.places import Located, located, resolve
from sim.experiment.inputs.site import Site
from sim.response.driving.speeds import new_timetable, road_classes
from sim.response.driving.streets import Streets
from sim.response.places import Places, Spot
from sim.response.response import ResponseInputs
from sim.roads.edit import split_roads
from sim.roads.files import sha256
from sim.roads.joining import Joined
from sim.roads.positions import Positions
from sim.roads.preparing import tags
from sim.scenario import Scenario
from sim.scenario.documents import suggestion
from sim.scenario.sections.places import Place
from sim.scenario.sections.relief import Coverage
from sim.scenario.sections.response import Response

log = logging.getLogger(__name__)

_found: WeakKeyDictionary[Joined, dict[Any, Located]] = WeakKeyDictionary()


def response_inputs(scenario: Scenario, site: Site) -> ResponseInputs:
    """The streets and places of a scenario that has a response."""
    rules = scenario.response
    assert rules is not None
    _check_classes(scenario, rules, site)
    _check_starts(scenario, rules)
    lists = {
        key: _located(site, scenario, f"response.{key}", place) for key, place in _named(rules)
    }
    positions = [site.refuges, *(some.positions for some in lists.values())]
    split = split_roads(site.roadmap, Positions.join(positions))
    refuges, *others = np.split(split.junctions, np.cumsum([some.size for some in positions])[:-1])
    junctions = dict(zip(lists, others, strict=True))
    timetable = new_timetable(split.roadmap, rules.driving, rules.time_of_day, scenario.duration)
    streets = Streets(split, timetable, one_way=rules.driving.one_way)
    if not streets.drivable.any():
        remedy = "Use a map with streets, or give its roads a `vehicles` column."
        raise scenario.error("response", "no road of the map takes vehicles", remedy)

    def spots(key: str, place: Place, noun: str) -> list[Spot]:
        ids = split.roadmap.node_ids[junctions[key]]
        names = [
            name or f"{noun} {place.node or node}"
            for name, node in zip(lists[key].names, ids, strict=True)
        ]
        return _spots(streets, names, junctions[key])

    def each(key: str, places: Sequence[Place], noun: str) -> list[list[Spot]]:
        return [spots(f"{key}.{number}", place, noun) for number, place in enumerate(places)]

    def only(key: str, place: Place) -> list[Spot]:
        if len(found := spots(key, place, "Depot at")) != 1:
            cause = f"this gives {len(found)} places, and the operation has one depot"
            raise scenario.error(f"response.{key}", cause, "Choose one, as with `where`.")
        return found

    found: dict[str, Any] = {"refuges": _spots(streets, site.refuge_names, refuges)}
    if rules.crews:
        found["crew_depots"] = _flat(each("crews.depots", rules.crews.depots, "Depot at"))
    if rules.supply:
        groups = each("supply.centres", rules.supply.centres, "Centre at")
        pairs = zip(rules.supply.centres, groups, strict=True)
        found["centres"] = _flat(groups)
        found["stocks"] = [centre.stock for centre, group in pairs for _ in group]
    if rules.coverage:
        found["coverage_depot"] = only("coverage.depot", rules.coverage.depot)
        found["service_points"] = _flat(each("coverage.points", rules.coverage.points, "Node")) or [
            *found["refuges"],
            *_grid(streets, rules.coverage),
        ]
    if rules.delivery:
        found["delivery_depot"] = only("delivery.depot", rules.delivery.depot)
        loads = zip(
            rules.delivery.loads, each("delivery.loads", rules.delivery.loads, "Node"), strict=True
        )
        found["loads"] = [(spot, load) for load, group in loads for spot in group]
    return ResponseInputs(rules, streets, Places(**found))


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


def _located(site: Site, scenario: Scenario, key: str, place: Place) -> Located:
    """Remembered, so that a file is not read, nor its notes told, again for every run."""
    known = _found.setdefault(site.joined, {})
    identity = (
        place.model_dump_json(include=set(Place.model_fields)),
        place.file and sha256(place.file),
    )
    if identity not in known:
        known[identity] = located(site.joined, resolve(scenario, site.joined.source, key, [place]))
    return known[identity]


def _spots(streets: Streets, names: Sequence[str], junctions: np.ndarray) -> list[Spot]:
    return list(map(Spot, names, junctions.tolist(), streets.parkings(junctions)))


def _flat(groups: list[list[Spot]]) -> list[Spot]:
    return [spot for group in groups for spot in group]


def _grid(streets: Streets, rules: Coverage) -> list[Spot]:
    """The junction of the vehicle network that is nearest the middle of each cell."""
    roadmap, pieces = streets.roadmap, streets.pieces
    network = np.setdiff1d(streets.network, pieces["u"][pieces["start"] > 0])
    (west, south, east, north), (columns, rows) = roadmap.extent, rules.grid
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
