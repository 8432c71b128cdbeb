"""The methods by name, and the plan that is made of what they find."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable

import numpy as np

from sim.core.arrays import Floats
from sim.core.errors import InputError
from sim.logistics.budget import Budget
from sim.logistics.plans import choose_method
from sim.logistics.supply.fleets import Answer, Fleets, FleetTrip, duration, fleets_of, usable
from sim.logistics.supply.methods.enumeration import set_enumeration
from sim.logistics.supply.methods.exact import milp
from sim.logistics.supply.methods.genetic import genetic
from sim.logistics.supply.methods.loading import Loading
from sim.logistics.supply.methods.pooled import TIME_LIMIT_S, pooled
from sim.logistics.supply.problem import Plan, Problem, Trip
from sim.logistics.supply.shortage import shortage_of, shortfalls

MOST_TRIPS = 50_000

METHODS: dict[str, Callable[[Fleets, int, Budget], Answer]] = {
    "default": pooled,
    "milp": milp,
    "set-enumeration": set_enumeration,
    "genetic": genetic,
}


def solve(
    problem: Problem,
    *,
    method: str = "default",
    seed: int = 0,
    time_limit_s: float | None = None,
    iterations: int | None = None,
) -> Plan:
    """Plan one day. If not all demand can be met, deliver as much as can be, by priority.

    Args:
        problem: The problem.
        method: One of `METHODS`.
        seed: Fixes every random draw.
        time_limit_s: The seconds that it may take.
        iterations: A limit on its work, with which one seed always gives one plan.

    Returns:
        The best plan that was found.
    """
    solver = choose_method(METHODS, method)
    budget = Budget(time_limit_s, iterations)
    fleets = fleets_of(problem)
    _refuse_too_many_trips(fleets)
    if problem.priorities is not None and method != "default":
        raise InputError(f"the paper's method '{method}' has no priorities", "Use the default.")
    if fleets.whole.any() and method not in ("default", "milp"):
        raise InputError(f"the paper's method '{method}' has no whole units", "Use the default.")
    if method in ("default", "milp"):  # the time of the greedy plan and of building one model
        points, pools = len(fleets.demand), fleets.vehicles.sum() if method == "milp" else 0
        budget.warn_if_shorter_than(
            points * (len(fleets.day) * (2e-4 + 3e-7 * points) + 1e-4 * pools)
        )
    if not usable(fleets).any():
        runs, bound = Answer([], 0.0)
    elif problem.priorities is None:
        runs, bound = solver(fleets, seed, budget)
    else:
        runs, bound = _by_priority(fleets, problem.priorities, seed, budget)
    return plan_of(problem, Loading(fleets, runs), method, bound)


def _by_priority(fleets: Fleets, priorities: Floats, seed: int, budget: Budget) -> Answer:
    """Add one priority at a time, from the highest. What each gets is required from then on."""
    budget = budget.or_else(time_limit_s=TIME_LIMIT_S)
    levels = np.unique(priorities[fleets.demand > 0])[::-1]
    answer, required = Answer([]), fleets.required
    for left, level in zip(range(len(levels), 0, -1), levels, strict=True):
        demand = np.where(priorities == level, fleets.demand, required)
        stage = fleets._replace(demand=demand, required=required)
        best = Loading(stage, answer.runs).fill()
        answer = Answer(best.runs)
        if usable(stage).any() and (left == 1 or shortage_of(stage).excess(best)):
            part = budget if budget.time_limit_s is None else budget.part(1 / min(left, 3))
            answer = pooled(stage, seed, part, best.runs)
        required = demand - Loading(stage, answer.runs).unmet
        if not np.array_equal(demand, fleets.demand):  # the bound is that of another demand
            answer = Answer(answer.runs)
    return answer


def _refuse_too_many_trips(fleets: Fleets) -> None:
    """Refuse a problem that needs too many trips to list, as happens with mixed units."""
    loads = np.einsum("fdj,fij->fid", fleets.room, usable(fleets) * fleets.demand).max(axis=2)
    with np.errstate(divide="ignore"):
        possible = (fleets.vehicles * fleets.day)[:, None] / fleets.fixed
    trips = np.minimum(loads, possible).sum(axis=1).max(initial=0)
    if trips > MOST_TRIPS:
        raise InputError(
            f"one fleet could be asked for {trips:,.0f} trips, and the limit is {MOST_TRIPS:,}",
            "Check that weights and capacities, and all times, are in the same units.",
        )


def plan_of(problem: Problem, loading: Loading, method: str, bound: float | None = None) -> Plan:
    """The plan in which each vehicle's trips go by priority, and then the shortest first."""
    fleets, priorities = loading.fleets, problem.priorities

    def order(run: FleetTrip) -> tuple[float, ...]:
        priority = 0.0 if priorities is None else priorities[run.point][run.load > 0].max()
        return *run[:2], -priority, duration(fleets, run), run.point

    clock: dict[tuple[int, int], float] = defaultdict(float)
    trips = []
    for run in sorted(loading.runs, key=order):
        trip = Trip(
            centre=int(fleets.centre[run.fleet]),
            vehicle_type=int(fleets.kind[run.fleet]),
            vehicle=run.vehicle,
            point=run.point,
            load=tuple(run.load.tolist()),
            start=clock[run.fleet, run.vehicle],
            duration=duration(fleets, run),
        )
        trips.append(trip)
        clock[run.fleet, run.vehicle] += trip.duration
    objective = float(sum(clock.values()))
    return Plan(
        objective=objective,
        method=method,
        bound=None if bound is None else min(float(bound), objective),
        shortfalls=tuple(shortfalls(problem, loading)),
        trips=tuple(trips),
        unmet=tuple(map(tuple, loading.unmet.tolist())),
        time_unit=problem.time_unit,
    )
