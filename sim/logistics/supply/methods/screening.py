"""Shrinks the pooled model by ruling out the ways of serving a point that must cost too much.

The linear relaxation puts prices on stock and on working time. At those prices each point has a
least cost, and a plan takes at least the relaxation's value plus the *surcharges* above it. For
most points only a few single trips are left, which need no variables for their loads.
"""

from __future__ import annotations

import itertools
from collections.abc import Container
from typing import NamedTuple

import numpy as np

from sim.core.arrays import Floats
from sim.logistics.budget import Budget
from sim.logistics.supply.fleets import TINY, Fleets, usable
from sim.logistics.supply.methods.model import TripModel, fleet_model, pools_of
from sim.logistics.supply.shortage import Shortage

_MOST_FOR_SIMPLEX = 5000  # variables; with more, the interior point method is the quicker


class ExtraCosts(NamedTuple):
    """What each way of serving a point adds to the relaxation's value."""

    relaxed: float  # the value of the linear relaxation
    alone: Floats  # [fleet, point]: if one trip brings everything; inf if it cannot
    shared: Floats  # [fleet, point]: at least, if it makes one of several trips


def extra_costs(fleets: Fleets, shortage: Shortage, budget: Budget) -> ExtraCosts | None:
    """The extra costs, or None if not all demand can be met or most points need many trips."""
    too_big = (fleets.room @ fleets.demand.T).max(axis=1) > 1 + TINY
    too_long = fleets.fixed + fleets.handling @ fleets.demand.T > fleets.day[:, None] * (1 + TINY)
    if shortage.certain.any() or (too_big | too_long).all(axis=0).mean() > 0.5:
        return None
    model = fleet_model(fleets)
    model.close(shortage, may_miss=False, rounding=False)
    model.integer = [False] * len(model.integer)
    large = len(model.cost) > _MOST_FOR_SIMPLEX
    solution = model.solve(budget, options={"solver": "ipm"} if large else None)
    if not solution.optimal or solution.values is None or solution.duals is None:
        return None
    time_price, stock_price = np.ones(len(fleets.day)), np.zeros_like(fleets.stock)
    for fleet, row in model.time_rows.items():
        time_price[fleet] -= solution.duals[row]
    for place, row in model.stock_rows.items():
        stock_price[place] -= solution.duals[row]
    trip = fleets.fixed * time_price[:, None]
    unit = fleets.handling * time_price[:, None] + stock_price[fleets.centre]
    least = np.zeros(len(fleets.demand))
    for fleet, point, trips, loads in model.lanes:
        least[point] += trip[fleet, point] * solution.values[trips]
        least[point] += sum(unit[fleet, j] * solution.values[q] for j, (q, _) in loads.items())

    # By fleet, point and product: what it costs to bring the whole demand, without the trips.
    bring = np.where(usable(fleets), unit[:, None, :] * fleets.demand, np.inf)
    bring[:, fleets.demand == 0] = 0.0
    alone = trip + bring.sum(axis=2)
    alone[too_big | too_long] = np.inf
    one_other = [(trip + np.minimum(own, bring).sum(axis=2)).min(axis=0) for own in bring]
    more_others = 2 * trip.min(axis=0) + bring.min(axis=0).sum(axis=1)
    shared = trip + np.minimum(one_other, more_others)
    return ExtraCosts(solution.objective, alone - least, shared - least)


def screened_model(
    fleets: Fleets, extra: ExtraCosts, margin: float, apart: Container[int] = ()
) -> TripModel:
    """A pooled model that holds every plan within a margin of the relaxation's value."""
    model = TripModel(fleets, pools_of(fleets, apart))
    fleet = [pool.fleet for pool in model.pools]
    centre = fleets.centre[fleet].tolist()
    for point in np.flatnonzero(fleets.demand.any(axis=1)).tolist():
        singles = np.flatnonzero(extra.alone[fleet, point] <= margin).tolist()
        by_centre = itertools.groupby(singles, key=centre.__getitem__)
        trips = [(model.single_trip(list(pools), point), 2.0) for _, pools in by_centre]
        first = len(model.lanes)
        for pool in np.flatnonzero(extra.shared[fleet, point] <= margin).tolist():
            model.lane(pool, point)
        if several := [(lane.trips, 1.0) for lane in model.lanes[first:]]:
            model.constrain(trips + several, lower=2)
    return model
