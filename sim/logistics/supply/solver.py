"""The methods by name, and the plan that is made of what they find."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable

import numpy as np

from sim.core.errors import InputError
from sim.logistics.budget import Budget
from sim.logistics.plans import choose_method
from sim.logistics.supply.fleets import Answer, Fleets, duration, fleets_of, usable
from sim.logistics.supply.methods.enumeration import set_enumeration
from sim.logistics.supply.methods.exact import milp
from sim.logistics.supply.methods.genetic import genetic
from sim.logistics.supply.methods.loading import Loading
from sim.logistics.supply.methods.pooled import pooled
from sim.logistics.supply.problem import Plan, Problem, Trip
from sim.logistics.supply.shortage import shortfalls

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
    """Plan one day. If not all demand can be met, deliver as many units as can be."""
    solver = choose_method(METHODS, method)
    budget = Budget(time_limit_s, iterations)
    fleets = fleets_of(problem)
    _refuse_too_many_trips(fleets)
    runs, bound = solver(fleets, seed, budget) if usable(fleets).any() else Answer([], 0.0)
    return plan_of(problem, Loading(fleets, runs), method, bound)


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
    """The plan in which each vehicle makes its shortest trips first, to keep waits short."""
    fleets = loading.fleets
    clock: dict[tuple[int, int], float] = defaultdict(float)
    trips = []
    for run in sorted(loading.runs, key=lambda run: (*run[:2], duration(fleets, run), run.point)):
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
