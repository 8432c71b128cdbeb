"""From a solver's routes over nodes to a plan: trips, departures, arcs, times and loads."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from sim.logistics.budget import Budget
from sim.logistics.delivery.nodes import Nodes
from sim.logistics.delivery.problem import Plan
from sim.logistics.delivery.reach import Reach
from sim.logistics.delivery.reasons import shortfalls
from sim.logistics.delivery.travel import FORWARD, drive
from sim.logistics.milp import Model


class _Trip(NamedTuple):
    vehicle: int
    departure: float
    stops: list[int]
    nodes: list[list[int]]  # by stop
    arcs: list[int]
    arrivals: list[float]  # at the stops, and then at its end
    waited: list[float]


def make_plan(nodes: Nodes, routes: Sequence[Sequence[int]], method: str) -> Plan:
    problem, reach = nodes.given, Reach(nodes.problem, nodes.town)
    routes = sorted(tuple(route) for route in routes if route)
    trips = [
        trip
        for vehicle, route in enumerate(routes)
        for trip in _follow(nodes, vehicle, route, reach.timed(list(route))[1])
    ]
    durations = tuple(trip.arrivals[-1] - trip.departure for trip in trips)
    time = sum(durations) + problem.reload_time * (len(trips) - len(routes))
    if not problem.count_waiting:
        time -= sum(sum(trip.waited) for trip in trips)
    loads = _shared_loads(nodes, trips) if problem.split_loads else ()
    if loads and (shorter := _without_empty_visits(nodes, reach, routes, trips, loads)) != routes:
        return make_plan(nodes, shorter, method)
    unmet = {stop: float(problem.demand[stop]) for stop in problem.stops}
    for number, trip in enumerate(trips):
        for k, stop in enumerate(trip.stops):
            rest = unmet.pop(stop, 0.0) - (loads[number][k] if loads else problem.demand[stop])
            if rest > 1e-9 * problem.demand[stop]:
                unmet[stop] = rest
    unmet = dict(sorted(unmet.items()))
    left = sorted(set(nodes.stops).difference(*routes))
    return Plan(
        objective=float(problem.vehicle_cost * len(routes) + problem.time_cost * time),
        method=method,
        shortfalls=tuple(shortfalls(nodes, unmet, left)) if unmet else (),
        routes=tuple(tuple(trip.stops) for trip in trips),
        departures=tuple(trip.departure for trip in trips),
        arcs=tuple(tuple(trip.arcs) for trip in trips),
        arrivals=tuple(tuple(trip.arrivals[:-1]) for trip in trips),
        durations=durations,
        unserved=tuple(unmet),
        vehicles=tuple(trip.vehicle for trip in trips) if problem.trips > 1 else (),
        loads=loads,
    )


def _follow(nodes: Nodes, vehicle: int, route: Sequence[int], time: float) -> Iterator[_Trip]:
    """The route's trips, by the quickest way for each leg."""
    problem, network = nodes.problem, nodes.network
    trip, tail = _Trip(vehicle, time, [], [], [], [], []), 0
    for place, (head, *more) in groupby([*route, problem.end], nodes.place_of.__getitem__):
        pair = tail * len(problem.demand) + head
        choices = network.ways[network.first[pair] : network.first[pair + 1]].tolist()
        time, way = min((drive(network, way, time, FORWARD), way) for way in choices)
        trip.arcs.extend(network.parts[slice(*network.first_part[way : way + 2])].tolist())
        trip.arrivals.append(time)
        trip.waited.append(max(0.0, float(problem.earliest[head]) - time))
        time, tail = float(max(time, problem.earliest[head]) + problem.service[head]), head
        if head in nodes.stops:
            trip.stops.append(int(place))
            trip.nodes.append([head, *more])
        else:
            yield trip
            trip = _Trip(vehicle, time, [], [], [], [], [])


def _without_empty_visits(
    nodes: Nodes,
    reach: Reach,
    routes: Sequence[Sequence[int]],
    trips: Sequence[_Trip],
    loads: Sequence[Sequence[float]],
) -> list[tuple[int, ...]]:
    """Leave out each visit that unloads nothing, unless the route is no better without it."""
    kept = [list(route) for route in routes]
    for trip, amounts in zip(trips, loads, strict=True):
        for stop, visit, load in zip(trip.stops, trip.nodes, amounts, strict=True):
            if load or not nodes.given.demand[stop]:
                continue
            route = [node for node in kept[trip.vehicle] if node not in visit]
            starts_trip = [True, *(node in nodes.reloads for node in route)]
            route = [n for k, n in enumerate(route) if not (starts_trip[k] and starts_trip[k + 1])]
            route = route[:-1] if route and route[-1] in nodes.reloads else route
            joined = not nodes.town.missing[[0, *route], [*route, nodes.problem.end]].any()
            if not route or (joined and reach.timed(route) <= reach.timed(kept[trip.vehicle])):
                kept[trip.vehicle] = route
    return list(map(tuple, kept))


def _shared_loads(nodes: Nodes, trips: Sequence[_Trip]) -> tuple[tuple[float, ...], ...]:
    """What each visit leaves. The search packs pieces; with the visits fixed, any amount will do.

    This is a flow from trips to stops. Only the order of the stops' worths decides which flow is
    best, so ranks stand in for them, and whole demands and capacities give whole loads.
    """
    problem, model = nodes.given, Model(maximise=True)
    order = sorted(problem.stops, key=lambda stop: (problem.priority[stop], -problem.demand[stop]))
    worth = {stop: rank for rank, stop in enumerate(order, 1)}
    loads = [[model.variable(cost=worth[stop]) for stop in trip.stops] for trip in trips]
    brought = defaultdict(list)
    for trip, variables in zip(trips, loads, strict=True):
        model.constrain(((load, 1.0) for load in variables), upper=problem.capacity)
        for stop, load in zip(trip.stops, variables, strict=True):
            brought[stop].append((load, 1.0))
    for stop, terms in brought.items():
        model.constrain(terms, upper=problem.demand[stop])
    values = model.solve(Budget()).values
    assert values is not None
    return tuple(tuple(np.maximum(values[variables], 0.0).tolist()) for variables in loads)
