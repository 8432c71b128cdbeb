"""The steps of The ONE's clock, which adds up its update interval with rounding errors."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator

import numpy as np

from sim.core.arrays import Floats


def steps_until(end: float, interval: float) -> Floats:
    """The times after 0 at which hosts are updated. The last is the first to reach `end`."""
    times = _sums(0.0, interval, end)[1:]
    return times[: np.searchsorted(times, end) + 1]


def warmup_steps(warmup: float, interval: float) -> Floats:
    """The times, from `-warmup` to 0, between which hosts move before the run begins."""
    if warmup <= 0:
        return np.zeros(1)
    times = _sums(-warmup, interval, 0.0)
    times = times[: np.searchsorted(times, -interval) + 1]
    return np.append(times[times < 0], 0.0)


def _sums(start: float, interval: float, end: float) -> Floats:
    terms = np.full(int((end - start) / interval * (1 + 1e-6)) + 4, interval)
    terms[0] = start
    return np.cumsum(terms, out=terms)


def sample_times(
    steps: Floats, interval: float, *, last: float = 0.0, start: float = 0.0, aligned: bool = False
) -> Iterator[float]:
    """Each step from `start` that is `interval` after the last sample, or after its multiple."""
    times = steps.data
    step = bisect_left(times, start)
    while True:
        step = bisect_left(times, interval, step, key=lambda time: time - last)
        if step == len(times):
            return
        yield times[step]
        last = times[step] - times[step] % interval if aligned else times[step]
        step += 1
