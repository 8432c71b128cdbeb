"""Where people really walk: laying a way on a track, and finding where it will next be halted."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sim.core.arrays import Floats, Ints
from sim.core.clock import INSTANT, Clock, snapped
from sim.core.kernels import direct, int64, kernel, lean_kernel
from sim.evacuation.movement.tracks import (
    NO_ROOM,
    Tracks,
    TrackStore,
    junction_before,
    legs_entered,
    metres_walked,
    splice,
)
from sim.roads.roadmap import Graph, RoadMap

_UNFIT = -2.0


class Street(NamedTuple):
    """What only somebody on the spot can see."""

    graph: Graph
    blocked: NDArray[np.bool_]
    is_refuge: NDArray[np.bool_]
    crowded: bool  # whether traffic, not the walker's own speed, sets the times


@lean_kernel
def _find_stop(street: Street, walks: Tracks, node: int, now: float) -> float:
    """Mark the first refuge, blocked road or end of the way. Returns when it is reached."""
    row, legs = walks.rows[node], walks.legs
    stop, junction = row.entered, junction_before(street.graph, walks, node, row.entered)
    time = legs[row.start + stop - 1].leave if stop else now
    time = time if time > now - INSTANT else now
    while stop < row.count and (stop == row.last_refuge_leg or not street.is_refuge[junction]):
        leg = legs[row.start + stop]
        if street.blocked[leg.arc >> 1]:
            break
        if not street.crowded:
            leg.enter = time
            leg.leave = time = time + street.graph.length[leg.arc >> 1] / row.speed
        stop, junction = stop + 1, int64(street.graph.head[leg.arc])
    row.stop, walks.motions[node].until = stop, -math.inf
    return max(snapped(time), now)


@lean_kernel
def _go(street: Street, walks: Tracks, node: int, arcs: Ints, now: float) -> float:
    if not splice(street.graph, walks, node, walks.rows[node].entered, arcs):
        return NO_ROOM
    return _find_stop(street, walks, node, now)


@lean_kernel
def _junction_ahead(graph: Graph, walks: Tracks, node: int, moment: float) -> int:
    return junction_before(graph, walks, node, legs_entered(walks, node, moment))


@kernel
def _follow(
    street: Street, walks: Tracks, routes: Tracks, node: int, seen: Ints, now: float, moment: float
) -> float:
    """Go on by the phone's route, unless it misses the junction ahead or holds a seen road."""
    junction = _junction_ahead(street.graph, walks, node, moment)
    walk, route = walks.rows[node], routes.rows[node]
    arc = walks.legs[walk.start + walk.entered - 1].arc if walk.entered else -1
    join = -1
    # A route may come back on itself. Then the place to join is where it has our own road.
    # And in a crowd one may still be queueing for the road that the phone thinks one is on.
    for leg in range(max(route.entered - street.crowded, 0), route.count + 1):
        if junction_before(street.graph, routes, node, leg) == junction:
            join = leg
            if (routes.legs[route.start + leg - 1].arc if leg else -1) == arc:
                break
    if join < 0:
        return _UNFIT
    arcs = np.empty(route.count - join, np.int32)
    for index in range(len(arcs)):
        arcs[index] = routes.legs[route.start + join + index].arc
        for road in seen:
            if road == arcs[index] >> 1:
                return _UNFIT
    return _go(street, walks, node, arcs, now)


@lean_kernel
def _halt(graph: Graph, walks: Tracks, node: int) -> tuple[int, int]:
    row = walks.rows[node]
    row.entered = row.stop
    road = walks.legs[row.start + row.stop].arc >> 1 if row.stop < row.count else -1
    return junction_before(graph, walks, node, row.stop), road


@kernel
def _review(street: Street, walks: Tracks, count: int, now: float, moment: float) -> Floats:
    times = np.full(count, np.nan)
    for node in range(count):
        stop = walks.rows[node].stop
        if legs_entered(walks, node, moment) < walks.rows[node].count:
            time = _find_stop(street, walks, node, now)
            if walks.rows[node].stop != stop:
                times[node] = time
    return times


@kernel
def _distances(walks: Tracks, count: int, time: float) -> Floats:
    metres = np.empty(count)
    for node in range(count):
        metres[node] = metres_walked(walks, node, time)
    return metres


go, follow, find_stop = direct(_go), direct(_follow), direct(_find_stop)
junction_ahead, halt, _legs_entered = direct(_junction_ahead), direct(_halt), direct(legs_entered)


class Walks(TrackStore):
    """Everybody's track. A method that changes a way returns the time of its next halt."""

    def __init__(
        self, clock: Clock, roadmap: RoadMap, street: Street, nodes: int, fixed: int
    ) -> None:
        super().__init__(nodes, fixed)
        self.clock, self.roadmap, self.street = clock, roadmap, street

    def place(self, nodes: slice | int, junctions: Ints | int) -> None:
        """Stand nodes on the junctions that their tracks start from."""
        self.tracks.rows["origin"][nodes] = junctions
        self.tracks.motions["x"][nodes] = self.roadmap.x[junctions]
        self.tracks.motions["y"][nodes] = self.roadmap.y[junctions]

    def junction_ahead(self, node: int) -> int:
        """The first junction at which the node can still choose."""
        return junction_ahead(self.street.graph, self.tracks, node, self.clock.moment)

    def entered(self, node: int) -> int:
        """How many legs the node has begun."""
        return _legs_entered(self.tracks, node, self.clock.moment)

    def go(self, node: int, arcs: Ints) -> float:
        """Take these arcs on from the junction that `junction_ahead` has just given."""
        while (time := go(self.street, self.tracks, node, arcs, self.clock.now)) == NO_ROOM:
            self.make_room()
        return self._timed(node, time)

    def follow(self, node: int, routes: Tracks, seen: Ints) -> float | None:
        """Take up the phone's route at the junction ahead; None if that cannot be done."""
        street, now, moment = self.street, self.clock.now, self.clock.moment
        while (time := follow(street, self.tracks, routes, node, seen, now, moment)) == NO_ROOM:
            self.make_room()
        return None if time == _UNFIT else self._timed(node, time)

    def halt(self, node: int) -> tuple[int, int]:
        """On reaching the halt: its junction, and the road that the way goes on by, or −1."""
        return halt(self.street.graph, self.tracks, node)

    def pass_refuge(self, node: int) -> float:
        """Be done with the refuge at this halt, and carry on with the same way."""
        rows = self.tracks.rows
        rows["last_refuge_leg"][node] = rows["entered"][node]
        return self._timed(node, find_stop(self.street, self.tracks, node, self.clock.now))

    def review(self, count: int) -> list[tuple[int, float]]:
        """After the damage has changed: those of the first nodes whose halt has moved."""
        times = _review(self.street, self.tracks, count, self.clock.now, self.clock.moment)
        moved = np.flatnonzero(~np.isnan(times)).tolist()
        return [(node, self._timed(node, float(times[node]))) for node in moved]

    def step_aside(self, node: int) -> None:
        """Leave the road, at a refuge or for want of anywhere to go."""

    def distances(self, count: int, time: float) -> Floats:
        return _distances(self.tracks, count, time)

    def _timed(self, node: int, time_if_alone: float) -> float:
        return time_if_alone
