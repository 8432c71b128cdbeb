"""Checks a supply plan against the problem as given. It shares no code with the solvers."""

from __future__ import annotations

import math
from collections.abc import Iterator

from sim.logistics.supply.problem import Plan, Problem, Trip

_TOLERANCE = 1e-6


def check(problem: Problem, plan: Plan) -> list[str]:
    """Every rule that the plan breaks.

    Args:
        problem: The problem.
        plan: A plan for it.

    Returns:
        A sentence for each fault; none if the plan is right.
    """
    if strays := [number for number, trip in enumerate(plan.trips) if not _exists(problem, trip)]:
        return [f"Trip {n} names a vehicle, point or product that does not exist." for n in strays]
    if [len(row) for row in plan.unmet] != [len(problem.products)] * len(problem.points):
        return ["The table of unmet demand needs a number for each point and product."]
    return [*_trips(problem, plan), *_goods(problem, plan)]


def _exists(problem: Problem, trip: Trip) -> bool:
    return (
        trip.centre in range(len(problem.centres))
        and trip.vehicle_type in range(len(problem.vehicle_types))
        and 0 <= trip.vehicle < problem.centres[trip.centre].vehicles[trip.vehicle_type]
        and trip.point in range(len(problem.points))
        and len(trip.load) == len(problem.products)
    )


def _trips(problem: Problem, plan: Plan) -> Iterator[str]:
    back: dict[tuple[int, int, int], float] = {}
    total = 0.0
    for trip in sorted(plan.trips, key=lambda trip: (trip.start, trip.duration)):
        centre, point = problem.centres[trip.centre], problem.points[trip.point]
        kind = problem.vehicle_types[trip.vehicle_type]
        who = f"{centre.name} {kind.name} {trip.vehicle + 1} to {point.name}"
        time = 2 * point.travel[trip.centre] + centre.docking[trip.vehicle_type]
        weight = volume = 0.0
        for product, units, handling in zip(
            problem.products, trip.load, kind.handling, strict=True
        ):
            if not units >= 0:
                yield f"{who}: the load of {product.name} is {units:g}."
            elif units and handling == math.inf:
                yield f"{who}: the vehicle cannot carry {product.name}."
            elif product.whole and units % 1:
                yield f"{who}: {units:g} is not a whole number of {product.name}."
            elif units:
                time += units * handling
                weight += units * product.weight
                volume += units * product.volume
        for what, value, limit in (
            ("weight", weight, kind.max_weight),
            ("volume", volume, kind.max_volume),
            ("working day", trip.start + time, kind.max_time),
        ):
            if _above(value, limit):
                yield f"{who}: the {what} is {value:g}, above the limit of {limit:g}."
        if _differ(trip.duration, time):
            yield f"{who}: the trip lasts {time:g}, not {trip.duration:g}."
        vehicle = trip.centre, trip.vehicle_type, trip.vehicle
        if _above(back.get(vehicle, 0.0), trip.start):
            yield f"{who}: it starts at {trip.start:g}, before the vehicle is free."
        back[vehicle] = trip.start + time
        total += time
    if _differ(plan.objective, total):
        yield f"The objective is {total:g}, not {plan.objective:g}."
    if plan.bound is not None and _above(plan.bound, total):
        yield f"The bound {plan.bound:g} is above the objective."


def _goods(problem: Problem, plan: Plan) -> Iterator[str]:
    for j, product in enumerate(problem.products):
        taken, brought = [0.0] * len(problem.centres), [0.0] * len(problem.points)
        for trip in plan.trips:
            taken[trip.centre] += trip.load[j]
            brought[trip.point] += trip.load[j]
        for centre, units in zip(problem.centres, taken, strict=True):
            if _above(units, centre.stock[j]):
                yield f"{centre.name} sends {units:g} of {product.name}, of {centre.stock[j]:g}."
        for point, units, unmet in zip(problem.points, brought, plan.unmet, strict=True):
            if unmet[j] < 0 or _differ(units + unmet[j], point.demand[j]):
                yield (
                    f"{point.name} needs {point.demand[j]:g} of {product.name}, "
                    f"but gets {units:g} with {unmet[j]:g} listed as unmet."
                )
    if any(any(row) for row in plan.unmet) != plan.partial:
        yield "The plan must be marked as partial if, and only if, it leaves demand unmet."


def _differ(a: float, b: float) -> bool:
    return not math.isclose(a, b, rel_tol=_TOLERANCE, abs_tol=_TOLERANCE)


def _above(a: float, b: float) -> bool:
    return not a <= b and _differ(a, b)
