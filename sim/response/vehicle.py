"""A vehicle on the map: its trips and its work, and the last stretch to a place on foot."""

from __future__ import annotations

import math
from collections.abc import Callable, Generator, Sequence
from typing import Any

import simpy
from numpy.typing import NDArray

from sim.core.arrays import Ints
from sim.core.clock import PEOPLE, Alarm, snap
from sim.response.dispatcher import Dispatcher
from sim.response.driver import Driver
from sim.response.driving.course import NO_JUNCTION, along_road, along_route
from sim.response.exchange import swap_reports
from sim.response.places import Spot
from sim.response.records import Trip, WorkPeriod

Steps = Generator[simpy.Event, Any, None]
Attempt = Generator[simpy.Event, Any, bool]  # steps that end in whether it got there

Exit = tuple[float, int]  # an offset on a road, and the junction there


class Vehicle:
    def __init__(self, dispatcher: Dispatcher, node: int, kind: str, name: str, home: Spot) -> None:
        self.dispatcher, self.world = dispatcher, dispatcher.world
        self.node, self.kind, self.name = node, kind, name
        self.home = home  # the depot that it belongs to now
        self.base = self.junction = home.parking  # where it began; where it stands or last stood
        self.on_air_from = math.inf
        self.load_kg = 0.0
        self.trapped = False  # it knows no way home
        self.trips: list[Trip] = []
        self.work_periods: list[WorkPeriod] = []
        self._driver = Driver(dispatcher, node)
        self._wake = Alarm(self.world.clock, PEOPLE)
        self._is_shut_in = False  # it stands between two blockages on one road
        # While it is between junctions: the road, its offset, and the ways off it, back first.
        self._on_road: tuple[int, float, list[Exit]] | None = None
        roadmap, motions = dispatcher.streets.roadmap, self.world.walks.tracks.motions
        motions["x"][node], motions["y"][node] = roadmap.x[self.base], roadmap.y[self.base]
        dispatcher.on_news.append(lambda: self._wake_if(self.trapped))
        dispatcher.waiting.on_more.append(self._meet_those_here)
        self.world.damage.watchers.append(lambda *_: self._wake_if(self._is_shut_in))

    def come_on_duty(self, time: float) -> Steps:
        yield self.world.clock.timeout(snap(time))
        self.on_air_from = self.world.clock.now
        self.world.radio.stations["on_air"][self.node] = True
        self._park(self.base)

    def work(self, seconds: float, work: str, *, road: int = -1, weight_kg: float = 0.0) -> Steps:
        period = WorkPeriod(self.world.clock.now, math.inf, self.junction, work, road, weight_kg)
        self.work_periods.append(period)
        yield self._wake.at(self.world.clock.now + snap(seconds))
        period.end_s = self.world.clock.now

    def reach(self, place: Spot) -> Attempt:
        """Get to where goods can be carried to and from a place, for as long as a way is known."""
        believed_roads = self.dispatcher.believed_roads
        while (route := believed_roads().route_for(self.junction, place)) is not None:
            if (yield from self.drive(route)) and self.can_walk_to(place):
                return True
        return False

    def can_walk_to(self, place: Spot) -> bool:
        """Try the ways on foot in turn, and report any blockage on them."""
        dispatcher = self.dispatcher
        while (walk := dispatcher.believed_roads().walk(self.junction, place)) is not None:
            if not len(blocked := walk[dispatcher.damage.blocked[walk]]):
                return True
            dispatcher.sighting(self.node, int(dispatcher.streets.road_of[blocked[0]]))
        return False

    def go_home(self, others: Sequence[Spot] = ()) -> Steps:
        """Or else to the first of some other depots. If no way is known, wait for news of one."""
        while True:
            for depot in (self.home, *others):
                if (yield from self.reach(depot)):
                    self.move_home(depot)
                    return
            self.trapped = True
            self.dispatcher.need_changed()
            yield self._wake.ringing()
            self.trapped = False

    def move_home(self, depot: Spot) -> None:
        """It has reached a depot, and belongs to it from now on."""
        if depot != self.home:
            self.home = depot
            self._park(self.junction)

    def drive(self, route: Ints, wanted: Callable[[], bool] = lambda: True) -> Attempt:
        """Follow a route until it ends, is blocked, or news makes it useless or not `wanted`."""
        if not len(route):
            return True
        course = along_route(self.dispatcher.streets, route, self.world.clock.now)
        trip, first_leg = self._begin_trip(int(course.junctions[-1]))
        leg, metres, trip.outcome = yield from self._driver.follow(course, wanted)
        if metres:
            offsets = course.from_m[leg], course.to_m[leg]
            exits = list(zip(offsets, course.junctions[leg : leg + 2].tolist(), strict=True))
            self._on_road = int(course.arcs[leg]) >> 1, course.offset(leg, metres), exits
        else:
            self._park(int(course.junctions[leg]))
        if trip.outcome == "blocked":
            self.dispatcher.sighting(self.node, int(course.arcs[leg]) >> 1)
        yield from self._get_off_the_road()
        self._end_trip(trip, first_leg)
        return trip.outcome == "arrived"

    def drive_into(self, road: int, start: float, end: Exit) -> Steps:
        """From its junction, at the offset `start`, until a blockage or the `end` is in sight."""
        free = min(self._driver.free_way(road, start, end[0]), abs(end[0] - start))
        if (metres := free - self._driver.sight) > 0:
            trip, first_leg = self._begin_trip(self.junction)
            self._on_road = road, start, [(start, self.junction), end]
            yield from self._move_along(
                (start + math.copysign(metres, end[0] - start), NO_JUNCTION)
            )
            trip.outcome = "arrived"
            self._end_trip(trip, first_leg)

    def drive_out(self) -> Steps:
        """After `drive_into`."""
        if self._on_road is not None:
            trip, first_leg = self._begin_trip(self.junction)
            yield from self._get_off_the_road()
            trip.destination, trip.outcome = self.junction, "arrived"
            self._end_trip(trip, first_leg)

    def legs(self) -> NDArray[Any]:
        """Those that it has begun, over the whole run."""
        return self._driver.legs()

    def _begin_trip(self, goal: int) -> tuple[Trip, int]:
        now = self.world.clock.now
        self.trips.append(Trip(self.name, self.kind, self.junction, goal, self.load_kg, now))
        return self.trips[-1], len(self.legs())

    def _end_trip(self, trip: Trip, first_leg: int) -> None:
        legs = self.legs()[first_leg:]
        trip.end_s = self.world.clock.now
        trip.distance_m = float(abs(legs["to_m"] - legs["from_m"]).sum())

    def _get_off_the_road(self) -> Steps:
        """Drive to whichever end of this road is open, as soon as one is, one-way or not."""
        while self._on_road is not None:
            road, offset, exits = self._on_road
            ways = [way for way in exits if self._driver.free_way(road, offset, way[0]) == math.inf]
            if ways:
                yield from self._move_along(ways[0])
            else:
                self.dispatcher.sighting(self.node, road)
                self._is_shut_in = True
                yield self._wake.ringing()
                self._is_shut_in = False

    def _move_along(self, goal: Exit) -> Steps:
        assert self._on_road is not None
        (road, offset, exits), now = self._on_road, self.world.clock.now
        course = along_road(self.dispatcher.streets, road, (offset, NO_JUNCTION), goal, now)
        halt = yield from self._driver.follow(course)
        if halt.reason != "arrived":
            self._on_road = road, course.offset(0, halt.metres), exits
        elif goal[1] == NO_JUNCTION:
            self._on_road = road, goal[0], exits
        else:
            self._on_road = None
            self._park(goal[1])

    def _park(self, junction: int) -> None:
        """At its depot a vehicle is wired to the dispatcher, and hands over what it has heard."""
        radio, at_home = self.world.radio, junction == self.home.parking
        self.junction, radio.stations["backhaul"][self.node] = junction, at_home
        if at_home:  # at once, as it may leave again before the next scan
            swap_reports(self.world, self.node, self.dispatcher.node)
        radio.schedule_scan()
        self._meet_those_here()

    def _meet_those_here(self) -> None:
        dispatcher = self.dispatcher
        stands = self._driver.course is None and self.on_air_from < math.inf
        if stands and (place := self._on_road or dispatcher.streets.position_of(self.junction)):
            road, offset = place[:2]
            dispatcher.meet(node for _, node in dispatcher.waiting.between(road, offset, offset))

    def _wake_if(self, is_waiting: bool) -> None:
        if is_waiting:
            self._wake.set(self.world.clock.now)
