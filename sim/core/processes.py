"""A pool of worker processes on this machine, built on loky.

Each worker has an executor of its own, because an executor loses all its tasks when one of its
processes dies. loky starts a new Python for a worker and does not import the user's script there.
"""

from __future__ import annotations

import _thread
import contextlib
import logging
import multiprocessing
import os
import pickle
import queue
import signal
import sys
import threading
import traceback
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Future, wait
from multiprocessing import resource_tracker
from typing import Any, Generic, TypeVar

import loky
import loky.backend.resource_tracker
from loky.process_executor import TerminatedWorkerError

Task = TypeVar("Task")
Result = TypeVar("Result")

_POLL_S = 0.1
_CLEAN_UP_S = 0.5  # how long a stopped task may take to remove its unfinished files
# The work is spread over processes, so threads of linear algebra would only compete.
_ONE_THREAD = dict.fromkeys(["OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"], "1")
_ENVIRONMENT = {
    "PYTHONSAFEPATH": "1",  # a `random.py` in the working folder must not replace Python's own
    "LOKY_MAX_MEMORY_LEAK_SIZE": "1e18",  # a worker that grows is filling its caches
}


class WorkerError(BrokenExecutor):
    """A worker could not start, or it died."""


def usable_cores() -> int:
    """The number of cores that this process may use. A batch system or a container may limit it."""
    return int(loky.cpu_count())


class Pool(Generic[Task, Result]):
    """Processes that call one function on tasks. The function is sent to each process once.

    A worker that dies is replaced. No worker outlives this process, even if it is killed. Workers
    ignore Ctrl-C. What they log is logged here, each message once.
    """

    def __init__(self, function: Callable[[Task], Result], size: int) -> None:
        self.size = size
        self._function = pickle.dumps(function, pickle.HIGHEST_PROTOCOL)
        self._tasks: queue.SimpleQueue[Task | None] = queue.SimpleQueue()
        self._replies: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._closed = threading.Event()
        self._logged: set[str] = set()
        _start_resource_trackers()
        self._threads = [threading.Thread(target=self._serve, daemon=True) for _ in range(size)]
        for thread in self._threads:
            thread.start()

    def submit(self, task: Task) -> None:
        self._tasks.put(task)

    def next_finished(self) -> tuple[Task, Result | None]:
        """Wait for any task. Its result is None if its worker died; its error is raised here."""
        while True:
            try:
                reply = self._replies.get(timeout=0.5)  # on Windows, Ctrl-C cannot end a wait
            except queue.Empty:
                continue
            if isinstance(reply, BaseException):
                raise reply
            if not isinstance(reply, logging.LogRecord):
                return reply
            if reply.msg not in self._logged:
                self._logged.add(reply.msg)
                logging.getLogger(reply.name).log(reply.levelno, "%s", reply.msg)

    def close(self) -> None:
        """Stop the workers now, and drop the tasks that have not finished."""
        self._closed.set()
        for _ in self._threads:
            self._tasks.put(None)
        for thread in self._threads:
            thread.join()

    def _serve(self) -> None:
        """Keep one worker busy, and start another whenever it dies."""
        if sys.platform != "win32":
            # The worker inherits this, so Ctrl-C does not reach it even while Python starts.
            signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        try:
            while not self._closed.is_set():
                worker = _Worker(self._function, self._replies.put, self._closed)
                with contextlib.closing(worker):
                    self._feed(worker)
        except BaseException as error:
            self._replies.put(error)

    def _feed(self, worker: _Worker) -> None:
        while (task := self._tasks.get()) is not None:
            try:
                self._replies.put((task, worker.run(task)))
            except TerminatedWorkerError:
                self._replies.put((task, None))
                return


class _Worker:
    """One process, as the pool sees it.

    A pipe brings its log records and results; loky's own queue would wait for ever for the rest of
    a large result if its sender died. When the pool's end of the pipe closes, the process stops.
    """

    def __init__(
        self, function: bytes, log: Callable[[logging.LogRecord], None], closed: threading.Event
    ) -> None:
        self._log, self._closed = log, closed
        self._pipe, other_end = multiprocessing.Pipe()
        self._executor = loky.ProcessPoolExecutor(
            1, initializer=_start, initargs=(other_end,), env=_worker_environment()
        )
        self._call: Future[None] = self._executor.submit(_load, function)
        self._loaded = False
        # On Windows the new process has to copy this end first, so it stays open until then.
        self._call.add_done_callback(lambda _: other_end.close())

    def run(self, task: Any) -> Any:
        if not self._loaded and (problem := self._receive()):
            raise WorkerError(f"a worker could not start. Try one worker.\n{problem}")
        self._loaded = True
        self._call = self._executor.submit(_run, task)
        return self._receive()

    def close(self) -> None:
        if self._loaded and not self._call.done():
            self._pipe.close()
            wait([self._call], _CLEAN_UP_S)
        self._executor.shutdown(kill_workers=True)
        self._pipe.close()

    def _receive(self) -> Any:
        """The result of the latest call. loky reports its error, or the death of the process."""
        while not self._closed.is_set():
            ended = self._call.done()
            try:
                if self._pipe.poll(_POLL_S):
                    message = self._pipe.recv()
                    if not isinstance(message, logging.LogRecord):
                        return message
                    self._log(message)
                    continue
            except (EOFError, OSError):
                ended = True
            if ended:
                return self._call.result()
        raise WorkerError("the pool was closed")


def _worker_environment() -> dict[str, str]:
    return {name: os.environ.get(name, one) for name, one in _ONE_THREAD.items()} | _ENVIRONMENT


def _start_resource_trackers() -> None:
    """Start the small processes that remove loky's semaphores if this process is killed.

    loky would start them itself, but they would search the working folder for modules, and print
    a warning about the semaphores.
    """
    settings = {"PYTHONSAFEPATH": "1", "PYTHONWARNINGS": "ignore"}
    before = {name: os.environ[name] for name in settings if name in os.environ}
    os.environ.update(settings)
    try:
        loky.backend.resource_tracker.ensure_running()
        if sys.platform != "win32":
            resource_tracker.ensure_running()
    finally:
        for name in settings:
            del os.environ[name]
        os.environ.update(before)


# The rest of this file runs in a worker.

_function: Callable[[Any], Any]
_pipe: Any
_sending = threading.Lock()
_busy = threading.Lock()
_stopping = threading.Event()


def _start(pipe: Any) -> None:
    global _pipe
    _pipe = pipe
    signal.signal(signal.SIGINT, _interrupt_if_stopping)
    threading.Thread(target=_stop_when_closed, daemon=True).start()
    logger = logging.getLogger("sim")
    logger.addHandler(_SendToPool())
    logger.setLevel(logging.INFO)


def _load(function: bytes) -> None:
    """Unpickle the function, which imports its modules. Sends the traceback if that fails."""
    global _function
    try:
        _function = pickle.loads(function)
    except (Exception, SystemExit):
        _send(traceback.format_exc())
    else:
        _send(None)


def _run(task: Any) -> None:
    with _busy:
        try:
            result = _function(task)
        finally:
            print(end="", flush=True)  # noqa: T201 (or what a user's code printed would be lost)
    _send(result)


def _send(message: Any) -> None:
    with _sending, contextlib.suppress(OSError):  # the pool may have closed
        _pipe.send(message)


def _stop_when_closed() -> None:
    with contextlib.suppress(EOFError, OSError):
        _pipe.recv()  # the pool never sends anything
    _stopping.set()
    _thread.interrupt_main()
    _busy.acquire(timeout=_CLEAN_UP_S)
    os._exit(0)


def _interrupt_if_stopping(*_: object) -> None:
    if _stopping.is_set() and _busy.locked():
        raise KeyboardInterrupt


class _SendToPool(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        fields = {"name": record.name, "levelno": record.levelno, "msg": record.getMessage()}
        _send(logging.makeLogRecord(fields))
