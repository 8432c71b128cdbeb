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
from sim.experiment.workers.job import StudyError
from sim.scenario import Scenario

log = logging.getLogger(__name__)


def run(
    scenario: Scenario,
    out: str | PathLike[str] | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
) -> Results:
    """Run a study on all cores, and return its tables.

    With `out` the results are kept in that folder, and a second call computes only what is new.
    Without it they last as long as the returned object. A failed run is logged as a warning and
    left out; if every run fails, that is a `RuntimeError`.
    """
    if not isinstance(scenario, Scenario):
        raise TypeError("run() takes a Scenario: use sim.run(sim.load_scenario(path))")
    folder = Path(tempfile.mkdtemp(prefix="evacsim-") if out is None else out)
    try:
        tally = run_study(
            scenario, folder, workers=workers, scheduler=scheduler, overwrite=overwrite
        )
        if not tally.runs:
            raise StudyError(f"every run failed. {tally.failures[0]}")
        if tally.failed:
            log.warning("%d runs failed. The first: %s", tally.failed, tally.failures[0])
        results = load_results(folder)
    except BaseException:
        if out is None:
            shutil.rmtree(folder, ignore_errors=True)
        raise
    if out is None:
        weakref.finalize(results, shutil.rmtree, folder, ignore_errors=True)
    return results
