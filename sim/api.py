"""Runs a study from Python."""

from __future__ import annotations

import logging
import shutil
import tempfile
import weakref
from os import PathLike
from pathlib import Path

from analysis.results import Results, load_results
from sim.experiment.study import run_study
from sim.experiment.workers.job import Scheduler, StudyError
from sim.one.movement.custom import MovementModel as MovementModel
from sim.one.reports import Report as Report
from sim.scenario import Scenario
from sim.scenario.objects import keep_with_results

log = logging.getLogger(__name__)


def run(
    scenario: Scenario,
    out: str | PathLike[str] | None = None,
    *,
    workers: int | None = None,
    scheduler: Scheduler | None = None,
    overwrite: bool = False,
    mix_engines: bool = False,
) -> Results:
    """Run a study on all cores, and return its tables.

    A run that fails is logged as a warning and left out.

    Args:
        scenario: The study.
        out: A folder for the results. A second call then computes only what is new. Without it,
            the results last as long as the returned object.
        workers: How many processes to use; by default one for each core.
        scheduler: The address of a Dask scheduler, or a Dask `Client`.
        overwrite: Replace the results that the folder holds.
        mix_engines: Allow adding to runs that another version of evacsim or of its libraries
            computed.

    Returns:
        The tables. Nothing is drawn: see `analysis.write_report`.

    Raises:
        InputError: If an input cannot be used.
        RuntimeError: If every run fails, or the study cannot go on.
        PermissionError: If another program has one of the tables open.
    """
    if not isinstance(scenario, Scenario):
        raise TypeError("run() takes a Scenario: use sim.run(sim.load_scenario(path))")
    folder = Path(tempfile.mkdtemp(prefix="evacsim-") if out is None else out)
    try:
        summary = run_study(
            scenario,
            folder,
            workers=workers,
            scheduler=scheduler,
            overwrite=overwrite,
            mix_engines=mix_engines,
        )
        if not summary.runs:
            raise StudyError(f"runs failed, so there are no new tables. {summary.failures[0]}")
        if summary.failed:
            log.warning("%d runs failed. The first: %s", summary.failed, summary.failures[0])
        results = load_results(folder)
        keep_with_results(results.manifest["inputs"], folder)
    except BaseException:
        if out is None:
            shutil.rmtree(folder, ignore_errors=True)
        raise
    if out is None:
        weakref.finalize(results, shutil.rmtree, folder, ignore_errors=True)
    return results
