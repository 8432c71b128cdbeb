"""How much further it is to walk round each road."""

from __future__ import annotations

import numpy as np

from sim.core.arrays import Longs
from sim.core.kernels import int64, kernel
from sim.routing.corridor import Goals, Search, WeightedGraph, begin, widen


@kernel
def bypass_detours(graph: WeightedGraph, unguided: Goals, search: Search, most: int) -> Longs:
    """By road: the shortest other way between its ends, less its own length, up to `most`."""
    detours = np.empty(len(graph.cost), np.int64)
    for road in range(len(detours)):
        number = begin(search, int64(graph.head[2 * road + 1]), int64(0))
        search.avoided[road] = number
        end, limit = search.visits[graph.head[2 * road]], graph.cost[road] + most
        while end.settled != number and search.heap[0, 0] and search.heap[1, 0] <= limit:
            widen(graph, unguided, search, search.heap[1, 0])
        detours[road] = max(end.cost - graph.cost[road], 0) if end.settled == number else most
    return detours
