"""The true state of the roads, and its changes over time."""

from __future__ import annotations

from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass

import numpy as np
import simpy

from sim.core.arrays import Ints, Mask
from sim.core.clock import Clock, snap


@dataclass(frozen=True, eq=False)
class Shock:
    """Roads that become blocked at a time: by debris, or for good by fire or flood."""

    time: float
    roads: Ints
    permanent: bool


@dataclass(frozen=True)
class Disaster:
    blocked: Mask  # by road, at time 0
    shocks: Sequence[Shock]


class Damage:
    def __init__(self, clock: Clock, disaster: Disaster) -> None:
        blocked, shocks = disaster.blocked, disaster.shocks
        self.has_shocks = bool(shocks)
        self._clock = clock
        self.blocked = blocked.copy()
        self.permanent = np.zeros_like(blocked)  # no crew can reopen these
        self.repairs = 0
        # Every change as (time, roads, blocked or not), beginning with the earthquake's.
        self.history: list[tuple[float, Ints, bool]] = [
            (0.0, np.flatnonzero(blocked).astype(np.int32), True)
        ]
        self.watchers: list[Callable[[Ints, bool], None]] = []
        if shocks:
            clock.process(self._strike(sorted(shocks, key=lambda shock: shock.time)))

    def reopen(self, road: int) -> None:
        if self.blocked[road] and not self.permanent[road]:
            self.repairs += 1
            self._change(np.array([road], np.int32), blocked=False)

    def was_blocked(self, road: int, time: float) -> bool:
        if len(self.history) == 1:
            return bool(self.blocked[road])
        changes = (
            blocked for at, roads, blocked in self.history[::-1] if at <= time and road in roads
        )
        return next(changes, False)

    def _strike(self, shocks: Sequence[Shock]) -> Generator[simpy.Event]:
        for shock in shocks:
            yield self._clock.timeout(snap(shock.time) - self._clock.now)
            self.permanent[shock.roads] |= shock.permanent
            self._change(shock.roads[~self.blocked[shock.roads]], blocked=True)

    def _change(self, roads: Ints, *, blocked: bool) -> None:
        self.blocked[roads] = blocked
        self.history.append((self._clock.now, roads, blocked))
        for watcher in self.watchers:
            watcher(roads, blocked)
