"""A vehicle on the map. It takes the dispatcher's routes, and its driver sees the road ahead.

A driver sees all of a road from its junction, whatever the sight of walkers is.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Generator
from typing import Any

import numpy as np
import simpy
from numpy.typing import NDArray

from sim.core.arrays import Floats, Ints
from sim.core.clock import PEOPLE, Alarm, snap
from sim.core.kernels import direct
from sim.evacuation.blockages import first_in_the_way
from sim.evacuation.movement import tracks
from sim.response.dispatcher import Dispatcher
from sim.response.driving.speeds import passing_times
from sim.response.records import Trip, WorkPeriod
from sim.routing.planner import NO_ROADS

Steps = Generator[simpy.Event, Any, None]
Attempt = Generator[simpy.Event, Any, bool]  # steps that end in whether it got there

_reserve = direct(tracks.reserve)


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
        # Legs of the route: until the halt, until the one looked at from there, and at the most.
        self._stop = self._seen = self._last = 0
        self._is_between = False  # new damage has stopped it between two junctions
        self._is_leaving = False  # it is driving from there to one of them
        roadmap, motions = dispatcher.streets.roadmap, self.world.walks.tracks.motions
        motions["x"][node], motions["y"][node] = roadmap.x[base], roadmap.y[base]
        dispatcher.on_news.append(self._on_news)
        self.world.damage.watchers.append(lambda blockages, present: self._on_damage())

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
        seen = int(route[min(self._seen, len(route) - 1)]) >> 1
        if self._is_between:
            self.dispatcher.sighting(self.node, seen)
            yield from self._get_off_the_road()
        else:
            self._pull_up(int(graph.head[route[self._stop - 1]]) if self._stop else self.junction)
            if trip.outcome == "blocked":
                self.dispatcher.sighting(self.node, seen)
        legs = self.legs()[self._first_leg :]
        trip.end_s, trip.distance_m = clock.now, float(abs(legs["to_m"] - legs["from_m"]).sum())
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
        pieces, back = streets.pieces[route >> 1], route & 1
        from_m, to_m = np.where(
            back, [pieces["end"], pieces["start"]], [pieces["start"], pieces["end"]]
        )
        self._lay(2 * pieces["road"] + back, from_m, to_m, self._times)
        world.radio.stations["backhaul"][self.node] = False
        world.radio.moves(self.node, streets.top_speed(route, np.diff(self._times)))
        self._aim()

    def _lay(self, arcs: Any, from_m: Any, to_m: Any, times: Floats) -> None:
        """Add legs along the town's roads to its track."""
        walks, first = self.world.walks, int(self._row["count"])
        while not _reserve(walks.tracks, self.node, first + len(times)):
            walks.make_room()
        self._row["count"] = self._row["stop"] = first + len(times) - 1
        legs, before = (
            walks.legs_of(self.node)[first:],
            walks.legs_of(self.node)["end"][:first][-1:],
        )
        legs["arc"], legs["from_m"], legs["to_m"] = arcs, from_m, to_m
        legs["end"] = before.sum() + np.cumsum(abs(legs["to_m"] - legs["from_m"]))
        legs["enter"], legs["leave"] = times[:-1], times[1:]
        walks.tracks.motions["until"][self.node] = -math.inf

    def _is_at_a_cut(self, leg: int) -> bool:
        """Whether a leg of the route only carries on along the town's road, past some place."""
        if not 0 < leg < len(self._route):
            return False
        piece = self.dispatcher.streets.pieces[self._route[leg] >> 1]
        return bool(piece["next"] >= 0 if self._route[leg] & 1 else piece["start"] > 0)

    def _aim(self) -> None:
        """Set the halt before the first road ahead that is blocked, or is to be looked at."""
        if len(self._route) and not self._is_leaving:
            begun = self._begun()
            ahead = slice(begun, self._last)
            worth_a_look = (
                self.dispatcher.damage.blocked[self._route[ahead] >> 1] | self._doubted[ahead]
            )
            self._stop = self._seen = begun + int(np.append(worth_a_look, True).argmax())
            while self._stop > begun and self._is_at_a_cut(self._stop):
                self._stop -= 1
            self._row["stop"] = self._first_leg + self._stop
            self.world.walks.tracks.motions["until"][self.node] = -math.inf
            self._halt.set(float(self._times[self._stop]))

    def _look_ahead(self) -> str:
        """At a halt: how the trip ends, if it does."""
        if self._is_between:
            return "blocked"
        if self._stop == len(self._route):
            return "arrived"
        road = int(self._route[self._seen]) >> 1
        if self.dispatcher.damage.blocked[road]:
            return "blocked"
        if self._seen == self._last:
            return "redirected"
        self._doubted[self._seen] = False
        self.dispatcher.sighting(self.node, road)
        self._aim()
        return "unfinished"

    def _on_news(self) -> None:
        if self.trapped:
            self._halt.set(self.world.clock.now)
        elif len(self._route) and not self._is_between:
            believed, begun = self.dispatcher.believed_roads(), self._begun()
            if believed.bars(self._route[begun:], self._doubted[begun:]) or not self._wanted():
                while self._is_at_a_cut(begun) and not believed.blocked[self._route[begun] >> 1]:
                    begun += 1
                self._last = min(begun, self._last)
                self._aim()

    def _on_damage(self) -> None:
        now, begun = self.world.clock.now, max(self._begun(), int(self._is_leaving))
        if not self._is_between and begun and now < self._times[begun]:
            leg = self.world.walks.legs_of(self.node)[self._first_leg + begun - 1]
            done = (now - leg["enter"]) / (leg["leave"] - leg["enter"])
            offset = leg["from_m"] + done * (leg["to_m"] - leg["from_m"])
            if self._is_barred(int(leg["arc"]) >> 1, offset, leg["to_m"]):
                leg["end"] -= abs(leg["to_m"] - offset)
                leg["to_m"], leg["leave"] = offset, now
                self._is_between, self._stop, self._seen = True, begun, begun - 1
                self._row["count"] = self._row["stop"] = self._first_leg + begun
                self.world.walks.tracks.motions["until"][self.node] = -math.inf
        if self._is_between:
            self._halt.set(now)
        else:
            self._aim()

    def _is_barred(self, road: int, start: float, end: float) -> bool:
        length = float(self.world.town.roadmap.length[road])
        return (
            first_in_the_way(self.world.damage.blockages, road, float(start), float(end), length)[0]
            >= 0
        )

    def _get_off_the_road(self) -> Steps:
        """Drive to whichever end of this road is open, as soon as one is, one-way or not."""
        world, streets, arc = self.world, self.dispatcher.streets, int(self._route[self._seen])
        offset, first_leg = float(world.walks.legs_of(self.node)["to_m"][-1]), self._first_leg
        piece = streets.pieces[arc >> 1]
        while self._is_between:
            self._route = NO_ROADS
            world.radio.moves(self.node, 0.0)
            goals = {way: piece["start" if way & 1 else "end"] for way in (arc ^ 1, arc)}
            open_ways = [
                way for way in goals if not self._is_barred(int(piece["road"]), offset, goals[way])
            ]
            if not open_ways:
                yield self._halt.ringing()
                continue
            way, now = open_ways[0], world.clock.now
            seconds = streets.seconds_at(now)[[way]]
            share = abs(goals[way] - offset) / (piece["end"] - piece["start"])
            self._route, self._times = (
                np.array([way], np.int32),
                np.array([now, snap(now + share * seconds[0])]),
            )
            self._first_leg, self._doubted = int(self._row["count"]), np.zeros(1, np.bool_)
            self._is_between, self._last, self._stop, self._wanted = False, 1, 1, lambda: True
            self._is_leaving = True
            self._lay(2 * piece["road"] + (way & 1), offset, goals[way], self._times)
            world.radio.moves(self.node, streets.top_speed(self._route, seconds))
            yield self._halt.at(float(self._times[1]))
            self._is_leaving = False
            offset = float(world.walks.legs_of(self.node)["to_m"][-1])
        self._pull_up(int(streets.graph.head[self._route[0]]))
        self._first_leg = first_leg

    def _pull_up(self, junction: int) -> None:
        self._row["count"] = self._row["stop"]
        self.junction, self._route = junction, NO_ROADS
        self.world.radio.moves(self.node, 0.0)
        self._park()

    def _park(self) -> None:
        """At its base a vehicle is wired to the dispatcher, and hands over what it has heard."""
        radio, at_base = self.world.radio, self.junction == self.base
        radio.stations["backhaul"][self.node] = at_base
        if at_base:  # at once, as it may leave again before the next scan
            self.dispatcher.swap_reports(self.node)
        radio.schedule_scan()
