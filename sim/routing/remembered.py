"""Answers to earlier queries, used again while nothing that their search looked at has changed.

A search looks only at the pieces of road that touch its corridor. If just the same of those are to
be avoided, it would take the same steps again, whatever has been reported elsewhere.
"""

from __future__ import annotations

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from sim.core.arrays import Ints
from sim.core.kernels import direct, kernel, lean_kernel
from sim.routing.corridor import Goals, Search, WeightedGraph
from sim.routing.yen import list_best_by_k

BestByK = list[tuple[int, Ints]]

_ANSWERS_A_QUERY = 3  # phones that are out of touch with each other know different things
_MOST_BYTES = 100_000_000
_BYTES_AN_ANSWER = 1000  # besides what it has looked at


class Answer(NamedTuple):
    k: int
    looked_at: Ints  # twice each piece, plus 1 if it was avoided
    best_by_k: BestByK


@kernel
def search_best_by_k(
    graph: WeightedGraph,
    goals: Goals,
    search: Search,
    spur: Search,
    source: int,
    avoid: Ints,
    k: int,
) -> tuple[Ints, BestByK]:
    """What the search looked at, and what it found."""
    search.number[1] = 0  # a search from a place with no way to any goal never begins
    best_by_k = list_best_by_k(graph, goals, search, spur, source, avoid, k)
    count = 0
    for place in range(search.number[1]):
        count += graph.first[search.settled[place] + 1] - graph.first[search.settled[place]]
    looked_at = np.empty(count, np.int32)
    for place in range(search.number[1]):
        junction = search.settled[place]
        for slot in range(graph.first[junction], graph.first[junction + 1]):
            piece, count = graph.out[slot] >> 1, count - 1
            looked_at[count] = 2 * piece + (search.avoided[piece] == search.number[0])
    return looked_at, best_by_k


@lean_kernel
def _is_unchanged(search: Search, avoid: Ints, looked_at: Ints) -> bool:
    search.number[0] += 1
    for place in range(len(avoid)):
        search.avoided[avoid[place]] = search.number[0]
    for place in range(len(looked_at)):
        if (search.avoided[looked_at[place] >> 1] == search.number[0]) != looked_at[place] & 1:
            return False
    return True


is_unchanged = direct(_is_unchanged)


class Remembered:
    """The latest answers to each query. It forgets all of them when it is full."""

    def __init__(self, search: Search) -> None:
        self._search, self._bytes = search, 0
        self._answers: dict[Hashable, tuple[Answer, ...]] = {}

    def find(self, query: Hashable, avoid: Ints, k: int) -> BestByK | None:
        for answer in self._answers.get(query, ()):
            if answer.k >= k and is_unchanged(self._search, avoid, answer.looked_at):
                return [best for best in answer.best_by_k if best[0] <= k]
        return None

    def keep(self, query: Hashable, answer: Answer) -> None:
        if self._bytes > _MOST_BYTES:
            self._answers, self._bytes = {}, 0
        answers = answer, *self._answers.get(query, ())
        self._answers[query] = answers[:_ANSWERS_A_QUERY]
        self._bytes += _size(answer) - sum(map(_size, answers[_ANSWERS_A_QUERY:]))


def _size(answer: Answer) -> int:
    return _BYTES_AN_ANSWER + answer.looked_at.nbytes
