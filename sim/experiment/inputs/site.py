"""What a scenario fixes before any replication: its map, hazard, refuges, radios and people."""

from __future__ import annotations

import functools
import json
import logging
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar
from weakref import WeakValueDictionary

import numpy as np

from sim.core.arrays import Floats, Ints
from sim.core.messages import Message, recorded
from sim.core.user_classes import class_hash
from sim.evacuation.people import Homes
from sim.evacuation.radio.walls import Walls
from sim.evacuation.refuges import EntrancePositions
from sim.experiment.inputs import places
from sim.experiment.inputs.hazard import RoadHazard, hazard_of, prior_of
from sim.experiment.inputs.places import blamed_on
from sim.experiment.inputs.refuges import place_refuges, with_refuges
from sim.roads import MapOptions, RoadMap, load_map
from sim.roads.files import sha256, with_sidecars
from sim.roads.flood.wetting import Water
from sim.roads.joining import Joined, join_roads
from sim.roads.load import map_file
from sim.roads.places.tally import Tally
from sim.roads.positions import Positions
from sim.scenario import Scenario
from sim.scenario.sections.hazard import Hazard
from sim.scenario.sections.places import PlaceFile

if TYPE_CHECKING:
    from sim.roads.places.districts import Districts

log = logging.getLogger(__name__)

T = TypeVar("T")

_PEOPLE_KEYS = {*PlaceFile.model_fields, "count", "nodes", "spread", "partial_zones"}
_LARGE_FILE_BYTES = 1_000_000

_made: WeakValueDictionary[str, Any] = WeakValueDictionary()
_recent: deque[Any] = deque(maxlen=15)


@dataclass(frozen=True, eq=False)
class Site:
    """No place changes the map. With a finite sight, roads that continue each other are joined."""

    joined: Joined
    hazard: RoadHazard
    prior: Floats  # by road, the p that phones believe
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
    water: Water | None = None
    districts: Districts | None = None
    walls: Walls | None = None  # where buildings shade the radio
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
        return self.joined.probabilities(self.hazard.p)


def prepare_site(scenario: Scenario) -> Site:
    """The scenario's site: the same object again until a key or a file that it rests on changes."""
    map_keys = {"map": scenario.map.model_dump() | {"source": map_file(scenario.map.source)}}
    joins = {"joins": scenario.hazard.sight != "junction"}
    people_and_places = (
        map_keys
        | joins
        | {
            "refuges": [refuge.model_dump() for refuge in scenario.refuges],
            "evacuees": scenario.evacuees.model_dump(include=_PEOPLE_KEYS),
            "districts": scenario.districts and scenario.districts.model_dump(),
            "flood": scenario.flood and scenario.flood.model_dump(),
        }
    )
    hazard = map_keys | joins | _hazard_keys("hazard", scenario.hazard)
    whole = people_and_places | hazard | _hazard_keys("guidance.prior", scenario.guidance.prior)
    whole |= {"network.access_points": scenario.network.access_points.model_dump()}
    whole |= {"shading": scenario.network.shading}

    def assemble() -> Site:
        source = _remembered(map_keys, lambda: _load(scenario))
        with blamed_on(scenario, "map"):
            join = join_roads if joins["joins"] else Joined.unchanged
            joined = _remembered(map_keys | joins, lambda: join(source))
        assessed = _remembered(hazard, lambda: _assess(scenario, joined))
        site = _remembered(people_and_places, lambda: _settle(scenario, joined))
        with recorded() as messages:
            access_points = places.access_points(scenario, source, site.refuges.xy(site.roadmap))
            prior = prior_of(scenario, joined, joined.probabilities(assessed.hazard.p))
            walls = places.walls(scenario, source) if scenario.network.shading else None
        return replace(
            site,
            hazard=assessed.hazard,
            prior=prior,
            walls=walls,
            access_points=access_points,
            inputs=dict(_hashes(whole)),
            messages=(*assessed.messages, *site.messages, *messages),
        )

    return _remembered(whole, assemble)


@dataclass(frozen=True, eq=False)
class _Assessed:
    hazard: RoadHazard
    messages: list[Message]


def _hazard_keys(key: str, hazard: Hazard) -> dict[str, Any]:
    fills_blanks = "unmatched" in hazard.model_fields_set
    return {
        key: hazard.model_dump(exclude={"sight"}),
        f"{key} fills blanks": fills_blanks,
        f"{key} code": class_hash(str(hazard.model)),
    }


def _assess(scenario: Scenario, joined: Joined) -> _Assessed:
    with recorded() as messages:
        return _Assessed(hazard_of(scenario, joined), messages)


def _load(scenario: Scenario) -> RoadMap:
    with blamed_on(scenario, "map"):
        options = MapOptions(**scenario.map.model_dump(exclude={"source"}))
        return load_map(scenario.map.source, options)


def _settle(scenario: Scenario, joined: Joined) -> Site:
    """Everything but the hazard and the radios."""
    source, evacuees = joined.source, scenario.evacuees
    people_tally, refuge_tally = Tally(), Tally(of_refuges=True)
    with recorded() as messages:
        listed = places.resolve(scenario, source, "refuges", scenario.refuges, refuge_tally)
        refuges, entrances, areas, towers = place_refuges(joined, listed)
        homes, weights = places.people(scenario, joined, people_tally)
        starts, count = None, evacuees.count
        if count is None or evacuees.nodes is not None:
            # A zone has a home every few metres, and most of them may get nobody.
            used, home = np.unique(places.everybody(scenario, weights), return_inverse=True)
            homes, starts = homes.take(used), home.astype(np.int32)
            weights, count = np.bincount(starts).astype(float), len(starts)
        if (room := refuges.capacity.sum()) < count:
            log.warning("The refuges have capacity %s for %s people.", f"{room:,.0f}", f"{count:,}")
        water, districts = None, places.districts(scenario, source, homes, weights)
        if scenario.flood:
            from sim.experiment.inputs.flood import water_of

            water = water_of(scenario, joined.roadmap, homes, refuges.xy, refuges.names, towers)
    return Site(
        joined=joined,
        hazard=RoadHazard(np.zeros(source.roads)),
        prior=np.zeros(joined.roadmap.roads),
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
        water=water,
        districts=districts,
        people_tally=people_tally,
        refuge_tally=refuge_tally,
        merged_refuges=len(listed.xy) - refuges.positions.size,
        messages=tuple(messages),
    )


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
    if not path.is_file() or path.stat().st_size < _LARGE_FILE_BYTES:
        return sha256(path)
    stats = [file.stat() for file in with_sidecars(path)]
    return _hash_once(path, *((s.st_size, s.st_mtime_ns, s.st_ctime_ns) for s in stats))


@functools.lru_cache(maxsize=32)
def _hash_once(path: Path, *_stamps: tuple[int, ...]) -> str:
    return sha256(path)
