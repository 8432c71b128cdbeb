"""A source along a road: a spare junction that is put into the graph for one query."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from sim.core.arrays import Longs
from sim.core.heap import FAR
from sim.core.kernels import inline_kernel, int64, lean_kernel
from sim.roads.roadmap import Graph
from sim.routing.corridor import Goals, WeightedGraph


def with_spare_source(graph: Graph, cost: Longs, risk: Longs) -> WeightedGraph:
    """A copy with one more junction and two more roads, which nothing leads to yet."""
    spare, arcs = len(graph.first) - 1, len(graph.head)
    first = np.append(graph.first, arcs + 2).astype(np.int32)
    out = np.append(graph.out, [arcs + 1, arcs + 2]).astype(np.int32)
    return WeightedGraph(
        first, out, np.append(graph.head, [spare] * 4).astype(np.int32), cost, risk
    )


@inline_kernel
def _replace_arc(graph: WeightedGraph, junction: int, old: int, new: int) -> None:
    for slot in range(graph.first[junction], graph.first[junction + 1]):
        if graph.out[slot] == old:
            graph.out[slot] = new


@lean_kernel
def insert_source(
    graph: WeightedGraph, goals: Goals, pieces: NDArray[Any], piece: int, offset: float
) -> None:
    """Replace a piece of road by its two halves, which meet at the spare junction."""
    own, half = pieces[piece], len(pieces)
    share = (offset - own.start) / (own.end - own.start)
    graph.head[2 * half + 1], graph.head[2 * half + 2] = own.u, own.v
    _replace_arc(graph, own.u, 2 * piece, 2 * half)
    _replace_arc(graph, own.v, 2 * piece + 1, 2 * half + 3)
    for values in (graph.cost, graph.risk):
        whole = values[piece]
        values[half] = FAR if whole == FAR else int64(whole * share)
        values[half + 1] = FAR if whole == FAR else whole - values[half]
    # The guide must be a lower bound, and the costs may be more than lengths.
    goals.distance[len(goals.distance) - 1] = min(goals.distance[own.u], goals.distance[own.v])


@lean_kernel
def remove_source(graph: WeightedGraph, piece: int) -> None:
    half = len(graph.cost) - 2
    _replace_arc(graph, int64(graph.head[2 * half + 1]), 2 * half, 2 * piece)
    _replace_arc(graph, int64(graph.head[2 * half + 2]), 2 * half + 3, 2 * piece + 1)
