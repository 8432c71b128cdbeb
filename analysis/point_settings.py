"""The scenario keys that findings rest on, at each sweep point."""

from __future__ import annotations

import itertools
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from analysis.results import Results, Where, place_of_point

Keys = dict[str, Any]

_IMPLIED_MODELS = {
    "damage_ratio": "tokyo",
    "file": "file",
    "buildings": "buildings",
    "shaking": "buildings",
    "attribute": "attribute",
}


class PointSettings(NamedTuple):
    """What one sweep point assumes."""

    reachable: bool  # people are drawn, and only where they can reach a refuge
    hazard_model: str
    sight: str | float
    mode: str
    inference: str
    damage: str  # `drawn` from the model, `listed`, `observed`, or `none` at a scale of 0
    shaking: bool
    prior: str  # `exact`, `none`, or a hazard model
    agreement: float
    people: str  # `file`, `nodes`, `floor_area` or `uniform`
    delayed: bool  # whether anybody waits before setting off
    central_refuge: bool  # whether one is `at: centre`
    deadline: float | None
    flood: bool
    forecast: bool


def point_settings(results: Results) -> list[PointSettings]:
    """The settings of each sweep point, in the order of the summary's rows."""
    given, first_release = results.manifest["given"], "cut_off_share" not in results.measures
    keys = list(results.swept)
    settings = []
    for values in itertools.product(*(given["sweep"][key] for key in keys)):
        scenario = given
        # A swept section replaces the whole section, and a swept key within it comes after.
        for key, value in sorted(zip(keys, values, strict=True), key=lambda pair: len(pair[0])):
            scenario = _replaced(scenario, key.split("."), value)
        settings.append(_with_defaults(scenario, first_release))
    return settings


def settings_at(results: Results, where: Where) -> PointSettings:
    return point_settings(results)[place_of_point(results, where)]


def _replaced(data: Any, key: Sequence[str], value: Any) -> Any:
    if not key:
        return value
    if key[0].isdigit():
        items, place = [*data] if isinstance(data, list) else [], int(key[0])
        items += [{}] * (place + 1 - len(items))
        items[place] = _replaced(items[place], key[1:], value)
        return items
    data = data if isinstance(data, dict) else {}
    return data | {key[0]: _replaced(data.get(key[0]), key[1:], value)}


def _with_defaults(scenario: Keys, first_release: bool) -> PointSettings:
    """The defaults are the scenario's. (`analysis` may not import them from `sim`.)"""
    people, hazard, network, guidance = (
        scenario.get(name) or {} for name in ("evacuees", "hazard", "network", "guidance")
    )
    drawn = not people.get("nodes") and people.get("count", not people.get("file"))
    source = next((k for k in ("file", "nodes") if people.get(k)), people.get("spread", "uniform"))
    placed = source in ("file", "floor_area")
    start = people.get("start", "anywhere" if placed and not first_release else "reachable")
    prior = guidance.get("prior") or {}
    return PointSettings(
        reachable=bool(drawn) and start == "reachable",
        hazard_model=_model(hazard),
        sight=hazard.get("sight", "junction"),
        mode=network.get("mode", "infra+mobile"),
        inference=guidance.get("inference", "trajectory"),
        damage=_damage(hazard),
        shaking=bool(hazard.get("shaking")),
        prior=_prior_model(prior),
        agreement=prior.get("agreement", 1),
        people=source,
        delayed=any(part.get("start_delay") for part in [people, *(people.get("groups") or [])]),
        central_refuge=any(
            refuge.get("at") == "centre" for refuge in scenario.get("refuges") or [{"at": "centre"}]
        ),
        deadline=scenario.get("deadline"),
        flood=bool(scenario.get("flood")),
        forecast=bool(scenario.get("flood") and guidance.get("forecast")),
    )


def _model(hazard: Keys) -> str:
    implied = (model for key, model in _IMPLIED_MODELS.items() if hazard.get(key) is not None)
    # A user's class is known by its file's name, without the folders.
    return re.split(r"[/\\]", hazard.get("model") or next(implied, "road_class"))[-1]


def _prior_model(prior: Keys) -> str:
    own = {"agreement", "fragility_seed"} if "agreement" in prior else set()
    return _model(prior) if prior.keys() - own else "exact"


def _damage(hazard: Keys) -> str:
    if hazard.get("observed"):
        return "observed"
    if hazard.get("blocked") is not None:
        return "listed"
    return "drawn" if hazard.get("scale", 1) else "none"
