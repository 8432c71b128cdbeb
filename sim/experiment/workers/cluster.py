"""Workers on a Dask distributed cluster. They need evacsim installed, and no shared disk."""

from __future__ import annotations

import contextlib
import logging
import pickle
import queue
import threading
import time
import uuid
import warnings
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from sim.core.errors import InputError
from sim.experiment.storage.versions import versions
from sim.experiment.workers.job import Job, Outcome, Scheduler, StudyError, Task
from sim.experiment.workers.job_transfer import pack_job, unpack_job

log = logging.getLogger(__name__)

CONNECT_TIMEOUT_S = 10
# These versions decide whether a job can be unpickled, and what its random streams give.
MUST_MATCH = ("python", "evacsim", "source", "numpy", "numba", "simpy")


class Cluster:
    """A scheduler's workers. They may come and go while the study runs."""

    def __init__(self, job: Job, scheduler: Scheduler) -> None:
        self._distributed = _import_distributed()
        self._owns_client = isinstance(scheduler, str)
        self._client = self._connect(scheduler) if self._owns_client else self._given(scheduler)
        self._address = scheduler if self._owns_client else self._client.scheduler.address
        self._job: Any = None
        self._finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._tasks: dict[Any, Task] = {}
        self._name = uuid.uuid4().hex
        self._count, self._counted_at, self._waiting = 1, -1.0, False
        try:
            self._check_versions()
            # As a task, the job stays with the scheduler: each worker fetches it once, and it is
            # not lost even if they all die.
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                self._job = self._client.submit(bytes, pack_job(job), key=f"job-{self._name}")
        except BaseException:
            self.close()
            raise

    def count(self) -> int:
        if time.monotonic() - self._counted_at > 2:
            workers = len(self._while_connected(self._client.nthreads))
            if not workers and not self._waiting:
                log.info("Waiting for a worker to join the scheduler at %s.", self._address)
            self._count, self._counted_at, self._waiting = workers, time.monotonic(), not workers
        return max(self._count, 1)

    def submit(self, task: Task) -> None:
        future = self._while_connected(
            lambda: self._client.submit(
                _run,
                self._job,
                self._name,
                _versions_to_match(versions()),
                task.replication,
                task.points,
                key=f"replication-{uuid.uuid4().hex}",
                priority=-task.replication,
            )
        )
        self._tasks[future] = task
        future.add_done_callback(self._finished.put)

    def next_finished(self) -> tuple[Task, Outcome | None]:
        while True:
            try:
                future = self._finished.get(timeout=0.5)
            except queue.Empty:
                self._while_connected(self.count)
                continue
            task = self._tasks.pop(future)
            try:
                return task, pickle.loads(future.result())
            except self._distributed.KilledWorker:
                return task, None
            except (InputError, StudyError):
                raise
            except Exception as error:
                if future.cancelled() or self._client.status != "running":
                    raise self._connection_lost() from None
                raise StudyError(
                    f"a worker could not run the study ({type(error).__name__}: {error}). "
                    "Check that every worker has the same evacsim installed."
                ) from None

    def close(self) -> None:
        with contextlib.suppress(Exception):  # the scheduler may be gone
            if self._owns_client:
                self._client.close(timeout=5)
            elif self._job is not None and self._client.status == "running":
                self._client.cancel([self._job, *self._tasks])

    def _given(self, client: Any) -> Any:
        if not isinstance(client, self._distributed.Client):
            raise InputError(
                f"the scheduler cannot be a {type(client).__name__}",
                "Give its address, or a `distributed.Client` that is connected to it.",
            )
        if client.status != "running" or client.asynchronous:
            raise InputError(
                "the Dask client is closed or asynchronous", "Give an ordinary, open `Client`."
            )
        return client

    def _connect(self, address: str) -> Any:
        """A new client. Dask reads the certificates for a tls:// address from its configuration."""
        # It is made in two steps, so that it can be closed if it fails. Otherwise it would try to
        # close itself when Python exits, wait for a long time, and print a traceback.
        client = self._distributed.Client.__new__(self._distributed.Client)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", self._distributed.versions.VersionMismatchWarning)
                client.__init__(address, timeout=CONNECT_TIMEOUT_S, set_as_default=False)
            return client
        except BaseException as error:
            with contextlib.suppress(Exception):
                client.close(timeout=5)
            if not isinstance(error, Exception):
                raise
            remedy = (
                "Check that `dask scheduler` is running, and give the address that it prints, "
                "such as tcp://127.0.0.1:8786."
            )
            if address.startswith(("tls://", "wss://")):
                remedy += (
                    " This address also needs certificates: set `distributed.comm.tls` in Dask's"
                    " configuration, or give sim.run a connected `Client` as its scheduler."
                )
            reason = str(error).splitlines()[0] if str(error) else type(error).__name__
            cause = f"no Dask scheduler could be reached at {address} ({reason})"
            raise InputError(cause, remedy) from None

    def _check_versions(self) -> None:
        try:
            found = {"the scheduler": self._client.run_on_scheduler(_version_reader())}
            found |= {
                f"worker {at}": seen for at, seen in self._client.run(_version_reader()).items()
            }
        except Exception as error:
            raise InputError(
                f"the cluster at {self._address} cannot run this evacsim "
                f"({type(error).__name__}: {error})",
                "Install the same Python, Dask and evacsim on the scheduler and on every worker.",
            ) from None
        for who, seen in found.items():
            check_same(who, _versions_to_match(versions()), seen)
        if any(threads > 1 for threads in self._client.nthreads().values()):
            log.warning("A worker uses one core, whatever its threads. Use `--nthreads 1`.")

    def _while_connected(self, call: Callable[[], Any]) -> Any:
        if self._client.status != "running":
            raise self._connection_lost()
        try:
            return call()
        except StudyError:
            raise
        except Exception:
            raise self._connection_lost() from None

    def _connection_lost(self) -> StudyError:
        return StudyError(f"the connection to the scheduler at {self._address} was lost.")


def check_same(who: str, wanted: dict[str, str], seen: dict[str, str] | None) -> None:
    """Refuse a process whose results could differ from this one's."""
    remedy = "Install the same versions on the scheduler and on every worker."
    if seen is None:
        raise InputError(f"{who} does not have evacsim installed", remedy)
    for name, version in _versions_to_match(seen).items():
        if version != wanted.get(name, version):
            what = "evacsim source code" if name == "source" else name
            raise InputError(
                f"version mismatch: {who} has {what} {version}, and this machine {wanted[name]}",
                remedy,
            )


def _versions_to_match(found: dict[str, str]) -> dict[str, str]:
    kept = {name: found.get(name, "unknown") for name in MUST_MATCH}
    return kept | {"python": ".".join(kept["python"].split(".")[:2])}


def _version_reader() -> Callable[[], dict[str, str] | None]:
    # A local function is sent as code, so it can answer where evacsim is missing.
    def read_versions() -> dict[str, str] | None:
        try:
            from sim.experiment.storage.versions import versions
        except ImportError:
            return None
        return versions()

    return read_versions


def _import_distributed() -> Any:
    try:
        import distributed
        import distributed.versions
    except ImportError:
        raise InputError(
            "a scheduler needs Dask, which is not installed", "Install evacsim's `dask` extra."
        ) from None
    return distributed


_jobs: dict[str, tuple[Job, TemporaryDirectory[str]]] = {}  # the latest, with its files
_one_at_a_time = threading.Lock()  # runs share caches and work arrays


def _run(
    job: bytes, name: str, wanted: dict[str, str], replication: int, points: tuple[int, ...]
) -> bytes:
    check_same("a worker that joined later", wanted, versions())
    with _one_at_a_time:
        if name not in _jobs:
            while _jobs:
                _jobs.popitem()[1][1].cleanup()
            folder = TemporaryDirectory(prefix="evacsim-")
            _jobs[name] = unpack_job(job, Path(folder.name)), folder
        return pickle.dumps(_jobs[name][0].run(Task(replication, tuple(points))))
