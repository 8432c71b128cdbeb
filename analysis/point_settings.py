"""The scenario keys that findings rest on, at each sweep point."""

from __future__ import annotations

import itertools
from typing import Any, NamedTuple

from analysis.results import Results


class PointSettings(NamedTuple):
    """What one sweep point assumes."""

    reachable: bool  # people are drawn, and only where they can reach a refuge
    hazard_model: str | None  # None where the scenario lists the blocked roads
    sight: str | float
    mode: str
    inference: str


def point_settings(results: Results) -> list[PointSettings]:
    """The settings of each sweep point, in the order of the summary's rows."""
    given = results.manifest["given"]
    keys = list(results.swept)
    settings = []
    for values in itertools.product(*(given["sweep"][key] for key in keys)):
        sections = {
            name: dict(given.get(name, {}))
            for name in ("evacuees", "hazard", "network", "guidance")
        }
        # A swept section replaces the whole section, and a swept key within it comes after.
        for key, value in sorted(zip(keys, values, strict=True), key=lambda pair: len(pair[0])):
            section, _, name = key.partition(".")
            if section in sections:
                sections[section] = sections[section] | {name: value} if name else value or {}
        settings.append(_with_defaults(sections, "cut_off_share" not in results.measures))
    return settings


def _with_defaults(sections: dict[str, dict[str, Any]], first_release: bool) -> PointSettings:
    """The defaults are the scenario's. (`analysis` may not import them from `sim`.)"""
    people, hazard = sections["evacuees"], sections["hazard"]
    drawn = not people.get("nodes") and people.get("count", not people.get("file"))
    placed = people.get("file") or people.get("spread") == "floor_area"
    start = people.get("start", "anywhere" if placed and not first_release else "reachable")
    implied = "file" if hazard.get("file") else "attribute" if "attribute" in hazard else None
    model = hazard.get("model", implied or "road_class")
    return PointSettings(
        reachable=bool(drawn) and start == "reachable",
        hazard_model=model if hazard.get("blocked") is None else None,
        sight=hazard.get("sight", "junction"),
        mode=sections["network"].get("mode", "infra+mobile"),
        inference=sections["guidance"].get("inference", "trajectory"),
    )
