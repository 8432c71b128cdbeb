"""What the findings rest on that is made up, or true by construction."""

from __future__ import annotations

import re
from typing import NamedTuple

from analysis import wording
from analysis.point_settings import PointSettings, point_settings
from analysis.results import Results

_STATUSES = ILLUSTRATIVE, ASSUMED, OWN = "illustrative", "assumed", "your data"

_MADE_UP = "made-up"  # how the names of the bundled files that are made up begin


class Basis(NamedTuple):
    """Where one input comes from."""

    subject: str
    status: str
    text: str


# By model: its status, how a sentence on the hazard goes on, and what it is.
_HAZARDS = {
    "road_class": (
        ILLUSTRATIVE,
        "is illustrative (road_class)",
        "Made-up rates for each class of road (road_class).",
    ),
    "buildings": (
        ASSUMED,
        "rests on an assumed collapse rate (hazard.collapse)",
        "Debris from buildings, all with one chance of collapse (hazard.collapse).",
    ),
    "shaking": (
        ASSUMED,
        "rests on fragility curves and a debris model that may not fit these buildings "
        "(hazard.shaking)",
        "Debris from buildings that collapse by your shaking, and by fragility curves.",
    ),
    "tokyo": (
        ASSUMED,
        "rests on a formula that was made for Tokyo's streets (model: tokyo)",
        "Tokyo's formula, from each road's width and your share of damaged buildings.",
    ),
    "file": (OWN, "", "The probabilities in your file."),
    "attribute": (OWN, "", "The probabilities on your map's roads."),
    "class": (ASSUMED, "", "The probabilities that your own class gives (hazard.model)."),
    "observed": (OWN, "", "The damage that was observed, the same in every replication."),
    "listed": (ASSUMED, "", "The roads that the scenario lists, the same in every replication."),
    "none": (ASSUMED, "", "Debris blocks no road (hazard.scale is 0)."),
}
_PEOPLE = {
    "file": (OWN, "They start where your file says."),
    "nodes": (ASSUMED, "They start at the nodes that the scenario lists."),
    "floor_area": (ASSUMED, "They are spread by the floor area of the buildings, with no census."),
    "uniform": (ILLUSTRATIVE, "They start at random junctions, with no census."),
}


def sentences(results: Results) -> list[str]:
    """What is true by construction, and what follows from fixed damage or an inexact prior."""
    points = point_settings(results)
    said = []
    if any(point.damage == "observed" for point in points):
        said.append(
            "The damage is that of one observed disaster (hazard.observed). The intervals do not "
            "cover how another could differ, nor damage that the survey missed."
        )
    if inexact := not all(map(_is_exact, points)):
        some = "At some sweep points, phones" if any(map(_is_exact, points)) else "Phones"
        said.append(f"{some} do not know the true chances of blockage (guidance.prior).")
    phones = "phones with an exact prior" if inexact else "phones"
    facts = {
        f"{phones} know each road's exact chance of being blocked": any(
            _is_exact(point) and point.damage == "drawn" for point in points
        ),
        "phones with the forecast know exactly when the water comes (forecast: true)": any(
            point.forecast for point in points
        ),
        "an encounter costs no walk up to the blockage (sight: junction)": any(
            point.sight == "junction" for point in points
        ),
        "people who follow an all-knowing phone have no encounters (mode: ideal)": any(
            point.mode == "ideal" for point in points
        ),
        "inference has a precision of 1 (inference: direct)": any(
            point.inference == "direct" for point in points
        ),
    }
    if true := [fact for fact, holds in facts.items() if holds]:
        said.append(f"By construction, {'; '.join(true)}.")
    return said


def illustrative(results: Results) -> str:
    """The inputs that keep the study from being a forecast, in sentences; empty if none do."""
    points, said = point_settings(results), []
    if files := _made_up_files(results):
        said.append(f"Some inputs are made up: {wording.listed(files)}.")
    kinds = {_hazard_kind(point) for point in points}
    if hazards := [text for kind, (_, text, _) in _HAZARDS.items() if text and kind in kinds]:
        said.append(f"The hazard {' or '.join(hazards)}.")
    if any(point.people == "uniform" for point in points):
        said.append("People start at random junctions.")
    if not said:
        return ""
    return " ".join(
        [*said, "Use these results to compare options, not as a forecast for the town."]
    )


def bases(results: Results) -> list[Basis]:
    """Where each input comes from. An input has several rows if sweep points differ in it."""
    files = _made_up_files(results)
    rows = [Basis("File", ILLUSTRATIVE, f"{name} is made up.") for name in files]
    wave = any("wave" in name for name in files)
    found = {row for point in set(point_settings(results)) for row in _bases(point, wave)}
    return sorted([*rows, *found], key=lambda row: (_STATUSES.index(row.status), row))


def _bases(point: PointSettings, made_up_wave: bool) -> list[Basis]:
    status, _, text = _HAZARDS[_hazard_kind(point)]
    rows = [Basis("Blocked roads", status, text), Basis("People", *_PEOPLE[point.people])]
    if point.flood and not made_up_wave:
        rows.append(Basis("Flood", OWN, "Your rasters. Only the water's first coming counts."))
    if point.central_refuge:
        rows.append(Basis("Refuges", ILLUSTRATIVE, "One is simply the map's centre (at: centre)."))
    else:
        rows.append(Basis("Refuges", ASSUMED, "Those that the scenario names, all undamaged."))
    start = "after the scenario's delays" if point.delayed else "at once"
    rows.append(Basis("Behaviour", ASSUMED, f"Everybody evacuates on foot, and sets off {start}."))
    return [*rows, Basis("Phones", ASSUMED, _belief(point))]


def _belief(point: PointSettings) -> str:
    if point.prior == "none":
        return "They know nothing of which roads are risky (prior: none)."
    model = point.hazard_model if point.prior == "exact" else point.prior
    if point.agreement < 1:
        return f"They have the probabilities of {model}, partly shuffled (prior.agreement)."
    if _is_exact(point) and point.damage in ("drawn", "none"):
        return "They know each road's true chance of being blocked."
    return f"They believe the probabilities of {model}, which are not the true ones."


def _is_exact(point: PointSettings) -> bool:
    return point.prior == "exact" and point.agreement == 1


def _hazard_kind(point: PointSettings) -> str:
    if point.damage != "drawn":
        return point.damage
    if ":" in point.hazard_model:
        return "class"
    return "shaking" if point.shaking else point.hazard_model


def _made_up_files(results: Results) -> list[str]:
    names = {re.split(r"[/\\]", path)[-1] for path in results.manifest["inputs"]}
    return sorted(name for name in names if name.startswith(_MADE_UP))
