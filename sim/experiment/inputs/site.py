"""What a scenario fixes before any replication: its map, hazard, refuges, radios and people."""

from __future__ import annotations

import functools
import json
import logging
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar
from weakref import WeakValueDictionary

import numpy as np

from sim.core.arrays import Floats, Ints, Mask
from sim.core.errors import InputError
from sim.core.messages import Message, recorded
from sim.evacuation.people import Homes
from sim.evacuation.refuges import EntrancePositions
from sim.experiment.inputs import places
from sim.experiment.inputs.places import blamed_on
from sim.experiment.inputs.refuges import place_refuges, with_refuges
from sim.roads import MapOptions, RoadMap, hazards, load_map
from sim.roads.files import sha256
from sim.roads.joining import Joined, join_roads
from sim.roads.load import map_file
from sim.roads.places.tally import Tally
from sim.roads.positions import Positions
from sim.scenario import Scenario
from sim.scenario.sections.places import PlaceFile

log = logging.getLogger(__name__)

T = TypeVar("T")

_PEOPLE_KEYS = {*PlaceFile.model_fields, "count", "nodes", "spread", "partial_zones"}
_LARGE_FILE_BYTES = 1_000_000

_made: WeakValueDictionary[str, Any] = WeakValueDictionary()
_recent: deque[Any] = deque(maxlen=12)


@dataclass(frozen=True, eq=False)
class Site:
    """No place changes the map. With a finite sight, roads that continue each other are joined."""

    joined: Joined
    source_p: Floats  # by road as the user drew it, which is how damage is drawn
    source_blocked: Mask | None  # likewise, where the scenario fixes the damage
    refuges: Positions  # each one once, at its main entrance
    entrances: EntrancePositions
    refuge_xy: Floats  # where they really are, which may be off the road
    refuge_names: tuple[str, ...]
    refuge_capacity: Floats  # inf where there is no limit
    access_points: Floats  # a row of x and y each
    homes: Homes  # the places where people can start
    home_weights: Floats
    starts: Ints | None  # by evacuee, their home, where the scenario fixes it
    evacuee_count: int
    inputs: Mapping[str, str]  # the SHA-256 of each file, by the key that names it
    people_tally: Tally = field(default_factory=Tally)
    refuge_tally: Tally = field(default_factory=Tally)
    merged_refuges: int = 0  # those that share a position with another, and became one with it
    messages: tuple[Message, ...] = ()  # all that was said while the site was made

    @property
    def roadmap(self) -> RoadMap:
        return self.joined.roadmap

    @functools.cached_property
    def p(self) -> Floats:
        """By road, the chance that it is blocked."""
        return self.joined.probabilities(self.source_p)


def prepare_site(scenario: Scenario) -> Site:
    """The scenario's site: the same object again until a key or a file that it rests on changes."""
    map_keys = {"map": scenario.map.model_dump() | {"source": map_file(scenario.map.source)}}
    joins = {"joins": scenario.hazard.sight != "junction"}
    ground = (
        map_keys
        | joins
        | {
            "hazard": scenario.hazard.model_dump(exclude={"sight"}),
            "fills_blanks": "unmatched" in scenario.hazard.model_fields_set,
            "refuges": [refuge.model_dump() for refuge in scenario.refuges],
            "evacuees": scenario.evacuees.model_dump(include=_PEOPLE_KEYS),
        }
    )
    whole = ground | {"network.access_points": scenario.network.access_points.model_dump()}

    def with_radios() -> Site:
        source = _remembered(map_keys, lambda: _load(scenario))
        with blamed_on(scenario, "map"):
            join = join_roads if joins["joins"] else Joined.unchanged
            joined = _remembered(map_keys | joins, lambda: join(source))
        site = _remembered(ground, lambda: _settle(scenario, joined))
        with recorded() as messages:
            access_points = places.access_points(scenario, source, site.refuges.xy(site.roadmap))
        return replace(
            site,
            access_points=access_points,
            inputs=dict(_hashes(whole)),
            messages=(*site.messages, *messages),
        )

    return _remembered(whole, with_radios)


def _load(scenario: Scenario) -> RoadMap:
    with blamed_on(scenario, "map"):
        options = MapOptions(**scenario.map.model_dump(exclude={"source"}))
        return load_map(scenario.map.source, options)


def _settle(scenario: Scenario, joined: Joined) -> Site:
    """Everything but the radios."""
    source, evacuees = joined.source, scenario.evacuees
    people_tally, refuge_tally = Tally(), Tally(of_refuges=True)
    with recorded() as messages:
        p, blocked = _probabilities(scenario, source), _blocked(scenario, source)
        listed = places.resolve(scenario, source, "refuges", scenario.refuges, refuge_tally)
        refuges, entrances, areas = place_refuges(joined, listed)
        homes, weights = places.people(scenario, joined, people_tally)
        starts, count = None, evacuees.count
        if count is None or evacuees.nodes is not None:
            # A zone has a home every few metres, and most of them may get nobody.
            used, home = np.unique(places.everybody(scenario, weights), return_inverse=True)
            homes, starts = homes.take(used), home.astype(np.int32)
            weights, count = np.bincount(starts).astype(float), len(starts)
        if (room := refuges.capacity.sum()) < count:
            log.warning("The refuges have capacity %s for %s people.", f"{room:,.0f}", f"{count:,}")
    return Site(
        joined=joined,
        source_p=p,
        source_blocked=blocked,
        refuges=refuges.positions,
        entrances=entrances,
        refuge_xy=refuges.xy,
        refuge_names=refuges.names,
        refuge_capacity=refuges.capacity,
        access_points=np.empty((0, 2)),
        homes=with_refuges(homes, areas),
        home_weights=weights,
        starts=starts,
        evacuee_count=count,
        inputs={},
        people_tally=people_tally,
        refuge_tally=refuge_tally,
        merged_refuges=len(listed.xy) - refuges.positions.size,
        messages=tuple(messages),
    )


def _probabilities(scenario: Scenario, roadmap: RoadMap) -> Floats:
    hazard = scenario.hazard
    keys = dict(hazard) | {"map_file": map_file(scenario.map.source)}
    if hazard.file is not None:
        keys["table"] = places.table_options(hazard, hazard.columns)
        keys["blank"] = hazard.unmatched if "unmatched" in hazard.model_fields_set else None
    with blamed_on(scenario, "hazard"):
        return hazards.scaled(hazards.probabilities(hazard.model, roadmap, keys), hazard.scale)


def _blocked(scenario: Scenario, roadmap: RoadMap) -> Mask | None:
    if scenario.hazard.blocked is None:
        return None
    blocked, graph = np.zeros(roadmap.roads, dtype=np.bool_), roadmap.graph
    for place, nodes in enumerate(scenario.hazard.blocked):
        with blamed_on(scenario, f"hazard.blocked.{place}"):
            u, v = (places.junction(roadmap, node) for node in nodes)
            arcs = graph.out[graph.first[u] : graph.first[u + 1]]
            if v not in graph.head[arcs]:
                others = ", ".join(dict.fromkeys(roadmap.node_ids[graph.head[arcs]])) or "nothing"
                cause = f"no road joins nodes {nodes[0]} and {nodes[1]}"
                raise InputError(cause, f"Node {nodes[0]} is joined to {others}.")
            blocked[arcs[graph.head[arcs] == v] >> 1] = True
    return blocked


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
