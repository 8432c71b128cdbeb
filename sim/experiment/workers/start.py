"""Chooses the workers for a job: this process, a local pool or a cluster."""

from __future__ import annotations

from dataclasses import replace

from sim.core.processes import usable_cores
from sim.core.user_classes import pack_script_classes, script_names
from sim.experiment.workers.job import Job, Scheduler, Workers
from sim.experiment.workers.local import InProcess, LocalWorkers

# A run of this many evacuees has a process of its own, which Ctrl-C can end at once. In this one
# it would wait for a kernel to return, and then for the run's memory to be freed.
_LARGE = 50_000


def start_workers(
    job: Job, missing: int, total: int, count: int | None, scheduler: Scheduler | None
) -> Workers:
    """Workers for a job of `total` runs, of which `missing` have yet to be computed."""
    count = count or usable_cores()
    alone = not scheduler and (count == 1 or total == 1)
    if not missing or (alone and all(site.evacuee_count < _LARGE for _, site in job.points)):
        return InProcess(job)
    settings = [scenario.model_dump(exclude_unset=True) for scenario, _ in job.points]
    if alone and any(script_names(settings)):  # such a class may not be able to leave this process
        return InProcess(job)
    job = replace(job, script_classes=pack_script_classes(settings))
    if scheduler:
        from sim.experiment.workers.cluster import Cluster

        return Cluster(job, scheduler)
    return LocalWorkers(job, min(count, missing))
