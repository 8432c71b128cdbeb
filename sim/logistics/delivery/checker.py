"""Checks a plan against its problem. It shares no code with the solvers."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterator

from sim.logistics.delivery.problem import Plan, Problem


def check(problem: Problem, plan: Plan) -> list[str]:
    """Every rule that the plan breaks, and every figure in it that is wrong.

    Args:
        problem: The problem.
        plan: A plan for it.

    Returns:
        A sentence for each fault; none if the plan is right.
    """
    visited = dict.fromkeys(stop for route in plan.routes for stop in route)
    faults = [f"place {stop} is not a stop" for stop in visited if stop not in problem.stops]
    columns = plan.routes, plan.departures, plan.arcs, plan.arrivals, plan.durations
    if len({*map(len, columns), len(plan.vehicles or plan.routes)}) > 1:
        faults.append("routes, departures, arcs, arrivals, durations and vehicles differ in number")
    if plan.loads and list(map(len, plan.loads)) != list(map(len, plan.routes)):
        faults.append("the loads do not match the routes")
    if faults:
        return faults
    faults += _load_faults(problem, plan)
    trips: dict[int, list[int]] = defaultdict(list)
    for r in range(len(plan.routes)):
        trips[plan.vehicles[r] if plan.vehicles else r].append(r)
    if len(trips) > problem.vehicles:
        faults.append(f"{len(trips)} routes need more than {problem.vehicles} vehicles")
    cost = 0.0
    for vehicle, routes in trips.items():
        if len(routes) > problem.trips:
            faults.append(f"vehicle {vehicle} makes {len(routes)} trips, of {problem.trips}")
        ready, waits = problem.earliest[0], list[float]()
        for r in routes:
            start, free = plan.departures[r], problem.free_departure or r != routes[0]
            if _exceeds(ready, start) or _exceeds(start, problem.latest[0] if free else ready):
                faults.append(f"route {r} may not leave at {start:g}")
            end = problem.end if r == routes[-1] else 0
            faults += [f"route {r} {text}" for text in _drive_faults(problem, plan, r, end, waits)]
            ready = start + plan.durations[r] + problem.reload_time
        time = ready - problem.reload_time - plan.departures[routes[0]]
        time -= 0.0 if problem.count_waiting else sum(waits)
        cost += problem.vehicle_cost + problem.time_cost * time
    if _differ(cost, plan.objective):
        faults.append(f"the cost is {cost:g}, not {plan.objective:g}")
    if plan.bound is not None and _exceeds(plan.bound, cost):
        faults.append(f"the bound of {plan.bound:g} is above the cost of {cost:g}")
    return faults


def _load_faults(problem: Problem, plan: Plan) -> Iterator[str]:
    brought: dict[int, float] = defaultdict(float)
    for r, route in enumerate(plan.routes):
        loads = plan.loads[r] if plan.loads else [problem.demand[stop] for stop in route]
        if _exceeds(sum(loads), problem.capacity):
            yield f"route {r} carries {sum(loads):g}, over the capacity of {problem.capacity:g}"
        for stop, load in zip(route, loads, strict=True):
            brought[stop] += load
            if not load >= 0 or (not problem.split_loads and _differ(load, problem.demand[stop])):
                yield f"route {r} may not leave {load:g} at stop {stop}"
    for stop, count in Counter(stop for route in plan.routes for stop in route).items():
        if count > 1 and not problem.split_loads:
            yield f"stop {stop} is visited {count} times"
        elif _exceeds(brought[stop], problem.demand[stop]):
            yield f"stop {stop} gets {brought[stop]:g}, and needs {problem.demand[stop]:g}"
    left_out = [
        stop
        for stop in problem.stops
        if stop not in brought or brought[stop] < problem.demand[stop] * (1 - 1e-9)
    ]
    if left_out != sorted(plan.unserved) or bool(left_out) != plan.partial:
        yield f"the plan does not say that the stops it leaves out are {left_out}"


def _drive_faults(
    problem: Problem, plan: Plan, r: int, end: int, waits: list[float]
) -> Iterator[str]:
    """Drive a route's arcs, and add each wait to `waits`."""
    arcs, ahead = problem.arcs, [end, *reversed(plan.routes[r])]
    place, time, times = 0, plan.departures[r], []
    for arc in plan.arcs[r]:
        if not (ahead and 0 <= arc < len(arcs.tail) and arcs.tail[arc] == place):
            break
        place, time = arcs.head[arc], _arrival(problem, arc, time)
        if place == ahead[-1]:
            ahead.pop()
            times.append(time)
            waits.append(max(0.0, problem.earliest[place] - time))
            time += waits[-1]
            if _exceeds(time, problem.latest[place]):
                yield f"is at place {place} at {time:g}, after {problem.latest[place]:g}"
            time += problem.service[place]
        elif not problem.pass_through:
            break
    else:
        if not ahead:
            stated = (*plan.arrivals[r], plan.departures[r] + plan.durations[r])
            if len(stated) != len(times) or any(map(_differ, stated, times)):
                yield "states times other than those that it takes"
            return
    yield "names arcs that do not join its stops"


def _arrival(problem: Problem, arc: int, time: float) -> float:
    left = float(problem.arcs.length[arc])
    zone_ends = [*problem.zone_starts[1:], math.inf]
    for speed, zone_end in zip(problem.speeds[problem.arcs.profile[arc]], zone_ends, strict=True):
        spent = min(left / speed, max(0.0, zone_end - time))
        time, left = time + spent, max(0.0, left - spent * speed)
    return time


def _differ(a: float, b: float) -> bool:
    return not math.isclose(a, b, rel_tol=1e-10, abs_tol=1e-6)


def _exceeds(a: float, b: float) -> bool:
    return a > b and _differ(a, b)
