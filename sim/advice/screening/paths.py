"""Quickest ways over roads that close at known times."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from sim.core.arrays import Floats, Longs
from sim.core.heap import new_heap, pop, push
from sim.core.kernels import int64, kernel
from sim.roads.roadmap import Graph

_TICKS_PER_S = 1e6


class Closing(NamedTuple):
    """By road, the time by which one must have left it; −inf if it is never open."""

    at: Floats
    if_reinforced: Floats


class Tree(NamedTuple):
    """Ways from some roots. All go by junction, and the numbers are −1 where there is none."""

    time: Floats
    arc: Longs  # the one by which the search came
    root: Longs  # a place in the list of roots
    reinforced: Longs  # the nearest junction on the way to the root whose `arc` was reinforced


def latest_departures(
    graph: Graph, closing: Closing, goals: Longs, limit: float, price: float = np.inf
) -> Tree:
    """The last time at which one can leave each junction, and be at a goal by `limit`.

    A road's `length` is the time that it takes. A way may have a road reinforced, but is then
    chosen as if it were `price` seconds longer. The time is −inf where there is no way.
    """
    tree = _search(graph, closing, goals, -float(limit), float(limit), float(price), False)
    return tree._replace(time=-tree.time)


def earliest_arrivals(
    graph: Graph, closing: Closing, start: int, at: float, limit: float
) -> Floats:
    """When one can be at each junction, after leaving `start`; inf if not by `limit`."""
    roots = np.array([start], np.int64)
    return _search(graph, closing, roots, float(at), float(limit), np.inf, True).time


@kernel
def _search(
    graph: Graph,
    closing: Closing,
    roots: Longs,
    begin: float,
    end: float,
    price: float,
    forward: bool,
) -> Tree:
    """Dijkstra's method. Backwards, times are negated so that they rise in both directions."""
    count = len(graph.first) - 1
    time, key, paid = np.full(count, np.inf), np.full(count, np.inf), np.full(count, 0.0)
    arc, root, reinforced = np.full(count, -1), np.full(count, -1), np.full(count, -1)
    done, heap = np.full(count, 0), new_heap(len(graph.out) + len(roots))
    for number in range(len(roots)):
        here = roots[number]
        time[here], key[here], root[here] = begin, begin, number
        push(heap, int64(begin * _TICKS_PER_S), here, here)
    while heap[0, 0]:
        here = pop(heap)[2]
        if done[here]:
            continue
        done[here] = 1
        for slot in range(graph.first[here], graph.first[here + 1]):
            out = graph.out[slot]
            road, there, pays = out >> 1, int64(graph.head[out]), False
            then = time[here] + graph.length[road]
            if forward:
                then = then if then <= closing.at[road] else np.inf
            elif time[here] < -closing.at[road]:
                then = graph.length[road] - closing.at[road]
                sooner = graph.length[road] + max(time[here], -closing.if_reinforced[road])
                pays = sooner + price < then
                then = sooner if pays else then
            spent = paid[here] + (price if pays else 0.0)
            if then <= end and then + spent < key[there] and not done[there]:
                time[there], key[there], paid[there] = then, then + spent, spent
                arc[there], root[there] = out, root[here]
                reinforced[there] = there if pays else reinforced[here]
                push(heap, int64(min(key[there], 1e12) * _TICKS_PER_S), there, there)
    return Tree(time, arc, root, reinforced)
