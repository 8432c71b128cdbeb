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

    With `out` the results are kept in that folder, and a second call computes only what is new.
    Without it they last as long as the returned object. A failed run is logged as a warning and
    left out; if every run fails, that is a `RuntimeError`.

    `overwrite` replaces the folder's results. `mix_engines` allows adding to runs that another
    version of evacsim or of its libraries computed.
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
    except BaseException:
        if out is None:
            shutil.rmtree(folder, ignore_errors=True)
        raise
    if out is None:
        weakref.finalize(results, shutil.rmtree, folder, ignore_errors=True)
    return results
