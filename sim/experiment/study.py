"""Runs a study into its results folder: only the runs that the folder lacks."""

from __future__ import annotations

import json
import logging
import re
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sim.core import platforms
from sim.core.errors import InputError
from sim.core.processes import usable_cores
from sim.experiment.batch import Batch, Progress
from sim.experiment.plan import Plan, plan_study
from sim.experiment.stopping import StoppingRule
from sim.experiment.storage.folder import ResultsFolder, open_folder
from sim.experiment.workers.job import Failure, Job, Scheduler, Simulate, Workers
from sim.experiment.workers.memory import workers_that_fit
from sim.experiment.workers.start import start_workers
from sim.scenario import Scenario
from sim.scenario.documents import spell_value, value_at
from sim.scenario.keys import parse_key

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class StudySummary:
    """How many runs a study has, and which of them failed."""

    asked: int
    runs: int  # in its new tables; 0 if it wrote none
    computed: int  # this time; the others were stored before
    failed: int
    failures: list[str]  # the first of them, each with the command that repeats it


def run_study(
    scenario: Scenario,
    folder: Path,
    *,
    workers: int | None = None,
    scheduler: Scheduler | None = None,
    overwrite: bool = False,
    mix_engines: bool = False,
    only_replication: int | None = None,
    progress: Progress = lambda done, total: None,
    simulate: Simulate | None = None,
) -> StudySummary:
    """Compute what is missing, and write the tables of exactly the runs that were asked for."""
    if workers is not None and (workers < 1 or scheduler):
        cause = "a scheduler has its own workers" if scheduler else f"workers cannot be {workers}"
        raise InputError(cause, "Leave the number of workers out.")
    replications = range(scenario.replications)
    if only_replication is not None:
        replications = range(only_replication, only_replication + 1)
    plan = plan_study(scenario)
    if not scheduler:
        wanted = min(workers or usable_cores(), len(replications) * len(plan.points))
        workers = workers_that_fit([point.scenario for point in plan.points], plan.sites, wanted)
    with open_folder(
        folder, plan, replications, overwrite=overwrite, mix_engines=mix_engines
    ) as results:
        job, store = _job(results.plan, simulate), results.store
        batch = Batch(job, store, replications)
        if batch.done:
            log.info("%s of %s runs are already stored.", f"{batch.done:,}", f"{batch.total:,}")
        stops = scenario.until and only_replication is None
        rule = StoppingRule(scenario, job, store) if stops else None
        with closing(start_workers(job, batch.missing, batch.total, workers, scheduler)) as started:
            results.begin()
            progress(batch.done, batch.total)
            replications = _compute(batch, started, progress, rule)
        progress(batch.total, batch.total)

        summary = _finish(results, batch, replications)
        if summary.runs and (others := len(store) - summary.runs) > 0 and not rule:
            log.info(
                "The tables hold the runs that were asked for. The folder keeps %s more, "
                "which need no computing if they are asked for later.",
                f"{others:,}",
            )
        return summary


def _job(plan: Plan, simulate: Simulate | None) -> Job:
    # Two points can be one scenario, as when one swept key overrides another.
    pairs = zip(plan.points, plan.sites, strict=True)
    distinct = dict(zip(plan.ids, ((point.scenario, site) for point, site in pairs), strict=True))
    return Job(list(distinct), list(distinct.values()), simulate)


def _compute(
    batch: Batch, workers: Workers, progress: Progress, rule: StoppingRule | None
) -> range:
    """Run the batch, and give the replications that belong in the tables."""
    for replication in batch.run(workers, progress):
        if rule and rule.is_met_after(replication):
            log.info(
                "The interval of %s is narrow enough after %d replications.",
                rule.target.measure,
                rule.seen,
            )
            return range(batch.replications.start, replication + 1)
    if rule:
        log.warning("%s", rule.shortfall())
    return batch.replications


def _finish(results: ResultsFolder, batch: Batch, replications: range) -> StudySummary:
    """Write the new tables, unless they would be empty or failures would make them lose runs."""
    plan = results.plan
    runs = sum(sum(map(results.store.points(r).__contains__, plan.ids)) for r in replications)
    asked = len(replications) * len(plan.ids)
    failures = sorted(failure for failure in batch.failures if failure.replication in replications)
    no_tables = failures and (not runs or results.would_lose_runs())
    scenario = results.failed_scenario if no_tables else results.scenario
    notices = [_failure_notice(scenario, plan, failure) for failure in failures]
    text = "".join(f"{n}\n{f.traceback}\n" for n, f in zip(notices, failures, strict=True))
    if no_tables:
        results.record_failures(text)
        return StudySummary(asked, 0, batch.computed, asked - runs, notices)
    results.publish(replications, text)
    return StudySummary(asked, runs, batch.computed, asked - runs, notices)


def _failure_notice(scenario: Path, plan: Plan, failure: Failure) -> str:
    name = list(dict.fromkeys(plan.ids))[failure.point]
    point = plan.points[plan.ids.index(name)]
    dump = point.scenario.model_dump(mode="json", exclude_unset=True)
    command = ["evacsim", "run", str(scenario)]
    for key in sorted(point.values, key=len):
        command += ["--set", f"{key}={_spell_for_terminal(value_at(dump, parse_key(key)))}"]
    command += ["--only-replication", str(failure.replication)]
    command += ["--out", f"{scenario.parent.resolve()}-alone", "--overwrite", "--no-report"]
    where = "".join(f", {key}={value}" for key, value in point.values.items())
    return (
        f"Replication {failure.replication}{where} failed: {failure.message}\n"
        f"  To repeat it alone: {platforms.command_line(*command)}"
    )


def _spell_for_terminal(value: Any) -> str:
    """Windows' shells disagree on double quotes in an argument, so it gets YAML's single ones."""

    def in_single_quotes(string: re.Match[str]) -> str:
        return "'{}'".format(json.loads(string[0]).replace("'", "''"))

    text = spell_value(value)
    return re.sub(r'"(?:[^"\\]|\\.)*"', in_single_quotes, text) if platforms.WINDOWS else text
