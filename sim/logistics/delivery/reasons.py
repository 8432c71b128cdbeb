"""Why stops are not served, and which keys would serve a planner better."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from sim.core.arrays import Floats
from sim.core.kernels import lean_kernel
from sim.logistics.delivery.network import Network, new_network
from sim.logistics.delivery.nodes import Nodes
from sim.logistics.delivery.problem import Plan, Problem
from sim.logistics.delivery.reach import Reach
from sim.logistics.delivery.schedule import SLACK
from sim.logistics.delivery.travel import FORWARD, drive
from sim.logistics.plans import figure, list_names
from sim.logistics.search.tours import Flags

_PASSING = "A vehicle may not pass a place without serving it; `pass_through: true` allows that."


def shortfalls(nodes: Nodes, unmet: Mapping[int, float], left: Sequence[int]) -> Iterator[str]:
    """Sentences on the stops with `unmet` demand. `left` are the nodes that no route visits."""
    problem, reach = nodes.given, Reach(nodes.problem, nodes.town)
    limits, servable = _Limits(problem), problem.demand.sum()
    crowded_out, behind = list[int](), list[int]()
    for stop in unmet:
        if reach.drivable([int((nodes.place_of == stop).argmax())]):
            crowded_out.append(stop)
        elif why := limits.obstacle(stop):
            servable -= problem.demand[stop]
            yield f"Stop {problem.names[stop]} {why}."
        else:
            (crowded_out if problem.pass_through else behind).append(stop)

    def not_met(stops: list[int]) -> str:
        names = list_names([problem.names[stop] for stop in stops])
        load = sum(unmet[stop] for stop in stops)
        return (
            f"A demand of {figure(load)} at {names} is not met" if load else f"Not served: {names}"
        )

    room = problem.vehicles * problem.trips * problem.capacity if problem.vehicles else 0.0
    short = ""
    if servable > room * (1 + 1e-9):
        short = f"the fleet carries {figure(room)} of {figure(servable)}, "
        short += f"which is {figure(servable - room)} short"
    if behind:
        yield (
            f"{not_met(behind)}: a vehicle can get there and back only through other places"
            f"{', or else is too late' if np.isfinite(problem.latest).any() else ''}"
            f"{short and ', and '}{short}. {_PASSING}"
        )
    if crowded_out:
        waiting = [node for node in left if nodes.place_of[node] in crowded_out]
        all_listed = np.bincount(nodes.place_of, nodes.share)[crowded_out].min() > 1 - 1e-9
        extra = reach.vehicles_for(waiting) if all_listed else None
        more = f" A fleet of {problem.vehicles + extra} would be enough." if extra else ""
        yield f"{not_met(crowded_out)}: {short or _not_found(nodes, crowded_out, left)}.{more}"


def _not_found(nodes: Nodes, crowded_out: list[int], left: Sequence[int]) -> str:
    """What the search lacked. Only limits that the problem has are named."""
    problem = nodes.given
    if not problem.vehicles:
        return "there is no vehicle"
    served = np.setdiff1d(nodes.stops, left)
    waiting = np.flatnonzero(np.isin(nodes.place_of, crowded_out))
    missing = nodes.town.missing
    apart = missing[np.ix_(served, waiting)].any() or missing[np.ix_(waiting, served)].any()
    limits = {
        "room": problem.demand.sum() > problem.capacity,
        "time": np.isfinite(problem.latest).any(),
        "way on from another stop": apart,
    }
    lacking = " or ".join(name for name, binds in limits.items() if binds) or "route"
    hint = f". {_PASSING[:-1]}" if apart and not problem.pass_through else ""
    return f"no {lacking} was found on a fleet of {problem.vehicles}{hint}"


class _Limits:
    """The best that a vehicle could do for one stop, even if it could pass through the others."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    def obstacle(self, stop: int) -> str:
        problem, demand = self.problem, self.problem.demand[stop]
        if demand > problem.capacity * (1 + 1e-12) and not (
            problem.split_loads and problem.capacity
        ):
            over = figure(demand - problem.capacity)
            return f"needs {figure(demand)}, which is {over} more than a vehicle carries"
        start = max(self._outward[stop], problem.earliest[stop])
        if start == math.inf:
            return f"cannot be reached from the depot, so its demand of {figure(demand)} is not met"
        if start > problem.latest[stop] + SLACK:
            late = figure(start - problem.latest[stop])
            return f"cannot be served before {figure(start)}, {late} after its deadline"
        back = self._from(stop, start + problem.service[stop])[problem.end]
        if back == math.inf:
            return f"has no way back to the depot, so its demand of {figure(demand)} is not met"
        if back > problem.latest[problem.end] + SLACK:
            late = figure(back - problem.latest[problem.end])
            return f"keeps a vehicle out until {figure(back)}, {late} after the depot closes"
        return ""

    @cached_property
    def _network(self) -> Network:
        return new_network(replace(self.problem, pass_through=False))

    @cached_property
    def _outward(self) -> Floats:
        return self._from(0, self.problem.earliest[0])

    def _from(self, source: int, time: float) -> Floats:
        arrival = np.full(len(self.problem.demand), np.inf)
        arrival[source] = time
        _earliest_arrivals(self._network, arrival, np.zeros(len(arrival), np.bool_))
        return arrival


@lean_kernel
def _earliest_arrivals(network: Network, arrival: Floats, done: Flags) -> None:
    places = len(arrival)
    for _ in range(places):
        place, time = 0, np.inf
        for other in range(places):
            if not done[other] and arrival[other] < time:
                place, time = other, arrival[other]
        done[place] = True
        for head in range(places):
            pair = place * places + head
            for k in range(network.first[pair], network.first[pair + 1]):
                if time < arrival[head]:
                    by_here = drive(network, network.ways[k], time, FORWARD)
                    arrival[head] = min(arrival[head], by_here)


def cautions(problem: Problem, plan: Plan) -> list[str]:
    """Say where the paper's rules may have given a plan that a planner does not want.

    Args:
        problem: The problem.
        plan: A plan for it.

    Returns:
        Sentences, each with the key that changes the plan.
    """
    demand, limits, found = problem.demand, _Limits(problem), []
    heaviest_first = sorted(plan.unserved, key=lambda stop: -demand[stop])
    stop = next((stop for stop in heaviest_first if not limits.obstacle(stop)), None)
    served = [stop for route in plan.routes for stop in route]
    no_room = stop is not None and demand[[stop, *served]].sum() > problem.capacity
    if no_room and problem.trips == 1 and len(plan.routes) == problem.vehicles > 0:
        found.append("Each vehicle makes one trip. With `trips: 2` or more it can load again.")
    if not problem.split_loads and (no_room or demand[heaviest_first[:1]].sum() > problem.capacity):
        found.append("A stop gets its whole load or none. `split_loads: true` allows parts.")
    passed_over = stop is not None and demand[stop] > demand[served].min(initial=math.inf)
    if passed_over and not np.ptp(problem.priority):
        found.append(
            "The plan serves the most stops, whatever they need. "
            "Give a higher `priority` to those that must come first."
        )
    return found
