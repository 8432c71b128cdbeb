"""The paper's mixed-integer model: a binary for each arc and each interval of departure.

The vehicles are alike, so no variable is indexed by them. Each binary has a departure time of its
own, which is 0 unless it is chosen; that takes the place of the paper's large constants.
"""

from __future__ import annotations

import dataclasses
import logging
import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sim.core.errors import InputError
from sim.logistics.budget import Budget
from sim.logistics.delivery.methods.search import solve_default
from sim.logistics.delivery.nodes import Nodes, nodes_of
from sim.logistics.delivery.outcome import make_plan
from sim.logistics.delivery.problem import Plan, Problem
from sim.logistics.delivery.schedule import SLACK
from sim.logistics.delivery.travel import (
    BACKWARD,
    FORWARD,
    bends,
    drive,
    leaving_times,
    room_for_bends,
)
from sim.logistics.milp import Model
from sim.logistics.search.arc_model import EXACT, TIME_LIMIT_S, forbid_idle_cycles, routes_along

log = logging.getLogger(__name__)


class Piece(NamedTuple):
    """A linear piece: leaving `wait` ≤ `span` after `first` gives `arrival` + slope × wait."""

    tail: int
    head: int
    first: float
    span: float
    arrival: float
    slope: float


def solve_milp(problem: Problem, seed: int, budget: Budget) -> Plan:
    if problem.trips > 1 or problem.split_loads or not problem.count_waiting:
        cause = "the paper's model has no `trips`, `split_loads` or `count_waiting`"
        raise InputError(cause, "Use the default method.")
    nodes = nodes_of(problem)
    model, chosen = _formulate(nodes)
    solution = model.solve(budget.or_else(time_limit_s=TIME_LIMIT_S), seed=seed, options=EXACT)
    values = solution.values
    taken = [] if values is None else [p for p, x in chosen.items() if values[x].sum() > 0.5]
    routes = routes_along(taken, problem.end)
    plan = make_plan(nodes, routes, "milp")
    if not solution.optimal:
        greedy = solve_default(problem, seed, Budget(iterations=0))
        ranks = [(nodes.prizes[list(p.unserved)].sum(), p.objective) for p in (greedy, plan)]
        if ranks[0] < ranks[1]:
            log.warning(
                "HiGHS stopped before it did better than a greedy plan, which is given instead."
            )
            plan = dataclasses.replace(greedy, method="milp")
    # As speeds change, a chain of arcs that is the quickest in no single zone may be quicker.
    unproven = problem.pass_through and not problem.steady
    if plan.partial or unproven or not math.isfinite(solution.bound):
        return plan
    bound = plan.objective if solution.optimal else min(solution.bound, plan.objective)
    return dataclasses.replace(plan, bound=bound)


def _pieces(nodes: Nodes) -> Iterator[Piece]:
    """The paper's Tnew, a and b. Times count from the depot's opening."""
    problem, network = nodes.problem, nodes.network
    start, horizon = problem.earliest[0], nodes.latest_return()
    first, last = leaving_times(problem)
    times, pairs = room_for_bends(network, 1), np.zeros(len(network.ways), np.int64)
    pairs[network.ways] = np.repeat(np.arange(len(first) ** 2), np.diff(network.first))
    for way, pair in enumerate(pairs.tolist()):
        i, j = divmod(pair, len(first))
        depots = i not in problem.stops, j not in problem.stops
        if i == j or all(depots) or (depots[0] and i != 0) or (depots[1] and j != problem.end):
            continue
        until = min(last[i], drive(network, way, min(problem.latest[j], horizon), BACKWARD))
        if until < first[i] - SLACK or problem.demand[[i, j]].sum() > problem.capacity + SLACK:
            continue
        count = bends(network, np.array([way]), first[i], max(until, first[i]), times)
        for a, b in pairwise(times[:count].tolist()):
            arrival = drive(network, way, a, FORWARD)
            slope = (drive(network, way, b, FORWARD) - arrival) / (b - a) if b - a > SLACK else 1.0
            yield Piece(i, j, a - start, b - a, arrival - start, slope)


def _formulate(nodes: Nodes) -> tuple[Model, dict[tuple[int, int], list[int]]]:
    problem = nodes.problem
    model, end, price = Model(), problem.end, problem.time_cost
    chosen: dict[tuple[int, int], list[int]] = defaultdict(list)
    instant: dict[tuple[int, int], list[int]] = defaultdict(list)
    entering, leaving, stay = (defaultdict[int, list[tuple[int, float]]](list) for _ in range(3))
    for i, j, first, span, arrival, slope in _pieces(nodes):
        x, wait = model.binary(), model.variable(upper=span)
        model.constrain([(wait, 1), (x, -span)], upper=0)  # (6), (7) and (9)
        chosen[i, j].append(x)
        entering[j].append((x, 1))
        leaving[i].append((x, 1))
        stay[i] += [(x, first), (wait, 1)]
        stay[j] += [(x, -arrival - problem.service[j]), (wait, -slope)]
        if i == 0:  # (1)
            model.cost[x] += problem.vehicle_cost - price * first
            model.cost[wait] -= price
        elif j == end:
            model.cost[x] += price * arrival
            model.cost[wait] += price * slope
        elif arrival - first + problem.service[j] <= 1e-6 * (1 + arrival):
            instant[i, j].append(x)
    model.constrain(leaving[0], upper=problem.vehicles)
    penalty = nodes.cost_upper_bound() * nodes.prizes
    for stop in problem.stops:
        # Leaving a stop out is allowed, but costs more than anything else.
        shut = problem.latest[stop] < problem.earliest[stop]
        missed = model.variable(cost=penalty[stop], lower=float(shut), upper=1), 1
        model.constrain([*entering[stop], missed], lower=1, upper=1)  # (2)
        model.constrain([*leaving[stop], missed], lower=1, upper=1)  # (3) and (4)
        model.constrain(stay[stop], lower=0)  # (5)
    forbid_idle_cycles(model, instant)
    if problem.demand.sum() > problem.capacity:
        _limit_loads(problem, model, chosen)
    return model, chosen


def _limit_loads(problem: Problem, model: Model, chosen: dict[tuple[int, int], list[int]]) -> None:
    """(10), as a flow of goods that each stop visited draws from."""
    balance: dict[int, list[tuple[int, float]]] = defaultdict(list)
    for (i, j), columns in chosen.items():
        if j != problem.end:
            load = model.variable()
            room = problem.capacity - problem.demand[i]
            model.constrain([(load, 1), *((x, -room) for x in columns)], upper=0)
            balance[j] += [(load, 1), *((x, -problem.demand[j]) for x in columns)]
            balance[i].append((load, -1))
    for stop in problem.stops:
        model.constrain(balance[stop], lower=0, upper=0)
