"""The evacuees' side of a response: where they are, who is cut off, and their calls for help."""

from __future__ import annotations

import numpy as np

from sim.core.arrays import Ints, Mask
from sim.core.kernels import kernel
from sim.dtn.reports import BLOCKED
from sim.evacuation.movement.tracks import Tracks, junction_before, legs_entered
from sim.evacuation.world import Evacuation
from sim.roads.roadmap import Graph


@kernel
def _junctions_ahead(graph: Graph, walks: Tracks, refuge: Ints, moment: float) -> Ints:
    junctions = refuge.copy()
    for node in range(len(refuge)):
        if refuge[node] < 0:
            junctions[node] = junction_before(graph, walks, node, legs_entered(walks, node, moment))
    return junctions


def whereabouts(world: Evacuation) -> Ints:
    """By evacuee: the junction where they are, or that they will come to next."""
    graph = world.setup.town.roadmap.graph
    return _junctions_ahead(graph, world.walks.tracks, world.refuges.refuge_of, world.clock.moment)


def connected(world: Evacuation) -> Mask:
    """By evacuee: whether they are at a refuge or have an open way to one, full or not."""
    has_way = world.planner.can_reach(world.refuges.junctions, world.damage.blocked)
    return has_way[whereabouts(world)]


def call_for_help(world: Evacuation, node: int) -> None:
    """A phone infers nothing while its owner stands still, so the stranded must tell it."""
    evacuee = world.evacuees[node]
    if evacuee.phone:
        for road, time in evacuee.seen.items():
            world.knowledge.report(node, road, BLOCKED, time)


class Connection:
    """Counts who is connected. Nobody walks over a blockage, so only damage changes that."""

    def __init__(self, world: Evacuation) -> None:
        self._world = world
        self.steps: dict[float, int] = {}  # from each time on, the people connected
        self._count()
        world.damage.watchers.append(lambda roads, blocked: self._count())

    def cut_off_seconds(self) -> float:
        """Until now, summed over everybody."""
        spans = np.diff([*self.steps, self._world.clock.now])
        return float(spans @ (self._world.count - np.array([*self.steps.values()])))

    def _count(self) -> None:
        people = int(connected(self._world).sum())
        if people != next(reversed(self.steps.values()), None):
            self.steps[self._world.clock.now] = people
