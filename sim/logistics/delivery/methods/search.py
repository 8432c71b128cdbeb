"""The default method: remove strings of stops and insert them again, under annealing."""

from __future__ import annotations

from itertools import groupby
from typing import NamedTuple

import numpy as np

from sim.core.arrays import Floats
from sim.core.kernels import lean_kernel
from sim.logistics.budget import Budget
from sim.logistics.delivery.methods import with_pyvrp
from sim.logistics.delivery.methods.balance import balanced
from sim.logistics.delivery.methods.moves import Fleet, recreate, retime_routes, ruin
from sim.logistics.delivery.nodes import Nodes, nodes_of
from sim.logistics.delivery.outcome import make_plan
from sim.logistics.delivery.problem import Plan, Problem
from sim.logistics.delivery.reach import Reach
from sim.logistics.delivery.schedule import Timetable, Town, new_timetable, retime
from sim.logistics.search.anneal import Cooling, Found, anneal
from sim.logistics.search.pool import Pool, Prizes, new_pool, remember
from sim.logistics.search.tours import (
    NO,
    NOWHERE,
    YES,
    Routes,
    SavedRoutes,
    Tours,
    allowed_worsening,
    nearest_first,
    new_random_state,
    new_tours,
    restore,
    routes_in,
    save,
    saved_routes,
)

DEFAULT_ITERATIONS = 100_000
COOLING = Cooling(hot=0.5, warm=0.3, cold=0.03, iterations_per_stop=50)

_PYVRP_ITERATIONS = 5000  # where no limit is given
_TRIAL, _KEPT, _BEST = range(3)


class SearchState(NamedTuple):
    """What one run carries from an iteration to the next."""

    kept: SavedRoutes
    kept_departure: Floats
    best: SavedRoutes
    scores: Floats  # the kept plan's cost with penalties, its cost without, and the best's cost
    missed: Floats  # [(_TRIAL, _KEPT, _BEST), level of priority]: how many stops are not served
    share: Floats  # by node, of its stop
    penalty: Floats  # by node, for leaving it out: more than any plan costs


def solve_default(problem: Problem, seed: int, budget: Budget) -> Plan:
    nodes = nodes_of(problem)
    search = DeliverySearch(nodes, seed)
    if not search.vehicles:
        return make_plan(nodes, (), "default")
    first: Routes = ()
    # An iteration budget stays with our own search, so that its seeds keep their plans.
    if budget.iterations is None and with_pyvrp.can_take(nodes, search.fleet.stops):
        search.begin(())
        if not search.serves_all(found := search.found()):
            found = _fit_in(search, seed, budget, found)
            if budget.unlimited or not budget.remaining_s:
                return make_plan(nodes, found.routes, "default")
            first, budget = found.routes, budget.part(1)
    routes = anneal(search, budget.or_else(iterations=DEFAULT_ITERATIONS), first).routes
    return make_plan(nodes, balanced(nodes, routes), "default")


def _fit_in(search: DeliverySearch, seed: int, budget: Budget, greedy: Found) -> Found:
    """For a tight fleet: our search and, if that leaves stops out, PyVRP.

    PyVRP passes through plans that are late or too heavy, and so finds room where ours does not.
    """
    found = min(greedy, anneal(search, budget.part(0.25).or_else(iterations=DEFAULT_ITERATIONS)))
    if search.serves_all(found) or not budget.remaining_s:
        return found
    part = budget.part(0.7).or_else(iterations=_PYVRP_ITERATIONS)
    search.begin(with_pyvrp.serve_all(search.nodes, search.fleet.stops.tolist(), seed, part))
    return min(found, search.found())


class DeliverySearch:
    def __init__(self, nodes: Nodes, seed: int) -> None:
        problem, town, level = nodes.problem, nodes.town, nodes.levels
        if problem.steady and not problem.count_waiting:  # then the departure makes no difference
            town = town._replace(last_departure=float(problem.earliest[0]))
        self.cooling = COOLING
        self.nodes, self.town = nodes, town
        places = len(problem.demand)
        reach = Reach(problem, town)
        indirect = {stop for stop in nodes.stops if not reach.drivable([stop])}
        hopeless = {stop for stop in indirect if reach.hopeless(stop)}
        stops = np.array([stop for stop in nodes.stops if stop not in hopeless], np.int64)
        forced_route = np.zeros((places, places), np.int64)
        urgent = stops[level[stops] < level.max()]
        forced_route[urgent, 0] = urgent
        for stop in indirect - hopeless:
            route = reach.quickest_route(stop)
            forced_route[stop, : len(route) or 1] = route or 0
        self.stop_count = len(stops)
        self.vehicles = min(problem.vehicles, self.stop_count)
        penalty = nodes.cost_upper_bound()
        self.pool = new_pool(places)
        self.prizes = Prizes(penalty * nodes.prizes)
        self.table = new_timetable(town, self.vehicles)
        alone, departure = np.full(places, np.inf), np.zeros(places)
        for stop in stops:
            alone[stop], departure[stop] = reach.timed([stop])
        # Routes are compared by time, so the vehicle's cost is turned into time.
        opening = problem.vehicle_cost / max(problem.time_cost, 1e-9 * penalty)
        self.fleet = Fleet(
            stops,
            np.array(nodes.reloads, np.int64),
            level,
            nearest_first(_separation(problem, town), stops),
            alone + opening,
            departure,
            forced_route,
            np.zeros(places, np.int64),
            np.zeros(places),
            new_random_state(seed, "delivery"),
            1e3 * (1 + opening + float(alone[np.isfinite(alone)].max(initial=0))),
            float(problem.vehicle_cost),
            float(problem.time_cost),
            bool(level.any()),
        )

    def begin(self, routes: Routes) -> None:
        nodes, problem = self.nodes, self.nodes.problem
        self.tours = new_tours(routes, self.vehicles, len(problem.demand), problem.end)
        kept, best = saved_routes(self.tours), saved_routes(self.tours)
        missed = np.full((3, self.fleet.level.max() + 1), np.inf)
        scores, departures = np.full(3, np.inf), np.zeros(self.vehicles)
        self.state = SearchState(
            kept, departures, best, scores, missed, nodes.share, self.prizes.single
        )
        self.unit = 0.0
        self.advance(1, 1.0, 1.0)
        visits = [
            place
            for route in routes_in(best)
            for place, _ in groupby(nodes.place_of[list(route)].tolist())
        ]
        moving = self.table.duration.sum() - nodes.given.service[visits].sum()
        self.unit = problem.time_cost * moving / max(1, len(visits))

    def advance(self, iterations: int, first: float, last: float) -> None:
        fall = (last / first) ** (1 / iterations)
        arrays = self.town, self.fleet, self.tours, self.table, self.state
        _advance(*arrays, self.pool, iterations, first * self.unit, fall)

    def found(self) -> Found:
        score = *self.state.missed[_BEST].round(9).tolist(), self.state.scores[2]
        return Found(score, routes_in(self.state.best))

    def serves_all(self, found: Found) -> bool:
        return not any(found.score[:-1])

    def cannot_improve(self, found: Found) -> bool:
        return self.stop_count == 1


def _separation(problem: Problem, town: Town) -> Floats:
    """How badly two places follow each other at best: by travel, forced waiting and lateness."""
    step = town.fastest + problem.service[:, None]
    wait = np.maximum(0, problem.earliest - problem.latest[:, None] - step)
    late = np.maximum(0, problem.earliest[:, None] + step - problem.latest)
    apart = np.where(town.missing, np.inf, town.fastest + 0.3 * wait + 1.5 * late)
    return np.minimum(apart, apart.T)


@lean_kernel
def _compare(ours: Floats, theirs: Floats) -> float:
    """Below 0 if we miss less, at the highest priority at which the two differ."""
    for level in range(len(ours)):
        if abs(ours[level] - theirs[level]) > 1e-9:
            return ours[level] - theirs[level]
    return 0.0


@lean_kernel
def _advance(
    town: Town,
    fleet: Fleet,
    tours: Tours,
    table: Timetable,
    state: SearchState,
    pool: Pool,
    iterations: int,
    temperature: float,
    fall: float,
) -> None:
    scores, missed, vehicles = state.scores, state.missed, len(tours.size)
    for _ in range(iterations):
        first = scores[0] == np.inf
        if not first:
            ruin(town, fleet, tours, table)
        retime_routes(town, tours, table, first)
        recreate(town, fleet, tours, table, first)
        retime_routes(town, tours, table, YES)

        cost = penalty = 0.0
        for r in range(vehicles):
            cost += fleet.vehicle_cost * (tours.size[r] > 0) + fleet.time_cost * table.duration[r]
        for level in range(missed.shape[1]):
            missed[_TRIAL, level] = 0.0
        for stop in fleet.stops:
            if tours.route_of[stop] == NOWHERE:
                missed[_TRIAL, fleet.level[stop]] += state.share[stop]
                penalty += state.penalty[stop]
        more = _compare(missed[_TRIAL], missed[_BEST])
        if more < 0 or (more == 0 and cost < scores[2]):
            scores[2] = cost
            for level in range(missed.shape[1]):
                missed[_BEST, level] = missed[_TRIAL, level]
            for r in range(vehicles):
                save(tours, r, state.best)
        for r in range(vehicles):
            if tours.touched[r] or cost + penalty < scores[0]:
                price = fleet.vehicle_cost + fleet.time_cost * table.duration[r]
                remember(pool, tours, r, price, cost + penalty)
        more = _compare(missed[_TRIAL], missed[_KEPT])
        limit = scores[1] + allowed_worsening(fleet.rng, temperature)
        accepted = more < 0 or (more == 0 and cost < limit)
        if accepted:
            scores[0], scores[1] = cost + penalty, cost
            for level in range(missed.shape[1]):
                missed[_KEPT, level] = missed[_TRIAL, level]
        else:
            restore(tours, state.kept)
        for r in range(vehicles):
            if accepted:
                save(tours, r, state.kept)
                state.kept_departure[r] = table.departure[r]
            elif tours.touched[r]:
                table.departure[r] = state.kept_departure[r]
                retime(town, table, r, tours.stops[r, : tours.size[r] + 2], NO)
            tours.touched[r] = False
        temperature *= fall
