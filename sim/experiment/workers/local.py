"""Workers on this machine: this process alone, or a pool of processes."""

from __future__ import annotations

import contextlib
from collections import deque
from pathlib import Path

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
    """Several worker processes. Only one of them at a time compiles kernels."""

    def __init__(self, job: Job, size: int, compile_lock: Path) -> None:
        self._compile_lock = compile_lock.resolve()
        self._pool = Pool(_RunInWorker(job, self._compile_lock), size)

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
        with contextlib.suppress(OSError):
            self._compile_lock.unlink()


class _RunInWorker:
    def __init__(self, job: Job, compile_lock: Path) -> None:
        self.job, self.compile_lock = job, compile_lock

    def __call__(self, task: Task) -> Outcome:
        # Imported here, so that a process that only coordinates does without Numba.
        from sim.experiment.workers.compile_turn import compiling_in_turn

        return compiling_in_turn(lambda: self.job.run(task), self.compile_lock)
