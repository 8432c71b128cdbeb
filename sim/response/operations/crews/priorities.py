"""What each reported blockage cuts off."""

from __future__ import annotations

import numpy as np

from sim.core.arrays import Floats, Longs
from sim.core.heap import FAR
from sim.response.dispatcher import Dispatcher
from sim.response.driving.believed_roads import BelievedRoads
from sim.response.driving.fewest_repairs import FewestRepairs
from sim.response.driving.trees import flows, grow


def people_cut_off(dispatcher: Dispatcher, believed: BelievedRoads) -> Floats:
    """By road: the people who wait for it, as far as the dispatcher knows.

    A person counts on each blocked road of the way that needs the fewest repairs: their way on
    foot to a refuge with room, or the way of the goods that they wait for.
    """
    repairs = FewestRepairs(believed)
    people = _cut_off_from_refuges(dispatcher, believed, repairs)
    for need in dispatcher.needs:
        for roads, waiting in need(repairs):
            people[list(roads)] += waiting
    return people


def _cut_off_from_refuges(
    dispatcher: Dispatcher, believed: BelievedRoads, repairs: FewestRepairs
) -> Floats:
    streets, graph = dispatcher.streets, dispatcher.streets.graph
    at_junctions, on_pieces = dispatcher.missing_people()
    if not len(at_junctions) + len(on_pieces):
        return np.zeros(streets.roads)
    tree = grow(graph, repairs.costs, dispatcher.open_entrances())
    driving_junction = _driving_junctions(dispatcher)

    # Whoever is shut in on a road waits for it, and then for the way on from its better end.
    shut_in = dispatcher.world.town.pieces[on_pieces]
    ends = driving_junction[[shut_in["u"], shut_in["v"]]]
    better = np.where(tree.cost[ends[0]] <= tree.cost[ends[1]], *ends)
    helped = ~streets.any_piece(repairs.hopeless)[shut_in["road"]] & (tree.cost[better] < FAR)
    starts = np.append(driving_junction[at_junctions], better[helped])
    passing = flows(graph, tree, np.bincount(starts, minlength=len(tree.via)).astype(float))

    # Those who pass several pieces of a road count once, for each direction along it.
    pieces, by_arc = believed.blocked_pieces, np.zeros((streets.roads, 2))
    back = tree.via[streets.roadmap.v[pieces]] != 2 * pieces
    np.maximum.at(by_arc, (streets.road_of[pieces], back.astype(int)), passing[pieces])
    people = by_arc[:, 0] + by_arc[:, 1]
    np.add.at(people, shut_in["road"][helped], 1.0)
    return people


def _driving_junctions(dispatcher: Dispatcher) -> Longs:
    """By junction of the evacuees' map, which is cut at refuges alone: that of the driving map."""
    streets, town = dispatcher.streets, dispatcher.world.town
    own = {(road, start): u for road, start, u in _cuts(streets.pieces[streets.roads :])}
    cuts = [own[road, start] for road, start, _ in _cuts(town.pieces[streets.roads :])]
    return np.append(np.arange(town.roadmap.junctions), np.array(cuts, np.int64))


def _cuts(pieces: np.ndarray) -> list[tuple[int, float, int]]:
    return list(pieces[["road", "start", "u"]].tolist())
