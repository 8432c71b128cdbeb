"""Trees of cheapest paths, where each arc has its own cost."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from sim.core.arrays import Floats, Ints, Longs
from sim.core.heap import FAR, new_heap, pop, push
from sim.core.kernels import direct, kernel
from sim.roads.roadmap import Graph


class Tree(NamedTuple):
    cost: Longs  # by junction; FAR where there is no way
    via: Ints  # by junction: the arc that the way comes in by; −1 at a root
    order: Ints  # the junctions reached, cheapest first


@kernel
def _grow(graph: Graph, costs: Longs, roots: Longs, limit: int, goals: Longs, enough: int) -> Tree:
    junctions = len(graph.first) - 1
    cost, via = np.full(junctions, FAR, np.int64), np.full(junctions, -1, np.int32)
    order, reached, done = np.empty(junctions, np.int32), 0, 0
    is_goal, heap = np.zeros(junctions, np.bool_), new_heap(len(graph.head) + len(roots))
    for goal in goals:
        is_goal[goal] = True
    for root in roots:
        if cost[root]:
            cost[root], order[reached], reached = 0, root, reached + 1
    while done < reached or heap[0, 0]:
        if done == reached:
            so_far, _, junction = pop(heap)
            if so_far > cost[junction]:
                continue
            if so_far > limit:
                cost[junction], via[junction] = FAR, -1
                continue
            order[reached], reached = junction, reached + 1
        junction, done = order[done], done + 1
        so_far, enough = cost[junction], enough - is_goal[junction]
        if is_goal[junction] and enough == 0:
            limit = so_far
        for slot in range(graph.first[junction], graph.first[junction + 1]):
            arc = graph.out[slot]
            head, then = graph.head[arc], so_far + costs[arc]
            if then < cost[head] and then <= limit:
                cost[head], via[head] = then, arc
                if then == so_far:  # nothing can be cheaper, so it needs no place in the heap
                    order[reached], reached = head, reached + 1
                else:
                    push(heap, then, head, head)
    return Tree(cost, via, order[:reached])


@kernel
def _way(graph: Graph, tree: Tree, junction: int) -> Ints:
    count, at = 0, junction
    while tree.via[at] >= 0:
        count, at = count + 1, graph.head[tree.via[at] ^ 1]
    arcs = np.empty(count, np.int32)
    for place in range(count - 1, -1, -1):
        arcs[place] = tree.via[junction]
        junction = graph.head[arcs[place] ^ 1]
    return arcs


@kernel
def _sums(graph: Graph, tree: Tree, values: Floats) -> Floats:
    sums = np.full(len(tree.via), np.inf)
    for junction in tree.order:
        arc = tree.via[junction]
        sums[junction] = 0.0 if arc < 0 else sums[graph.head[arc ^ 1]] + values[arc]
    return sums


@kernel
def _flows(graph: Graph, tree: Tree, amounts: Floats) -> Floats:
    beyond, flows = amounts.copy(), np.zeros(len(graph.length))
    for place in range(len(tree.order) - 1, -1, -1):
        junction = tree.order[place]
        arc = tree.via[junction]
        if arc >= 0:
            flows[arc >> 1] = beyond[junction]
            beyond[graph.head[arc ^ 1]] += beyond[junction]
    return flows


@kernel
def _roots(graph: Graph, tree: Tree) -> Ints:
    roots = np.full(len(tree.via), -1, np.int32)
    for junction in tree.order:
        arc = tree.via[junction]
        roots[junction] = junction if arc < 0 else roots[graph.head[arc ^ 1]]
    return roots


_grown, _way_to, _summed = direct(_grow), direct(_way), direct(_sums)
_flowing, _rooted = direct(_flows), direct(_roots)


def grow(
    graph: Graph,
    costs: Longs,
    roots: ArrayLike,
    limit: int = FAR,
    *,
    goals: ArrayLike = (),
    enough: int = 1,
) -> Tree:
    """Dijkstra's method from the nearest root. An arc that costs FAR is shut.

    It goes as far as the cost `limit`, or that at which it has reached `enough` of the goals.
    """
    starts, ends = np.array(roots, np.int64), np.array(goals, np.int64)
    return _grown(graph, costs, starts, limit, ends, enough)


def roots_of(graph: Graph, tree: Tree) -> Ints:
    """By junction, the root that its way starts from; −1 if there is no way."""
    return _rooted(graph, tree)


def way(graph: Graph, tree: Tree, junction: int) -> Ints | None:
    """The arcs from the root to a junction; None if there is no way."""
    return _way_to(graph, tree, junction) if tree.cost[junction] < FAR else None


def sums(graph: Graph, tree: Tree, values: Floats) -> Floats:
    """By junction, the sum of the values of the arcs on its way; infinite if there is none."""
    return _summed(graph, tree, values)


def flows(graph: Graph, tree: Tree, amounts: Floats) -> Floats:
    """By road, the sum of the amounts at the junctions whose way takes it."""
    return _flowing(graph, tree, amounts)
