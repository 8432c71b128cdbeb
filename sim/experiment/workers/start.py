"""Chooses the workers for a job: this process, a local pool or a cluster."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from sim.core.processes import usable_cores
from sim.core.user_classes import pack_script_classes
from sim.experiment.workers.job import Job, Scheduler, Workers
from sim.experiment.workers.local import InProcess, LocalWorkers


def start_workers(
    job: Job,
    missing: int,
    total: int,
    scratch: Path,
    count: int | None,
    scheduler: Scheduler | None,
) -> Workers:
    """Workers for a job of `total` runs, of which `missing` have yet to be computed.

    Nothing is written to the folder `scratch` before a task is submitted.
    """
    count = count or usable_cores()
    if not missing or (not scheduler and (count == 1 or total == 1)):
        return InProcess(job)
    settings = [scenario.model_dump(exclude_unset=True) for scenario, _ in job.points]
    job = replace(job, script_classes=pack_script_classes(settings))
    if scheduler:
        from sim.experiment.workers.cluster import Cluster

        return Cluster(job, scheduler)
    return LocalWorkers(job, min(count, missing), scratch / "compiler.lock")
