"""The runs of one command: all are checked first, then spread over the cores."""

from __future__ import annotations

import itertools
import logging
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, ProcessPoolExecutor, wait
from pathlib import Path
from typing import NamedTuple

from sim.core.errors import InputError
from sim.one.plan import Plan, make_plan
from sim.one.settings.ignored import ignored_keys
from sim.one.settings.language import Settings, load_entries
from sim.one.settings.properties import Entry
from sim.one.simulate import simulate

log = logging.getLogger(__name__)

_PROGRESS_EVERY = 30.0  # seconds


class Finished(NamedTuple):
    run: int  # counted from 1
    name: str
    reports: list[Path]
    seconds: float


class _Task(NamedTuple):
    entries: Mapping[str, Entry]
    run: int
    reports: list[Path]


def run_batch(
    files: Sequence[Path], runs: range = range(1, 2), workers: int = 1
) -> Iterator[Finished]:
    """Do these runs, counted from 1, and yield each as it ends."""
    tasks, plan = _check(load_entries(files), runs)
    if len(tasks) == 1:
        yield _run(tasks[0], plan)
    elif workers == 1:
        yield from map(_run, tasks)
    else:
        yield from _in_parallel(tasks, min(workers, len(tasks)))


def _check(entries: Mapping[str, Entry], runs: range) -> tuple[list[_Task], Plan]:
    tasks: list[_Task] = []
    warnings: dict[str, None] = {}
    asked: set[str] = set()
    inputs: set[Path] = set()
    for run in runs:
        settings = Settings(entries, run - 1)
        plan = make_plan(settings)
        tasks.append(_Task(entries, run, [report.path for report in plan.reports]))
        warnings |= settings.warnings
        asked |= settings.asked
        inputs |= settings.inputs
    _check_outputs(tasks, inputs)
    if _keep_apart(tasks):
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


def _keep_apart(tasks: list[_Task]) -> bool:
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
    start = told = time.perf_counter()
    plan = plan or make_plan(Settings(task.entries, task.run - 1))
    for report, path in zip(plan.reports, task.reports, strict=True):
        report.path = path

    def progress(share: float) -> None:
        nonlocal told
        if time.perf_counter() > told + _PROGRESS_EVERY:
            told = time.perf_counter()
            log.info("Run %d: %.0f%%", task.run, 100 * share)

    simulate(plan, progress)
    return Finished(task.run, plan.name, task.reports, time.perf_counter() - start)


def _in_parallel(tasks: list[_Task], workers: int) -> Iterator[Finished]:
    # A forked worker inherits the imports and the files that were read for the check.
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    waiting = iter(tasks)
    with ProcessPoolExecutor(workers, context, _prepare_worker) as pool:
        # No more are queued than can run, so that an error or Ctrl-C ends the batch promptly.
        running = {pool.submit(_work, task) for task in itertools.islice(waiting, workers)}
        while running:
            done, running = wait(running, return_when=FIRST_COMPLETED)
            for future in done:
                yield future.result()
                running.update(pool.submit(_work, task) for task in itertools.islice(waiting, 1))


def _prepare_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _work(task: _Task) -> Finished:
    """Ctrl-C stops a run, which then removes its drafts. An idle worker is left to the pool."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        return _run(task)
    finally:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
