"""Refuges assigned in advance, by minimum-cost flow on the intact map."""

from __future__ import annotations

import numpy as np

from sim.core.arrays import Floats, Ints
from sim.roads.edit import split_roads
from sim.roads.positions import Positions
from sim.roads.roadmap import RoadMap


def assign_refuges(
    roadmap: RoadMap,
    homes: Positions,
    entrances: Positions,
    capacity: Floats,
    owners: Ints,
    cost: Floats,
) -> Ints:
    """By person, a refuge's number: as many as possible fit, at the least total `cost` of roads.

    `owners` has the refuge of each entrance. Those who do not fit, or have no way to any refuge
    with room, get −1.
    """
    from scipy import optimize, sparse

    split = split_roads(roadmap, Positions.join([entrances, homes]))
    graph, (doors, starts) = split.roadmap.graph, np.split(split.junctions, [entrances.size])
    junctions, arcs = len(graph.first) - 1, np.arange(len(graph.head))
    road, length = split.pieces["road"], roadmap.length[split.pieces["road"]]
    cost = cost[road] * np.divide(graph.length, length, out=np.ones(len(road)), where=length > 0)
    occupied, people = np.unique(starts, return_counts=True)
    # The variables: people along each arc, through each entrance, and left over at each home.
    exits = np.concatenate([graph.head[arcs ^ 1], doors, occupied])
    signs = np.concatenate([np.ones(len(exits)), -np.ones(len(arcs))])
    places = np.concatenate([exits, graph.head]), np.concatenate([np.arange(len(exits)), arcs])
    unplaced = np.full(len(occupied), cost.sum() + 1)
    most = np.concatenate([np.full(len(arcs), np.inf), np.floor(capacity[owners]), people])
    shared = np.flatnonzero((np.bincount(owners) > 1) & np.isfinite(capacity))
    row, door = np.nonzero(shared[:, None] == owners)
    sums = sparse.csc_array((np.ones(len(row)), (row, len(arcs) + door)), (len(shared), len(exits)))
    solution = optimize.linprog(
        np.concatenate([cost[arcs >> 1], np.zeros(len(doors)), unplaced]),
        A_ub=sums,
        b_ub=np.floor(capacity[shared]),
        A_eq=sparse.csc_array((signs, places), shape=(junctions, len(exits))),
        b_eq=np.bincount(starts, minlength=junctions),
        bounds=np.column_stack([np.zeros(len(exits)), most]),
        method="highs-ds",  # a vertex, so the flows are whole and hold no cycle
    )
    flows = np.rint(solution.x).astype(np.int64)
    along, taken, left_over = np.split(flows, [len(arcs), len(arcs) + len(doors)])

    room = dict(zip(doors.tolist(), taken.tolist(), strict=True))
    to_place = dict(zip(occupied.tolist(), (people - left_over).tolist(), strict=True))
    ways_out: dict[int, list[list[int]]] = {}
    for arc in np.flatnonzero(along).tolist():
        way = [int(graph.head[arc]), int(along[arc])]
        ways_out.setdefault(int(graph.head[arc ^ 1]), []).append(way)
    number = dict(zip(doors.tolist(), owners.tolist(), strict=True))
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
            assigned[person] = number[junction]
    return assigned
