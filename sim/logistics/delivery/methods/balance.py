"""Shares trips among the vehicles, so that none stands idle while another has trips to go."""

from __future__ import annotations

import math
from itertools import groupby, product

from sim.logistics.delivery.nodes import Nodes
from sim.logistics.delivery.reach import Reach
from sim.logistics.search.tours import Routes

Day = list[list[int]]  # a vehicle's trips

_OFFERS = 3  # a trip is offered to this many vehicles, those that are home first


def balanced(nodes: Nodes, routes: Routes) -> Routes:
    """Hand trips of the vehicle that is home last to others, while that costs nothing more."""
    problem, reach = nodes.problem, Reach(nodes.problem, nodes.town)
    if not (nodes.reloads and routes):
        return routes

    def joined(day: Day) -> list[int]:
        return [node for trip in day for node in (nodes.reloads[0], *trip)][1:]

    def home_and_cost(day: Day) -> tuple[float, float]:
        route = joined(day)
        if not route:
            return -math.inf, 0.0
        if nodes.town.missing[[0, *route], [*route, problem.end]].any():
            return math.inf, math.inf
        duration, departure = reach.timed(route)
        return departure + duration, problem.vehicle_cost + problem.time_cost * duration

    days = [
        [list(trip) for reloads, trip in groupby(route, nodes.reloads.__contains__) if not reloads]
        for route in routes
    ]
    days += [[] for _ in range(min(problem.vehicles - len(days), len(nodes.reloads)))]
    known = list(map(home_and_cost, days))
    for _ in range(2 * len(nodes.reloads)):
        *others, last = sorted(range(len(days)), key=known.__getitem__)
        for other, k in product(others[:_OFFERS], reversed(range(len(days[last])))):
            new = days[last][:k] + days[last][k + 1 :], [*days[other], days[last][k]]
            (home, cost), (their_home, their_cost) = scores = list(map(home_and_cost, new))
            no_dearer = cost + their_cost <= (known[last][1] + known[other][1]) * (1 + 1e-12)
            if no_dearer and max(home, their_home) < known[last][0] - 1e-9:
                (days[last], days[other]), (known[last], known[other]) = new, scores
                break
        else:
            break
    return tuple(tuple(joined(day)) for day in days if day)
