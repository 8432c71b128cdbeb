"""A drive, as legs along the roads of the town."""

from __future__ import annotations

from typing import Literal, NamedTuple

import numpy as np

from sim.core.arrays import Floats, Ints, Longs
from sim.core.clock import snap
from sim.response.driving.speeds import passing_times
from sim.response.driving.streets import Streets
from sim.routing.planner import NO_ROADS

NO_JUNCTION = -1


class Halt(NamedTuple):
    """Of two, the lesser comes first."""

    leg: int
    metres: float  # along that leg
    reason: Literal["arrived", "blocked", "look", "people", "redirected"]


class Course(NamedTuple):
    """A leg runs along one road of the town, past any places at which the driving map cuts it."""

    arcs: Longs  # by leg
    from_m: Floats
    to_m: Floats
    # These three have an entry for the start of each leg, and one more for the end of the last.
    times: Floats
    junctions: Longs  # NO_JUNCTION along a road
    first_piece: Longs  # a place in `route`
    route: Ints  # the arcs of the driving map; none for a move along a part of one road
    top_speed: float

    def length(self, leg: int) -> float:
        return float(abs(self.to_m[leg] - self.from_m[leg]))

    def offset(self, leg: int, metres: float) -> float:
        return float(self.from_m[leg] + (-metres if self.arcs[leg] & 1 else metres))

    def time(self, leg: int, metres: float) -> float:
        if not metres:
            return float(self.times[leg])
        enter, leave = self.times[leg : leg + 2].tolist()
        return snap(enter + (leave - enter) * metres / self.length(leg))

    def begun(self, time: float) -> int:
        """How many legs have been begun before a time."""
        return min(int(self.times.searchsorted(time)), len(self.arcs))

    def place(self, time: float) -> tuple[int, float]:
        """The leg and the metres along it. At a junction, that is the start of the next leg."""
        leg = self.begun(time)
        if not leg or time >= self.times[leg]:
            return leg, 0.0
        enter, leave = self.times[leg - 1 : leg + 1].tolist()
        return leg - 1, self.length(leg - 1) * (time - enter) / (leave - enter)


def along_route(streets: Streets, route: Ints, time: float) -> Course:
    graph, pieces, back = streets.graph, streets.pieces[route >> 1], route & 1
    times = passing_times(streets.timetable, graph.length, route, time)
    from_m, to_m = np.where(
        back, [pieces["end"], pieces["start"]], [pieces["start"], pieces["end"]]
    )
    arcs = 2 * pieces["road"] + back
    new_road = (arcs[1:] != arcs[:-1]) | (from_m[1:] != to_m[:-1])
    first = np.flatnonzero(np.concatenate([[True], new_road, [True]]))
    junctions = np.append(graph.head[route[0] ^ 1], graph.head[route]).astype(np.int64)
    return Course(
        arcs[first[:-1]],
        from_m[first[:-1]],
        to_m[first[1:] - 1],
        times[first],
        junctions[first],
        first,
        route,
        streets.top_speed(route, np.diff(times)),
    )


def along_road(
    streets: Streets, road: int, start: tuple[float, int], end: tuple[float, int], time: float
) -> Course:
    """Between two places on a road, each an offset and a junction or `NO_JUNCTION`."""
    (from_m, source), (to_m, goal) = start, end
    arrival = snap(time + abs(to_m - from_m) / float(streets.speeds_at(time)[road]))
    pieces = 2 * np.array(streets.pieces_of(road), np.int32)
    return Course(
        np.array([2 * road + (to_m < from_m)]),
        np.array([from_m]),
        np.array([to_m]),
        np.array([time, arrival]),
        np.array([source, goal]),
        np.zeros(2, np.int64),
        NO_ROADS,
        streets.top_speed(pieces, streets.seconds_at(time)[pieces]),
    )
