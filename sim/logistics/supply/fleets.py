"""The problem as arrays. A *fleet* is the vehicles of one type at one centre."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sim.core.arrays import Floats, Longs
from sim.logistics.supply.problem import Problem

TINY = 1e-9  # less than this share of a demand, a stock or a day is rounding


class Fleets(NamedTuple):
    centre: Longs
    kind: Longs
    vehicles: Longs
    day: Floats  # the working time of one vehicle
    fixed: Floats  # [fleet, point]: there and back, with docking; inf if longer than the day
    handling: Floats  # [fleet, product]; 0 where it is not carried
    carries: NDArray[np.bool_]  # [fleet, product]
    room: (
        Floats  # [fleet, 2, product]: the share of a vehicle's weight and volume that a unit takes
    )
    demand: Floats  # [point, product]
    stock: Floats  # [centre, product]
    whole: NDArray[np.bool_]  # by product
    worth: Floats  # by product: what a unit counts for in a shortage
    required: Floats  # [point, product]: the part of the demand that has a higher priority


class FleetTrip(NamedTuple):
    """A trip, as the solvers hold it."""

    fleet: int
    vehicle: int
    point: int
    load: Floats


class Answer(NamedTuple):
    """A method's solution, and its proven bound if it has one."""

    runs: list[FleetTrip]
    bound: float | None = None


def fleets_of(problem: Problem) -> Fleets:
    pairs = [
        (centre, kind)
        for centre, at in enumerate(problem.centres)
        for kind, count in enumerate(at.vehicles)
        if count
    ]
    centres = [problem.centres[centre] for centre, _ in pairs]
    types = [problem.vehicle_types[kind] for _, kind in pairs]
    count, (points, products) = len(pairs), problem.demand.shape

    def table(rows: object, *shape: int) -> Floats:
        return np.array(rows, dtype=np.float64).reshape(count, *shape)

    day = table([kind.max_time for kind in types])
    fixed = 2 * table([[point.travel[c] for point in problem.points] for c, _ in pairs], points)
    fixed += table([at.docking[kind] for at, (_, kind) in zip(centres, pairs, strict=True)], 1)
    fixed[fixed > day[:, None]] = np.inf
    handling = table([kind.handling for kind in types], products)
    sizes = np.array([[p.weight for p in problem.products], [p.volume for p in problem.products]])
    room = sizes / table([[kind.max_weight, kind.max_volume] for kind in types], 2, 1)
    whole = np.array([product.whole for product in problem.products], dtype=np.bool_)
    handling[whole & (room.max(axis=1, initial=0) > 1 + TINY)] = np.inf
    total = problem.demand.sum(axis=0)
    stock = np.minimum(problem.stock, total)
    # With priorities, a unit counts as its share of the product's demand, whatever the unit is.
    worth = np.ones(products) if problem.priorities is None else 1e3 / np.where(total, total, 1.0)
    return Fleets(
        centre=np.array([centre for centre, _ in pairs], dtype=np.int64),
        kind=np.array([kind for _, kind in pairs], dtype=np.int64),
        vehicles=np.array([problem.centres[c].vehicles[kind] for c, kind in pairs], dtype=np.int64),
        day=day,
        fixed=fixed,
        handling=np.where(np.isfinite(handling), handling, 0.0),
        carries=np.isfinite(handling),
        room=room,
        demand=problem.demand,
        stock=np.where(whole, np.floor(stock), stock),
        whole=whole,
        worth=worth,
        required=np.zeros_like(problem.demand),
    )


def most_trips(fleets: Fleets, fleet: int, point: int, needed: Sequence[float]) -> int:
    """For whole units, which leave gaps. `needed` is the load, in trips, by each of its limits.

    Two trips that fit in one would be joined, so any two together fill some limit.
    """
    most, fixed = (
        math.ceil(2 * sum(needed)) + 1 if max(needed) > 1 else 1,
        fleets.fixed[fleet, point],
    )
    if not fixed:
        return most
    return min(most, int(fleets.day[fleet] / fixed + TINY))


def vehicles_of(fleets: Fleets) -> list[tuple[int, int]]:
    """Every vehicle, as its fleet and its number in it."""
    return [
        (fleet, k) for fleet, count in enumerate(fleets.vehicles.tolist()) for k in range(count)
    ]


def duration(fleets: Fleets, run: FleetTrip) -> float:
    return float(fleets.fixed[run.fleet, run.point] + fleets.handling[run.fleet] @ run.load)


def overruns(fleets: Fleets, runs: Iterable[FleetTrip]) -> set[int]:
    """The fleets in which some vehicle's trips take longer than its day."""
    used: dict[tuple[int, int], float] = defaultdict(float)
    for run in runs:
        used[run.fleet, run.vehicle] += duration(fleets, run)
    return {fleet for (fleet, _), time in used.items() if time > fleets.day[fleet] * (1 + 1e-7)}


def usable(fleets: Fleets) -> NDArray[np.bool_]:
    """By fleet, point and product: whether a trip could be of use."""
    held = fleets.carries & (fleets.stock[fleets.centre] > 0)
    return np.isfinite(fleets.fixed)[:, :, None] & held[:, None, :] & (fleets.demand > 0)
