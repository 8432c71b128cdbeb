"""Gives workers the runs that are missing from a store, and stores their results."""

from __future__ import annotations

import logging
import math
from collections import Counter, deque
from collections.abc import Callable, Iterator

from sim.experiment.storage.store import Store
from sim.experiment.workers.job import Failure, Job, Outcome, StudyError, Task, Workers

log = logging.getLogger(__name__)

# A task's results are held in memory together, and are lost together if the study is stopped.
MAX_TASK_POINTS = 256
MAX_TASK_EVACUEES = 200_000
MAX_DEATHS_IN_A_ROW = 8
MAX_FAILURES_KEPT = 1000

Progress = Callable[[int, int], None]  # runs done, runs in all


class Batch:
    """The runs of some replications that have yet to be computed."""

    def __init__(self, job: Job, store: Store, replications: range) -> None:
        self.job = job
        self.store = store
        self.replications = replications
        self.total = len(replications) * len(job.ids)
        self.missing = sum(len(self._missing_points(number)) for number in replications)
        self.done = self.total - self.missing
        self.computed = 0
        self.failures: list[Failure] = []
        self._unfinished: Counter[int] = Counter()  # tasks, by replication
        self._waiting: deque[Task] = deque()
        self._deaths: Counter[Task] = Counter()
        self._deaths_in_a_row = 0

    def run(self, workers: Workers, progress: Progress) -> Iterator[int]:
        """Compute the runs. Yields the replications in order, as each becomes complete."""
        unplanned, running = self.replications.start, 0
        for replication in self.replications:
            while replication >= unplanned or replication in self._unfinished:
                # A task in reserve for each worker keeps it busy while its last one is stored.
                if running >= 2 * workers.count():
                    pass
                elif self._waiting:
                    workers.submit(self._waiting.popleft())
                    running += 1
                    continue
                elif unplanned < self.replications.stop:
                    self._plan(unplanned, workers.count())
                    unplanned += 1
                    continue
                self._receive(*workers.next_finished(), workers.count())
                running -= 1
                progress(self.done, self.total)
            yield replication

    def _missing_points(self, replication: int) -> list[int]:
        stored = self.store.points(replication)
        return [point for point, name in enumerate(self.job.ids) if name not in stored]

    def _plan(self, replication: int, workers: int) -> None:
        """Cut a replication into tasks: few, as its points share work, but one for each worker."""
        points = self._missing_points(replication)
        evacuees = sum(self.job.points[point][1].evacuee_count for point in points)
        pieces = max(
            math.ceil(len(points) / MAX_TASK_POINTS),
            math.ceil(evacuees / MAX_TASK_EVACUEES),
            workers * len(points) // max(self.missing, 1),
        )
        pieces = min(pieces, len(points))
        for piece in range(pieces):
            start, stop = piece * len(points) // pieces, (piece + 1) * len(points) // pieces
            self._queue(Task(replication, tuple(points[start:stop])))

    def _queue(self, task: Task) -> None:
        self._waiting.append(task)
        self._unfinished[task.replication] += 1

    def _receive(self, task: Task, outcome: Outcome | None, workers: int) -> None:
        if outcome is None:
            self._retry_after_death(task, workers)
        else:
            self._deaths_in_a_row = 0
            if outcome.finished:
                names = [self.job.ids[point] for point in outcome.finished]
                self.store.add(task.replication, names, outcome.packed_runs)
            self.computed += len(outcome.finished)
            self._count_done(task, outcome.failures)
        self._unfinished[task.replication] -= 1
        if not self._unfinished[task.replication]:
            del self._unfinished[task.replication]

    def _count_done(self, task: Task, failures: list[Failure]) -> None:
        self.done += len(task.points)
        self.failures += failures[: MAX_FAILURES_KEPT - len(self.failures)]

    def _retry_after_death(self, task: Task, workers: int) -> None:
        """Queue the task again. The second time, split it to find the run that kills workers."""
        self._deaths[task] += 1
        self._deaths_in_a_row += 1
        if self._deaths_in_a_row >= MAX_DEATHS_IN_A_ROW + 2 * workers:
            raise StudyError(
                "the workers keep dying, most likely for lack of memory. Try fewer workers."
            )
        if self._deaths[task] == 1 and len(task.points) > 1:
            log.warning("A worker died in replication %d, which is run again.", task.replication)
        if self._deaths[task] == 1:
            self._queue(task)
        elif len(task.points) > 1:
            for point in task.points:
                self._queue(Task(task.replication, (point,)))
        else:
            message = "its worker died twice, perhaps for lack of memory"
            self._count_done(task, [Failure(task.replication, task.points[0], message, "")])
