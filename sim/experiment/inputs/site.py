"""What a scenario fixes before any replication: its map, hazard, refuges, radios and people."""

from __future__ import annotations

import functools
import json
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeVar
from weakref import WeakValueDictionary

import numpy as np
from numpy.typing import NDArray

from sim.core.arrays import Floats, Ints
from sim.core.errors import InputError
from sim.experiment.inputs import places as site_places
from sim.experiment.inputs.places import Located, PlaceLists, blamed_on
from sim.roads import MapOptions, RoadMap, hazards, load_map
from sim.roads.files import sha256
from sim.roads.load import map_file
from sim.roads.places.points import Places
from sim.scenario import Scenario
from sim.scenario.sections.places import Place, PlaceFile

T = TypeVar("T")

_PEOPLE_KEYS = {*PlaceFile.model_fields, "count", "nodes", "spread"}
_LARGE_FILE_BYTES = 1_000_000

_made: WeakValueDictionary[str, Any] = WeakValueDictionary()
_recent: deque[Any] = deque(maxlen=12)


@dataclass(frozen=True, eq=False)
class Site:
    """A place in the middle of a road has split it, so `roadmap` may have more than its source."""

    roadmap: RoadMap
    p: Floats  # by road
    blocked: NDArray[np.bool_] | None  # by road, where the scenario fixes the damage
    refuges: Ints  # junctions, each one once
    refuge_names: tuple[str, ...]
    refuge_capacity: Floats  # inf where there is no limit
    access_points: Floats  # a row of x and y each
    starts: Ints | None  # by evacuee, where the scenario fixes them
    start_weights: Floats | None  # by junction, where random starts are not uniform
    evacuee_count: int
    inputs: Mapping[str, str]  # the SHA-256 of each file, by the key that names it
    places: Mapping[str, Located]  # those that `prepare_site` was asked for as well


def prepare_site(scenario: Scenario, also: PlaceLists | None = None) -> Site:
    """The scenario's site: the same object again until a key or a file that it rests on changes.

    `also` holds further lists of places, by their scenario keys. They get junctions as refuges
    do, splitting roads if need be, and are found in `Site.places`.
    """
    also = dict(also or {})
    radios = scenario.network.access_points
    ground = {
        "map": scenario.map.model_dump() | {"source": map_file(scenario.map.source)},
        "hazard": scenario.hazard.model_dump(),
        "refuges": [refuge.model_dump() for refuge in scenario.refuges],
        "evacuees": scenario.evacuees.model_dump(include=_PEOPLE_KEYS),
    } | {key: [place.model_dump() for place in places] for key, places in also.items()}
    whole = ground | {"network.access_points": radios.model_dump()}

    def with_radios() -> Site:
        roadmap = _remembered({"map": ground["map"]}, lambda: _load(scenario))
        site = _remembered(ground, lambda: _settle(scenario, roadmap, also))
        access_points = site_places.access_points(scenario, roadmap, site.roadmap, site.refuges)
        return replace(site, access_points=access_points, inputs=dict(_hashes(whole)))

    return _remembered(whole, with_radios)


def place_junctions(site: Site, scenario: Scenario, key: str, places: Sequence[Place]) -> Located:
    """Junctions for the places under `key`: the nearer end of each one's nearest road.

    To have roads split for them instead, pass them to `prepare_site` as `also`.
    """
    found = site_places.resolve(scenario, site.roadmap, key, places)
    return site_places.at_nearer_ends(site.roadmap, found)


def _load(scenario: Scenario) -> RoadMap:
    with blamed_on(scenario, "map"):
        options = MapOptions(**scenario.map.model_dump(exclude={"source"}))
        return load_map(scenario.map.source, options)


def _settle(scenario: Scenario, roadmap: RoadMap, also: PlaceLists) -> Site:
    """Everything but the radios. The hazard comes first, so that no place can change it."""
    p, blocked = _probabilities(scenario, roadmap), _blocked(scenario, roadmap)
    lists = {"refuges": scenario.refuges, **also}
    groups = [site_places.resolve(scenario, roadmap, key, places) for key, places in lists.items()]
    people = site_places.people(scenario, roadmap)
    split, (*groups, people) = site_places.give_junctions(roadmap, [*groups, people])
    refuges = site_places.distinct_refuges(split.roadmap, groups[0])
    starts, weights, count = _starts(scenario, roadmap, split.roadmap.junctions, people)
    return Site(
        roadmap=split.roadmap,
        p=hazards.scaled(p[split.source], split.share),
        blocked=None if blocked is None else blocked[split.source],
        refuges=refuges.junctions,
        refuge_names=refuges.names,
        refuge_capacity=refuges.capacity,
        access_points=np.empty((0, 2)),
        starts=starts,
        start_weights=weights,
        evacuee_count=count,
        inputs={},
        places={key: Located.of(group) for key, group in zip(also, groups[1:], strict=True)},
    )


def _probabilities(scenario: Scenario, roadmap: RoadMap) -> Floats:
    hazard = scenario.hazard
    keys = dict(hazard) | {"map_file": map_file(scenario.map.source)}
    if hazard.file is not None:
        keys["table"] = site_places.table_options(hazard, hazard.columns)
    with blamed_on(scenario, "hazard"):
        return hazards.scaled(hazards.probabilities(hazard.model, roadmap, keys), hazard.scale)


def _blocked(scenario: Scenario, roadmap: RoadMap) -> NDArray[np.bool_] | None:
    if scenario.hazard.blocked is None:
        return None
    blocked, graph = np.zeros(roadmap.roads, dtype=np.bool_), roadmap.graph
    for place, nodes in enumerate(scenario.hazard.blocked):
        with blamed_on(scenario, f"hazard.blocked.{place}"):
            u, v = (site_places.junction(roadmap, node) for node in nodes)
            arcs = graph.out[graph.first[u] : graph.first[u + 1]]
            if v not in graph.head[arcs]:
                others = ", ".join(dict.fromkeys(roadmap.node_ids[graph.head[arcs]])) or "nothing"
                cause = f"no road joins nodes {nodes[0]} and {nodes[1]}"
                raise InputError(cause, f"Node {nodes[0]} is joined to {others}.")
            blocked[arcs[graph.head[arcs] == v] >> 1] = True
    return blocked


def _starts(
    scenario: Scenario, whole: RoadMap, junctions: int, people: Places
) -> tuple[Ints | None, Floats | None, int]:
    evacuees = scenario.evacuees
    if evacuees.count is None or evacuees.nodes is not None:
        starts = site_places.everybody(scenario, people)
        return starts, None, len(starts)
    if evacuees.file is not None:
        weights = np.bincount(people.junction, people.amount, junctions)
        return None, weights.astype(np.float64), evacuees.count
    # Nobody is drawn at a junction that a place has added, so moving a refuge moves no people.
    added = (0, junctions - whole.junctions)
    if evacuees.spread == "floor_area":
        return None, np.pad(site_places.floor_weights(scenario, whole), added), evacuees.count
    return None, np.pad(np.ones(whole.junctions), added) if any(added) else None, evacuees.count


def _remembered(keys: dict[str, Any], make: Callable[[], T]) -> T:
    key = json.dumps([keys, list(_hashes(keys))], default=str, sort_keys=True)
    if (made := _made.get(key)) is None:
        made = _made[key] = make()
        _recent.append(made)
    return made


def _hashes(value: Any, key: str = "") -> Iterator[tuple[str, str]]:
    """The hash of each file that a dumped section names, by its dotted key."""
    if isinstance(value, Path):
        yield key.removesuffix(".source"), _hash(value)
    elif isinstance(value, dict | list | tuple):
        for name, inner in value.items() if isinstance(value, dict) else enumerate(value):
            if not isinstance(inner, str):
                yield from _hashes(inner, f"{key}.{name}".lstrip("."))


def _hash(path: Path) -> str:
    """A large file is hashed again only when its size or time changes; a small one always."""
    if not path.is_file() or path.suffix.lower() == ".shp":
        return sha256(path)
    stat = path.stat()
    if stat.st_size < _LARGE_FILE_BYTES:
        return sha256(path)
    return _hash_once(path, stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns)


@functools.lru_cache(maxsize=32)
def _hash_once(path: Path, *_stamp: int) -> str:
    return sha256(path)
