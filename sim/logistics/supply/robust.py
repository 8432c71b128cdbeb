"""How good a plan stays when demand and travel times change (Berkoune et al., 5.4)."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sim.core.arrays import Floats
from sim.core.errors import InputError
from sim.core.streams import stream
from sim.logistics.supply.fleets import Fleets, FleetTrip, duration, fleets_of, vehicles_of
from sim.logistics.supply.methods.loading import Loading
from sim.logistics.supply.problem import Plan, Problem
from sim.logistics.supply.solver import plan_of, solve


class Trial(NamedTuple):
    """A plan, tried on one perturbed problem."""

    problem: Problem
    adapted: Plan
    replanned: Plan  # by the default method
    repaired: bool  # whether any trip had to be moved, added or dropped

    @property
    def loss(self) -> float:
        """How much longer the adapted plan takes than a new one, as a share of that."""
        fresh = self.replanned.objective
        return self.adapted.objective / fresh - 1 if fresh else 0.0


def robustness(
    problem: Problem,
    plan: Plan,
    *,
    demand: tuple[float, float] = (0.0, 0.0),
    travel: tuple[float, float] = (0.0, 0.0),
    samples: int = 5,
    seed: int = 0,
    time_limit_s: float | None = None,
    iterations: int | None = None,
) -> list[Trial]:
    """Change each demand and travel time by its own random share, and adapt a plan to that.

    Args:
        problem: The problem.
        plan: A plan for it.
        demand: The least and the greatest share by which a demand changes.
        travel: The same for a travel time.
        samples: How many changed problems to try.
        seed: Fixes every random draw.
        time_limit_s: The seconds for each new plan.
        iterations: Or a limit on its work.

    Returns:
        A trial for each changed problem, which compares the adapted plan with a new one.
    """
    if not all(-1 <= low <= high < np.inf for low, high in (demand, travel)):
        raise InputError("a range is out of order or below -1", "For ±5%, give (-0.05, 0.05).")
    trials, whole = [], [product.whole for product in problem.products]

    def in_units(amounts: Floats) -> list[float]:
        return np.where(whole, amounts.round(), amounts).tolist()

    for sample in range(samples):
        more, slower = (stream(seed, sample, purpose) for purpose in ("demand", "travel times"))
        points = [
            replace(
                point,
                demand=in_units(point.demand * (1 + more.uniform(*demand, len(point.demand)))),
                travel=(point.travel * (1 + slower.uniform(*travel, len(point.travel)))).tolist(),
            )
            for point in problem.points
        ]
        changed = replace(problem, points=points)
        adapted = adapt(changed, plan)
        replanned = solve(changed, seed=seed, time_limit_s=time_limit_s, iterations=iterations)
        before, after = (sorted(trip[:4] for trip in p.trips) for p in (plan, adapted))
        trials.append(Trial(changed, adapted, replanned, before != after))
    return trials


def adapt(problem: Problem, plan: Plan) -> Plan:
    """Fit a plan to new demands, travel times, stocks or fleets, changing as few trips as it can.

    Loads are scaled to the demand. A trip that its centre can no longer stock, or its vehicle no
    longer fit in, goes to the cheapest vehicle that can take it. What is then left gets new trips.

    Args:
        problem: The changed problem.
        plan: A plan for the problem as it was.

    Returns:
        A plan for the changed problem.
    """
    if [len(row) for row in plan.unmet] != [len(problem.products)] * len(problem.points):
        raise InputError("the plan is for other points or products", "Solve the problem again.")
    fleets = fleets_of(problem)
    pairs = zip(fleets.centre.tolist(), fleets.kind.tolist(), strict=True)
    fleet_of = {pair: fleet for fleet, pair in enumerate(pairs)}
    planned = np.zeros_like(fleets.demand)
    for trip in plan.trips:
        planned[trip.point] += trip.load
    scale = np.divide(fleets.demand, planned, out=np.zeros_like(planned), where=planned > 0)
    runs = []
    for trip in plan.trips:
        fleet = fleet_of.get((trip.centre, trip.vehicle_type))
        if fleet is not None and trip.vehicle < fleets.vehicles[fleet]:
            load = trip.load * scale[trip.point]
            load = np.where(fleets.whole, np.floor(load + 1e-9), load)
            runs.append(FleetTrip(fleet, trip.vehicle, trip.point, load))
    loading, displaced = Loading(fleets), []
    for run in sorted(runs, key=lambda run: -_cost_of_moving(fleets, run)):
        if loading.holds(run):
            loading.add(run)
        else:
            displaced.append(run)
    for run in displaced:
        moved = [run._replace(fleet=fleet, vehicle=k) for fleet, k in vehicles_of(fleets)]
        able = [other for other in moved if loading.holds(other)]
        loading.add(min(able, key=lambda other: duration(fleets, other), default=run))
    return plan_of(problem, loading.fill(), plan.method)


def _cost_of_moving(fleets: Fleets, run: FleetTrip) -> float:
    """The extra time from the best other centre, so that the cheapest trips are moved first."""
    times = fleets.fixed[:, run.point] + fleets.handling @ run.load
    elsewhere = times[fleets.centre != fleets.centre[run.fleet]].min(initial=np.inf)
    return float(elsewhere - times[run.fleet]) if np.isfinite(times[run.fleet]) else 0.0
