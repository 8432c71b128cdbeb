"""The base class of all reports, a user's own among them, and what they can see of a run."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Iterator
from typing import Any, ClassVar, Protocol

import numpy as np
from numpy.typing import NDArray

from sim.core.arrays import Floats, Mask
from sim.core.errors import InputError
from sim.dtn.contacts import Tracks
from sim.dtn.messages import Listener
from sim.dtn.nodes import Node
from sim.one import java
from sim.one.clock import sample_times
from sim.one.reports.files import ReportFile
from sim.one.settings.groups import Group
from sim.one.settings.language import Settings

_EVENTS = [name for name in vars(Listener) if not name.startswith("_")]


class _Clock(Protocol):
    @property
    def now(self) -> float: ...


class Run:
    """The state of a run. The engine sets `clock`, and `energy` if there are batteries."""

    clock: _Clock
    energy: Floats
    tracks: Tracks  # they hold around the present time

    def __init__(self, nodes: list[Node], steps: Floats, ping_hosts: Collection[int]) -> None:
        self.nodes, self.steps, self.ping_hosts = nodes, steps, ping_hosts
        self.used = lambda: [node.used for node in nodes]

    @property
    def now(self) -> float:
        return self.clock.now

    def places(self, hosts: list[int] | None = None, moved: bool = True) -> Floats:
        """Rows of (x, y) at the last step. At an external event, hosts have not `moved` yet."""
        step = self.steps.searchsorted(self.now, side="right" if moved else "left")
        x, y = self.tracks.at(self.steps[step - 1 : step] if step else np.zeros(1), hosts)
        return np.hstack([x, y])


class Report(Listener):
    """Follows a run and writes a text file. Override the methods that you need.

    Those of `Listener` are called at each event, during the warm-up too. Options are the
    constructor's keywords. The attributes below are set after the constructor has run.
    """

    interval: float = math.inf  # seconds between calls of `sample`
    header: ClassVar[str] = ""

    scenario: str
    warmup: float

    def start(self) -> None:
        """The run begins."""

    def sample(self) -> None:
        """Another `interval` has passed, and all hosts have acted."""

    def finish(self) -> None:
        """The run is over: write what is left."""

    @property
    def now(self) -> float:
        return self.run.now

    @property
    def nodes(self) -> list[Node]:
        return self.run.nodes

    def position(self, node: Node) -> tuple[float, float]:
        """Where a host is, in metres."""
        ((x, y),) = self.run.places([node.address]).tolist()
        return x, y

    def write(self, line: object) -> None:
        """Add a line to the file."""
        self.file.write(f"{line}\n")

    def fixed(self, value: float) -> str:
        """A number with as many decimals as `precision` says."""
        return java.fixed(value, self.decimals)

    # The rest is for the run, and for the reports that come with evacsim.

    run: Run
    sees_all: ClassVar[bool] = True  # whether it needs every event, and the hosts' own objects
    needs_tracks: ClassVar[bool] = True

    @property
    def listens(self) -> bool:
        return any(getattr(type(self), name) is not getattr(Listener, name) for name in _EVENTS)

    def configure(self, settings: Settings, scenario: str, groups: list[Group]) -> None:
        self.scenario = scenario
        self.warmup = settings.number("warmup", 0.0)
        self.decimals = max(settings.integer("precision", 4, least=-math.inf, most=100), 0)
        self.file = ReportFile(settings, f"{scenario}_{type(self).__name__}")
        self.read_keys(settings, groups)

    def read_keys(self, settings: Settings, groups: list[Group]) -> None:
        if not (isinstance(self.interval, int | float) and self.interval > 0):
            cause = f"{type(self).__name__}.interval is {repr(self.interval)[:40]}"
            raise InputError(cause, "Make it the seconds between samples, above 0.")
        if self.interval == math.inf and type(self).sample is not Report.sample:
            cause = f"{type(self).__name__} has a method `sample`, but no `interval`"
            raise InputError(cause, "Set self.interval to the seconds between samples.")

    def open(self, run: Run) -> None:
        self.run = run
        self.file.open()
        if self.header:
            self.write(self.header)

    def sample_times(self) -> Iterator[float]:
        return sample_times(self.run.steps, self.interval, aligned=True)

    def see_tracks(self, tracks: Tracks, since: float, until: float) -> None:
        """The tracks of the next stage of the run are known."""

    def other_events(self, log: NDArray[Any], counted: Mask) -> None:
        """A compiled network's log. `counted` marks the rows that were not told one by one."""


class StockReport(Report):
    """One of The ONE's. Most need less than everything, which lets a run be faster."""

    sees_all: ClassVar[bool] = False
    needs_tracks: ClassVar[bool] = False

    def read_keys(self, settings: Settings, groups: list[Group]) -> None:
        pass

    def write_all(self, lines: Iterable[str]) -> None:
        self.file.write("".join(f"{line}\n" for line in lines))
