"""Full, paired simulations of some choices. Each batch of them is a study with one swept key."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from weakref import WeakKeyDictionary

import numpy as np

from sim.advice.candidates.base import Candidates
from sim.advice.request import changed
from sim.advice.screening.sketch import time_limit
from sim.core.arrays import Floats
from sim.core.errors import InputError
from sim.experiment.batch import Progress
from sim.experiment.inputs.site import Site
from sim.experiment.replication import RunFailure, RunResult, run_replication
from sim.experiment.study import run_study
from sim.experiment.workers.job import Scheduler, StudyError
from sim.scenario import Scenario

OUTCOMES = ("arrived", "stranded", "unfinished", "caught")
MEASURES = ("safe", "time_s", "encounters", *OUTCOMES)

Points = Sequence[tuple[Scenario, Site]]
Measures = dict[str, Floats]  # each with a row for a choice, and a column for a replication

_reordered: WeakKeyDictionary[Site, Site] = WeakKeyDictionary()


@dataclass(frozen=True)
class Computers:
    """Where runs are computed, and who is told how far they have come."""

    workers: int | None = None
    scheduler: Scheduler | None = None
    new_progress: Callable[[], Progress] = lambda: lambda done, total: None

    def __post_init__(self) -> None:
        if self.workers is not None and self.scheduler:
            raise InputError("a scheduler has its own workers", "Leave the number of workers out.")


def run_trials(
    scenario: Scenario,
    site: Site,
    candidates: Candidates,
    choices: Sequence[Sequence[int]],
    replications: int,
    folder: Path,
    computers: Computers,
) -> Measures:
    """Simulate the choices, or read those runs that the folder has."""
    import pandas as pd

    values = [candidates.value(choice) for choice in choices]
    rows = [values.index(value) for value in values]  # candidates may overlap
    distinct, row = np.unique(rows, return_inverse=True)
    sweep = {candidates.key: [values[first] for first in distinct]}
    study = changed(scenario, {"sweep": sweep, "replications": replications, "until": None})
    summary = run_study(
        study,
        folder,
        workers=computers.workers,
        scheduler=computers.scheduler,
        progress=computers.new_progress(),
        simulate=_Simulate(site.refuges.size),
    )
    if summary.failed:
        raise StudyError(
            f"{summary.failed:,} of {summary.asked:,} runs failed, and are listed in "
            f"{folder / 'failures.txt'}. {summary.failures[0]}\n"
        )
    runs = pd.read_csv(folder / "runs.csv", usecols=MEASURES)
    return {name: runs[name].to_numpy(float).reshape(replications, -1).T[row] for name in MEASURES}


@dataclass(frozen=True)
class _Simulate:
    """The simulator, with the advice's own measures in place of a run's tables."""

    refuges: int  # before any are added

    def __call__(self, points: Points, replication: int) -> list[RunResult | RunFailure]:
        paired = [(_with_deadline(own), self._paired(own, site)) for own, site in points]
        results = zip(points, run_replication(paired, replication), strict=True)
        return [
            result if isinstance(result, RunFailure) else _summed_up(scenario, result)
            for (scenario, _), result in results
        ]

    def _paired(self, scenario: Scenario, site: Site) -> Site:
        """Put the access points of new refuges last, as outage and backhaul are drawn by place."""
        own, added = scenario.network.access_points, site.refuges.size - self.refuges
        if not (added and own.at_refuges and own.places):
            return site
        if site not in _reordered:
            new = np.prod(own.grid or 0) + self.refuges + np.arange(added)
            order = np.append(np.delete(np.arange(len(site.access_points)), new), new)
            _reordered[site] = replace(site, access_points=site.access_points[order])
        return _reordered[site]


def _with_deadline(scenario: Scenario) -> Scenario:
    """A deadline changes no run. With one, a run says who is in a refuge that stays open."""
    return scenario.model_copy(update={"deadline": time_limit(scenario)})


def _summed_up(scenario: Scenario, run: RunResult) -> RunResult:
    """`time_s` is a mean over everybody, in which whoever is not safe takes the whole time."""
    measures, people, limit = run.measures, run.tables["evacuees"], time_limit(scenario)
    safe = people["safe_in_time"]
    kept = {name: measures[name] for name in ("encounters", *OUTCOMES)}
    time_s = float(np.where(safe, people["time_s"], limit).mean())
    return RunResult({"safe": int(safe.sum()), "time_s": time_s, **kept}, {})
