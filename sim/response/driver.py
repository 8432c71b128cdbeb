"""The driver of a vehicle, who follows a course, looks ahead and talks to the dispatcher."""

from __future__ import annotations

import math
from collections.abc import Callable, Generator, Iterator
from typing import Any

import numpy as np
import simpy
from numpy.typing import NDArray

from sim.core.clock import PEOPLE, Alarm
from sim.core.kernels import direct
from sim.evacuation.blockages import first_in_the_way
from sim.evacuation.movement import tracks
from sim.response.dispatcher import Dispatcher
from sim.response.driving.course import Course, Halt

_reserve = direct(tracks.reserve)


class Driver:
    """A drive takes one event, and one more for each place where there is something to see.

    A driver sees a blockage as a walker does: from `hazard.sight` before it, on the same road.
    """

    def __init__(self, dispatcher: Dispatcher, node: int) -> None:
        self.dispatcher, self.world, self.node = dispatcher, dispatcher.world, node
        self.sight = self.world.walks.street.sight
        self.course: Course | None = None  # None while the vehicle stands
        self._alarm, self._next = Alarm(self.world.clock, PEOPLE), Halt(0, 0.0, "arrived")
        self._wanted: Callable[[], bool] = lambda: True
        self._doubted = np.zeros(0, np.bool_)  # by piece: suspected, and taken for want of better
        self._met: set[int] = set()
        self._first_leg = 0  # of the course, on the vehicle's track
        self._legs = 0  # of the course that are still to be driven, after any news
        dispatcher.on_news.append(self._on_news)
        dispatcher.waiting.on_more.append(self._aim)
        self.world.damage.watchers.append(lambda blockages, present: self._aim())

    def follow(
        self, course: Course, wanted: Callable[[], bool] = lambda: True
    ) -> Generator[simpy.Event, Any, Halt]:
        """Drive until the course ends, is blocked, or news makes it useless or not `wanted`."""
        dispatcher, radio = self.dispatcher, self.world.radio
        self.course, self._wanted, self._legs, self._met = course, wanted, len(course.arcs), set()
        self._doubted = dispatcher.believed_roads().blocked[course.route >> 1]
        self._lay(course)
        radio.stations["backhaul"][self.node] = False
        radio.schedule_scan()
        radio.moves(self.node, course.top_speed)
        while True:
            self._aim()
            yield self._alarm.ringing()
            leg, metres, reason = halt = self._next
            if reason == "look":
                self._doubted[slice(*course.first_piece[leg : leg + 2])] = False
                dispatcher.sighting(self.node, int(course.arcs[leg]) >> 1)
            elif reason == "people":
                road, offset = int(course.arcs[leg]) >> 1, course.offset(leg, metres)
                people = [node for _, node in dispatcher.waiting.between(road, offset, offset)]
                self._met.update(people)
                dispatcher.meet(people)
            else:
                self._stop(course, halt)
                return halt

    def legs(self) -> NDArray[Any]:
        """Those that it has begun, over the whole run."""
        legs = self.world.walks.legs_of(self.node)[: self._row["stop"]]
        if self.course is None:
            return legs
        return legs[: self._first_leg + self.course.begun(self.world.clock.now)]

    def free_way(self, road: int, start: float, end: float) -> float:
        """The metres to the first blockage between two offsets; infinite if there is none."""
        blockages, length = self.world.damage.blockages, self.dispatcher.streets.length[road]
        return first_in_the_way(blockages, road, float(start), float(end), float(length))[1]

    @property
    def _row(self) -> Any:
        return self.world.walks.tracks.rows[self.node]

    def _lay(self, course: Course) -> None:
        """Add a course's legs to the track."""
        walks, first = self.world.walks, int(self._row["count"])
        while not _reserve(walks.tracks, self.node, first + len(course.times)):
            walks.make_room()
        self._first_leg = first
        self._row["count"] = self._row["stop"] = first + len(course.arcs)
        track = walks.legs_of(self.node)
        legs, before = track[first:], track["end"][:first][-1:].sum()
        legs["arc"], legs["from_m"], legs["to_m"] = course.arcs, course.from_m, course.to_m
        legs["end"] = before + np.cumsum(abs(course.to_m - course.from_m))
        legs["enter"], legs["leave"] = course.times[:-1], course.times[1:]
        walks.tracks.motions["until"][self.node] = -math.inf

    def _stop(self, course: Course, halt: Halt) -> None:
        """End the track here."""
        walks, count = self.world.walks, self._first_leg + halt.leg
        if halt.metres:
            leg = walks.legs_of(self.node)[count]
            leg["end"] -= course.length(halt.leg) - halt.metres
            leg["to_m"], leg["leave"] = course.offset(halt.leg, halt.metres), self.world.clock.now
        self._row["count"] = self._row["stop"] = count + bool(halt.metres)
        walks.tracks.motions["until"][self.node] = -math.inf
        self.course = None
        self.world.radio.moves(self.node, 0.0)

    def _aim(self) -> None:
        if (course := self.course) is not None:
            now = self.world.clock.now
            self._next = min(self._halts(course, *course.place(now)))
            self._alarm.set(max(course.time(*self._next[:2]), now))

    def _halts(self, course: Course, first: int, done: float) -> Iterator[Halt]:
        """The end of the drive, and all on the first road before it where there is anything."""
        waiting, last = self.dispatcher.waiting, self._legs
        yield Halt(last, 0.0, "arrived" if last == len(course.arcs) else "redirected")
        roads = course.arcs >> 1
        doubted = np.zeros(len(roads), np.bool_)
        doubted[course.first_piece.searchsorted(np.flatnonzero(self._doubted), "right") - 1] = True
        notable = self.world.damage.blocked[roads] | doubted | (waiting.counts[roads] > 0)
        for leg in (first + np.flatnonzero(notable[first:last])).tolist():
            road, start = int(roads[leg]), done if leg == first else 0.0
            here, end, length = course.offset(leg, start), course.to_m[leg], course.length(leg)
            halts = [
                Halt(leg, min(start + abs(offset - here), length), "people")
                for offset, node in waiting.between(road, here, end)
                if node not in self._met
            ]
            if (free := self.free_way(road, here, end)) < math.inf:
                halts.append(Halt(leg, start + max(free - self.sight, 0.0), "blocked"))
            elif doubted[leg]:
                halts.append(Halt(leg, max(length - self.sight, start), "look"))
            if halts:
                yield from halts
                return

    def _on_news(self) -> None:
        if (course := self.course) is not None and len(course.route):
            begun = course.begun(self.world.clock.now)
            ahead = slice(course.first_piece[begun], None)
            believed = self.dispatcher.believed_roads()
            if believed.bars(course.route[ahead], self._doubted[ahead]) or not self._wanted():
                self._legs = min(begun, self._legs)
                self._aim()
