"""Runs a study into its results folder: only the runs that the folder lacks."""

from __future__ import annotations

import logging
import shlex
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from sim.core.errors import InputError
from sim.core.files import write_whole
from sim.experiment.batch import Batch, Progress
from sim.experiment.plan import Plan, plan_study
from sim.experiment.stopping import StoppingRule
from sim.experiment.storage.folder import FAILURES, SCENARIO, STORE, claim, publish, write_scenario
from sim.experiment.storage.manifest import describe
from sim.experiment.storage.maps import store_maps
from sim.experiment.storage.tables import write_tables
from sim.experiment.workers.job import Failure, Job, Simulate, Workers
from sim.experiment.workers.start import start_workers
from sim.scenario import Scenario
from sim.scenario.documents import spell_value, value_at
from sim.scenario.keys import parse_key

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Tally:
    """How a study went."""

    runs: int  # in its tables
    computed: int  # this time; the others were stored before
    failed: int
    failures: list[str]  # the first of them, each with the command that repeats it


def run_study(
    scenario: Scenario,
    folder: Path,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    only_replication: int | None = None,
    progress: Progress = lambda done, total: None,
    simulate: Simulate | None = None,
) -> Tally:
    """Compute what is missing, and write the tables of exactly the runs that were asked for."""
    if workers is not None and (workers < 1 or scheduler):
        cause = "a scheduler has its own workers" if scheduler else f"workers cannot be {workers}"
        raise InputError(cause, "Leave the number of workers out.")
    plan = plan_study(scenario)
    manifest = describe(plan)
    job = _job(plan, simulate)
    with claim(folder, manifest, overwrite=overwrite) as store:
        replications = range(scenario.replications)
        if only_replication is not None:
            replications = range(only_replication, only_replication + 1)
        batch = Batch(job, store, replications)
        if batch.done:
            log.info("%s of %s runs are already stored.", f"{batch.done:,}", f"{batch.total:,}")
        stops = scenario.until and only_replication is None
        rule = StoppingRule(scenario, job.ids, store) if stops else None
        with closing(
            start_workers(job, batch.missing, batch.total, folder / STORE, workers, scheduler)
        ) as started:
            progress(batch.done, batch.total)
            replications = _compute(batch, started, progress, rule)
        progress(batch.total, batch.total)

        contents = write_tables(folder, store, plan.points, plan.ids, replications)
        failed = len(replications) * len(plan.points) - contents.runs
        failures = _record_failures(folder, plan, batch.failures, replications)
        if not contents.runs:
            if not (folder / "runs.csv").exists():
                write_scenario(folder, manifest)
            return Tally(0, 0, failed, failures)
        for point, maps in zip(manifest["points"], store_maps(folder, plan.sites), strict=True):
            point |= maps
        manifest |= {
            "complete": True,
            "first_replication": replications.start,
            "replications": len(replications),
            "failed_runs": failed,
            "tables": list(contents.tables),
        }
        publish(folder, manifest)
        if (others := len(store) - contents.runs) > 0 and not rule:
            log.info(
                "The tables hold the runs that were asked for. The folder keeps %s more, "
                "which come back without computing when they are asked for.",
                f"{others:,}",
            )
        return Tally(contents.runs, batch.computed, failed, failures)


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
        log.warning(
            "The interval of %s is still too wide after %d replications. Raise `replications`.",
            rule.target.measure,
            rule.seen,
        )
    return batch.replications


def _record_failures(
    folder: Path, plan: Plan, failures: list[Failure], replications: range
) -> list[str]:
    failures = sorted(failure for failure in failures if failure.replication in replications)
    notices = [_notice(folder, plan, failure) for failure in failures]
    if failures:
        texts = (f"{n}\n{f.traceback}\n" for n, f in zip(notices, failures, strict=True))
        write_whole(folder / FAILURES, "".join(texts).encode(errors="backslashreplace"))
    else:
        (folder / FAILURES).unlink(missing_ok=True)
    return notices


def _notice(folder: Path, plan: Plan, failure: Failure) -> str:
    name = list(dict.fromkeys(plan.ids))[failure.point]
    point = plan.points[plan.ids.index(name)]
    dump = point.scenario.model_dump(mode="json", exclude_unset=True)
    command = ["evacsim", "run", str(folder / SCENARIO)]
    for key in sorted(point.values, key=len):
        command += ["--set", f"{key}={spell_value(value_at(dump, parse_key(key)))}"]
    command += ["--only-replication", str(failure.replication)]
    command += ["--out", f"{folder.resolve()}-alone", "--overwrite", "--no-report"]
    where = "".join(f", {key}={value}" for key, value in point.values.items())
    return (
        f"Replication {failure.replication}{where} failed: {failure.message}\n"
        f"  To repeat it alone: {shlex.join(command)}"
    )
