"""The main loop of a local worker process. It talks to the pool in pickles, over two pipes."""

from __future__ import annotations

import logging
import os
import pickle
import queue
import sys
import threading
import time
import traceback
from contextlib import ExitStack
from pathlib import Path
from typing import IO, Any

from numba.core import event

from sim.core.errors import InputError
from sim.core.files import try_lock
from sim.experiment.workers.job import Job, Outcome, StudyError, Task
from sim.experiment.workers.pool import STARTED


def serve() -> None:
    """Receive a job, then answer tasks until the pool goes away."""
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a user's own code prints must not land among the replies
    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests,), daemon=True).start()
    replies.write(STARTED)
    replies.flush()
    logger = logging.getLogger("sim")
    logger.addHandler(_Forward(replies))
    logger.setLevel(logging.INFO)
    try:
        job, lock_path = pickle.loads(requests.get())
        turns = _CompileInTurn(lock_path)
        event.register("numba:compile", turns)
        while True:
            _send(replies, turns.run(job, pickle.loads(requests.get())))
    except InputError as error:
        _send(replies, error)
    except Exception:
        _send(replies, StudyError(f"a worker could not go on:\n{traceback.format_exc()}"))
    threading.Event().wait()


def _listen(requests: queue.SimpleQueue[bytes]) -> None:
    try:
        while True:
            requests.put(pickle.load(sys.stdin.buffer))
    finally:
        # The pipe closes however the pool ends, even if it is killed, so no worker is left behind.
        sys.stdout.flush()
        os._exit(0)


def _send(replies: IO[bytes], reply: Any) -> None:
    try:
        pickle.dump(reply, replies, pickle.HIGHEST_PROTOCOL)
        replies.flush()
    except OSError:
        os._exit(0)


class _Forward(logging.Handler):
    def __init__(self, replies: IO[bytes]) -> None:
        super().__init__()
        self.replies = replies

    def emit(self, record: logging.LogRecord) -> None:
        fields = {"name": record.name, "levelno": record.levelno, "msg": record.getMessage()}
        _send(self.replies, logging.makeLogRecord(fields))


class _AnotherIsCompiling(BaseException):
    """Not an `Exception`, because it must not be taken for a failed run."""


class _CompileInTurn(event.Listener):
    """Lets one worker compile, while the others wait and then find the kernels in the cache.

    The turn lasts until that worker's task ends, which in a large study is long after it has
    compiled. So nobody waits, or throws work away, beyond the first minute of a task.
    """

    def __init__(self, lock_path: Path, patience_s: float = 60.0) -> None:
        self.lock_path, self.patience_s = lock_path, patience_s
        self.lock: ExitStack | None = None
        self.waits_until = 0.0

    def run(self, job: Job, task: Task) -> Outcome:
        self.waits_until = time.monotonic() + self.patience_s
        while True:
            try:
                return job.run(task)
            except _AnotherIsCompiling:
                while time.monotonic() < self.waits_until:
                    if lock := try_lock(self.lock_path):
                        lock.close()
                        break
                    time.sleep(0.1)
            finally:
                if self.lock is not None:
                    self.lock.close()
                    self.lock = None

    def on_start(self, started: Any) -> None:
        # Numba has looked in its cache by now, so waiting here would not spare the work: the
        # task has to be started again.
        if self.lock is None and started.data["dispatcher"].stats.cache_path is not None:
            self.lock = try_lock(self.lock_path)
            if self.lock is None and time.monotonic() < self.waits_until:
                raise _AnotherIsCompiling

    def on_end(self, ended: Any) -> None:
        pass
