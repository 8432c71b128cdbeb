"""Refuges assigned in advance, by minimum-cost flow on the intact map."""

from __future__ import annotations

import numpy as np

from sim.core.arrays import Floats, Ints
from sim.roads.roadmap import Graph


def assign_refuges(graph: Graph, starts: Ints, refuges: Ints, capacity: Floats) -> Ints:
    """By person, a refuge's junction: as many as possible fit, with the least total walking.

    Those who do not fit, or have no way to any refuge with room, get −1.
    """
    from scipy import optimize, sparse

    junctions, arcs = len(graph.first) - 1, np.arange(len(graph.head))
    homes, people = np.unique(starts, return_counts=True)
    # The variables: people along each arc, into each refuge, and left over at each home.
    exits = np.concatenate([graph.head[arcs ^ 1], refuges, homes])
    signs = np.concatenate([np.ones(len(exits)), -np.ones(len(arcs))])
    places = np.concatenate([exits, graph.head]), np.concatenate([np.arange(len(exits)), arcs])
    unplaced = np.full(len(homes), graph.length.sum() + 1)
    most = np.concatenate([np.full(len(arcs), np.inf), np.floor(capacity), people])
    solution = optimize.linprog(
        np.concatenate([graph.length[arcs >> 1], np.zeros(len(refuges)), unplaced]),
        A_eq=sparse.csc_array((signs, places), shape=(junctions, len(exits))),
        b_eq=np.bincount(starts, minlength=junctions),
        bounds=np.column_stack([np.zeros(len(exits)), most]),
        method="highs-ds",  # a vertex, so the flows are whole and hold no cycle
    )
    flows = np.rint(solution.x).astype(np.int64)
    along, taken, left_over = np.split(flows, [len(arcs), len(arcs) + len(refuges)])

    room = dict(zip(refuges.tolist(), taken.tolist(), strict=True))
    to_place = dict(zip(homes.tolist(), (people - left_over).tolist(), strict=True))
    ways_out: dict[int, list[list[int]]] = {}
    for arc in np.flatnonzero(along).tolist():
        way = [int(graph.head[arc]), int(along[arc])]
        ways_out.setdefault(int(graph.head[arc ^ 1]), []).append(way)
    assigned = np.full(len(starts), -1, np.int32)
    for person, junction in enumerate(starts.tolist()):
        if to_place[junction]:
            to_place[junction] -= 1
            while not room.get(junction):
                way = ways_out[junction][-1]
                way[1] -= 1
                if way[1] == 0:
                    ways_out[junction].pop()
                junction = way[0]
            room[junction] -= 1
            assigned[person] = junction
    return assigned
