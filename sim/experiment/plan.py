"""A study made ready to run: its sweep points, their sites, and what identifies each."""

from __future__ import annotations

import hashlib
import json
import logging
import math
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field
from operator import attrgetter
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

from sim.core.files import file_hash
from sim.core.messages import Message, recorded
from sim.core.user_classes import class_hash
from sim.experiment.inputs.account import account_of
from sim.experiment.inputs.prepared import prepare_inputs
from sim.experiment.inputs.site import Site, prepare_site
from sim.scenario import Scenario, SweepPoint, sweep_points
from sim.scenario.documents import Key, dotted, value_at
from sim.scenario.keys import parse_key
from sim.scenario.sweeps import STUDY_KEYS

log = logging.getLogger(__name__)

# The keys that can name a user's class, as `file.py:Class` or `module:Class`.
CODE_KEYS = (
    "network.router",
    "guidance.selector",
    "guidance.prior.model",
    "hazard.model",
    "evacuees.behaviour",
    "observers",
)

# What was said about the inputs that are not a site's own. They are cached, so it is said once.
_messages: WeakKeyDictionary[Site, dict[str, list[Message]]] = WeakKeyDictionary()


@dataclass
class FileHashes:
    """The SHA-256 of each file that has been asked for, by its path."""

    known: dict[str, str] = field(default_factory=dict)

    def of(self, path: Path) -> str:
        if str(path) not in self.known:
            members = sorted(p for p in path.rglob("*") if p.is_file()) if path.is_dir() else [path]
            digests = [file_hash(member) for member in members]
            self.known[str(path)] = digests[0] if len(digests) == 1 else fingerprint(digests, 64)
        return self.known[str(path)]


@dataclass(frozen=True)
class Plan:
    """A study whose inputs have all been read and checked."""

    scenario: Scenario
    points: list[SweepPoint]
    sites: list[Site]
    # Equal ids give equal runs, whatever else is swept and wherever the input files are kept.
    ids: list[str]
    settings: dict[str, Any]  # of the scenario itself
    inputs: dict[str, str]  # SHA-256 by file

    def accounts(self) -> list[dict[str, Any]]:
        """The different accounts of the inputs, each with the numbers of its sweep points."""
        accounts: dict[str, dict[str, Any]] = {}
        for number, (point, site) in enumerate(zip(self.points, self.sites, strict=True)):
            account = account_of(site, _messages_about(point.scenario, site))
            same = accounts.setdefault(json.dumps(account), account | {"points": []})
            same["points"].append(number)
        return list(accounts.values())


def plan_study(scenario: Scenario) -> Plan:
    """Read and check every input, so that bad input is found before anything is written."""
    points = sweep_points(scenario)
    sites = [site_for(point.scenario) for point in points]
    hashes = FileHashes()
    ids = [point_id(p.scenario, site, hashes) for p, site in zip(points, sites, strict=True)]
    inputs: dict[str, str] = {}
    for point, site in zip(points, sites, strict=True):
        inputs |= inputs_of(point.scenario, site) | _module_hashes(point.scenario)
    inputs = hashes.known | inputs
    return Plan(scenario, points, sites, ids, settings_of(scenario, hashes), inputs)


def site_for(scenario: Scenario) -> Site:
    """The scenario's site, after checking the other places and classes that its runs need."""
    site = prepare_site(scenario)
    with recorded() as messages:
        prepare_inputs(scenario, site)
        _warn_of_idle_keys(scenario, site)
    _messages_about(scenario, site).extend(messages)
    return site


def _warn_of_idle_keys(scenario: Scenario, site: Site) -> None:
    said = {message.text for message in _messages_about(scenario, site)}
    doubts = []
    if site.water and (last := max(site.water.times, default=0)) > scenario.duration:
        doubts.append(
            f"The water rises until {last:g} s, but a run ends at {scenario.duration:g} s, and "
            "nobody is caught after that. Raise `duration`."
        )
    if (scenario.deadline or 0) > scenario.duration:
        doubts.append("A run ends before the `deadline`, so too few are safe. Raise `duration`.")
    if scenario.guidance.forecast and not site.water:
        doubts.append("guidance.forecast has no effect without a `flood`.")
    if scenario.crowds != "weidmann" and not scenario.congestion:
        doubts.append("`crowds` has no effect without `congestion: true`.")
    for doubt in doubts:
        if doubt not in said:
            log.warning("%s", doubt)


def _messages_about(scenario: Scenario, site: Site) -> list[Message]:
    times = scenario.duration, scenario.deadline
    settings = times, scenario.guidance.forecast, scenario.crowds, scenario.congestion
    key = repr((scenario.closures, scenario.response, settings))
    return _messages.setdefault(site, {}).setdefault(key, [])


def point_id(scenario: Scenario, site: Site, hashes: FileHashes) -> str:
    inputs = {*site.inputs.values(), *_module_hashes(scenario).values()}
    return fingerprint([settings_of(scenario, hashes), sorted(inputs)])


def user_code(scenario: Scenario) -> list[str]:
    """The Python files and modules, other than evacsim's own, that a run would import."""
    sources = [name.rpartition(":")[0] for name in _class_names(scenario)]
    return [s for s in sources if s.endswith(".py") or (s and not s.startswith("sim."))]


def _class_names(scenario: Scenario) -> Iterator[str]:
    for key in CODE_KEYS:
        value = attrgetter(key)(scenario)
        yield from map(str, value if isinstance(value, tuple) else [value])


def inputs_of(scenario: Scenario, site: Site) -> dict[str, str]:
    """The hashes of a site's files, by their paths or bundled names in place of their keys."""
    dump = scenario.model_dump()
    keys = {key: parse_key("map.source" if key == "map" else key) for key in site.inputs}
    return {str(value_at(dump, keys[key]) or key): digest for key, digest in site.inputs.items()}


def settings_of(scenario: Scenario, hashes: FileHashes) -> dict[str, Any]:
    """All that a run depends on, by dotted key. A file is represented by its content's hash."""
    dump = scenario.model_dump(exclude=set(STUDY_KEYS))
    return {dotted(key): _plain(value, hashes) for key, value in _leaves(dump, ())}


def fingerprint(data: Any, digits: int = 16) -> str:
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()[:digits]


def _module_hashes(scenario: Scenario) -> dict[str, str]:
    """A user's modules are inputs too, and so are the classes of the script that runs."""
    hashes = {
        f"the class {name.partition(':')[2]}": class_hash(name)
        for name in _class_names(scenario)
        if name.startswith("__main__:")
    }
    for name in user_code(scenario):
        file = getattr(sys.modules.get(name), "__file__", None)
        if file and name != "__main__" and Path(file).is_file():
            hashes[f"the module {name}"] = file_hash(Path(file))
    return hashes


def _leaves(data: Any, key: Key) -> Iterator[tuple[Key, Any]]:
    if isinstance(data, dict) and data:
        for name, value in data.items():
            yield from _leaves(value, (*key, name))
    elif isinstance(data, list | tuple) and any(isinstance(item, dict) for item in data):
        for index, value in enumerate(data):
            yield from _leaves(value, (*key, index))
    else:
        yield key, data


def _plain(value: Any, hashes: FileHashes) -> Any:
    if isinstance(value, Path):
        return {"sha256": hashes.of(value)}
    if isinstance(value, list | tuple):
        return [_plain(item, hashes) for item in value]
    if isinstance(value, dict):
        return {name: _plain(item, hashes) for name, item in value.items()}
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    return value if isinstance(value, bool | int | float | str | None) else str(value)
