"""What a phone that has the flood's forecast does with it."""

from __future__ import annotations

import numpy as np

from sim.core.arrays import Ints
from sim.core.kernels import direct
from sim.evacuation.movement.planning import Start
from sim.evacuation.town import Town
from sim.roads.flood.wetting import Water
from sim.routing.ahead_of_water import Race, stays_ahead
from sim.routing.planner import Route

_stays_ahead = direct(stays_ahead)


class Forecast:
    def __init__(self, town: Town, water: Water, margin: float) -> None:
        self._planner, self._pieces, self._water = town.planner, town.pieces, water
        self.margins = tuple(dict.fromkeys([margin, 0.0]))  # to be tried in turn
        self.unsafe_refuges: tuple[int, ...] = tuple(town.refuges[water.refuges < np.inf].tolist())
        dry = np.flatnonzero(water.junctions == np.inf)
        unsafe = town.entrances.of(self.unsafe_refuges)
        self.dry_ground: tuple[int, ...] = tuple(np.setdiff1d(dry, unsafe).tolist())

    def keep_ahead(
        self,
        route: Route | None,
        start: Start,
        goals: tuple[int, ...],
        avoid: Ints,
        time: float,
        speed: float,
    ) -> Route | None:
        """The route if it stays ahead of the water, else the shortest that does, if any."""
        race = Race(self._water.roads, self._pieces, start[1], start[2], time, speed)
        if route is not None and _stays_ahead(race, route):
            return route
        return self._planner.shortest_ahead(start, self._planner.goals(goals), avoid, race)
