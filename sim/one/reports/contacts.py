"""Reports on contacts. They take whole blocks, because a crowd makes tens of millions."""

from __future__ import annotations

from collections.abc import Iterator
from typing import ClassVar

import numpy as np

from sim.dtn.contacts import Changes
from sim.dtn.spans import Spans
from sim.one import java
from sim.one.reports.base import Report, Run
from sim.one.settings.language import Settings

MAX_BINS = 50_000_000
_LINES_AT_ONCE = 1 << 14


class ContactReport(Report):
    def contacts(self, changes: Changes) -> None:
        """The next block of changes, all later than those before."""
        raise NotImplementedError


class ContactTimesReport(ContactReport):
    """How many contacts lasted how long. Those still open at the end are not counted."""

    begins_with_up: ClassVar[bool] = True

    def __init__(self, settings: Settings, scenario: str) -> None:
        super().__init__(settings, scenario)
        self.width = settings.positive("granularity", 1.0)
        if settings.within("Scenario").number("endTime") / self.width > MAX_BINS:
            raise settings.error("granularity", "makes too many bins", "Use a wider one.")

    def open(self, run: Run) -> None:
        super().open(run)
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
        starts = java.numerals(np.arange(len(self._counts), dtype=np.float64) * self.width)
        lines = zip(starts, map(str, self._counts.tolist()), strict=True)
        if starts:
            self.write("\n".join(map(" ".join, lines)))


class InterContactTimesReport(ContactTimesReport):
    """How long pairs were apart between two contacts."""

    begins_with_up = False


class ConnectivityONEReport(ContactReport):
    """The contacts, as an event file. One that began during the warm-up is left out."""

    def open(self, run: Run) -> None:
        super().open(run)
        self._spans = Spans()

    def contacts(self, changes: Changes) -> None:
        if self.warmup:
            began = self._spans.match(changes, changes.up)
            early = (began >= 0) & (began < self.warmup)
            changes = changes.take((changes.time >= self.warmup) & ~early)
        for lines in connection_lines(changes):
            self.write(lines)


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
