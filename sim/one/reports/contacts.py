"""Reports on contacts. They take whole blocks, because a crowd makes tens of millions."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from typing import ClassVar

import numpy as np

from sim.dtn.contacts import Changes
from sim.dtn.spans import Spans
from sim.one import java
from sim.one.clock import sample_times
from sim.one.reports.base import StockReport
from sim.one.settings.groups import Group
from sim.one.settings.language import Settings

MAX_BINS = 50_000_000
_LINES_AT_ONCE = 1 << 14


class ContactReport(StockReport):
    def contacts(self, changes: Changes) -> None:
        """The next block of changes, all later than those before."""
        raise NotImplementedError


class ContactTimesReport(ContactReport):
    """How many contacts lasted how long. Those still open at the end are not counted."""

    begins_with_up: ClassVar[bool] = True

    def read_keys(self, settings: Settings, groups: list[Group]) -> None:
        self.width = settings.positive("granularity", 1.0)
        if settings.within("Scenario").number("endTime") / self.width > MAX_BINS:
            raise settings.error("granularity", "makes too many bins", "Use a wider one.")

    def start(self) -> None:
        self._spans = Spans()
        self._counts = np.zeros(0, dtype=np.int64)

    def contacts(self, changes: Changes) -> None:
        if self.warmup:
            changes = changes.take(changes.time >= self.warmup)
        began = self._spans.match(changes, changes.up == self.begins_with_up)
        ended = np.flatnonzero(began >= 0)
        times = changes.time[ended]
        bins = ((times - began[ended]) / self.width).astype(np.int64)
        # The ONE lists one empty bin beyond each record that did not fit.
        size = len(self._counts)
        beyond = np.flatnonzero(bins >= size)
        for record in bins[beyond[np.argsort(times[beyond], kind="stable")]].tolist():
            size = record + 2 if record >= size else size
        counts = np.bincount(bins, minlength=size)
        counts[: len(self._counts)] += self._counts
        self._counts = counts

    def finish(self) -> None:
        starts = np.arange(len(self._counts), dtype=np.float64) * self.width
        if self.width % 1 or len(starts) * self.width > 1e7:
            self.write_all(map("{} {}".format, java.numerals(starts), self._counts.tolist()))
        else:  # the same, in a third of the time
            rows = np.column_stack([starts.astype(np.int64), self._counts])
            self.file.write("%d.0 %d\n" * len(rows) % tuple(rows.ravel().tolist()))


class InterContactTimesReport(ContactTimesReport):
    """How long pairs were apart between two contacts."""

    begins_with_up = False


class _AfterWarmup(ContactReport):
    """Leaves out the contacts that began during the warm-up."""

    def start(self) -> None:
        self._spans = Spans()

    def counted(self, changes: Changes) -> Changes:
        if not self.warmup:
            return changes
        began = self._spans.match(changes, changes.up)
        early = (began >= 0) & (began < self.warmup)
        return changes.take((changes.time >= self.warmup) & ~early)


class ConnectivityONEReport(_AfterWarmup):
    """The contacts, as an event file."""

    def contacts(self, changes: Changes) -> None:
        for lines in connection_lines(self.counted(changes)):
            self.write(lines)


class ConnectivityDtnsim2Report(_AfterWarmup):
    """The contacts, as input for DTNSim2."""

    def contacts(self, changes: Changes) -> None:
        nodes = self.nodes
        self.write_all(
            f"@{java.fixed(time, 2)} {nodes[a]} <-> {nodes[b]} {'up' if up else 'down'}"
            for time, a, b, up in self.counted(changes).sorted().rows()
        )


class TotalContactTimeReport(_AfterWarmup):
    """The lengths of all contacts so far, open ones included, whenever the sum has changed."""

    header = "# time totalContactTime"

    def read_keys(self, settings: Settings, groups: list[Group]) -> None:
        self._width = settings.positive("granularity", 1.0)

    def start(self) -> None:
        super().start()
        self._samples = sample_times(self.run.steps, self._width, last=self.warmup)
        self._next = next(self._samples, math.inf)
        self._time = self._total = self._written = 0.0
        self._open = 0

    def contacts(self, changes: Changes) -> None:
        for time, _, _, up in self.counted(changes).sorted().rows():
            self._write_before(time)
            self._total += self._open * (time - self._time)
            self._time, self._open = time, self._open + (1 if up else -1)

    def finish(self) -> None:
        self._write_before(math.inf)

    def _write_before(self, time: float) -> None:
        while self._next < time:
            total = self._total + self._open * (self._next - self._time)
            if total != self._written:
                self._written = total
                self.write(f"{self.fixed(self._next)} {self.fixed(total)}")
            self._next = next(self._samples, math.inf)


def graphviz_name(name: str) -> str:
    """A host's name, in quotes unless Graphviz takes it without."""
    if re.fullmatch(r"[^\W\d]\w*|\d+", name):
        return name
    return '"' + name.replace("\\", "\\\\").replace('"', '\\"') + '"'


def connection_lines(changes: Changes) -> Iterator[str]:
    """`time CONN a b up|down`, in order of time, many lines at once."""
    order = np.argsort(changes.time, kind="stable")
    for start in range(0, len(order), _LINES_AT_ONCE):
        some = changes.take(order[start : start + _LINES_AT_ONCE])
        times, which = np.unique(some.time, return_inverse=True)
        stamps = np.array([java.fixed(time, 2) for time in times.tolist()], dtype=object)
        states = np.array(["down", "up"], dtype=object)[some.up.astype(np.int64)]
        fields = np.column_stack([stamps[which], some.a, some.b, states]).ravel().tolist()
        yield "\n".join(["%s CONN %d %d %s"] * len(states)) % tuple(fields)
