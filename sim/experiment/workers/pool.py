"""Workers on this machine.

They are plain subprocesses, not `multiprocessing`'s: those import the user's script again, take the
whole pool with them when one dies, and outlive a coordinator that is killed.
"""

from __future__ import annotations

import contextlib
import logging
import os
import pickle
import queue
import subprocess
import sys
import threading
from collections import deque
from pathlib import Path

from sim.experiment.workers.job import Job, Outcome, StudyError, Task

# Ctrl-C reaches the whole process group; it is the coordinator's to act on.
_START = (
    "import signal, sys; signal.signal(signal.SIGINT, signal.SIG_IGN); sys.path[:] = sys.argv[1:]; "
    "from sim.experiment.workers.worker import serve; serve()"
)
STARTED = b"evacsim worker started\n"  # before it comes whatever imports may print
_ONE_THREAD = dict.fromkeys(["OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"], "1")


def usable_cores() -> int:
    """The cores that this process may use, which a batch system or a container may limit."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    with contextlib.suppress(OSError, ValueError):
        quota, period = map(int, Path("/sys/fs/cgroup/cpu.max").read_text().split())
        cores = min(cores or 1, -(-quota // period))
    return cores or 1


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


class Pool:
    """Worker processes, each served by a thread that starts it again if it dies."""

    def __init__(self, job: Job, size: int, compile_lock: Path) -> None:
        self._compile_lock = compile_lock
        self._greeting = pickle.dumps((job, compile_lock.resolve()), pickle.HIGHEST_PROTOCOL)
        self._tasks: queue.SimpleQueue[Task | None] = queue.SimpleQueue()
        self._replies: queue.SimpleQueue[tuple[Task, object]] = queue.SimpleQueue()
        self._processes: list[subprocess.Popen[bytes]] = []
        self._starting = threading.Lock()
        self._closed = False
        self._told: set[str] = set()
        self._threads = [threading.Thread(target=self._serve, daemon=True) for _ in range(size)]
        for thread in self._threads:
            thread.start()

    def count(self) -> int:
        return len(self._threads)

    def submit(self, task: Task) -> None:
        self._tasks.put(task)

    def next_finished(self) -> tuple[Task, Outcome | None]:
        while True:
            try:
                task, reply = self._replies.get(timeout=0.5)  # a wait that Ctrl-C can end anywhere
            except queue.Empty:
                continue
            if isinstance(reply, Exception):
                raise reply
            if isinstance(reply, logging.LogRecord):
                self._tell_once(reply)
            elif reply is None or isinstance(reply, Outcome):
                return task, reply

    def close(self) -> None:
        with self._starting:
            self._closed = True
        for process in self._processes:
            process.kill()
        for _ in self._threads:
            self._tasks.put(None)
        for thread in self._threads:
            thread.join()
        self._compile_lock.unlink(missing_ok=True)

    def _tell_once(self, record: logging.LogRecord) -> None:
        if record.msg not in self._told:
            self._told.add(record.msg)
            logging.getLogger(record.name).log(record.levelno, "%s", record.msg)

    def _serve(self) -> None:
        while (task := self._tasks.get()) is not None:
            try:
                if (process := self._start()) is None:
                    return
            except OSError as error:
                self._replies.put((task, error))
                return
            with contextlib.suppress(OSError), process:
                stopped = self._converse(process, task)
                process.kill()
            if stopped:
                return

    def _start(self) -> subprocess.Popen[bytes] | None:
        with self._starting:
            if self._closed:
                return None
            command = [sys.executable, "-P", "-c", _START, *map(str, sys.path)]
            pipe, environment = subprocess.PIPE, _ONE_THREAD | os.environ
            self._processes.append(
                subprocess.Popen(command, stdin=pipe, stdout=pipe, env=environment)
            )
            return self._processes[-1]

    def _converse(self, process: subprocess.Popen[bytes], task: Task) -> bool:
        """Feed a worker tasks. True when there are no more, False when it has died."""
        assert process.stdin and process.stdout
        started = any(line.endswith(STARTED) for line in process.stdout)
        # Unless a signal ended it, a worker that never spoke would fail the same way again.
        if not started and process.wait() >= 0:
            cause = "a worker could not start; see its error above, or use one worker."
            self._replies.put((task, StudyError(cause)))
            return True
        try:
            pickle.dump(self._greeting, process.stdin)
            while True:
                pickle.dump(pickle.dumps(task), process.stdin)
                process.stdin.flush()
                while isinstance(reply := pickle.load(process.stdout), logging.LogRecord):
                    self._replies.put((task, reply))
                self._replies.put((task, reply))
                if (following := self._tasks.get()) is None:
                    return True
                task = following
        except (OSError, EOFError, pickle.UnpicklingError):
            self._replies.put((task, None))
            return False
