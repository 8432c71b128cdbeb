"""Which news is reason for a phone to think again, as kernels.

A report's subject is a road (0 up), a full refuge (roads + junction) or crowding on a road
(roads + junctions + road).
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from sim.core.arrays import Floats, Ints
from sim.core.kernels import int64, kernel, lean_kernel
from sim.dtn.reports import NOBODY, NOW_BLOCKED, NOW_OPEN, Table, find, time_of
from sim.evacuation.movement.tracks import Tracks, junction_before, metres_before
from sim.evacuation.phone.inference import PhoneStates, estimated_legs, legs_begun
from sim.roads.roadmap import Graph, RoadMap

_LEAST_DELAY_S = 10.0
_MUCH_WORSE = 1.5
_PATIENCE_S = 120.0  # a phone keeps a route at least this long, whatever it hears of crowds


class DistanceBounds(NamedTuple):
    """Lower bounds on walking distance."""

    x: Floats  # by junction, shrunk so that no road is shorter than the line between its ends
    y: Floats
    to_refuge: Floats  # on the intact map


def new_distance_bounds(roadmap: RoadMap, to_refuge: Floats) -> DistanceBounds:
    x, y = roadmap.x, roadmap.y
    chord = np.hypot(x[roadmap.u] - x[roadmap.v], y[roadmap.u] - y[roadmap.v])
    scale = np.min(roadmap.length[chord > 0] / chord[chord > 0], initial=1.0)
    return DistanceBounds(x * scale, y * scale, to_refuge)


@lean_kernel
def crowding_subject(graph: Graph, road: int) -> int:
    return len(graph.length) + len(graph.first) - 1 + road


@lean_kernel
def _could_shorten(
    graph: Graph, bounds: DistanceBounds, junction: int, road: int, rest: float
) -> bool:
    for arc in range(2 * road, 2 * road + 2):
        near, far = graph.head[arc ^ 1], graph.head[arc]
        there = math.hypot(bounds.x[near] - bounds.x[junction], bounds.y[near] - bounds.y[junction])
        if there + graph.length[road] + bounds.to_refuge[far] < rest - 1e-3:
            return True
    return False


@kernel
def needs_replan(
    graph: Graph,
    bounds: DistanceBounds,
    routes: Tracks,
    phones: PhoneStates,
    items: list[tuple[int, int]],
    heard: tuple[int, int, int],
    moment: float,
) -> bool:
    """Whether some news bars the rest of a phone's route or could shorten it."""
    node, start, end = heard
    row, roads = routes.rows[node], len(graph.length)
    ahead = estimated_legs(routes, phones, node, moment)
    goal = junction_before(graph, routes, node, row.count)
    rest = metres_before(routes, node, row.count) - metres_before(routes, node, ahead)
    for index in range(start, end):
        subject, kind = items[index]
        if kind != NOW_BLOCKED:
            if phones.states[node].waiting or bounds.to_refuge[goal] > 0:
                return True
            junction = junction_before(graph, routes, node, ahead)
            if kind == NOW_OPEN and _could_shorten(graph, bounds, junction, subject, rest):
                return True
        elif subject == roads + goal:
            return True
        elif not phones.states[node].waiting:
            for leg in range(row.start + ahead, row.start + row.count):
                if routes.legs[leg].arc >> 1 == subject:
                    return True
    return False


@lean_kernel
def crowded_road(
    graph: Graph, routes: Tracks, phones: PhoneStates, table: Table, node: int, memory: float
) -> int:
    """The road on which a phone has lost more time than it has lately heard of, or −1.

    Somebody who stands at a junction is queueing for the road ahead.
    """
    state, row = phones.states[node], routes.rows[node]
    if state.delay < _LEAST_DELAY_S or state.fit_metres + 1 > metres_before(
        routes, node, row.count
    ):
        return -1
    road = routes.legs[row.start + legs_begun(routes, node, state.fit_metres + 1) - 1].arc >> 1
    known = find(table, crowding_subject(graph, road))
    if known < 0 or time_of(table[known, 1]) < state.fit_time - memory / 2:
        return road
    return road if state.delay > _MUCH_WORSE * (table[known, 1] & NOBODY) else -1


@lean_kernel
def crowds_ahead(
    graph: Graph, routes: Tracks, phones: PhoneStates, table: Table, node: int
) -> bool:
    """Whether a phone has heard of crowds on its route since it planned it, long enough ago."""
    state, row = phones.states[node], routes.rows[node]
    if state.fit_time < state.planned_at + _PATIENCE_S:
        return False
    for leg in range(legs_begun(routes, node, state.fit_metres - 1e-6), row.count):
        known = find(table, crowding_subject(graph, routes.legs[row.start + leg].arc >> 1))
        if known >= 0 and time_of(table[known, 1]) > state.planned_at:
            return True
    return False


@kernel
def delays(graph: Graph, table: Table, since: float) -> tuple[Ints, Floats]:
    """The roads reported crowded since a time, and the seconds lost on each."""
    roads, seconds = np.empty(len(table), np.int32), np.empty(len(table))
    count, first = 0, crowding_subject(graph, int64(0))
    for row in range(len(table)):
        if table[row, 0] >= first and time_of(table[row, 1]) >= since:
            roads[count], seconds[count] = table[row, 0] - first, table[row, 1] & NOBODY
            count += 1
    return roads[:count], seconds[:count]
