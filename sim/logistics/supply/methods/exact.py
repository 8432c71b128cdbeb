"""Berkoune et al.'s model (P): a binary variable for each possible trip of each vehicle."""

from __future__ import annotations

import math
from collections import defaultdict

import numpy as np

from sim.logistics.budget import Budget
from sim.logistics.milp import Model
from sim.logistics.supply.fleets import Answer, Fleets, FleetTrip, most_trips, usable, vehicles_of
from sim.logistics.supply.methods.loading import Loading
from sim.logistics.supply.shortage import Shortage, Terms, shortage_of

TIME_LIMIT_S = 30.0  # the paper's limit for decision support


def milp(fleets: Fleets, seed: int, budget: Budget) -> Answer:
    """Solve exactly, or greedily if time runs out. An iteration is a branch-and-bound node."""
    budget = budget.or_else(time_limit_s=TIME_LIMIT_S)
    shortage, best = shortage_of(fleets), Loading(fleets).fill()
    for may_miss in (False, True):
        model, trips = _model(fleets, shortage, may_miss)
        solution = model.solve(budget, seed=seed, options={"mip_feasibility_tolerance": 1e-8})
        if not solution.infeasible:
            break
    if (values := solution.values) is not None:
        made = [
            run._replace(load=values[run.load.astype(int)]) for x, run in trips if values[x] > 0.5
        ]
        if (found := Loading(fleets, made).fill()).beats(best):
            best = found
    excess = shortage.excess(best)
    bound = solution.bound - shortage.price * excess
    return Answer(best.runs, bound if 0 < bound < math.inf and (may_miss or not excess) else None)


def _model(
    fleets: Fleets, shortage: Shortage, may_miss: bool
) -> tuple[Model, list[tuple[int, FleetTrip]]]:
    """The model, and each trip's variable with a run whose load holds the load's variables."""
    model, trips, useful = Model(), [], usable(fleets)
    brought: dict[tuple[int, int], Terms] = defaultdict(list)
    taken: dict[tuple[int, int], Terms] = defaultdict(list)
    for fleet, vehicle in vehicles_of(fleets):
        first = len(model.cost)
        for point in np.flatnonzero(useful[fleet].any(axis=1)).tolist():
            wanted = fleets.demand[point] * useful[fleet, point]
            for _ in range(_most_trips(fleets, fleet, point, wanted)):
                x = model.binary(cost=fleets.fixed[fleet, point])
                loads = [
                    model.variable(cost=fleets.handling[fleet, j], upper=units, integer=whole)
                    for j, (units, whole) in enumerate(zip(wanted, fleets.whole, strict=True))
                ]
                for room in fleets.room[fleet]:
                    model.constrain([*zip(loads, room, strict=True), (x, -1.0)], upper=0)
                for product, load in enumerate(loads):
                    if not fleets.room[fleet, :, product].any():  # nothing else ties it to a trip
                        model.constrain([(load, 1.0), (x, -wanted[product])], upper=0)
                    brought[point, product].append((load, 1.0))
                    taken[fleets.centre[fleet], product].append((load, 1.0))
                trips.append((x, FleetTrip(fleet, vehicle, point, np.array(loads))))
        model.constrain(enumerate(model.cost[first:], first), upper=fleets.day[fleet])
    for place, terms in taken.items():
        model.constrain(terms, upper=fleets.stock[place])
    shortage.meet_demand(model, fleets, brought, may_miss=may_miss)
    return model, trips


def _most_trips(fleets: Fleets, fleet: int, point: int, wanted: np.ndarray) -> int:
    """The paper's r: here, as many as the demand needs or the day allows, so nothing is lost."""
    if wanted[fleets.whole].any():
        return most_trips(fleets, fleet, point, (fleets.room[fleet] @ wanted).tolist())
    needed = max(1, math.ceil((fleets.room[fleet] @ wanted).max()))
    fixed = fleets.fixed[fleet, point]
    return min(needed, int(fleets.day[fleet] / fixed + 1e-9)) if fixed else needed
