"""Finds what helps most, measures its gain on fresh replications, and writes it down."""

from __future__ import annotations

import logging
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from sim.advice import findings, folder
from sim.advice.candidates.base import Candidates, Limits
from sim.advice.candidates.places import access_point_candidates, refuge_candidates
from sim.advice.candidates.roads import RoadCandidates, road_candidates
from sim.advice.choosing import RUN_OVERHEAD, choose
from sim.advice.request import Request, baseline_of, changed
from sim.advice.trials import Computers, run_trials
from sim.core.errors import InputError
from sim.core.messages import recorded
from sim.experiment.inputs.site import Site
from sim.experiment.plan import Plan, fingerprint, plan_study
from sim.experiment.storage.maps import store_maps
from sim.experiment.storage.versions import engine_id, source_hash, versions
from sim.roads.files import sha256
from sim.scenario import Scenario
from sim.scenario.loading import scenario_name

log = logging.getLogger(__name__)

FORMAT = 1
MEASURING_WORK = 800_000  # in evacuees, over all runs
FEWEST_REPLICATIONS = 20
CURVE_POINTS, FEWEST_CURVE_POINTS = 10, 3

_HERE = Computers()


def advise(
    scenario: Scenario,
    request: Request,
    out: Path,
    *,
    replications: int | None = None,
    computers: Computers = _HERE,
    overwrite: bool = False,
) -> dict[str, Any]:
    """Write advice.json and scenario.yaml into a folder, and return what the first holds.

    `replications` are those that measure the gain. Runs that the folder has are not repeated.
    """
    if replications is not None and replications < 2:
        raise InputError("an interval needs at least 2 replications", "Ask for more.")
    baseline = baseline_of(scenario, request)
    scenario, plan = baseline.scenario, plan_study(baseline.scenario)
    site, question = plan.sites[0], _question(plan, request)
    for sentence in findings.changes_to(baseline):
        log.info("%s", sentence)
    with recorded() as messages:
        candidates = _candidates(scenario, site, request)
    with folder.open_work(out, question, overwrite=overwrite) as work:
        limits = Limits(request.count, candidates.cost, request.budget)
        chosen = choose(scenario, site, candidates, limits, work, computers)
        order = chosen.order
        replications, sizes = _extent(scenario, site, len(order), replications)
        log.info("Measuring the gain on %s fresh replications.", f"{replications:,}")
        steps = [order[:size] for size in sizes]
        measures = run_trials(
            scenario, site, candidates, steps, replications, work / "gain", computers
        )

        items = [candidates.describe(number) | _cost(candidates, number) for number in order]
        advice: dict[str, Any] = {"format": FORMAT, "program": "evacsim", "kind": request.kind}
        if isinstance(candidates, RoadCandidates):
            advice["roads"] = candidates.end_nodes(order)
        else:
            advice["places"] = items
        advice |= findings.gains(scenario, candidates.aim, measures, sizes)
        advice |= {
            "asked": request.count,
            "budget": request.budget,
            "cost": _total([item["cost"] for item in items]),
            "name": scenario_name(scenario),
            "sweep_point": {key: "inf" if v == np.inf else v for key, v in baseline.point.items()},
            "evacuees": site.evacuee_count,
            "damage_is_fixed": site.hazard.fixed is not None,
            "replications": replications,
            "search": {"candidates": len(candidates)} | asdict(chosen),
            "items": items,
        }
        del advice["search"]["order"]
        account = plan.accounts()[0]
        for message in messages:
            account["warnings" if message.is_warning else "notes"].append(message.text)
        maps = store_maps(work, [site])[0]
        advice |= {
            "answer": findings.answer(advice),
            "rests_on": findings.assumptions(baseline, site, request),
            "warnings": list(dict.fromkeys(account["warnings"])),
            "notes": list(dict.fromkeys(account["notes"])),
            "maps": {kind: f"{folder.WORK}/{question}/{name}" for kind, name in maps.items()},
            "question": question,
            "version": versions()["evacsim"],
        }
        advised = changed(scenario, {candidates.key: candidates.value(order)} if order else {})
        folder.publish(out, advice, advised, findings.scenario_heading(baseline, candidates.key))
    return advice


def _candidates(scenario: Scenario, site: Site, request: Request) -> Candidates:
    if request.kind == "roads":
        needs_costs = request.budget is not None
        return road_candidates(scenario, site, request.candidates, needs_costs=needs_costs)
    find = refuge_candidates if request.kind == "refuges" else access_point_candidates
    return find(scenario, site, request)


def _question(plan: Plan, request: Request) -> str:
    """A name for all that the choice depends on."""
    file = request.candidates
    asked = vars(request) | {
        "candidates": file and [sha256(file.file), file.model_dump(mode="json", exclude={"file"})]
    }
    code = engine_id(versions()), source_hash(Path(__file__).parent)
    return fingerprint([plan.ids, asked, code])


def _extent(
    scenario: Scenario, site: Site, count: int, replications: int | None
) -> tuple[int, list[int]]:
    """The fresh replications, and the numbers of candidates at which the curve is measured."""
    runs = MEASURING_WORK // (site.evacuee_count + RUN_OVERHEAD)
    points = int(np.clip(runs // FEWEST_REPLICATIONS - 1, FEWEST_CURVE_POINTS, CURVE_POINTS))
    sizes = np.arange(1, count + 1) if count <= points else np.geomspace(1, count, points)
    distinct = sorted({0, *np.rint(sizes).astype(int).tolist()})
    usual = max(min(scenario.replications, runs // len(distinct)), FEWEST_REPLICATIONS)
    return replications or usual, distinct


def _cost(candidates: Candidates, number: int) -> dict[str, float | None]:
    cost = float(candidates.cost[number])
    return {"cost": None if np.isnan(cost) else cost}


def _total(costs: list[float | None]) -> float | None:
    return None if None in costs or not costs else sum(filter(None, costs), 0.0)
