"""From a solver's routes to a plan: departures, arcs, times, and why a stop is left out."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from sim.logistics.delivery.problem import Plan, Problem
from sim.logistics.delivery.reach import Reach
from sim.logistics.delivery.schedule import Town, new_timetable, retime
from sim.logistics.delivery.travel import FORWARD, Network, drive
from sim.logistics.plans import figure, list_names


def latest_return(problem: Problem) -> float:
    """A time by which some best plan has every vehicle back."""
    slowest = np.zeros(len(problem.demand))
    arcs = problem.arcs
    np.maximum.at(slowest, arcs.tail, arcs.length / problem.speeds.min(axis=1)[arcs.profile])
    steady = problem.earliest.max()
    if problem.free_departure:
        steady = max(steady, problem.zone_starts[-1])
    end = min(problem.latest[problem.end], steady + slowest.sum() + problem.service.sum())
    return float(max(end, problem.earliest[0]))


def cost_upper_bound(problem: Problem) -> float:
    """A cost above that of the best plan for any set of stops."""
    route = problem.vehicle_cost + problem.time_cost * (
        latest_return(problem) - problem.earliest[0]
    )
    return float(1 + min(problem.vehicles, len(problem.stops)) * route)


def make_plan(
    problem: Problem, network: Network, town: Town, routes: Sequence[Sequence[int]], method: str
) -> Plan:
    routes = sorted(tuple(route) for route in routes if route)
    table = new_timetable(town, 1)
    departures, arcs, times = [], [], []
    for route in routes:
        retime(town, table, 0, np.array([0, *route, problem.end]), True)
        departures.append(float(table.departure[0]))
        taken, arrivals = _follow(problem, network, route, departures[-1])
        arcs.append(taken)
        times.append(arrivals)
    durations = tuple(time[-1] - start for time, start in zip(times, departures, strict=True))
    unserved = tuple(sorted(set(problem.stops).difference(*routes)))
    return Plan(
        objective=float(problem.vehicle_cost * len(routes) + problem.time_cost * sum(durations)),
        method=method,
        shortfalls=_shortfalls(problem, town, unserved),
        routes=tuple(tuple(route) for route in routes),
        departures=tuple(departures),
        arcs=tuple(arcs),
        arrivals=tuple(time[:-1] for time in times),
        durations=durations,
        unserved=unserved,
    )


def _follow(
    problem: Problem, network: Network, route: Sequence[int], time: float
) -> tuple[tuple[int, ...], tuple[float, ...]]:
    """The quickest arc for each leg, and the arrival by it."""
    arcs, arrivals = [], []
    for tail, head in zip([0, *route], [*route, problem.end], strict=True):
        pair = tail * len(problem.demand) + head
        choices = network.arcs[network.first[pair] : network.first[pair + 1]].tolist()
        time, arc = min((drive(network, arc, time, FORWARD), arc) for arc in choices)
        arcs.append(arc)
        arrivals.append(time)
        time = float(max(time, problem.earliest[head]) + problem.service[head])
    return tuple(arcs), tuple(arrivals)


def _shortfalls(problem: Problem, town: Town, unserved: Sequence[int]) -> tuple[str, ...]:
    if not unserved:
        return ()
    reach = Reach(problem, town)
    reasons = {stop: reach.why_unservable(stop) for stop in unserved}
    found = [f"Stop {problem.names[stop]} {why}." for stop, why in reasons.items() if why]
    crowded_out = [stop for stop, why in reasons.items() if not why]
    if crowded_out:
        names = list_names([problem.names[stop] for stop in crowded_out])
        load = figure(problem.demand[crowded_out].sum())
        wanted = sum(problem.demand[stop] for stop in problem.stops if not reasons.get(stop))
        room = problem.vehicles * problem.capacity if problem.vehicles else 0.0
        if wanted > room:
            short = figure(wanted - room)
            why = f"the fleet carries {figure(room)} of {figure(wanted)}, which is {short} short"
        else:
            why = f"no room or time was found on a fleet of {problem.vehicles}"
        extra = reach.vehicles_for(crowded_out)
        more = f" A fleet of {problem.vehicles + extra} would be enough." if extra else ""
        found.append(f"A demand of {load} at {names} is not met: {why}.{more}")
    return tuple(found)
