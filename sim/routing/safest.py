"""The most reliable route to the nearest goal, exactly, with or without a limit on its length."""

from __future__ import annotations

import numpy as np

from sim.core.arrays import Ints
from sim.core.heap import FAR, new_heap, pop, push, with_room
from sim.core.kernels import int64, kernel, lean_kernel
from sim.routing.corridor import (
    UNITS_PER_METRE,
    Goals,
    Search,
    WeightedGraph,
    begin,
    nearest_goal,
    route_to,
    widen,
)

# A label is a route from the goal back to some junction: its last arc, and the label before it.
ARC, BEFORE, RISK, COST = range(4)

_TOLERANCE = UNITS_PER_METRE // 1000  # a route that is just as long as is allowed must count


@lean_kernel
def _least_risk(
    graph: WeightedGraph, search: Search, safe: Search, source: int, goal: int, confined: bool
) -> bool:
    """Dijkstra's method on (risk, cost), perhaps within the corridor. Is the goal reached?"""
    number = begin(safe, source, int64(0))
    while safe.heap[0, 0]:
        junction = pop(safe.heap)[2]
        here = safe.visits[junction]
        if here.settled == number:
            continue
        here.settled = number
        if junction == goal:
            return True
        for slot in range(graph.first[junction], graph.first[junction + 1]):
            arc = graph.out[slot]
            ahead, road = int64(graph.head[arc]), arc >> 1
            if search.avoided[road] == search.number[0] or graph.risk[road] == FAR:
                continue
            if confined and search.visits[ahead].settled != search.number[0]:
                continue
            there = safe.visits[ahead]
            risk, cost = here.risk + graph.risk[road], here.cost + graph.cost[road]
            if there.reached != number or (risk, cost) < (there.risk, there.cost):
                there.reached, there.risk, there.cost, there.via = number, risk, cost, arc
                push(safe.heap, risk, cost, ahead)
    return False


@kernel
def _least_risk_within(
    graph: WeightedGraph, search: Search, safe: Search, source: int, goal: int, limit: int
) -> Ints:
    """Bi-objective A*, from the goal back to the source.

    Labels come up in order of risk, so one is worth extending only if it is the shortest yet at
    its junction. `search` bounds the cost still to come, and `safe` the risk.
    """
    labels, queue = np.empty((256, 4), np.int64), new_heap(int64(256))
    labels[0, ARC], labels[0, BEFORE], labels[0, RISK], labels[0, COST] = -1, -1, 0, 0
    made, number = int64(1), safe.number[0]
    push(queue, int64(0), int64(0), int64(0))
    while queue[0, 0]:
        label = pop(queue)[2]
        junction = goal if label == 0 else int64(graph.head[labels[label, ARC]])
        here = safe.visits[junction]
        if here.barred == number and here.cost <= labels[label, COST]:
            continue
        here.barred, here.cost = number, labels[label, COST]
        if junction == source:
            count, at = 0, label
            while at:
                at, count = labels[at, BEFORE], count + 1
            arcs = np.empty(count, np.int32)
            for index in range(count):
                arcs[index], label = labels[label, ARC] ^ 1, labels[label, BEFORE]
            return arcs
        degree = graph.first[junction + 1] - graph.first[junction]
        labels, queue = with_room(labels, made + degree), with_room(queue, made + degree)
        for slot in range(graph.first[junction], graph.first[junction + 1]):
            arc = graph.out[slot]
            ahead, road = graph.head[arc], arc >> 1
            if search.avoided[road] == search.number[0] or graph.risk[road] == FAR:
                continue
            cost = labels[label, COST] + graph.cost[road]
            rest = search.visits[ahead]
            if rest.settled != search.number[0] or cost + rest.cost > limit:
                continue
            risk = labels[label, RISK] + graph.risk[road]
            bound = safe.visits[ahead if safe.visits[ahead].settled == number else goal].risk
            labels[made, ARC], labels[made, BEFORE] = arc, label
            labels[made, RISK], labels[made, COST] = risk, cost
            push(queue, risk + bound, cost + rest.cost, made)
            made += 1
    return route_to(graph, search, goal)


@kernel
def safest_route(
    graph: WeightedGraph,
    goals: Goals,
    search: Search,
    safe: Search,
    source: int,
    avoid: Ints,
    detour: float,
) -> Ints | None:
    """The least risky route at most `1 + detour` times the shortest; ties go to the shorter."""
    goal = nearest_goal(graph, goals, search, source, avoid)
    if goal < 0:
        return None
    shortest = search.visits[goal].cost
    confined = shortest * (1.0 + detour) < FAR // 2  # not so for 0 × inf, which is NaN
    limit = shortest + int64(shortest * detour) + _TOLERANCE if confined else FAR
    if confined:
        widen(graph, goals, search, limit)
    if not _least_risk(graph, search, safe, source, goal, confined):
        return route_to(graph, search, goal)  # every route is sure to be blocked: a tie
    if safe.visits[goal].cost <= limit:
        return route_to(graph, safe, goal)
    return _least_risk_within(graph, search, safe, source, goal, limit)
