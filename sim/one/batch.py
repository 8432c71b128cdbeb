"""The runs of one command: all are checked first, then spread over the cores."""

from __future__ import annotations

import logging
import os
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from sim.core.errors import InputError
from sim.core.processes import Pool, WorkerError
from sim.one.plan import Plan, make_plan
from sim.one.settings.ignored import ignored_keys
from sim.one.settings.language import Settings, load_entries
from sim.one.settings.properties import Entry
from sim.one.settings.support import refuse_unsupported
from sim.one.simulate import simulate

log = logging.getLogger(__name__)

_PROGRESS_EVERY_S = 30.0


class Finished(NamedTuple):
    """A run that has written its reports."""

    run: int  # counted from 1
    name: str
    reports: list[Path]
    seconds: float


class _Task(NamedTuple):
    entries: Mapping[str, Entry]
    run: int
    reports: list[Path]


def run_batch(
    files: Sequence[Path],
    runs: range = range(1, 2),
    workers: int = 1,
    *,
    skip_unsupported_reports: bool = False,
) -> Iterator[Finished]:
    """Do these runs, counted from 1, and yield each as it ends."""
    entries = load_entries(files)
    every_run = (Settings(entries, run - 1) for run in runs)
    for warning in refuse_unsupported(every_run, skip_unsupported_reports):
        log.warning("%s", warning)
    if workers == 1 or len(runs) == 1:
        tasks, plan = _check(entries, runs)
        yield from [_run(tasks[0], plan)] if len(tasks) == 1 else map(_run, tasks)
        return
    # The workers import their libraries while the runs are checked.
    with closing(Pool(_run, min(workers, len(runs)))) as pool:
        tasks, _ = _check(entries, runs)
        for task in tasks:
            pool.submit(task)
        for _task in tasks:
            task, finished = pool.next_finished()
            if finished is None:
                cause = f"the worker of run {task.run} died, perhaps for lack of memory"
                raise WorkerError(f"{cause}. Try fewer workers.")
            yield finished


def _check(entries: Mapping[str, Entry], runs: range) -> tuple[list[_Task], Plan]:
    tasks: list[_Task] = []
    warnings: dict[str, None] = {}
    asked: set[str] = set()
    inputs: set[Path] = set()
    for run in runs:
        settings = Settings(entries, run - 1)
        plan = make_plan(settings)
        tasks.append(_Task(entries, run, [report.file.path for report in plan.reports]))
        warnings |= settings.warnings
        asked |= settings.asked
        inputs |= settings.inputs
    _check_outputs(tasks, inputs)
    if _rename_duplicates(tasks):
        warnings[
            "Several runs have one report name. The last keeps it, and the others get their number,"
            " as in .run1.txt. To name them yourself, put %%a.key%% in Scenario.name."
        ] = None
    for warning in [*ignored_keys(entries, asked), *warnings]:
        log.warning("%s", warning)
    return tasks, plan


def _check_outputs(tasks: list[_Task], inputs: set[Path]) -> None:
    remedy = "Give each report an `output` of its own, or leave `output` out."
    read = {os.path.realpath(path) for path in inputs}
    for task in tasks:
        written = set()
        for path in task.reports:
            if "\0" in str(path) or os.path.isdir(path):  # noqa: PTH112 (Path's may raise)
                raise InputError("a report cannot have this name", remedy, path)
            real = os.path.realpath(path)
            if real in read:
                raise InputError("a report would overwrite this input", remedy, path)
            if real in written:
                raise InputError("two reports of one run would be written here", remedy, path)
            written.add(real)


def _rename_duplicates(tasks: list[_Task]) -> bool:
    """Rename the reports that a later run would overwrite. Returns whether there were any."""
    taken: set[Path] = set()
    renamed = False
    for task in reversed(tasks):
        for place, path in enumerate(task.reports):
            if path in taken:
                task.reports[place] = path.with_name(f"{path.stem}.run{task.run}{path.suffix}")
                renamed = True
            taken.add(path)
    return renamed


def _run(task: _Task, plan: Plan | None = None) -> Finished:
    start = logged_at = time.perf_counter()
    plan = plan or make_plan(Settings(task.entries, task.run - 1))
    for report, path in zip(plan.reports, task.reports, strict=True):
        report.file.path = path

    def progress(share: float) -> None:
        nonlocal logged_at
        if time.perf_counter() > logged_at + _PROGRESS_EVERY_S:
            logged_at = time.perf_counter()
            log.info("Run %d: %.0f%%", task.run, 100 * share)

    simulate(plan, progress)
    return Finished(task.run, plan.name, task.reports, time.perf_counter() - start)
