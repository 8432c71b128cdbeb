"""Says now and then how far a long run has come."""

from __future__ import annotations

import logging
import time

from sim.evacuation.world import Evacuation

log = logging.getLogger(__name__)

INTERVAL_S = 10.0


class Progress:
    """It adds no event to the clock, so it cannot change a result."""

    def __init__(self, world: Evacuation) -> None:
        self._world, self._said_at = world, time.monotonic()

    def note(self) -> None:
        if (now := time.monotonic()) - self._said_at >= INTERVAL_S:
            self._said_at = now
            done, duration = self._world.clock.now, self._world.setup.parameters.duration
            log.info("A run has simulated %.1f h of %g h.", done / 3600, round(duration / 3600, 1))
