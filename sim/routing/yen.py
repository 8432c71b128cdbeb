"""The k shortest loopless routes: Yen's method, doing nothing before it has to.

The corridor search gives distances *from* the walker, so routes are built backwards from the goal.
Each way of branching off a listed route is queued by a lower bound and is worked out, by A*, only
if it comes to the top. Nothing depends on k but when to stop, so the list for a smaller k is always
the start of the list for a larger one, ties included.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from sim.core.arrays import Ints, Longs
from sim.core.heap import FAR, least_key, new_heap, pop, push, with_room
from sim.core.kernels import inline_kernel, int64, kernel, lean_kernel
from sim.routing.corridor import (
    UNITS_PER_METRE,
    Goals,
    Search,
    WeightedGraph,
    begin,
    cost_at_least,
    nearest_goal,
    widen,
)

# A row of `routes`: where its steps are, the step at which it left which route, and its risk.
START, COUNT, BRANCH, PARENT, RISK = range(5)
# A row of `steps`: an arc, the junction that it leaves, and the cost from the goal to there.
ARC, FROM, COST = range(3)

_LEAST_WIDENING = 10 * UNITS_PER_METRE
_POCKET = 200  # junctions


class Listing(NamedTuple):
    """Routes from the goal back to the source, shortest first."""

    routes: Longs
    steps: Longs


@inline_kernel
def _is_taken(listing: Listing, route: int, step: int, arc: int) -> bool:
    """Whether this route, or one that it branched from at the same step, goes on by the arc."""
    while listing.steps[listing.routes[route, START] + step, ARC] != arc:
        if listing.routes[route, BRANCH] != step or route == 0:
            return False
        route = listing.routes[route, PARENT]
    return True


@inline_kernel
def _bar_root(listing: Listing, spur: Search, route: int, step: int) -> None:
    """Begin a search at a step of a route, with the junctions before it out of bounds."""
    start = listing.routes[route, START]
    number = begin(spur, listing.steps[start + step, FROM], int64(0))
    for row in range(start, start + step + 1):
        spur.visits[listing.steps[row, FROM]].barred = number


@lean_kernel
def _queue_branches(
    graph: WeightedGraph,
    goals: Goals,
    search: Search,
    spur: Search,
    listing: Listing,
    queue: Longs,
    route: int,
) -> None:
    """Queue each step at which one could leave a new route, by the least that could cost."""
    start, branch = listing.routes[route, START], listing.routes[route, BRANCH]
    _bar_root(listing, spur, route, branch)
    number = spur.number[0]
    for step in range(branch, listing.routes[route, COUNT]):
        junction = listing.steps[start + step, FROM]
        spur.visits[junction].barred = number
        least = FAR
        for slot in range(graph.first[junction], graph.first[junction + 1]):
            arc = int64(graph.out[slot])
            ahead = int64(graph.head[arc])
            if spur.visits[ahead].barred == number or search.avoided[arc >> 1] == search.number[0]:
                continue
            if not _is_taken(listing, route, step, arc):
                least = min(least, graph.cost[arc >> 1] + cost_at_least(goals, search, ahead))
        if least < FAR // 2:
            push(queue, listing.steps[start + step, COST] + least, route, step)


@inline_kernel
def _way_home_is_clear(
    graph: WeightedGraph, search: Search, spur: Search, junction: int, nearest_bar: int
) -> bool:
    """No junction that is out of bounds costs less than `nearest_bar` to reach from the source."""
    while spur.visits[junction].barred != spur.number[0]:
        if search.visits[junction].via < 0 or search.visits[junction].cost < nearest_bar:
            return True
        junction = graph.head[search.visits[junction].via ^ 1]
    return False


@lean_kernel
def _is_walled_in(
    graph: WeightedGraph, search: Search, spur: Search, listing: Listing, route: int, step: int
) -> bool:
    """Whether the root shuts the source into a small pocket, so that no branch can get home.

    Without this, the search from the other side would cover the whole map to find that out.
    """
    number, origin = spur.number[0], listing.steps[listing.routes[route, START] + step, FROM]
    pocket, count, done = spur.settled, 1, 0
    pocket[0] = search.settled[0]
    spur.visits[pocket[0]].home = number
    while done < count <= _POCKET:
        for slot in range(graph.first[pocket[done]], graph.first[pocket[done] + 1]):
            arc = int64(graph.out[slot])
            ahead = spur.visits[graph.head[arc]]
            if search.avoided[arc >> 1] == search.number[0] or ahead.home == number:
                continue
            if graph.head[arc] == origin and not _is_taken(listing, route, step, arc ^ 1):
                return False
            if ahead.barred != number:
                ahead.home, pocket[count], count = number, graph.head[arc], count + 1
        done += 1
    return done == count


@lean_kernel
def _explore_branch(
    graph: WeightedGraph,
    goals: Goals,
    search: Search,
    spur: Search,
    listing: Listing,
    route: int,
    step: int,
) -> tuple[int, int]:
    """The cheapest branch: its cost, and the junction from which the corridor's own way ends it.

    If it would leave the corridor, the junction is −1 and the cost is a lower bound.
    """
    _bar_root(listing, spur, route, step)
    number, edge = spur.number[0], least_key(search.heap)
    row = listing.routes[route, START] + step
    origin, root_cost = listing.steps[row, FROM], listing.steps[row, COST]
    shortest = search.visits[listing.steps[0, FROM]].cost
    while spur.heap[0, 0]:
        spur.number[1] += 1
        if spur.number[1] == _POCKET // 4 and _is_walled_in(
            graph, search, spur, listing, route, step
        ):
            break
        key, _, junction = pop(spur.heap)
        here = spur.visits[junction]
        if key >= min(edge, FAR // 2):
            return key, -1
        if here.settled == number:
            continue
        here.settled = number
        if _way_home_is_clear(graph, search, spur, junction, shortest - root_cost):
            return key, junction
        for slot in range(graph.first[junction], graph.first[junction + 1]):
            arc = int64(graph.out[slot])
            ahead = int64(graph.head[arc])
            there, cost = spur.visits[ahead], here.cost + graph.cost[arc >> 1]
            if there.barred == number or search.avoided[arc >> 1] == search.number[0]:
                continue
            if junction == origin and _is_taken(listing, route, step, arc):
                continue
            if there.reached != number or cost < there.cost:
                there.reached, there.cost, there.via = number, cost, arc
                rest = cost_at_least(goals, search, ahead)
                push(spur.heap, root_cost + cost + rest, rest, ahead)
    return FAR, -1


@lean_kernel
def _write_route(
    graph: WeightedGraph, search: Search, spur: Search, listing: Listing, route: int, junction: int
) -> None:
    """Fill in a route: its parent's root, the branch to the junction, and the way home."""
    routes, steps = listing
    start, parent = routes[route, START], routes[route, PARENT]
    for step in range(routes[route, BRANCH]):
        steps[start + step, ARC] = steps[routes[parent, START] + step, ARC]
    end, at = start + routes[route, BRANCH], junction
    while spur.visits[at].via >= 0:
        at = graph.head[spur.visits[at].via ^ 1]
        end += 1
    at = junction
    for row in range(end - 1, start + routes[route, BRANCH] - 1, -1):
        steps[row, ARC] = spur.visits[at].via
        at = graph.head[steps[row, ARC] ^ 1]
    while search.visits[junction].via >= 0:
        steps[end, ARC] = search.visits[junction].via ^ 1
        junction = graph.head[steps[end, ARC]]
        end += 1
    cost = risk = 0
    for row in range(start, end):
        arc = steps[row, ARC]
        steps[row, FROM], steps[row, COST] = graph.head[arc ^ 1], cost
        cost += graph.cost[arc >> 1]
        risk = min(risk + graph.risk[arc >> 1], FAR)
    routes[route, COUNT], routes[route, RISK] = end - start, risk


@lean_kernel
def _next_branch(
    graph: WeightedGraph, goals: Goals, search: Search, spur: Search, listing: Listing, queue: Longs
) -> tuple[int, int, int]:
    """The cheapest route not yet listed: its parent, its step, and where it turns home, or −1."""
    shortest = search.visits[listing.steps[0, FROM]].cost
    while queue[0, 0]:
        bound, parent, step = pop(queue)
        if bound >= least_key(search.heap):
            widen(graph, goals, search, bound + max(bound - shortest, _LEAST_WIDENING))
        cost, junction = _explore_branch(graph, goals, search, spur, listing, parent, step)
        if cost < FAR // 2 and (junction < 0 or cost > least_key(queue)):
            push(queue, cost, parent, step)
        elif junction >= 0:
            return parent, step, junction
    return int64(0), int64(0), int64(-1)


@kernel
def list_routes(
    graph: WeightedGraph,
    goals: Goals,
    search: Search,
    spur: Search,
    source: int,
    avoid: Ints,
    k: int,
) -> Listing:
    """Up to k shortest loopless routes between the source and its nearest goal."""
    routes, steps = np.empty((64, 5), np.int64), np.empty((4096, 3), np.int64)
    queue = new_heap(int64(1024))
    junction = nearest_goal(graph, goals, search, source, avoid)
    if junction >= 0:
        begin(spur, junction, int64(0))
    listed = used = parent = step = int64(0)
    while junction >= 0:
        # A route passes each junction of the corridor once at most.
        routes, steps = with_room(routes, listed), with_room(steps, used + search.number[1])
        listing = Listing(routes, steps)
        routes[listed, START], routes[listed, BRANCH], routes[listed, PARENT] = used, step, parent
        _write_route(graph, search, spur, listing, listed, junction)
        count = routes[listed, COUNT]
        used, listed = used + count, listed + 1
        if listed == k or count == 0:
            break
        queue = with_room(queue, queue[0, 0] + count + 1)
        _queue_branches(graph, goals, search, spur, listing, queue, listed - 1)
        parent, step, junction = _next_branch(graph, goals, search, spur, listing, queue)
    return Listing(routes[:listed], steps)


@kernel
def arcs_of(listing: Listing, route: int) -> Ints:
    """A listed route as it is walked, from the source to the goal."""
    count = listing.routes[route, COUNT]
    last = listing.routes[route, START] + count - 1
    arcs = np.empty(count, np.int32)
    for index in range(count):
        arcs[index] = listing.steps[last - index, ARC] ^ 1
    return arcs


@kernel
def list_best_by_k(
    graph: WeightedGraph,
    goals: Goals,
    search: Search,
    spur: Search,
    source: int,
    avoid: Ints,
    k: int,
) -> list[tuple[int, Ints]]:
    """Those of the k shortest routes that are less risky than all shorter ones, with ranks."""
    listing = list_routes(graph, goals, search, spur, source, avoid, k)
    best_by_k = []
    least = FAR + 1
    for rank in range(len(listing.routes)):
        if listing.routes[rank, RISK] < least:
            least = listing.routes[rank, RISK]
            best_by_k.append((rank + 1, arcs_of(listing, rank)))
    return best_by_k
