"""What cannot be delivered, and why."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from sim.core.arrays import Floats
from sim.logistics.budget import Budget
from sim.logistics.milp import Model
from sim.logistics.plans import figure, list_names
from sim.logistics.supply.fleets import TINY, Fleets, usable
from sim.logistics.supply.methods.loading import Loading
from sim.logistics.supply.problem import Plan, Problem

Terms = list[tuple[int, float]]

_DAYS_A_DEMAND = 1000.0  # missing a point's usual demand for a product costs this many days


class Shortage(NamedTuple):
    """How demand that is not met is priced, so that delivering comes before saving time."""

    price: float  # of a unit of worth
    certain: Floats  # by product: what stock and roads leave unmet, however many the vehicles

    def excess(self, loading: Loading) -> float:
        """The worth that a plan misses beyond what any must."""
        fleets = loading.fleets
        excess = loading.missing - float((self.certain * fleets.worth).sum())
        return excess if excess > 1e-7 * (fleets.demand * fleets.worth).sum() else 0.0

    def meet_demand(
        self,
        model: Model,
        fleets: Fleets,
        brought: Mapping[tuple[int, int], Terms],
        *,
        may_miss: bool,
    ) -> None:
        """Add the demand rows. Unless `may_miss`, only what is certain to be short is left."""
        demand, optional = fleets.demand, fleets.demand - fleets.required
        for product, certain in enumerate(self.certain):
            missed, price = [], self.price * fleets.worth[product] * may_miss
            for point in np.flatnonzero(demand[:, product]).tolist():
                terms, units = list(brought.get((point, product), ())), demand[point, product]
                if may_miss or certain:
                    most = optional[point, product] if fleets.required[point, product] else np.inf
                    missed.append((model.variable(cost=price, upper=most), 1.0))
                    terms.append(missed[-1])
                model.constrain(terms, lower=units, upper=units)
            if certain and not may_miss:
                model.constrain(missed, upper=certain)
        model.offset = -self.price * float((self.certain * fleets.worth).sum()) * may_miss


def shortage_of(fleets: Fleets) -> Shortage:
    wanted = (fleets.demand * fleets.worth)[fleets.demand > 0]
    usual = float(np.median(wanted)) if wanted.size else 1.0
    price = _DAYS_A_DEMAND * float(fleets.day.max(initial=1.0)) / usual
    serves = _serves(fleets)
    certain = [_certain(fleets, serves[:, :, j], j) for j in range(fleets.demand.shape[1])]
    return Shortage(price, np.array(certain))


def _serves(fleets: Fleets) -> np.ndarray:
    """By centre, point and product: whether some vehicle could bring some."""
    serves = np.zeros((len(fleets.stock), *fleets.demand.shape), dtype=bool)
    np.logical_or.at(serves, fleets.centre, usable(fleets))
    return serves


def _certain(fleets: Fleets, serves: np.ndarray, product: int) -> float:
    """The demand less the largest flow from the stocks to the points that they can serve."""
    demand, stock = fleets.demand[:, product], fleets.stock[:, product]
    centres, points = serves.any(axis=1), serves.any(axis=0)
    flow = min(stock[centres].sum(), demand[points].sum())
    if not serves[centres][:, points].all():
        model = Model(maximise=True)
        arcs = [(centre, point, model.variable(cost=1.0)) for centre, point in np.argwhere(serves)]
        for end, limits in enumerate((stock, demand)):
            for place, limit in enumerate(limits):
                model.constrain([(arc[2], 1.0) for arc in arcs if arc[end] == place], upper=limit)
        flow = model.solve(Budget()).objective
    short = float(demand.sum() - flow)
    return short if short > TINY * demand.sum() else 0.0


def shortfalls(problem: Problem, loading: Loading) -> Iterator[str]:
    """A sentence for each product and cause."""
    fleets = loading.fleets
    if not loading.missing:
        return
    certain = shortage_of(fleets).certain
    reached = np.isfinite(fleets.fixed)
    for j, product in enumerate(problem.products):
        unmet = loading.unmet[:, j].copy()
        if not unmet.any():
            continue
        carried = reached[fleets.carries[:, j]].any(axis=0)
        no_road = np.array([np.isinf(point.travel).all() for point in problem.points])
        for points, why in (
            (no_road, "no road leads there from any centre"),
            (np.full(len(unmet), not fleets.carries[:, j].any()), "no vehicle can carry it"),
            (~carried, "no vehicle that can carry it gets there and back in a working day"),
        ):
            if unmet[points].any():
                yield _sentence(problem, product.name, unmet * points, why)
                unmet[points] = 0.0
        if not unmet.any():
            continue
        demand, stock = fleets.demand[carried, j].sum(), problem.stock[:, j].sum()
        lacking = certain[j] - fleets.demand[~carried, j].sum()
        causes = []
        if lacking > TINY * demand:
            if demand - stock >= lacking * (1 - 1e-6):
                causes.append(f"the stock is {figure(stock)} for a demand of {figure(demand)}")
            else:
                causes.append(f"the centres that can serve them lack {figure(lacking)}")
        if (rest := unmet.sum() - max(0.0, lacking)) > 1e-6 * demand or not causes:
            causes.append(f"no vehicle has time left for {figure(rest)}")
        yield _sentence(problem, product.name, unmet, ", and ".join(causes))


def cautions(problem: Problem, plan: Plan) -> list[str]:
    """Say where the paper's rules may have given a plan that a planner does not want.

    Args:
        problem: The problem.
        plan: A plan for it.

    Returns:
        Sentences, each with the key that changes the plan.
    """
    found = []
    has_choice = plan.trips and np.count_nonzero(problem.demand) > 1
    if plan.partial and has_choice and problem.priorities is None:
        found.append(
            "In this shortage every unit counts alike, so the plan favours near points, and "
            "products that are counted in small units. Give products or points a `priority`."
        )
    broken = [
        product.name
        for j, product in enumerate(problem.products)
        if not (problem.demand[:, j] % 1).any()
        and any(abs(trip.load[j] - round(trip.load[j])) > 1e-6 for trip in plan.trips)
    ]
    if broken:
        found.append(
            f"The plan loads parts of a unit of {list_names(broken)}. "
            "`whole_units: true`, or `whole: true` for one product, keeps units whole."
        )
    return found


def _sentence(problem: Problem, product: str, unmet: Floats, why: str) -> str:
    points = list_names([problem.points[point].name for point in np.flatnonzero(unmet).tolist()])
    return f"{product} is short by {figure(unmet.sum())} at {points}: {why}."
