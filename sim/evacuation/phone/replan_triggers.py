"""Which news is reason for a phone to plan a new route, as kernels."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from sim.core.arrays import Floats, Ints, Longs, Mask
from sim.core.bundles import bundle
from sim.core.kernels import inline_kernel, int64, kernel, lean_kernel
from sim.dtn.extents import bars
from sim.dtn.reports import ALL_CLEAR, NOBODY, NOW_OPEN, Table, find, time_of
from sim.evacuation.movement.tracks import Tracks, metres_before, offset_at
from sim.evacuation.phone.state import (
    MARK_WORDS,
    ROUNDING_M,
    PhoneStates,
    clear_marks,
    estimated_legs,
    legs_begun,
    mark_road,
)
from sim.roads.roadmap import Graph, RoadMap

_LEAST_DELAY_S = 10.0
_MUCH_WORSE = 1.5
_PATIENCE_S = 120.0  # a phone keeps a route at least this long, whatever it hears of crowds


@bundle
class DistanceBounds(NamedTuple):
    """Lower bounds on walking distance."""

    x: Floats  # by junction, shrunk so that no road is shorter than the line between its ends
    y: Floats
    to_refuge: Floats  # on the intact map
    has_refuge: Mask  # by road: whether one lies along it
    refuge_at: Ints  # by junction: the refuge that it is an entrance of, or −1


def new_distance_bounds(
    roadmap: RoadMap, to_refuge: Floats, has_refuge: Mask, refuge_at: Ints
) -> DistanceBounds:
    x, y = roadmap.x, roadmap.y
    chord = np.hypot(x[roadmap.u] - x[roadmap.v], y[roadmap.u] - y[roadmap.v])
    scale = np.min(roadmap.length[chord > 0] / chord[chord > 0], initial=1.0)
    return DistanceBounds(x * scale, y * scale, to_refuge, has_refuge, refuge_at)


@lean_kernel
def _could_shorten(
    graph: Graph, bounds: DistanceBounds, junction: int, road: int, rest: float
) -> bool:
    for arc in range(2 * road, 2 * road + 2):
        near, far = graph.head[arc ^ 1], graph.head[arc]
        east, north = bounds.x[near] - bounds.x[junction], bounds.y[near] - bounds.y[junction]
        there = math.sqrt(east * east + north * north)
        onwards = graph.length[road] + bounds.to_refuge[far]
        if there + (bounds.to_refuge[near] if bounds.has_refuge[road] else onwards) < rest - 1e-3:
            return True
    return False


@inline_kernel
def _item_on(items: Longs, start: int, end: int, road: int) -> int:
    """The one of some items that says that a road is blocked, or −1."""
    count = end - start
    while count > 1:
        start += (count >> 1) * (items[start + (count >> 1), 0] <= road)
        count -= count >> 1
    is_blocked = items[start, 1] != NOW_OPEN and items[start, 1] != ALL_CLEAR
    return start if items[start, 0] == road and is_blocked else int64(-1)


@lean_kernel
def mark_news(graph: Graph, phones: PhoneStates, items: Longs, start: int, end: int) -> bool:
    """Prepare for `may_be_on_route`. True if the news may concern any phone, whatever its route."""
    roads, row, for_all = len(graph.length), len(phones.states), False
    clear_marks(phones, row)
    for index in range(start, end):
        subject, kind = items[index, 0], items[index, 1]
        for_all |= kind in (NOW_OPEN, ALL_CLEAR) or subject >= 2 * roads
        if subject < roads:
            mark_road(phones, row, subject)
    return for_all


@inline_kernel
def may_be_on_route(phones: PhoneStates, node: int) -> bool:
    """A quick test that most news fails, and so is spared `needs_replan`."""
    common = 0
    for word in range(MARK_WORDS):
        common |= phones.marks[node, word] & phones.marks[len(phones.states), word]
    return common != 0


@lean_kernel
def needs_replan(
    graph: Graph,
    bounds: DistanceBounds,
    routes: Tracks,
    phones: PhoneStates,
    items: Longs,
    heard: tuple[int, int, int],
) -> bool:
    """Whether some news bars the rest of a phone's route or could shorten it."""
    node, start, end = heard
    row, state, roads = routes.rows[node], phones.states[node], len(graph.length)
    begun, metres = estimated_legs(routes, state, node), state.odometer + state.shift
    rest = metres_before(routes, node, row.count) - metres_before(routes, node, begun)
    junction = int64(graph.head[routes.legs[row.start + begun - 1].arc]) if begun else row.origin
    of_roads = False
    for index in range(start, end):
        subject, kind = items[index, 0], items[index, 1]
        if kind in (NOW_OPEN, ALL_CLEAR):
            if state.waiting or state.goal < 0 or bounds.to_refuge[state.goal] > 0:
                return True
            if kind == NOW_OPEN and _could_shorten(graph, bounds, junction, subject, rest):
                return True
        elif subject >= roads:
            if state.goal >= 0 and subject == 2 * roads + bounds.refuge_at[state.goal]:
                return True
        else:
            of_roads = True
    for leg in range(max(begun - 1, 0), row.count if of_roads and not state.waiting else 0):
        own = routes.legs[row.start + leg]
        index = _item_on(items, start, end, own.arc >> 1)
        if index >= 0 and (leg >= begun or metres < own.end - ROUNDING_M):
            near = own.from_m if leg >= begun else offset_at(routes, node, leg, metres)
            if bars(items[index, 2], near, own.to_m, graph.length[own.arc >> 1]):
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
    metres = state.odometer + state.shift + 1
    if state.delay < _LEAST_DELAY_S or metres > metres_before(routes, node, row.count):
        return -1
    road = routes.legs[row.start + legs_begun(routes, node, metres) - 1].arc >> 1
    known = find(table, len(graph.length) + road)
    if known < 0 or time_of(table[known, 1]) < state.fix_time - memory / 2:
        return road
    return road if state.delay > _MUCH_WORSE * (table[known, 1] & NOBODY) else -1


@lean_kernel
def crowds_ahead(
    graph: Graph, routes: Tracks, phones: PhoneStates, table: Table, node: int
) -> bool:
    """Whether a phone has heard of crowds on its route since it planned it, long enough ago."""
    state, row = phones.states[node], routes.rows[node]
    if state.fix_time < state.planned_at + _PATIENCE_S:
        return False
    for leg in range(estimated_legs(routes, state, node), row.count):
        known = find(table, len(graph.length) + (routes.legs[row.start + leg].arc >> 1))
        if known >= 0 and time_of(table[known, 1]) >= state.planned_at:
            return True
    return False


@kernel
def delays(graph: Graph, table: Table, since: float) -> tuple[Ints, Floats]:
    """The roads reported crowded since a time, and the seconds lost on each."""
    roads, seconds = np.empty(len(table), np.int32), np.empty(len(table))
    count, first = 0, len(graph.length)
    for row in range(len(table)):
        if first <= table[row, 0] < 2 * first and time_of(table[row, 1]) >= since:
            roads[count], seconds[count] = table[row, 0] - first, table[row, 1] & NOBODY
            count += 1
    return roads[:count], seconds[:count]
