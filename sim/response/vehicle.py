"""A vehicle on the map. It takes the dispatcher's routes, and its driver sees the road ahead."""

from __future__ import annotations

import math
from collections.abc import Callable, Generator
from typing import Any

import numpy as np
import simpy
from numpy.typing import NDArray

from sim.core.arrays import Ints
from sim.core.clock import PEOPLE, Alarm, snap
from sim.core.kernels import direct
from sim.evacuation.movement import tracks
from sim.response.dispatcher import Dispatcher
from sim.response.driving.speeds import passing_times
from sim.response.records import Trip, WorkPeriod
from sim.routing.planner import NO_ROADS

Steps = Generator[simpy.Event, Any, None]
Attempt = Generator[simpy.Event, Any, bool]  # steps that end in whether it got there

_splice = direct(tracks.splice)


class Vehicle:
    """A drive takes one event: `_halt` rings at its end, or at the first road to look at."""

    def __init__(self, dispatcher: Dispatcher, node: int, kind: str, name: str, base: int) -> None:
        self.dispatcher, self.world = dispatcher, dispatcher.world
        self.node, self.kind, self.name, self.base = node, kind, name, base
        self.junction = base  # where it stands, or last stood
        self.on_air_from = math.inf
        self.load_kg = 0.0
        self.trapped = False  # it knows no way home
        self.trips: list[Trip] = []
        self.work_periods: list[WorkPeriod] = []
        self._halt = Alarm(self.world.clock, PEOPLE)
        self._route = NO_ROADS  # of the drive under way
        self._times = np.zeros(1)  # at which it passes each junction of that route
        self._doubted = np.zeros(0, np.bool_)  # by leg: suspected, and taken for want of better
        self._wanted: Callable[[], bool] = lambda: True
        self._first_leg = 0  # of the route, on the vehicle's track
        self._stop = self._last = 0  # legs of the route: until the halt, and at the most
        self.world.walks.place(node, base)
        dispatcher.on_news.append(self._on_news)
        self.world.damage.watchers.append(lambda roads, blocked: self._aim())

    def come_on_duty(self, time: float) -> Steps:
        yield self.world.clock.timeout(snap(time))
        self.on_air_from = self.world.clock.now
        self.world.radio.stations["on_air"][self.node] = True
        self._park()

    def work(self, seconds: float, work: str, *, road: int = -1, weight_kg: float = 0.0) -> Steps:
        period = WorkPeriod(self.world.clock.now, math.inf, self.junction, work, road, weight_kg)
        self.work_periods.append(period)
        yield self._halt.at(self.world.clock.now + snap(seconds))
        period.end_s = self.world.clock.now

    def go_to(self, junction: int) -> Attempt:
        """Drive there, round any blockages met, for as long as a way is known."""
        while (
            route := self.dispatcher.believed_roads().route(self.junction, [junction])
        ) is not None:
            if (yield from self.drive(route)):
                return True
        return False

    def go_home(self) -> Steps:
        """If no way is known, wait for news of one."""
        while not (yield from self.go_to(self.base)):
            self.trapped = True
            yield self._halt.ringing()
            self.trapped = False

    def drive(self, route: Ints, wanted: Callable[[], bool] = lambda: True) -> Attempt:
        """Follow a route until it ends, is blocked, or news makes it useless or not `wanted`."""
        if not len(route):
            return True
        clock, graph = self.world.clock, self.dispatcher.streets.graph
        goal = int(graph.head[route[-1]])
        trip = Trip(self.name, self.kind, self.junction, goal, self.load_kg, clock.now)
        self.trips.append(trip)
        self._set_off(route, wanted)
        while trip.outcome == "unfinished":
            yield self._halt.ringing()
            trip.outcome = self._look_ahead()
        trip.end_s = clock.now
        trip.distance_m = float(graph.length[route[: self._stop] >> 1].sum())
        self._pull_up()
        if trip.outcome == "blocked":
            self.dispatcher.sighting(self.node, int(route[self._stop]) >> 1)
        return trip.outcome == "arrived"

    def legs(self) -> NDArray[Any]:
        """Those that it has begun, over the whole run."""
        legs = self.world.walks.legs_of(self.node)[: self._row["stop"]]
        return legs[: self._first_leg + self._begun()] if len(self._route) else legs

    @property
    def _row(self) -> Any:
        return self.world.walks.tracks.rows[self.node]

    def _begun(self) -> int:
        return min(int(self._times.searchsorted(self.world.clock.now)), len(self._route))

    def _set_off(self, route: Ints, wanted: Callable[[], bool]) -> None:
        world, streets = self.world, self.dispatcher.streets
        self._route, self._wanted, self._first_leg = route, wanted, int(self._row["count"])
        self._times = passing_times(streets.timetable, streets.graph.length, route, world.clock.now)
        self._doubted = self.dispatcher.believed_roads().blocked[route >> 1]
        self._last = len(route)
        while not _splice(streets.graph, world.walks.tracks, self.node, self._first_leg, route):
            world.walks.make_room()
        legs = world.walks.legs_of(self.node)[self._first_leg :]
        legs["enter"], legs["leave"] = self._times[:-1], self._times[1:]
        world.radio.stations["backhaul"][self.node] = False
        world.radio.moves(self.node, streets.top_speed(route, np.diff(self._times)))
        self._aim()

    def _aim(self) -> None:
        """Set the halt at the first road ahead that is really blocked, or is to be looked at."""
        if len(self._route):
            begun = self._begun()
            ahead = slice(begun, self._last)
            worth_a_look = self.world.damage.blocked[self._route[ahead] >> 1] | self._doubted[ahead]
            self._stop = begun + int(np.append(worth_a_look, True).argmax())
            self._row["stop"] = self._first_leg + self._stop
            self.world.walks.tracks.motions["until"][self.node] = -math.inf
            self._halt.set(float(self._times[self._stop]))

    def _look_ahead(self) -> str:
        """At a halt: how the trip ends, if it does."""
        if self._stop == len(self._route):
            return "arrived"
        road = int(self._route[self._stop]) >> 1
        if self.world.damage.blocked[road]:
            return "blocked"
        if self._stop == self._last:
            return "redirected"
        self._doubted[self._stop] = False
        self.dispatcher.sighting(self.node, road)
        self._aim()
        return "unfinished"

    def _on_news(self) -> None:
        if self.trapped:
            self._halt.set(self.world.clock.now)
        elif len(self._route):
            believed, begun = self.dispatcher.believed_roads(), self._begun()
            if believed.bars(self._route[begun:], self._doubted[begun:]) or not self._wanted():
                self._last = min(begun, self._last)
                self._aim()

    def _pull_up(self) -> None:
        self._row["count"] = self._first_leg + self._stop
        if self._stop:
            self.junction = int(self.dispatcher.streets.graph.head[self._route[self._stop - 1]])
        self._route = NO_ROADS
        self.world.radio.moves(self.node, 0.0)
        self._park()

    def _park(self) -> None:
        """At its base a vehicle is wired to the dispatcher, and hands over what it has heard."""
        radio, at_base = self.world.radio, self.junction == self.base
        radio.stations["backhaul"][self.node] = at_base
        if at_base:  # at once, as it may leave again before the next scan
            self.dispatcher.swap_reports(self.node)
        radio.schedule_scan()
