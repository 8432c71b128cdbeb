"""The measured gains, and the sentences that say what they mean and what they rest on."""

from __future__ import annotations

from typing import Any

from sim.advice.gains import gain_of
from sim.advice.request import Baseline, Request
from sim.advice.screening.sketch import time_limit
from sim.advice.trials import MEASURES, Measures
from sim.experiment.inputs.site import Site
from sim.scenario import Scenario

_WORDS = {
    "roads": ("Reinforce", "road"),
    "refuges": ("Add", "refuge"),
    "access_points": ("Add", "access point"),
}
_EVERYBODY = (
    "People start anywhere, also where they are cut off. The scenario's `start: reachable` would "
    "leave out the very people whom the advice saves, so `start: anywhere` is used in its place."
)


def gains(scenario: Scenario, aim: str, measures: Measures, sizes: list[int]) -> dict[str, Any]:
    """The part of advice.json that was measured. The measures have a row for each size."""

    def told(name: str, row: int) -> dict[str, Any]:
        mean, low, high = gain_of(measures, name, row)
        # Neither time nor encounters count as a gain if people pay for it.
        people = gain_of(measures, "safe", row)
        fair = (people.mean if name == "time_s" else people.high) >= 0
        return {"gain": mean, "interval": [low, high], "measurable": low > 0 and fair}

    def at(row: int) -> dict[str, Any]:
        return {name: told(name, row) for name in ("safe", "time_s", "encounters")}

    def means(row: int) -> dict[str, float]:
        return {name: round(float(measures[name][row].mean()), 6) for name in MEASURES}

    return {
        "aim": aim,
        **told(aim, -1),
        "gains": at(-1),
        "before": means(0),
        "after": means(-1),
        "curve": [
            {"n": size, **told(aim, row), "gains": at(row)} for row, size in enumerate(sizes)
        ],
        "deadline_s": scenario.deadline,
        "time_limit_s": time_limit(scenario),
    }


def answer(advice: dict[str, Any]) -> list[str]:
    """The first sentence is the advice. The others give its gain."""
    (verb, noun), count = _WORDS[advice["kind"]], len(advice["items"])
    if not count:
        return ["Nothing helps measurably.", _why_nothing(advice, noun), _as_it_is(advice)]
    things, gain = f"{count} {noun}{'s' * (count > 1)}", advice["gains"]
    if advice["cost"] is not None:
        things += f", at a cost of {_number(advice['cost'])}"
    if advice["measurable"]:
        said = [f"{verb} {things}."]
    elif advice["aim"] == "safe" and gain["time_s"]["measurable"]:
        said = [
            f"{verb} {things}, to save time. The gain in people {_safe(advice)} is not measurable."
        ]
    else:
        said = [
            "Nothing helps measurably.",
            f"The best that was found is to {verb.lower()} {things}, but its gain is not "
            "measurable: it cannot be told from chance. More replications may settle that.",
        ]
    people = f"Of {advice['evacuees']:,} people, the number {_safe(advice)}"
    subjects = (
        {"encounters": "The number of encounters with blockages"} if advice["aim"] != "safe" else {}
    )
    subjects |= {"safe": people, "time_s": "The mean time to safety, over everybody,"}
    said += [_change(advice, name, subject) for name, subject in subjects.items()]
    if gain["safe"]["interval"][1] < 0:
        said.append("Do not follow this advice: it leaves measurably fewer people safe.")
    if count < advice["asked"]:
        within = " within the budget" if advice["budget"] else ""
        said.append(f"You asked for {advice['asked']}, but no more were found to help{within}.")
    return said


def changes_to(baseline: Baseline) -> list[str]:
    """How the scenario that is advised differs from the one that the user gave."""
    said = [_EVERYBODY] if baseline.counts_everybody else []
    if baseline.point:
        point = ", ".join(f"{key}={value}" for key, value in baseline.point.items())
        said.insert(0, f"The advice is for one point of the sweep: {point}. --set chooses another.")
    return said


def scenario_heading(baseline: Baseline, key: str) -> list[str]:
    lines = [f"The scenario with the advice in `{key}`, in metres and seconds. Edit a copy."]
    if baseline.point:
        lines.append("It is the point of the sweep that the advice is for.")
    if baseline.counts_everybody:
        lines.append(
            "It has `evacuees.start: anywhere`. Set that in any scenario you compare it with."
        )
    return lines


def assumptions(baseline: Baseline, site: Site, request: Request) -> list[str]:
    scenario, kind = baseline.scenario, request.kind
    hazard, is_fixed = scenario.hazard, site.hazard.fixed is not None
    is_drawn = not is_fixed or bool(scenario.aftershocks)
    assumed = hazard.model == "buildings" and hazard.shaking is None
    facts = {
        "The damage is fixed, so the advice is for this one disaster. Another earthquake would "
        "block other roads.": is_fixed,
        "The hazard is illustrative (road_class): which roads are at risk is made up. Do not build "
        "on this advice without your town's own hazard.": is_drawn and hazard.model == "road_class",
        "The hazard rests on an assumed collapse rate (hazard.collapse). Ask again with other "
        "rates, and see whether the advice stays the same.": is_drawn and assumed,
        "By construction, debris never blocks a reinforced road, in an aftershock either. Parallel "
        "roads between the same two nodes are reinforced together.": kind == "roads",
        "Reinforcing a road does not help against a closure or a flood.": kind == "roads"
        and bool(scenario.closures or scenario.flood),
        "By construction, phones know each road's exact chance of being blocked.": (
            scenario.guidance.prior.model == "exact" and is_drawn
        ),
        "Phones do not know which roads are reinforced (guidance.prior).": kind == "roads"
        and scenario.guidance.prior.model != "exact",
        "By construction, a blockage is seen from the end of its road, so nobody walks up to it "
        "(sight: junction).": hazard.sight == "junction",
        "Everybody knows of a new refuge. It is a point on the road, and the earthquake leaves it "
        "standing.": kind == "refuges",
        "A new refuge has an access point, as the others do.": kind == "refuges"
        and scenario.network.mode == "infra+mobile"
        and scenario.network.access_points.at_refuges,
        "A new access point has the same backhaul and outage as the others.": kind
        == "access_points",
        "Any junction counted as a place to build. List the real sites with --candidates.": (
            kind != "roads" and request.candidates is None
        ),
        "Costs are metres of road.": request.budget is not None and request.candidates is None,
    }
    return [*changes_to(baseline), *(fact for fact, holds in facts.items() if holds)]


def _why_nothing(advice: dict[str, Any], noun: str) -> str:
    if not advice["search"]["candidates"]:
        return (
            "No candidate is left." if noun != "road" else "Debris blocks none of the candidates."
        )
    if not advice["search"]["samples"]:
        return "The budget pays for none of the candidates."
    return f"No {noun} that was tried did better than leaving the town as it is."


def _as_it_is(advice: dict[str, Any]) -> str:
    safe = _number(advice["before"]["safe"])
    return f"As it is, {safe} of {advice['evacuees']:,} people are {_safe(advice)}."


def _safe(advice: dict[str, Any]) -> str:
    return "safe" if advice["deadline_s"] is None else "safe in time"


def _change(advice: dict[str, Any], name: str, subject: str) -> str:
    unit, gain = " s" * (name == "time_s"), advice["gains"][name]
    before, after = (f"{_number(advice[when][name])}{unit}" for when in ("before", "after"))
    if gain["interval"] == [0, 0]:
        return f"{subject} stays {before}: no replication shows a difference."
    low, high = map(_number, gain["interval"])
    doubt = "" if gain["measurable"] else ", which is not measurable"
    return (
        f"{subject} goes from {before} to {after}: a gain of {_number(gain['gain'])}{unit} "
        f"(95% interval {low} to {high}){doubt}."
    )


def _number(value: float) -> str:
    decimals = 1 if abs(value) >= 100 else 2 if abs(value) >= 0.01 else 6
    return f"{value:,.{decimals}f}".rstrip("0").rstrip(".")
