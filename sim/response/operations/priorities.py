"""What each reported blockage cuts off, and which of them a plan should look at."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from sim.core.arrays import Floats, Mask
from sim.core.heap import FAR
from sim.response.dispatcher import Dispatcher
from sim.response.driving.believed_roads import BelievedRoads
from sim.response.driving.streets import as_costs, shut
from sim.response.driving.trees import flows, grow

_BLOCKAGE = 1 << 40


def people_cut_off(dispatcher: Dispatcher, believed: BelievedRoads) -> Floats:
    """By road: the people who wait for it, as far as the dispatcher knows.

    A person counts on each blocked road of the way that needs the fewest repairs: their way on
    foot to a refuge with room, or the way of the vehicles that they wait for.
    """
    streets = dispatcher.streets
    graph, junctions = streets.graph, streets.roadmap.junctions
    # Open roads are free and no two others cost the same, so a pocket has one way out.
    costs = np.where(believed.blocked, _BLOCKAGE + np.arange(len(graph.length)), 0).repeat(2)
    hopeless = (believed.lost | (believed.blocked & ~streets.repairable)).repeat(2)

    missing, shut_in = dispatcher.missing_people()
    tree = grow(graph, shut(costs, hopeless), dispatcher.refuges_with_room())
    # Whoever is shut in on a road waits for it, and then for the way on from its better end.
    ends = np.array([streets.roadmap.u, streets.roadmap.v])
    better = np.where(tree.cost[ends[0]] <= tree.cost[ends[1]], *ends)
    shut_in *= ~hopeless[::2] & (tree.cost[better] < FAR)
    people = shut_in + flows(graph, tree, missing + np.bincount(better, shut_in, junctions))
    for need in dispatcher.needs:
        bases, places = need()
        waiting = np.zeros(junctions)
        for junction, occupants in places:
            waiting[junction] += occupants
        if waiting.any():
            tree = grow(graph, shut(costs, hopeless | ~streets.allowed), list(bases))
            people += flows(graph, tree, waiting)
    return np.where(believed.blocked, people, 0.0)


def horizon(
    believed: BelievedRoads,
    sites: Mask,
    people: Floats,
    crews: Sequence[int],
    size: int,
    repair: float,
) -> Mask:
    """Of some sites: the nearest to each crew, the most urgent, and any on the way to those.

    Nearness counts the time `repair` for each site on the way.
    """
    streets, graph = believed.streets, believed.streets.graph
    seconds = believed.seconds + repair * believed.blocked.repeat(2)
    costs = shut(as_costs(seconds), believed.lost.repeat(2) | ~streets.allowed)
    roads = np.flatnonzero(sites)
    ends = streets.approaches[roads]
    starts, sharing = np.unique(crews, return_counts=True)
    trees = [grow(graph, costs, [start]) for start in starts]
    by_end = np.array([np.where(ends >= 0, tree.cost[ends], FAR) for tree in trees])
    distance = by_end.min(axis=2)  # [tree, site]

    chosen = np.zeros(distance.shape, np.bool_)
    for row, crews_there in enumerate(sharing):
        chosen[row, np.argsort(distance[row], kind="stable")[: size * crews_there]] = True
    urgent = np.flatnonzero((people[roads] > 0) & (distance.min(axis=0) < FAR))
    urgent = urgent[np.argsort(-people[roads[urgent]], kind="stable")[: 2 * size * len(crews)]]
    chosen[distance.argmin(axis=0)[urgent], urgent] = True
    chosen &= distance < FAR

    wanted = np.zeros_like(sites)
    for row, tree in enumerate(trees):
        wanted[roads[chosen[row]]] = True
        goals = ends[chosen[row], by_end[row, chosen[row]].argmin(axis=1)]
        wanted |= flows(graph, tree, np.bincount(goals, minlength=len(tree.via)).astype(float)) > 0
    return wanted & sites
