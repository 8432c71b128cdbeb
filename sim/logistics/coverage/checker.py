"""Checks a plan against its problem. It shares no code with the solvers."""

from __future__ import annotations

import math
from collections import Counter

from sim.logistics.coverage.problem import Plan, Problem


def check(problem: Problem, plan: Plan) -> list[str]:
    """Every rule that the plan breaks, and every figure in it that is wrong.

    Args:
        problem: The problem.
        plan: A plan for it.

    Returns:
        A sentence for each fault; none if the plan is right.
    """
    visits = Counter(point for route in plan.routes for point in route)
    faults = [f"place {p} is not a service point" for p in visits if p not in problem.points]
    if not len(plan.routes) == len(plan.arrivals) == len(plan.durations):
        faults.append("routes, arrivals and durations differ in number")
    if faults:
        return faults
    faults += [f"point {p} is visited {count} times" for p, count in visits.items() if count > 1]
    if len(plan.routes) > problem.vehicles:
        faults.append(f"{len(plan.routes)} routes need more than {problem.vehicles} vehicles")
    for r, route in enumerate(plan.routes):
        here, time, times = 0, 0.0, []
        for place in (*route, problem.end):
            time += problem.service[here] + problem.travel[here, place]
            times.append(time)
            here = place
        if time > problem.max_duration and not _same(time, problem.max_duration):
            faults.append(f"route {r} takes {time:g}, over the limit of {problem.max_duration:g}")
        stated = (*plan.arrivals[r], plan.durations[r])
        if len(stated) != len(times) or not all(map(_same, stated, times)):
            faults.append(f"the times of route {r} are not those that it takes")
    served = sum(people for people, points in problem.groups if any(p in visits for p in points))
    if not _same(served, plan.objective):
        faults.append(f"{served:g} people are served, not {plan.objective:g}")
    if plan.bound is not None and plan.bound < served and not _same(plan.bound, served):
        faults.append(f"the bound of {plan.bound:g} is below the {served:g} people served")
    return faults


def _same(a: float, b: float) -> bool:
    return math.isclose(a, b, rel_tol=1e-9, abs_tol=1e-9)
