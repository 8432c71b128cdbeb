"""The problem as the solvers see it. They visit each *node* at most once.

A node is a place, unless loads are split or trips repeat. Then a stop has a node for each piece of
its demand, and the depot has one for each time that a vehicle may load again.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sim.core.arrays import Floats, Longs
from sim.core.errors import InputError
from sim.logistics.arrays import MAX_PLACES
from sim.logistics.delivery.network import Network, between_copies, new_network
from sim.logistics.delivery.problem import Arcs, Problem
from sim.logistics.delivery.schedule import Town, new_town
from sim.logistics.delivery.travel import ARRIVE

_SMALLEST_TO_SPLIT = 0.1  # of a vehicle's capacity
_HIGHEST_PRIZE = 1e6


class Nodes(NamedTuple):
    given: Problem
    problem: Problem  # with a place for each node; its arcs are in `network`
    place_of: Longs
    share: Floats  # of its stop's demand
    stops: range
    reloads: range
    network: Network
    town: Town

    @property
    def levels(self) -> Longs:
        """By node, the rank of its priority: 0 for the highest."""
        level = np.zeros(len(self.share), np.int64)
        level[self.stops] = np.unique(-self.problem.priority[self.stops], return_inverse=True)[1]
        return level

    @property
    def prizes(self) -> Floats:
        """By node, its worth: more than all those of lower priority together, up to a limit."""
        level, prize = self.levels, np.zeros(len(self.share))
        for rank in range(level.max(), -1, -1):
            prize += (level == rank) * self.share * min(1 + prize.sum(), _HIGHEST_PRIZE)
        return prize

    def latest_return(self) -> float:
        """A time by which some best plan has every vehicle back."""
        problem, network, places = self.problem, self.network, len(self.share)
        slow = network.length / network.speeds.min(axis=1)[network.profile]
        by_way = np.diff(np.append(0.0, np.cumsum(slow[network.parts]))[network.first_part])
        tail = np.repeat(np.arange(places), np.diff(network.first[::places]))
        slowest = np.zeros(places)
        np.maximum.at(slowest, tail, by_way[network.ways])
        steady = problem.earliest.max()
        if problem.free_departure:
            steady = max(steady, problem.zone_starts[-1])
        longest = (slowest.sum() + problem.service.sum()) * (1 + 1e-9)
        return float(max(min(problem.latest[problem.end], steady + longest), problem.earliest[0]))

    def cost_upper_bound(self) -> float:
        """A cost above that of the best plan for any set of stops."""
        problem = self.problem
        time = self.latest_return() - problem.earliest[0]
        route = problem.vehicle_cost + problem.time_cost * time
        return float(1 + min(problem.vehicles, len(self.stops)) * route)


def nodes_of(problem: Problem) -> Nodes:
    network = new_network(problem)
    if problem.trips == 1 and not problem.split_loads:
        places, share = np.arange(len(problem.demand)), np.zeros(len(problem.demand))
        share[problem.stops] = 1.0
        town = new_town(problem, network)
        return Nodes(problem, problem, places, share, problem.stops, range(0), network, town)

    pieces = [(stop, load) for stop in problem.stops for load in _pieces(problem, stop)]
    count = min(problem.vehicles * (problem.trips - 1), max(0, len(pieces) - 1))
    if len(pieces) + count + 2 > MAX_PLACES:
        raise InputError(
            f"the loads and trips make {len(pieces) + count:,} visits, "
            f"and the limit is {MAX_PLACES - 2:,}",
            "Check that demands and capacity are in one unit, or split the problem by district.",
        )
    stops = range(1, 1 + len(pieces))
    reloads = range(stops.stop, stops.stop + count)
    rows = [(0, 0.0), *pieces, *[(0, 0.0)] * count, *[(problem.end, 0.0)] * bool(problem.end)]
    place_of, demand = map(np.array, zip(*rows, strict=True))
    service, latest = problem.service[place_of], problem.latest[place_of]
    service[reloads] = problem.reload_time
    latest[reloads] -= problem.reload_time
    copies = replace(
        problem,
        arcs=Arcs._make(column[:0] for column in problem.arcs),
        demand=demand,
        service=service,
        earliest=problem.earliest[place_of],
        latest=latest,
        priority=problem.priority[place_of],
        end=len(rows) - 1 if problem.end else 0,
        xy=None,
        names=(),
    )
    share = np.zeros(len(rows))
    share[stops] = [load / problem.demand[stop] if load else 1.0 for stop, load in pieces]
    network = between_copies(network, place_of)
    town = new_town(copies, network, reloads)
    # Pieces that follow each other are one visit, so the way between them gives the service back.
    for a, b in np.argwhere((place_of[:, None] == place_of) & (share > 0)).tolist():
        pair = a * len(rows) + b
        town.curves.knots[slice(*town.curves.first[pair : pair + 2]), ARRIVE] -= service[a]
        town.fastest[a, b] = -service[a]
    return Nodes(problem, copies, place_of, share, stops, reloads, network, town)


def _pieces(problem: Problem, stop: int) -> list[float]:
    """Full loads, and the rest as a half and two quarters."""
    demand, capacity = float(problem.demand[stop]), problem.capacity
    if not (problem.split_loads and 0 < capacity < problem.demand.sum() and demand):
        return [demand]
    full = math.ceil(min(demand / capacity * (1 - 1e-12), MAX_PLACES + 1)) - 1
    if full >= (most := max(1, problem.vehicles * problem.trips)):
        return [capacity] * min(most, MAX_PLACES)
    rest = demand - full * capacity
    shares = (0.5, 0.25, 0.25) if rest > _SMALLEST_TO_SPLIT * capacity else (1.0,)
    return [capacity] * full + [rest * share for share in shares]
