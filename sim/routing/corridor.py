"""The search that every query starts with: A* from the walker to the nearest goal.

Its guide is the distance to the goals on the intact map, which known blockages can only
lengthen. So it visits just the corridor of junctions that lie on nearly shortest routes, whatever
the size of the map, and it can be widened later when a caller wants longer routes too.

Lengths are whole nanometres, so that equal routes tie exactly however they were summed.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sim.core.arrays import Ints, Longs
from sim.core.bundles import bundle
from sim.core.heap import FAR, Heap, least_key, new_heap, pop, push
from sim.core.kernels import inline_kernel, int64, kernel, lean_kernel

UNITS_PER_METRE = 1_000_000_000


@bundle
class WeightedGraph(NamedTuple):
    """The graph, and by road what it costs (never less than its length) and risks."""

    first: Ints
    out: Ints
    head: Ints
    cost: Longs
    risk: Longs  # −log(1 − p) in fixed point; FAR where p is 1


@bundle
class Goals(NamedTuple):
    distance: Longs  # by junction, to the nearest goal on the intact map; FAR if there is no way
    is_goal: NDArray[np.bool_]


# Nothing is cleared between searches: a junction counts only if it carries the current number.
VISIT = np.dtype(
    [(name, np.int64) for name in ("reached", "settled", "barred", "cost", "risk", "via", "home")]
)


@bundle
class Search(NamedTuple):
    """Scratch space for one search at a time."""

    number: Longs  # the search's number, and how many junctions it has settled
    visits: NDArray[Any]  # VISIT by junction
    settled: Ints  # those junctions, in order
    avoided: Longs  # by road: the number of the last search that had to avoid it
    heap: Heap


def new_search(junctions: int, roads: int) -> Search:
    return Search(
        np.zeros(2, np.int64),
        np.zeros(junctions, VISIT),
        np.zeros(junctions, np.int32),
        np.zeros(roads, np.int64),
        np.zeros((2 * roads + junctions + 2, 3), np.int64),
    )


@kernel
def distances_to(graph: WeightedGraph, sources: Ints, closed: NDArray[np.bool_]) -> Longs:
    """Dijkstra's method: by junction, the cost to the nearest source over roads not closed."""
    distance = np.full(len(graph.first) - 1, FAR, np.int64)
    heap = new_heap(len(graph.head) + len(sources))
    for source in sources:
        distance[source] = 0
        push(heap, int64(0), int64(0), int64(source))
    while heap[0, 0]:
        cost, tie, junction = pop(heap)
        if cost > distance[junction]:
            continue
        for slot in range(graph.first[junction], graph.first[junction + 1]):
            arc = graph.out[slot]
            ahead, further = int64(graph.head[arc]), cost + graph.cost[arc >> 1]
            if further < distance[ahead] and not closed[arc >> 1]:
                distance[ahead] = further
                push(heap, further, tie, ahead)
    return distance


@lean_kernel
def begin(search: Search, source: int, key: int) -> int:
    """Start a new search at the source, and return its number."""
    search.number[0], search.number[1] = search.number[0] + 1, 0
    visit = search.visits[source]
    visit.reached, visit.cost, visit.risk, visit.via = search.number[0], 0, 0, -1
    search.heap[0, 0] = 0
    push(search.heap, key, int64(0), source)
    return search.number[0]


@lean_kernel
def widen(graph: WeightedGraph, goals: Goals, search: Search, limit: int) -> int:
    """Settle every junction that could lie on a route costing at most `limit`.

    With a limit of FAR, stop at the first goal instead and return it. Otherwise return −1.
    """
    number, visits, heap = search.number[0], search.visits, search.heap
    while heap[0, 0] and heap[1, 0] <= limit:
        junction = pop(heap)[2]
        here = visits[junction]
        if here.settled == number:
            continue
        here.settled, search.settled[search.number[1]] = number, junction
        search.number[1] += 1
        for slot in range(graph.first[junction], graph.first[junction + 1]):
            arc = graph.out[slot]
            ahead = int64(graph.head[arc])
            there, cost = visits[ahead], here.cost + graph.cost[arc >> 1]
            better = there.reached != number or cost < there.cost
            if better and search.avoided[arc >> 1] != number:
                there.reached, there.cost, there.via = number, cost, arc
                push(heap, cost + goals.distance[ahead], goals.distance[ahead], ahead)
        if limit == FAR and goals.is_goal[junction]:
            return junction
    return -1


@lean_kernel
def nearest_goal(
    graph: WeightedGraph, goals: Goals, search: Search, source: int, avoid: Ints
) -> int:
    """Open a corridor from the source, and return the goal that it reaches first, or −1."""
    if goals.distance[source] == FAR:
        return -1
    number = begin(search, source, goals.distance[source])
    for road in avoid:
        search.avoided[road] = number
    return widen(graph, goals, search, int64(FAR))


@inline_kernel
def cost_at_least(goals: Goals, search: Search, junction: int) -> int:
    """A lower bound on the cost from the source to a junction; exact inside the corridor."""
    if search.visits[junction].settled == search.number[0]:
        return search.visits[junction].cost
    return least_key(search.heap) - goals.distance[junction]


@kernel
def route_to(graph: WeightedGraph, search: Search, junction: int) -> Ints:
    """The arcs by which the search came from its source to a junction."""
    count, at = 0, junction
    while search.visits[at].via >= 0:
        at = graph.head[search.visits[at].via ^ 1]
        count += 1
    arcs = np.empty(count, np.int32)
    for index in range(count - 1, -1, -1):
        arcs[index] = search.visits[junction].via
        junction = graph.head[arcs[index] ^ 1]
    return arcs


@kernel
def cheapest_route(
    graph: WeightedGraph, goals: Goals, search: Search, source: int, avoid: Ints
) -> Ints | None:
    goal = nearest_goal(graph, goals, search, source, avoid)
    if goal < 0:
        return None
    return route_to(graph, search, goal)
