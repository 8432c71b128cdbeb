"""Chooses the workers for a job: this process, a local pool or a cluster."""

from __future__ import annotations

from pathlib import Path

from sim.experiment.workers.job import Job, Workers
from sim.experiment.workers.pool import InProcess, Pool, usable_cores


def start_workers(
    job: Job, missing: int, total: int, scratch: Path, count: int | None, scheduler: str | None
) -> Workers:
    """Workers for a job of `total` runs, of which `missing` have yet to be computed."""
    if scheduler and missing:
        from sim.experiment.workers.cluster import Cluster

        return Cluster(job, scheduler)
    count = count or usable_cores()
    if count == 1 or total == 1 or not missing:
        return InProcess(job)
    return Pool(job, min(count, missing), scratch / "compiler.lock")
