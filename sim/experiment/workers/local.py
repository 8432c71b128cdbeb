"""Workers on this machine: this process alone, or a pool of processes."""

from __future__ import annotations

from collections import deque

from sim.core.errors import InputError
from sim.core.processes import Pool, WorkerError
from sim.experiment.workers.job import Job, Outcome, StudyError, Task


class InProcess:
    """One worker: this process."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self._tasks: deque[Task] = deque()

    def count(self) -> int:
        return 1

    def submit(self, task: Task) -> None:
        self._tasks.append(task)

    def next_finished(self) -> tuple[Task, Outcome | None]:
        task = self._tasks.popleft()
        return task, self._job.run(task)

    def close(self) -> None:
        self._tasks.clear()


class LocalWorkers:
    """Several worker processes."""

    def __init__(self, job: Job, size: int) -> None:
        self._pool = Pool(job.run, size)

    def count(self) -> int:
        return self._pool.size

    def submit(self, task: Task) -> None:
        self._pool.submit(task)

    def next_finished(self) -> tuple[Task, Outcome | None]:
        try:
            return self._pool.next_finished()
        except (InputError, MemoryError):
            raise
        except WorkerError as error:
            raise StudyError(str(error)) from None
        except (Exception, SystemExit) as error:
            # loky gives the worker's traceback as the cause.
            raise StudyError(f"a worker could not go on: {error.__cause__ or error}") from None

    def close(self) -> None:
        self._pool.close()
