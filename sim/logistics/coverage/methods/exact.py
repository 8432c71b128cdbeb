"""The paper's mixed-integer model, (1) to (8), with one y for each group.

Each arc has a z of its own, which is 0 unless the arc is taken. That allows the same routes as the
paper's (5) and (6), without the large constant that makes their relaxation so weak.
"""

from __future__ import annotations

import dataclasses
import logging

from sim.logistics.budget import Budget
from sim.logistics.coverage.methods.search import solve_default
from sim.logistics.coverage.outcome import duration_limit, make_plan, useful_points
from sim.logistics.coverage.problem import Plan, Problem
from sim.logistics.milp import Model
from sim.logistics.search.arc_model import EXACT, TIME_LIMIT_S, forbid_idle_cycles, routes_along

log = logging.getLogger(__name__)


def solve_milp(problem: Problem, seed: int, budget: Budget) -> Plan:
    model, x = _formulate(problem)
    solution = model.solve(budget.or_else(time_limit_s=TIME_LIMIT_S), seed=seed, options=EXACT)
    values = solution.values
    taken = [] if values is None else [arc for arc, column in x.items() if values[column] > 0.5]
    plan = make_plan(problem, routes_along(taken, problem.end), "milp", solution.bound)
    if solution.optimal:
        return dataclasses.replace(plan, bound=plan.objective)
    greedy = solve_default(problem, seed, Budget(iterations=0))
    if greedy.objective <= plan.objective:
        return plan
    log.warning("HiGHS stopped before it did better than a greedy plan, which is given instead.")
    return make_plan(problem, greedy.routes, "milp", solution.bound)


def _formulate(problem: Problem) -> tuple[Model, dict[tuple[int, int], int]]:
    """The model, in which z is the time of leaving. Arcs that are always late are left out."""
    points, limit, end = useful_points(problem), duration_limit(problem), problem.end
    time = problem.travel + problem.service
    out, home = (times.copy() for times in problem.quickest)
    out[0] = home[end] = 0.0
    model = Model(maximise=True)
    x = {
        (i, j): model.binary()
        for i in (0, *points)
        for j in (*points, end)
        if i != j and (i, j) != (0, end) and out[i] + time[i, j] + home[j] <= limit
    }
    leaving = {i: [x[i, j] for j in (*points, end) if (i, j) in x] for i in (0, *points)}
    model.constrain(((arc, 1) for arc in leaving[0]), upper=problem.vehicles)  # (2)
    clock: dict[int, list[tuple[int, float]]] = {i: [] for i in (0, *points, end)}
    for (i, j), arc in x.items():
        clock[j].append((arc, -time[i, j]))
        if i != 0:
            z = model.variable()
            clock[i].append((z, 1))
            clock[j].append((z, -1))
            model.constrain([(z, 1), (arc, -out[i])], lower=0)  # (6)
            model.constrain([(z, 1), (arc, time[i, j] + home[j] - limit)], upper=0)
    visited = {i: model.binary() for i in points}  # (3)
    for i in points:
        for arcs in (leaving[i], [x[h, i] for h in (0, *points) if (h, i) in x]):  # (4)
            model.constrain([(visited[i], -1), *((arc, 1) for arc in arcs)], lower=0, upper=0)
        model.constrain(clock[i], lower=0, upper=0)  # (5)
        for j in points:
            if (i, j) in x and (j, i) in x:
                model.constrain([(x[i, j], 1), (x[j, i], 1), (visited[i], -1)], upper=0)
    for people, members in problem.groups:
        if visits := [(visited[i], 1) for i in members if i in visited]:
            model.constrain([*visits, (model.binary(cost=people), -1)], lower=0)  # (1) and (7)
    inner = {(i, j): [arc] for (i, j), arc in x.items() if i != 0 and j != end}
    forbid_idle_cycles(model, {arc: x for arc, x in inner.items() if time[arc] <= 1e-6 * limit})
    return model, x
