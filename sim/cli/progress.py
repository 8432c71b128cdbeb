"""Shows how far a study has come, on stderr."""

from __future__ import annotations

import sys
import time
from datetime import timedelta

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

from sim.cli.console import print_message

LOG_INTERVAL_S = 15


class RunProgress:
    """A bar on a terminal; in a log file, a line now and then."""

    def __init__(self) -> None:
        self._bar: Progress | None = None
        self._at_start: int | None = None
        self._first: tuple[float, int] | None = None
        self._printed_at = time.monotonic()

    def __call__(self, done: int, total: int) -> None:
        if done == total:
            self.close()
        elif sys.stderr.isatty() or self._bar:
            self._draw(done, total)
        else:
            self._log(done, total)

    def close(self) -> None:
        if self._bar:
            self._bar.stop()
            self._bar = None

    def _draw(self, done: int, total: int) -> None:
        if self._bar is None:
            columns = BarColumn(), MofNCompleteColumn(), TextColumn("runs"), TimeRemainingColumn()
            self._bar = Progress(
                *columns,
                console=Console(stderr=True),
                transient=True,
                refresh_per_second=4,
                speed_estimate_period=300,
            )
            self._bar.add_task("", total=total, completed=done)
            self._bar.start()
        self._bar.update(self._bar.task_ids[0], completed=done)

    def _log(self, done: int, total: int) -> None:
        now = time.monotonic()
        if self._at_start is None:
            self._at_start = done
            print_message(f"Computing {total - done:,} of {total:,} runs.")
        elif self._first is None:
            # The pace is taken from the first finished runs on, as those may have had to compile.
            if done > self._at_start:
                self._first, self._printed_at = (now, done), now
        elif now - self._printed_at >= LOG_INTERVAL_S and done > self._first[1]:
            self._printed_at = now
            left = (now - self._first[0]) * (total - done) / (done - self._first[1])
            print_message(
                f"{done:,} of {total:,} runs, about {timedelta(seconds=round(left))} left."
            )
