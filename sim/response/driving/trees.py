"""Trees of cheapest paths, where each arc has its own cost."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sim.core.arrays import Floats, Ints, Longs
from sim.core.heap import FAR, new_heap, pop, push
from sim.core.kernels import direct, kernel
from sim.roads.roadmap import Graph


class Tree(NamedTuple):
    cost: Longs  # by junction; FAR where there is no way
    via: Ints  # by junction: the arc that the way comes in by; −1 at a root
    order: Ints  # the junctions reached, cheapest first


@kernel
def _grow(graph: Graph, costs: Longs, roots: Longs, limit: int) -> Tree:
    junctions = len(graph.first) - 1
    cost, via = np.full(junctions, FAR, np.int64), np.full(junctions, -1, np.int32)
    order, reached = np.empty(junctions, np.int32), 0
    heap = new_heap(len(graph.head) + len(roots))
    for root in roots:
        if cost[root]:
            cost[root] = 0
            push(heap, cost[root], root, root)
    while heap[0, 0]:
        so_far, _, junction = pop(heap)
        if so_far > cost[junction]:
            continue
        order[reached], reached = junction, reached + 1
        for slot in range(graph.first[junction], graph.first[junction + 1]):
            arc = graph.out[slot]
            head, then = graph.head[arc], so_far + costs[arc]
            if then < cost[head] and then <= limit:
                cost[head], via[head] = then, arc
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


_grown, _way_to, _summed, _flowing = direct(_grow), direct(_way), direct(_sums), direct(_flows)


def grow(graph: Graph, costs: Longs, roots: Sequence[int] | Ints, limit: int = FAR) -> Tree:
    """Dijkstra's method from the nearest root, as far as a cost. An arc that costs FAR is shut."""
    return _grown(graph, costs, np.array(roots, np.int64), limit)


def way(graph: Graph, tree: Tree, junction: int) -> Ints | None:
    """The arcs from the root to a junction; None if there is no way."""
    return _way_to(graph, tree, junction) if tree.cost[junction] < FAR else None


def sums(graph: Graph, tree: Tree, values: Floats) -> Floats:
    """By junction, the sum of the values of the arcs on its way; infinite if there is none."""
    return _summed(graph, tree, values)


def flows(graph: Graph, tree: Tree, amounts: Floats) -> Floats:
    """By road, the sum of the amounts at the junctions whose way takes it."""
    return _flowing(graph, tree, amounts)
