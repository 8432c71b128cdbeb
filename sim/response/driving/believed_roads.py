"""The roads as the dispatcher believes them at one moment, and the routes that it allows."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sim.core.arrays import Floats, Ints, Longs, Mask
from sim.response.driving.streets import UNITS_PER_SECOND, Streets, as_costs, shut
from sim.response.driving.trees import grow, sums, way

# A road that phones only suspect costs this much more, so it is tried only if nothing else is left.
_DOUBT = 10**7 * UNITS_PER_SECOND


@dataclass(frozen=True, eq=False)
class BelievedRoads:
    streets: Streets
    time: float
    blocked: Mask  # by road: reported blocked
    sure: Mask  # of those, seen and not just inferred
    lost: Mask  # of those, known to be beyond repair

    @cached_property
    def seconds(self) -> Floats:
        return self.streets.seconds_at(self.time)

    @cached_property
    def costs(self) -> Longs:
        return self.costs_of(as_costs(self.seconds))

    def costs_of(self, plain: Longs) -> Longs:
        """Arcs' costs, with the blockages and the rules of the road put in."""
        closed = self.sure.repeat(2) | ~self.streets.allowed
        return shut(plain + _DOUBT * self.blocked.repeat(2), closed)

    def route(self, source: int, goals: Sequence[int]) -> Ints | None:
        """The quickest way to the nearest of some junctions."""
        tree = grow(self.streets.graph, self.costs, [source])
        return way(self.streets.graph, tree, min(goals, key=lambda goal: tree.cost[goal]))

    def bars(self, route: Ints, doubted: Mask) -> bool:
        """Whether a route should be given up. `doubted` marks the risks that it was taken with."""
        roads = route >> 1
        return bool((self.sure[roads] | (self.blocked[roads] & ~doubted)).any())

    def times_from(self, source: int) -> Floats:
        """By junction, the time of the route there; infinite if there is none."""
        graph = self.streets.graph
        return sums(graph, grow(graph, self.costs, [source]), self.seconds)

    def round_trips(self, base: int) -> Floats:
        """By junction, the time there and back."""
        there = self.times_from(base)
        if not self.streets.has_one_way:
            return 2 * there
        graph, backwards = self.streets.graph, self.costs[np.arange(len(self.costs)) ^ 1]
        return there + sums(graph, grow(graph, backwards, [base]), self.seconds)
