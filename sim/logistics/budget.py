"""How long a solver may search: a time limit, or a number of iterations that ignores the clock."""

from __future__ import annotations

import logging
import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from numba.core import event

from sim.core.errors import InputError

log = logging.getLogger(__name__)

_NOTICEABLE_S = 0.1
_SLOWER = 1.4  # than an estimate assumes, a machine may well be
_BATCH_S = 0.01  # how far a search may overrun its time limit
_BATCHES = 64  # into how many an iteration budget is cut


class _CompileTimer(event.Listener):
    """Adds up the time that Numba spends compiling kernels or loading them from its cache."""

    depth = 0
    since = 0.0
    total = 0.0

    def on_start(self, started: Any) -> None:
        if self.depth == 0:
            self.since = time.perf_counter()
        self.depth += 1

    def on_end(self, ended: Any) -> None:
        self.depth -= 1
        if self.depth == 0:
            self.total += time.perf_counter() - self.since


_compiling = _CompileTimer()
event.register("numba:compiler_lock", _compiling)


def clock() -> float:
    """Seconds on a clock that stops while kernels compile."""
    return time.perf_counter() - _compiling.total


class Batch(NamedTuple):
    """Some iterations to run, with the share of the budget spent before and after them."""

    size: int
    start: float
    end: float


@dataclass(frozen=True)
class Budget:
    """A time limit, counted from creation; or iterations; or, with neither, no limit."""

    time_limit_s: float | None = None
    iterations: int | None = None
    began: float = field(default_factory=clock, compare=False, repr=False)

    def __post_init__(self) -> None:
        if self.time_limit_s is not None and self.iterations is not None:
            raise InputError("both a time limit and a number of iterations are given", "Give one.")
        if self.time_limit_s is not None and not 0 <= self.time_limit_s < math.inf:
            raise InputError(
                f"the time limit is {self.time_limit_s} s", "Give a number of seconds, 0 or more."
            )
        if self.iterations is not None and self.iterations < 0:
            raise InputError(f"the number of iterations is {self.iterations}", "Give 0 or more.")

    @property
    def unlimited(self) -> bool:
        return self.time_limit_s is None and self.iterations is None

    @property
    def elapsed_s(self) -> float:
        return clock() - self.began

    @property
    def remaining_s(self) -> float:
        """The seconds left. Infinite without a time limit, so that the clock has no effect."""
        if self.time_limit_s is None:
            return math.inf
        return max(0.0, self.time_limit_s - self.elapsed_s)

    def allows(self, done: int = 0) -> bool:
        """Whether another iteration may follow `done` of them."""
        if self.iterations is not None:
            return done < self.iterations
        return self.remaining_s > 0

    def warn_if_shorter_than(self, needed_s: float) -> None:
        """Say, before the work begins, that a first plan is likely to take longer than this."""
        if self.time_limit_s is not None and needed_s > max(
            self.time_limit_s / _SLOWER, _NOTICEABLE_S
        ):
            log.warning(
                "The time limit of %g s may not hold: at this size, the first plan takes about "
                "%.2g s.",
                *(self.time_limit_s, needed_s),
            )

    def or_else(
        self, *, time_limit_s: float | None = None, iterations: int | None = None
    ) -> Budget:
        """This budget, or a method's own where the caller set no limit."""
        return Budget(time_limit_s, iterations, self.began) if self.unlimited else self

    def part(self, share: float) -> Budget:
        """A budget that starts now, with a share of the time left or of the iterations."""
        if self.iterations is not None:
            return Budget(iterations=math.ceil(self.iterations * share))
        return Budget(None if self.unlimited else self.remaining_s * share)

    def batches(self) -> Iterator[Batch]:
        """Cut the budget into calls of a kernel, which cannot read the clock."""
        if self.iterations is not None:
            total = self.iterations
            size = max(1, math.ceil(total / _BATCHES))
            for done in range(0, total, size):
                last = min(total, done + size)
                yield Batch(last - done, done / total, last / total)
            return
        if self.time_limit_s is None:
            raise ValueError("an unlimited budget has no batches: call or_else first")
        size, step = 1, 0.0
        while (left := self.remaining_s) > 0:
            start = 1 - left / self.time_limit_s
            yield Batch(size, start, min(1.0, start + step / self.time_limit_s))
            each = max(left - self.remaining_s, 1e-7) / size
            size = max(1, min(2 * size, int(min(_BATCH_S, self.remaining_s) / each)))
            step = size * each
