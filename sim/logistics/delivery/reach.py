"""Which stops can be served at all, and by what way if not directly."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from sim.core.arrays import Floats, Longs
from sim.core.kernels import lean_kernel
from sim.logistics.delivery.problem import Problem
from sim.logistics.delivery.schedule import (
    CLOSES,
    OPENS,
    SERVICE,
    SLACK,
    Town,
    new_timetable,
    retime,
)
from sim.logistics.delivery.travel import arrive
from sim.logistics.search.tours import Flags

_OPEN_ROUTES = 8  # that first fit still tries


class Reach:
    """The quickest ways to stops. A way through another stop may be quicker than the arc."""

    def __init__(self, problem: Problem, town: Town) -> None:
        self.problem, self.town = problem, town
        self._table = new_timetable(town, 1)

    def timed(self, route: list[int]) -> tuple[float, float]:
        """A route's least duration and its departure. Missing arcs take no time."""
        if retime(self.town, self._table, 0, np.array([0, *route, self.problem.end]), True):
            return math.inf, 0.0
        return float(self._table.duration[0]), float(self._table.departure[0])

    def drivable(self, route: list[int]) -> bool:
        if self.town.missing[[0, *route], [*route, self.problem.end]].any():
            return False
        fits = self.problem.demand[route].sum() <= self.town.capacity
        return bool(fits) and self.timed(route)[0] < math.inf

    def vehicles_for(self, stops: list[int]) -> int | None:
        """A number of vehicles that is enough for these stops, by first fit; None if that fails."""
        routes: list[list[int]] = []
        for stop in sorted(stops, key=self.problem.latest.__getitem__):
            route = next(
                (r for r in (*routes[-_OPEN_ROUTES:], []) if self.drivable([*r, stop])), None
            )
            if route is None:
                return None
            if not route:
                routes.append(route)
            route.append(stop)
        return len(routes)

    def hopeless(self, stop: int) -> bool:
        """Whether it is certain that no fleet of any size could serve a stop."""
        problem, start = self.problem, self._start(stop)
        if problem.demand[stop] > self.town.capacity or start == math.inf:
            return True
        if start > problem.latest[stop] + SLACK:
            return True
        back = self._from(stop, start + problem.service[stop], [])[0][problem.end]
        return bool(back == math.inf or back > problem.latest[problem.end] + SLACK)

    def quickest_route(self, stop: int) -> list[int]:
        """The quickest way to a stop without an obstacle, and on from there; empty if it fails."""
        problem, route = self.problem, [stop]
        while (before := int(self._outward[1][route[0]])) != 0:
            route.insert(0, before)
        arrival, previous = self._from(stop, self._start(stop) + problem.service[stop], route)
        if arrival[problem.end] > problem.latest[problem.end] or arrival[problem.end] == math.inf:
            return []
        home = [problem.end]
        while (before := int(previous[home[0]])) != stop:
            home.insert(0, before)
        route += home[:-1]
        return route if problem.demand[route].sum() <= self.town.capacity else []

    @cached_property
    def _outward(self) -> tuple[Floats, Longs]:
        return self._from(0, self.problem.earliest[0], [])

    def _start(self, stop: int) -> float:
        return float(max(self._outward[0][stop], self.problem.earliest[stop]))

    def _from(self, source: int, time: float, avoid: list[int]) -> tuple[Floats, Longs]:
        places = len(self.problem.demand)
        arrival, previous = np.full(places, np.inf), np.zeros(places, np.int64)
        done = self.problem.demand > self.town.capacity
        done[[0, self.problem.end, source, *avoid]] = True
        _dijkstra(self.town, source, float(time), arrival, previous, done)
        return arrival, previous


@lean_kernel
def _dijkstra(
    town: Town, place: int, time: float, arrival: Floats, previous: Longs, done: Flags
) -> None:
    """The earliest arrivals, directly or by way of stops that are served in time."""
    while time < np.inf:
        for head in range(len(arrival)):
            if not town.missing[place, head] and time < arrival[head]:
                by_here = max(time, arrive(town.curves, place * len(arrival) + head, time))
                if by_here < arrival[head]:
                    arrival[head], previous[head] = by_here, place
        time = np.inf
        for stop in range(len(arrival)):
            start = max(arrival[stop], town.place[stop, OPENS])
            leave = start + town.place[stop, SERVICE]
            if not done[stop] and start <= town.place[stop, CLOSES] + SLACK and leave < time:
                place, time = stop, leave
        done[place] = True
