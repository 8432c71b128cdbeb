"""PyVRP, for the large problems with steady speeds on which it finds cheaper plans."""

from __future__ import annotations

import logging
import math
import warnings
from itertools import count
from typing import Any

import numpy as np

from sim.logistics.budget import Budget
from sim.logistics.delivery.nodes import Nodes
from sim.logistics.search.tours import Routes

log = logging.getLogger(__name__)

FEWEST_STOPS = 300

_NEVER = 2**40  # PyVRP counts in whole numbers; this stands for no limit, and for no arc


def is_better_for(nodes: Nodes, budget: Budget) -> bool:
    problem = nodes.given
    plain = nodes.problem is problem and problem.steady and problem.time_cost > 0
    return plain and len(nodes.stops) >= FEWEST_STOPS and budget.time_limit_s is not None


def improve(nodes: Nodes, routes: Routes, seed: int, budget: Budget) -> Routes:
    """PyVRP's routes for the stops of these; or, given none, its own for all the stops."""
    import pyvrp
    from pyvrp.exceptions import PenaltyBoundWarning

    stops = sorted(stop for route in routes for stop in route) or list(nodes.stops)
    data, client = _data(nodes, stops), {stop: k for k, stop in enumerate(stops)}
    start, done = None, count()
    if routes:
        log.info("Searching with PyVRP, which is the better at %d stops or more.", FEWEST_STOPS)
        start = pyvrp.Solution(data, [[client[stop] for stop in route] for route in routes])
    with warnings.catch_warnings(action="ignore", category=PenaltyBoundWarning):
        best = pyvrp.solve(
            data,
            lambda _: not budget.allows(next(done)),
            seed % 2**32,
            False,
            initial_solution=start,
        ).best
    if not best.is_feasible():
        return routes
    return tuple(
        tuple(stops[visit.idx] for visit in route if visit.is_client()) for route in best.routes()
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
