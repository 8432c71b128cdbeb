"""From a solver's routes to a plan: times, people served, and what is out of reach."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

import numpy as np

from sim.logistics.coverage.problem import Plan, Problem
from sim.logistics.plans import figure, list_names


def duration_limit(problem: Problem) -> float:
    """The longest route, with room for rounding, so that one of exactly that length is allowed."""
    return problem.max_duration * (1 + 1e-12)


def useful_points(problem: Problem) -> list[int]:
    """The points that a route may be able to visit in time."""
    if problem.vehicles == 0:
        return []
    out, home = problem.quickest
    return [p for p in problem.points if out[p] + home[p] <= duration_limit(problem)]


def served_by(problem: Problem, points: Iterable[int]) -> float:
    visited = set(points)
    return math.fsum(g.people for g in problem.groups if not visited.isdisjoint(g.points))


def make_plan(
    problem: Problem, routes: Sequence[Sequence[int]], method: str, bound: float = math.inf
) -> Plan:
    routes = sorted(tuple(route) for route in routes if route)
    arrivals, durations = [], []
    for route in routes:
        tails, heads = [0, *route], [*route, problem.end]
        times = np.cumsum(problem.service[tails] + problem.travel[tails, heads]).tolist()
        arrivals.append(tuple(times[:-1]))
        durations.append(times[-1])
    served = served_by(problem, (point for route in routes for point in route))
    # The people within reach are a bound too, but one that says little unless it is met.
    reachable = served_by(problem, useful_points(problem))
    proven = bound < math.inf or served >= reachable
    return Plan(
        objective=served,
        method=method,
        bound=max(served, min(bound, reachable)) if proven else None,
        shortfalls=_shortfalls(problem),
        routes=tuple(tuple(route) for route in routes),
        arrivals=tuple(arrivals),
        durations=tuple(durations),
    )


def _shortfalls(problem: Problem) -> tuple[str, ...]:
    """Why people cannot be served. A shift that is too short for only some is not a reason."""
    trip = np.add(*problem.quickest).tolist()
    found = []
    nowhere = sum(group.people for group in problem.groups if not group.points)
    if nowhere:
        found.append(f"No service point is within reach of {figure(nowhere)} of the people.")
    least = {g: min(trip[p] for p in g.points) for g in problem.groups if g.points}
    cut_off = [group for group, time in least.items() if time == math.inf]
    if cut_off:
        names = [problem.names[p] for p in sorted({p for g in cut_off for p in g.points})]
        people = figure(sum(group.people for group in cut_off))
        found.append(
            f"No way leads to {list_names(names)} and back, which cuts off {people} people."
        )
    shortest = min(least.values(), default=math.inf)
    if least and problem.vehicles == 0:
        found.append("There is no vehicle: at least 1 is needed.")
    if duration_limit(problem) < shortest < math.inf:
        found.append(
            f"Nobody can be served in {figure(problem.max_duration)}: the shortest route takes "
            f"{figure(shortest)}, which is {figure(shortest - problem.max_duration)} more."
        )
    return tuple(found)
