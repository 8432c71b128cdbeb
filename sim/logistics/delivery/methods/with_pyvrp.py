"""PyVRP, for problems with steady speeds whose fleet is only just large enough."""

from __future__ import annotations

import math
import warnings
from itertools import count
from typing import Any

import numpy as np

from sim.core.arrays import Longs
from sim.logistics.budget import Budget
from sim.logistics.delivery.nodes import Nodes
from sim.logistics.search.tours import Routes

FEWEST_STOPS = 20

_NEVER = 2**40  # PyVRP counts in whole numbers; this stands for no limit


def can_take(nodes: Nodes, stops: Longs) -> bool:
    """Whether PyVRP knows every rule of the problem, and the fleet may have room for the stops."""
    problem = nodes.given
    if len(stops) < FEWEST_STOPS or nodes.problem is not problem or not problem.steady:
        return False
    has_room = problem.demand[stops].sum() <= problem.vehicles * nodes.town.capacity
    return bool(has_room and problem.time_cost > 0)


def serve_all(nodes: Nodes, stops: list[int], seed: int, budget: Budget) -> Routes:
    """PyVRP's routes for all these stops; none if it finds no such plan."""
    import pyvrp
    from pyvrp.exceptions import PenaltyBoundWarning

    data, done = _data(nodes, stops), count()
    with warnings.catch_warnings(action="ignore", category=PenaltyBoundWarning):
        best = pyvrp.solve(data, lambda _: not budget.allows(next(done)), seed % 2**32, False).best
    return tuple(
        tuple(stops[visit.idx] for visit in route if visit.is_client())
        for route in best.routes()
        if best.is_feasible()
    )


def _data(nodes: Nodes, stops: list[int]) -> Any:
    """Times and loads in five digits or so, rounded so that PyVRP's routes are feasible."""
    import pyvrp

    problem, town, opens = nodes.problem, nodes.town, nodes.problem.earliest[0]
    tick, gram = _scale(town.fastest.mean(), 4), _scale(problem.demand[stops].mean(), 4)

    def up(values: Any) -> Any:
        return np.clip(np.ceil(values - 1e-6), 0, _NEVER).astype(np.int64)

    def down(values: Any) -> Any:
        return up(np.floor(values + 1e-6))

    travel: Any = np.where(town.missing, _NEVER >> 8, up(tick * town.fastest))
    np.fill_diagonal(travel, 0)
    early = up(tick * (problem.earliest - opens))
    late = np.maximum(early, down(tick * (problem.latest - opens))).tolist()
    service, demand = up(tick * problem.service).tolist(), up(gram * problem.demand).tolist()
    clients = [
        pyvrp.Client(stop, [demand[stop]], [], service[stop], int(early[stop]), late[stop])
        for stop in stops
    ]
    # Where nobody waits, distance and duration rank plans alike, and PyVRP is quicker at distance.
    by_duration = problem.count_waiting and bool(early.any())
    fleet = pyvrp.VehicleType(
        num_available=min(problem.vehicles, len(stops)),
        capacity=[int(down(gram * problem.capacity))],
        end_depot=int(problem.end > 0),
        fixed_cost=int(up(tick * problem.vehicle_cost / problem.time_cost)),
        tw_late=late[problem.end],
        start_late=min(late[0], late[problem.end]) if problem.free_departure else 0,
        unit_distance_cost=int(not by_duration),
        unit_duration_cost=int(by_duration),
    )
    xy = np.zeros((len(travel), 2)) if problem.xy is None else problem.xy
    locations = [pyvrp.Location(x, y) for x, y in xy]
    depots = [pyvrp.Depot(place) for place in sorted({0, problem.end})]
    return pyvrp.ProblemData(locations, clients, depots, [fleet], [travel], [travel])


def _scale(usual: float, digits: int) -> float:
    return 10.0 ** (digits - math.floor(math.log10(usual or 1)))
