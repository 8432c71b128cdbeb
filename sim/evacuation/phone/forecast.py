"""What a phone that has the flood's forecast does with it."""

from __future__ import annotations

import numpy as np

from sim.core.arrays import Ints
from sim.core.kernels import direct
from sim.evacuation.movement.planning import Start
from sim.evacuation.town import Town
from sim.roads.flood.wetting import Water
from sim.roads.positions import Positions
from sim.routing.ahead_of_water import Race, stays_ahead
from sim.routing.planner import NO_ROADS, Route

_stays_ahead = direct(stays_ahead)


class Forecast:
    def __init__(self, town: Town, water: Water, margin: float) -> None:
        self._planner, self._pieces, self._water = town.planner, town.pieces, water
        self.margins = tuple(dict.fromkeys([margin, 0.0]))  # to be tried in turn
        self.unsafe_refuges: tuple[int, ...] = tuple(town.refuges[water.refuges < np.inf].tolist())
        dry = np.flatnonzero(water.junctions == np.inf)
        unsafe = town.entrances.of(self.unsafe_refuges)
        self._dry_ground: tuple[int, ...] = tuple(np.setdiff1d(dry, unsafe).tolist())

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

    def to_dry_ground(self, start: Start, avoid: Ints, time: float, speed: float) -> Route | None:
        """The way to the nearest junction that the water never reaches; none is needed if dry."""
        junction, piece, offset = start
        if junction >= len(self._water.junctions):  # the planner's own, at a refuge along a road
            piece = int(np.argmax(self._pieces["u"] == junction))
            junction, offset = -1, self._pieces["start"][piece]
        junctions, roads = np.array([[junction], [self._pieces["road"][piece]]], np.int32)
        if self._water.at(Positions(junctions, roads, np.array([offset])))[0] == np.inf:
            return NO_ROADS
        return self.keep_ahead(None, start, self._dry_ground, avoid, time, speed)
