"""Routes on which a walker passes every place before a flood reaches it."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sim.core.arrays import Ints
from sim.core.heap import FAR, pop, push
from sim.core.kernels import inline_kernel, int64, kernel, lean_kernel
from sim.roads.flood.wetting import Wetting
from sim.routing.corridor import UNITS_PER_METRE, Goals, Search, WeightedGraph, begin, route_to


class Race(NamedTuple):
    """A walker against the water."""

    water: Wetting
    pieces: NDArray[Any]
    piece: int  # the one that the walk starts along, if it does, and the offset there
    offset: float
    start_time: float
    speed: float


@inline_kernel
def _latest_entry(race: Race, arc: int) -> float:
    """Whoever enters an arc before this time is past each part of it while that is dry."""
    water, side = race.water, (arc >> 1) - len(race.pieces)
    piece = race.pieces[race.piece if side >= 0 else arc >> 1]
    near, far = race.offset if side == 1 else piece.start, race.offset if side == 0 else piece.end
    latest, start = np.inf, 0.0
    for part in range(water.first[piece.road], water.first[piece.road + 1]):
        end = water.end[part]
        if (start < far and end > near) or near == far:
            metres = far - max(start, near) if arc & 1 else min(end, far) - near
            latest = min(latest, water.wet_at[part] - metres / race.speed)
        start = end
    return latest


@lean_kernel
def stays_ahead(race: Race, arcs: Ints) -> bool:
    time = race.start_time
    for arc in arcs:
        if time >= _latest_entry(race, int64(arc)):
            return False
        side = (arc >> 1) - len(race.pieces)
        piece = race.pieces[race.piece if side >= 0 else arc >> 1]
        near = race.offset if side == 1 else piece.start
        time += ((race.offset if side == 0 else piece.end) - near) / race.speed
    return True


@kernel
def shortest_ahead(
    graph: WeightedGraph, goals: Goals, search: Search, source: int, avoid: Ints, race: Race
) -> Ints | None:
    """A* over the arcs that can be entered in time. That is exact, as sooner is never worse."""
    if goals.distance[source] == FAR:
        return None
    number, visits = begin(search, source, goals.distance[source]), search.visits
    for road in avoid:
        search.avoided[road] = number
    while search.heap[0, 0]:
        junction = pop(search.heap)[2]
        here = visits[junction]
        if here.settled == number:
            continue
        here.settled = number
        if goals.is_goal[junction]:
            return route_to(graph, search, junction)
        time = race.start_time + here.cost / UNITS_PER_METRE / race.speed
        for slot in range(graph.first[junction], graph.first[junction + 1]):
            arc = int64(graph.out[slot])
            ahead, cost = int64(graph.head[arc]), here.cost + graph.cost[arc >> 1]
            there = visits[ahead]
            better = there.reached != number or cost < there.cost
            if better and search.avoided[arc >> 1] != number and time < _latest_entry(race, arc):
                there.reached, there.cost, there.via = number, cost, arc
                push(search.heap, cost + goals.distance[ahead], goals.distance[ahead], ahead)
    return None
