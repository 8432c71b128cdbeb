"""When hosts move, or when their radios are on."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from sim.core.arrays import Floats, Mask
from sim.one.settings.language import Settings


class Schedule(NamedTuple):
    times: tuple[float, ...]  # start, end, start, end ...; both ends count as active
    periods: tuple[int, ...]  # seconds on, then off
    offset: int

    def active(self, times: Floats, jitter: int = 0) -> Mask:
        active = np.ones(len(times), dtype=np.bool_)
        if self.times:
            begun = np.searchsorted(self.times[::2], times + jitter, side="right")
            active &= begun > np.searchsorted(self.times[1::2], times + jitter)
        if self.periods:
            seconds = np.floor(times + 0.5) + self.offset + jitter
            active &= np.fmod(seconds, sum(self.periods)) <= self.periods[0]
        return active


def read_schedule(own: Settings) -> Schedule | None:
    """None if the namespace does not limit the times."""
    times = own.numbers("activeTimes") if "activeTimes" in own else []
    if len(times) % 2 or times != sorted(times):
        remedy = "Write start, end, start, end and so on, in rising order."
        raise own.error("activeTimes", "is not a list of times of activity", remedy)
    periods = own.integers("activePeriods", 2) if "activePeriods" in own else []
    if periods and not sum(periods):
        raise own.error("activePeriods", "has no length", "Write the seconds on, then those off.")
    if not times and not periods:
        return None
    offset = own.integer("activePeriodsOffset", 0) if periods else 0
    return Schedule(tuple(times), tuple(periods), offset)
