"""Chooses among the candidates: a screen lists the best few, and the simulator decides."""

from __future__ import annotations

import hashlib
import json
import logging
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from sim.advice.candidates.base import Candidates, Choice, Limits
from sim.advice.candidates.places import PlaceCandidates, RefugeCandidates
from sim.advice.candidates.roads import RoadCandidates
from sim.advice.gains import best_row
from sim.advice.request import changed
from sim.advice.screening.access_points import AccessPointScreen
from sim.advice.screening.refuges import RefugeScreen
from sim.advice.screening.roads import RoadScreen
from sim.advice.screening.screen import FEWEST_SAMPLES, Screen
from sim.advice.screening.sketch import Sketch
from sim.advice.search import Search
from sim.advice.trials import Computers, run_trials
from sim.core.files import write_whole
from sim.experiment.inputs.site import Site
from sim.roads.positions import Positions
from sim.scenario import Scenario

log = logging.getLogger(__name__)

# The work of a run is counted in evacuees, with so many more for setting it up.
RUN_OVERHEAD = 30
CONFIRMING_WORK = 200_000
MOST_SIMULATED = 250
FINALISTS, FEWEST_FINALISTS = 6, 3
FEWEST_REPLICATIONS, REPLICATIONS_OF_FIXED_DAMAGE = 5, 8


@dataclass(frozen=True)
class Chosen:
    """The advice, and how it was found."""

    order: list[int]  # candidates, the most useful first
    samples: int = 0  # of damage, in the screen
    simulated: int = 0  # choices, besides doing nothing
    replications: int = 0  # of each
    exhaustive: bool = True  # whether those were all the choices that there are


def choose(
    scenario: Scenario,
    site: Site,
    candidates: Candidates,
    limits: Limits,
    work: Path,
    computers: Computers,
) -> Chosen:
    """It runs on a seed of its own, so the scenario's replications take no part in it."""
    if not any(limits.allow((number,)) for number in range(len(candidates))):
        return Chosen([])
    digest = hashlib.sha256(f"{scenario.seed}/advice".encode()).digest()
    scenario = changed(scenario, {"seed": int.from_bytes(digest[:6], "little")})
    log.info("Screening %s candidate(s).", f"{len(candidates):,}")
    screen = _screen(scenario, site, candidates)
    search, runs = Search(screen, limits), CONFIRMING_WORK // (site.evacuee_count + RUN_OVERHEAD)
    is_fixed = len(screen.samples.distinct) == 1 and site.starts is not None
    wanted = REPLICATIONS_OF_FIXED_DAMAGE if is_fixed else FEWEST_SAMPLES
    choices = every = limits.all_choices(
        min(MOST_SIMULATED, max(runs // wanted, FEWEST_FINALISTS + 1))
    )
    if choices is None:
        count = int(np.clip(runs // wanted, FEWEST_FINALISTS, FINALISTS))
        # Of equals the first wins, so nothing is advised that adds nothing.
        choices = [(), *sorted(_shortlist(search, count, work / "shortlist.json"), key=len)]
    if limits.budget:
        choices.sort(key=lambda choice: (len(choice), limits.cost[list(choice)].sum()))
    replications = int(np.clip(runs // len(choices), FEWEST_REPLICATIONS, wanted))
    log.info("Simulating %d choice(s), on %d replications.", len(choices) - 1, replications)
    measures = run_trials(
        scenario, site, candidates, choices, replications, work / "choice", computers
    )
    luck = [screen.luck(choice, replications) for choice in choices]
    order = search.in_order(choices[best_row(measures, candidates.aim, luck)])
    samples = len(screen.samples.of_replication)
    return Chosen(order, samples, len(choices) - 1, replications, every is not None)


def _screen(scenario: Scenario, site: Site, candidates: Candidates) -> Screen:
    if isinstance(candidates, RoadCandidates):
        return RoadScreen(Sketch(scenario, site, Positions.at_junctions([])), candidates)
    assert isinstance(candidates, PlaceCandidates)
    sketch = Sketch(scenario, site, candidates.positions)
    if isinstance(candidates, RefugeCandidates):
        return RefugeScreen(sketch, candidates)
    return AccessPointScreen(scenario, sketch, candidates.places.xy, site.access_points)


def _shortlist(search: Search, count: int, path: Path) -> list[Choice]:
    """The list that an earlier command stored, or else a new one."""
    try:
        return [tuple(choice) for choice in json.loads(path.read_bytes())]
    except (FileNotFoundError, ValueError):
        choices = search.shortlist(count)
    write_whole(path, json.dumps(choices).encode())
    return choices
