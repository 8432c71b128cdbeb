"""Alternative road paths between places, as the parallel arcs of a delivery problem."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sim.core.arrays import Floats, Ints
from sim.logistics.delivery import Arcs
from sim.response.driving.believed_roads import BelievedRoads
from sim.response.driving.speeds import zone_at
from sim.response.driving.trees import grow, way

_LOOK_AHEAD_S = 6 * 3600
_MOST_ZONES = 4


class Alternatives(NamedTuple):
    arcs: Arcs
    zone_starts: Floats
    speeds: Floats  # [path, zone]: each path's length over its time
    paths: list[Ints]  # by arc


def alternatives(believed: BelievedRoads, junctions: Sequence[int]) -> Alternatives:
    """For each pair: the shortest path, and the quickest at each set of speeds in the next hours.

    Nothing leads into the first place or out of the last.
    """
    streets, timetable, graph = believed.streets, believed.streets.timetable, believed.streets.graph
    first = zone_at(timetable, believed.time)
    last = min(zone_at(timetable, believed.time + _LOOK_AHEAD_S), first + _MOST_ZONES - 1)
    plain = [streets.costs_in(zone) for zone in range(first, last + 1)]
    costs = [believed.costs_of(each) for each in (*plain, streets.distance_costs)]
    paces = 1 / timetable.speeds[:, first:]

    pairs: list[tuple[int, int]] = []
    paths: list[Ints] = []
    goals = sorted(set(junctions[1:]))
    trees = {
        at: [grow(graph, each, [at], goals=goals, enough=len(goals)) for each in costs]
        for at in set(junctions[:-1])
    }
    for tail, source in enumerate(junctions[:-1]):
        for head, goal in enumerate(junctions[1:], 1):
            ways = (way(graph, tree, goal) for tree in trees[source] if head != tail)
            distinct = {arcs.tobytes(): arcs for arcs in ways if arcs is not None}
            pairs += [(tail, head)] * len(distinct)
            paths += distinct.values()

    by_class = np.zeros((len(paths), len(paces)))
    for row, arcs in enumerate(paths):
        np.add.at(by_class[row], timetable.road_class[arcs >> 1], graph.length[arcs >> 1])
    lengths, seconds = by_class.sum(axis=1), by_class @ paces
    speeds = np.divide(lengths[:, None], seconds, out=np.ones_like(seconds), where=seconds > 0)
    # Rounded, so that the last digits, which depend on where roads are cut, break no tie.
    lengths, speeds = lengths.round(6), speeds.round(9)
    tails, heads = np.array(pairs, np.int64).reshape(-1, 2).T
    between = Arcs(tails, heads, lengths, np.arange(len(paths)))
    return Alternatives(between, timetable.starts[first:], speeds, paths)
