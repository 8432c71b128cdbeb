"""The SimPy environment, with a fixed order for what happens at the same instant."""

from __future__ import annotations

import math
from typing import Any, TypeVar

import simpy

from sim.core.arrays import Floats
from sim.core.kernels import lean_kernel

# The order within an instant. Ordinary SimPy timeouts come first, with changes to the damage.
DAMAGE, FIX, TRAFFIC, PEOPLE, SCAN, END = range(1, 7)

INSTANT = 1e-6  # seconds: times closer than this are the same, when asking who has passed where

_SNAP = 2.0**22

Time = TypeVar("Time", float, Floats)


def snap(time: Time) -> Time:
    """The nearest multiple of 2⁻³⁰ s. Sums of such times are exact, so equal times stay equal."""
    return (time + _SNAP) - _SNAP


snapped = lean_kernel(snap)


class Clock(simpy.Environment):
    def __init__(self) -> None:
        super().__init__(0.0)
        self._scanned = -1.0

    def begin_scan(self) -> None:
        """Note that whoever reaches a junction at this instant has already walked on."""
        self._scanned = self.now

    @property
    def moment(self) -> float:
        """Now, nudged to before or after the people who pass a junction at this instant."""
        now = self.now
        return now + INSTANT if now == self._scanned else now - INSTANT

    def run_to(self, end: float) -> None:
        """Run everything up to and including the instant `end`."""
        alarm = Alarm(self, END)
        alarm.set(snap(end))
        self.run(alarm.ringing())


class _Ring(simpy.Event):
    """An event that has already succeeded, and can be scheduled at any time and priority.

    SimPy has no public way to make one. So `pyproject.toml` bounds its version, and a test checks
    that `_ok` and `_value` still mean what they do here.
    """

    def __init__(self, clock: Clock, callbacks: list[Any]) -> None:
        self.env, self.callbacks, self._ok, self._value = clock, callbacks, True, None


class Alarm:
    """A timeout that anybody may move while a process waits on it.

    It does the work of an interrupt, at a fraction of the cost and without waking the sleeper.
    """

    __slots__ = ("_clock", "_phase", "_ring", "_time")

    def __init__(self, clock: Clock, phase: int) -> None:
        self._clock, self._phase = clock, phase
        self._ring, self._time = _Ring(clock, []), math.inf

    def set(self, time: float) -> None:
        """Ring at this time (which has been snapped) instead; at infinity, never."""
        ring, clock = self._ring, self._clock
        if ring.callbacks is None:  # it has rung
            ring.callbacks = []
        elif time == self._time:
            return
        elif self._time < math.inf:  # it is in SimPy's queue, where it will ring for nobody
            self._ring = _Ring(clock, ring.callbacks)
            ring.callbacks, ring = [], self._ring
        self._time = time
        if time < math.inf:
            clock.schedule(ring, self._phase, time - clock.now)  # type: ignore[arg-type]

    def ringing(self) -> simpy.Event:
        """The event to yield."""
        if self._ring.callbacks is None:
            self.set(math.inf)
        return self._ring

    def at(self, time: float) -> simpy.Event:
        self.set(time)
        return self._ring
