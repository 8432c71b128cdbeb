"""The default method: remove strings of stops and insert them again, under annealing."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from sim.core.arrays import Floats
from sim.core.kernels import lean_kernel
from sim.logistics.budget import Budget
from sim.logistics.delivery.methods.moves import Fleet, recreate, retime_routes, ruin
from sim.logistics.delivery.outcome import cost_upper_bound, make_plan
from sim.logistics.delivery.problem import Plan, Problem
from sim.logistics.delivery.reach import Reach
from sim.logistics.delivery.schedule import Timetable, Town, new_timetable, new_town, retime
from sim.logistics.delivery.travel import new_network
from sim.logistics.search.anneal import Cooling, Found, anneal
from sim.logistics.search.pool import Pool, Prizes, new_pool, remember
from sim.logistics.search.tours import (
    NO,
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


class SearchState(NamedTuple):
    """What one run carries from an iteration to the next."""

    kept: SavedRoutes
    kept_departure: Floats
    best: SavedRoutes
    scores: Floats  # the kept plan's cost with penalties; the best plan's stops unserved and cost
    penalty: float  # for a stop left out: more than any plan costs


def solve_default(problem: Problem, seed: int, budget: Budget) -> Plan:
    network = new_network(problem)
    town = new_town(problem, network)
    search = DeliverySearch(problem, town, seed)
    budget = budget.or_else(iterations=DEFAULT_ITERATIONS)
    routes = anneal(search, budget) if search.vehicles else ()
    return make_plan(problem, network, town, routes, "default")


class DeliverySearch:
    def __init__(self, problem: Problem, town: Town, seed: int) -> None:
        self.cooling = COOLING
        self.problem, self.town = problem, town
        places = len(problem.demand)
        reach = Reach(problem, town)
        indirect = [stop for stop in problem.stops if not reach.drivable([stop])]
        hopeless = {stop for stop in indirect if reach.why_unservable(stop)}
        stops = np.array([stop for stop in problem.stops if stop not in hopeless], np.int64)
        indirect_route = np.zeros((places, places), np.int64)
        for stop in set(indirect) - hopeless:
            route = reach.quickest_route(stop)
            indirect_route[stop, : len(route)] = route
        self.stop_count = len(stops)
        self.vehicles = min(problem.vehicles, self.stop_count)
        self.penalty = cost_upper_bound(problem)
        self.pool = new_pool(places)
        self.prizes = Prizes(np.full(places, self.penalty))
        self.table = new_timetable(town, self.vehicles)
        alone, departure = np.full(places, np.inf), np.zeros(places)
        for stop in stops:
            alone[stop], departure[stop] = reach.timed([stop])
        # Routes are compared by time, so the vehicle's cost is turned into time.
        opening = problem.vehicle_cost / max(problem.time_cost, 1e-9 * self.penalty)
        self.fleet = Fleet(
            stops,
            nearest_first(_separation(problem, town), stops),
            alone + opening,
            departure,
            indirect_route,
            np.zeros(places, np.int64),
            np.zeros(places),
            new_random_state(seed, "delivery"),
            1e3 * (1 + opening + float(alone[np.isfinite(alone)].max(initial=0))),
            float(problem.vehicle_cost),
            float(problem.time_cost),
        )

    def begin(self, routes: Routes) -> None:
        problem = self.problem
        self.tours = new_tours(routes, self.vehicles, len(problem.demand), problem.end)
        kept, best = saved_routes(self.tours), saved_routes(self.tours)
        self.state = SearchState(
            kept, np.zeros(self.vehicles), best, np.full(3, np.inf), self.penalty
        )
        self.unit = 0.0
        self.advance(1, 1.0, 1.0)
        served = [stop for route in routes_in(best) for stop in route]
        moving = self.table.duration.sum() - problem.service[served].sum()
        self.unit = problem.time_cost * moving / max(1, len(served))

    def advance(self, iterations: int, first: float, last: float) -> None:
        fall = (last / first) ** (1 / iterations)
        arrays = self.town, self.fleet, self.tours, self.table, self.state
        _advance(*arrays, self.pool, iterations, first * self.unit, fall)

    def found(self) -> Found:
        return Found((self.state.scores[1], self.state.scores[2]), routes_in(self.state.best))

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
    scores, vehicles = state.scores, len(tours.size)
    for _ in range(iterations):
        first = scores[0] == np.inf
        if not first:
            ruin(town, fleet, tours, table)
        retime_routes(town, tours, table, first)
        recreate(town, fleet, tours, table)
        retime_routes(town, tours, table, YES)

        left, cost = len(fleet.stops), 0.0
        for r in range(vehicles):
            left -= tours.size[r]
            cost += fleet.vehicle_cost * (tours.size[r] > 0) + fleet.time_cost * table.duration[r]
        if left < scores[1] or (left == scores[1] and cost < scores[2]):
            scores[1], scores[2] = left, cost
            for r in range(vehicles):
                save(tours, r, state.best)
        cost += state.penalty * left
        for r in range(vehicles):
            if tours.touched[r] or cost < scores[0]:
                price = fleet.vehicle_cost + fleet.time_cost * table.duration[r]
                remember(pool, tours, r, price, cost)
        accepted = cost < scores[0] + allowed_worsening(fleet.rng, temperature)
        if accepted:
            scores[0] = cost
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
