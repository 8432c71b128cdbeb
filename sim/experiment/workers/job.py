"""What a worker is given, what it does and what it hands back, wherever it runs."""

from __future__ import annotations

import traceback
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, TypeAlias

from sim.core.errors import InputError
from sim.core.user_classes import using_script_classes
from sim.experiment.storage.stored_runs import pack

if TYPE_CHECKING:
    from distributed import Client

    from sim.experiment.inputs.site import Site
    from sim.scenario import Scenario

Simulate = Callable[[Sequence[tuple["Scenario", "Site"]], int], Sequence[Any]]
Scheduler: TypeAlias = "str | Client"  # a Dask scheduler's address, or a client connected to it


class StudyError(RuntimeError):
    """A study cannot go on, although its input is valid."""


class Task(NamedTuple):
    """Some sweep points of one replication, which one worker runs together."""

    replication: int
    points: tuple[int, ...]  # indexes into the job's list


class Failure(NamedTuple):
    """A run that ended with an error."""

    replication: int
    point: int
    message: str
    traceback: str


class Outcome(NamedTuple):
    """What came of a task."""

    finished: tuple[int, ...]  # sweep points
    packed_runs: bytes  # their results, ready to be stored
    failures: list[Failure]


@dataclass(frozen=True)
class Job:
    """A study's sweep points with their sites. It is sent to each worker once."""

    ids: list[str]
    points: list[tuple[Scenario, Site]]
    simulate: Simulate | None = None  # in place of `run_replication`
    script_classes: bytes = b""  # the user's classes that a worker cannot import

    def run(self, task: Task) -> Outcome:
        simulate = self.simulate or _run_replication
        try:
            with using_script_classes(self.script_classes):
                results = simulate([self.points[point] for point in task.points], task.replication)
        except InputError:
            raise
        except Exception as error:
            fault = f"{type(error).__name__}: {error}", traceback.format_exc()
            return Outcome((), b"", [Failure(task.replication, p, *fault) for p in task.points])
        finished, failures = {}, []
        for point, result in zip(task.points, results, strict=True):
            if hasattr(result, "traceback"):
                failures.append(Failure(task.replication, point, result.message, result.traceback))
            else:
                finished[point] = result
        packed = pack({self.ids[point]: result for point, result in finished.items()})
        return Outcome(tuple(finished), packed, failures)


def _run_replication(points: Sequence[tuple[Scenario, Site]], replication: int) -> Sequence[Any]:
    # Imported here, so that a process that only coordinates does without the simulator.
    from sim.experiment.replication import run_replication

    return run_replication(points, replication)


class Workers(Protocol):
    """Processes that run the tasks of one job."""

    def count(self) -> int:
        """How many tasks can run at the same time. On a cluster this may change."""

    def submit(self, task: Task) -> None: ...

    def next_finished(self) -> tuple[Task, Outcome | None]:
        """Wait for any submitted task. It has no outcome if its worker died."""

    def close(self) -> None:
        """Stop now, and drop the tasks that have not finished."""
