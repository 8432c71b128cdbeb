"""Says how far a long run has come."""

from __future__ import annotations

import logging
import threading
from datetime import timedelta

from sim.evacuation.world import Evacuation

log = logging.getLogger(__name__)

INTERVAL_S = 10.0


class RunWatcher:
    """A thread that only reads `world`, so that it cannot change a result."""

    def __init__(self, replication: int) -> None:
        self.world: Evacuation | None = None
        self._replication, self._over = replication, threading.Event()
        threading.Thread(target=self._watch, daemon=True).start()

    def close(self) -> None:
        self._over.set()

    def _watch(self) -> None:
        before = None
        while not self._over.wait(INTERVAL_S):
            # A run that was there at the last look too is a long one, unless it has only compiled.
            if (world := self.world) is not None and world is before and world.clock.now >= 1:
                self._say(world)
            before = world

    def _say(self, world: Evacuation) -> None:
        times = world.clock.now, world.setup.parameters.duration
        log.info(
            "Replication %d is at %s of %s: %s of %s have arrived.",
            self._replication,
            *(timedelta(seconds=round(min(time, 1e9))) for time in times),
            *(f"{count:,}" for count in (sum(world.refuges.occupants.values()), world.count)),
        )
