"""Shortest paths between map nodes, by A* with landmarks, with ties broken as in The ONE."""

from __future__ import annotations

import itertools
import math
from typing import NamedTuple

import numpy as np

from sim.core.arrays import Floats, Longs
from sim.core.heap import Heap, new_heap, pop, push
from sim.core.kernels import direct, inline_kernel, lean_kernel

# A slightly low estimate has every node that ties for a shortest path settled before its successor.
_UNDERESTIMATE = 1 - 1e-6
_EVERYWHERE = -1  # as a goal
_LANDMARKS = 16
_SEARCHES_BEFORE_LANDMARKS = 50  # finding them costs about as much as these


class Graph(NamedTuple):
    """The neighbours of node n are `head[first[n]:first[n + 1]]`."""

    points: Floats
    first: Longs
    head: Longs
    length: Floats

    @classmethod
    def of(cls, points: Floats, neighbours: list[list[int]]) -> Graph:
        degrees = [len(around) for around in neighbours]
        head = np.fromiter(itertools.chain.from_iterable(neighbours), dtype=np.int64)
        dx, dy = (points[head] - np.repeat(points, degrees, axis=0)).T
        first = np.cumsum([0, *degrees], dtype=np.int64)
        return cls(np.ascontiguousarray(points), first, head, np.sqrt(dx * dx + dy * dy))


class _Search(NamedTuple):
    stamp: Longs  # by node: the search that last reached it; negative once it is settled
    distance: Floats
    previous: Longs
    heap: Heap
    path: Floats
    to_landmarks: Floats  # by node; 0 where there is no way


class PathFinder:
    def __init__(self, graph: Graph) -> None:
        count = len(graph.points)
        self._graph = graph
        self._searches = 0
        self._search = _Search(
            np.zeros(count, dtype=np.int64),
            np.zeros(count),
            np.zeros(count, dtype=np.int64),
            new_heap(len(graph.head) + 1),
            np.zeros((count, 2)),
            np.zeros((count, _LANDMARKS)),
        )

    def path(self, start: int, goal: int) -> Floats:
        """The points of the shortest path, both ends included; none if there is no path."""
        if self._searches == _SEARCHES_BEFORE_LANDMARKS:
            self._place_landmarks(start)
        self._searches += 1
        begin = _find_directly(self._graph, self._search, self._searches, start, goal)
        return self._search.path[begin:].copy()

    def _place_landmarks(self, start: int) -> None:
        """Far apart. No way is shorter than the gap between its two ends' ways to a landmark."""
        search = self._search
        nearest = np.full(len(search.stamp), np.inf)
        for landmark in range(-1, _LANDMARKS):
            self._searches += 1
            _find_directly(self._graph, search, self._searches, start, _EVERYWHERE)
            lengths = np.where(search.stamp == -self._searches, search.distance, 0.0)
            if landmark >= 0:
                search.to_landmarks[:, landmark] = lengths
                lengths = nearest = np.minimum(nearest, lengths)
            start = int(lengths.argmax())


@lean_kernel
def _find(graph: Graph, search: _Search, stamp: int, start: int, goal: int) -> int:
    """Put the path at the end of `search.path`, and return where it begins."""
    points, distance, previous = graph.points, search.distance, search.previous
    search.stamp[start], distance[start], previous[start] = stamp, 0.0, -1
    heap, found = search.heap, False
    heap[0, 0] = 0
    push(heap, 0, 0, start)
    while heap[0, 0]:
        node = pop(heap)[2]
        if node == goal:
            found = True
            break
        if search.stamp[node] == -stamp:
            continue
        search.stamp[node] = -stamp
        for arc in range(graph.first[node], graph.first[node + 1]):
            other, through = graph.head[arc], distance[node] + graph.length[arc]
            if search.stamp[other] == -stamp:
                continue
            if search.stamp[other] != stamp or through < distance[other]:
                search.stamp[other], distance[other], previous[other] = stamp, through, node
                estimate = through + _UNDERESTIMATE * _least_way(points, search, other, goal)
                # Floats that are not negative have the same order as their bit patterns.
                push(heap, int(np.float64(estimate).view(np.int64)), 0, other)
            elif through == distance[other] and _precedes(points, distance, node, previous[other]):
                previous[other] = node
    begin = len(search.path)
    node = goal if found else -1
    while node >= 0:
        begin -= 1
        search.path[begin, 0], search.path[begin, 1] = points[node, 0], points[node, 1]
        node = previous[node]
    return begin


_find_directly = direct(_find)


@inline_kernel
def _least_way(points: Floats, search: _Search, node: int, goal: int) -> float:
    if goal == _EVERYWHERE:
        return 0.0
    dx, dy = points[node, 0] - points[goal, 0], points[node, 1] - points[goal, 1]
    here, there = search.to_landmarks[node], search.to_landmarks[goal]
    a, b, c, d = math.sqrt(dx * dx + dy * dy), 0.0, 0.0, 0.0
    for k in range(0, _LANDMARKS, 4):  # four at a time, which the processor does side by side
        a, b = max(a, abs(here[k] - there[k])), max(b, abs(here[k + 1] - there[k + 1]))
        c, d = max(c, abs(here[k + 2] - there[k + 2])), max(d, abs(here[k + 3] - there[k + 3]))
    return float(max(max(a, b), max(c, d)))


@lean_kernel
def _precedes(points: Floats, distance: Floats, a: int, b: int) -> bool:
    """Of two equal ways into a node, the one from nearer the start wins, then lower y, then x."""
    if distance[a] != distance[b]:
        return bool(distance[a] < distance[b])
    axis = 1 if points[a, 1] != points[b, 1] else 0
    return bool(points[a, axis] < points[b, axis])
