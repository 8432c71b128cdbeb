"""The ways between every two places. A *way* is one arc, or several that pass other places."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sim.core.arrays import Floats, Longs
from sim.core.errors import InputError
from sim.logistics.delivery.problem import Problem

_MOST_PARTS = 30_000_000


class Network(NamedTuple):
    """The ways from i to j are `ways[first[pair]:first[pair + 1]]`, with pair = i × places + j."""

    first: Longs
    ways: Longs
    first_part: Longs  # way w drives the arcs `parts[first_part[w]:first_part[w + 1]]`
    parts: Longs
    length: Floats  # by arc
    profile: Longs
    zone_starts: Floats
    speeds: Floats


def new_network(problem: Problem) -> Network:
    """Each arc is a way. With `pass_through`, so is each chain that is quickest in some zone."""
    places, arcs = len(problem.demand), problem.arcs
    each = np.arange(len(arcs.tail))
    groups = [(arcs.tail * places + arcs.head, np.ones_like(each), each)]
    if problem.pass_through:
        groups += _quickest_chains(problem)
    pair, size, parts = map(np.concatenate, zip(*groups, strict=True))
    return Network(
        _offsets(np.bincount(pair, minlength=places**2)),
        np.argsort(pair, kind="stable"),
        _offsets(size),
        parts,
        *(arcs.length, arcs.profile, problem.zone_starts, problem.speeds),
    )


def between_copies(network: Network, place_of: Longs) -> Network:
    """The network of copies of the places. Two copies of one place are joined by an empty way."""
    pair = (place_of[:, None] * (place_of.max() + 1) + place_of).ravel()
    same = (place_of[:, None] == place_of).ravel()
    count = np.where(same, 1, np.diff(network.first)[pair])
    start = np.where(same, len(network.ways), network.first[pair])
    first = _offsets(count)
    ways = np.append(network.ways, len(network.first_part) - 1)
    return network._replace(
        first=first,
        ways=ways[np.repeat(start - first[:-1], count) + np.arange(first[-1])],
        first_part=np.append(network.first_part, network.first_part[-1]),
    )


def _offsets(counts: Longs) -> Longs:
    return np.concatenate([[0], np.cumsum(counts)])


def _quickest_chains(problem: Problem) -> Iterator[tuple[Longs, Longs, Longs]]:
    """For each set of speeds: the pairs that a chain serves best, its size, and its arcs."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    places, arcs, total = len(problem.demand), problem.arcs, 0
    for speeds in np.unique(problem.speeds / problem.speeds[0], axis=1).T:
        time = arcs.length / speeds[arcs.profile]
        order = np.argsort(time, kind="stable")
        best = order[np.unique((arcs.tail * places + arcs.head)[order], return_index=True)[1]]
        ends = arcs.tail[best], arcs.head[best]
        arc_between = np.zeros((places, places), np.int64)
        arc_between[ends] = best
        # Of two equally quick ways, the one with fewer arcs wins.
        time = time[best] + 1e-12 * (time.max(initial=0) or 1)
        before = dijkstra(csr_array((time, ends), (places, places)), return_predecessors=True)[1]
        source, target = np.nonzero((before >= 0) & (before != np.arange(places)[:, None]))
        chain, at, steps = np.arange(len(source)), target, []
        while len(chain):
            previous = before[source[chain], at]
            steps.append((chain, arc_between[previous, at]))
            if (total := total + len(chain)) > _MOST_PARTS:
                cause = f"the ways through {places:,} places need too much memory"
                raise InputError(cause, "Use a `map`, or split the problem by district.")
            unfinished = previous != source[chain]
            chain, at = chain[unfinished], previous[unfinished]
        if steps:
            chain, parts = map(np.concatenate, zip(*reversed(steps), strict=True))
            order = np.argsort(chain, kind="stable")
            yield source * places + target, np.bincount(chain), parts[order]
