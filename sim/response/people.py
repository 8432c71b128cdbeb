"""The evacuees' side of a response: where they are, who is cut off, and their calls for help."""

from __future__ import annotations

import numpy as np

from sim.core.arrays import Mask
from sim.evacuation.world import Evacuation


def connected(world: Evacuation) -> Mask:
    """By evacuee: whether they are at a refuge or have an open way to one, full or not."""
    return (world.refuges.refuge_of >= 0) | world.has_way(world.refuges.open_at(world.clock.now))


def call_for_help(world: Evacuation, node: int) -> None:
    """A phone infers nothing while its owner stands still, so the stranded must tell it."""
    evacuee = world.evacuees[node]
    if evacuee.phone:
        for road, extent, time in evacuee.seen.values():
            world.knowledge.report_seen(node, road, extent, time)


class Connection:
    """Counts who is connected. Nobody walks over a blockage, so only damage changes that."""

    def __init__(self, world: Evacuation) -> None:
        self._world = world
        self.steps: dict[float, int] = {}  # from each time on, the people connected
        self._count()
        world.damage.watchers.append(lambda blockages, present: self._count())

    def cut_off_seconds(self) -> float:
        """Until now, summed over everybody."""
        spans = np.diff([*self.steps, self._world.clock.now])
        return float(spans @ (self._world.count - np.array([*self.steps.values()])))

    def _count(self) -> None:
        people = int(connected(self._world).sum())
        if people != next(reversed(self.steps.values()), None):
            self.steps[self._world.clock.now] = people
