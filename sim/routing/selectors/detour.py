"""The selector with a detour budget."""

from __future__ import annotations

from sim.core.arrays import Ints
from sim.routing.planner import Route, Source
from sim.routing.selectors.base import Crowding, Selector


class WithinDetour(Selector):
    """The most reliable of all routes to the nearest refuge that keep within a detour budget."""

    def choose(
        self,
        source: Source,
        refuges: tuple[int, ...],
        avoid: Ints,
        crowding: Crowding | None = None,
    ) -> Route | None:
        return self.planner.safest(source, self.planner.goals(refuges), avoid, self.options.detour)
