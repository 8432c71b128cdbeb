"""The default method: ruin, overfill, shorten and trim, under annealing."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from sim.core.arrays import Floats, Longs
from sim.core.kernels import lean_kernel
from sim.logistics.budget import Budget
from sim.logistics.coverage.methods.packing import FillOptions, fill, trim
from sim.logistics.coverage.methods.ruin import ruin
from sim.logistics.coverage.methods.shorten import shorten
from sim.logistics.coverage.methods.state import (
    Area,
    Cover,
    Times,
    new_area,
    new_cover,
    new_times,
    refresh_all,
    unserved,
)
from sim.logistics.coverage.outcome import make_plan, served_by
from sim.logistics.coverage.problem import Plan, Problem
from sim.logistics.search.anneal import Cooling, Found, anneal
from sim.logistics.search.pool import Pool, Prizes, new_pool, remember
from sim.logistics.search.tours import (
    RandomState,
    Routes,
    SavedRoutes,
    Tours,
    allowed_worsening,
    new_random_state,
    new_tours,
    random_below,
    restore,
    routes_in,
    save,
    saved_routes,
    uniform,
)

DEFAULT_ITERATIONS = 100_000
COOLING = Cooling(hot=1.2, warm=0.5, cold=0.07, iterations_per_stop=30)
_TIME_PRICE = 0.25  # the fleet's whole time is worth this share of the people served
_PENALTY, _FORBIDDEN = 3.0, 1e3  # on overtime, in an overfilled plan and in any other
_OVERFILL = 0.08  # of the limit, at most, in half of the iterations


class SearchState(NamedTuple):
    """What one run carries from an iteration to the next."""

    kept: SavedRoutes
    best: SavedRoutes
    scores: Floats  # the kept plan's cost; the best plan's people unserved and time
    settled: Longs
    rng: RandomState
    time_price: float  # in people; it steers towards plans with time to spare


def solve_default(problem: Problem, seed: int, budget: Budget) -> Plan:
    search = CoverageSearch(problem, seed)
    budget = budget.or_else(iterations=DEFAULT_ITERATIONS)
    return make_plan(problem, anneal(search, budget).routes if search.stop_count else (), "default")


class CoverageSearch:
    def __init__(self, problem: Problem, seed: int) -> None:
        self.cooling = COOLING
        self.problem = problem
        self.begun = False
        self.area = new_area(problem)
        self.cover = new_cover(problem)
        self.rng = new_random_state(seed, "coverage")
        self.stop_count = len(self.area.points)
        self.vehicles = min(problem.vehicles, self.stop_count)
        places = len(problem.travel)
        self.pool = new_pool(places)
        self.prizes = _prizes(problem)
        self.reachable = served_by(problem, self.area.points.tolist())
        self.choice = FillOptions(
            np.ones(places), np.zeros(places, np.int64), 1e-12 * problem.people
        )

    def begin(self, routes: Routes) -> None:
        places = len(self.problem.travel)
        if not routes and self.begun:
            # The greedy plan would be the same each time, so routes are drawn to random points.
            points = (random_below(self.rng, self.stop_count) for _ in range(self.vehicles))
            routes = tuple((int(self.area.points[k]),) for k in sorted(set(points)))
        self.begun = True
        self.choice.factor[:] = 1.0
        self.tours = new_tours(routes, self.vehicles, places, self.problem.end)
        self.times = new_times(self.vehicles, places)
        kept, best = saved_routes(self.tours), saved_routes(self.tours)
        settled = np.zeros(places, np.int64)
        self.state = SearchState(kept, best, np.full(3, np.inf), settled, self.rng, 0.0)
        self.unit = 0.0
        self.advance(1, 1.0, 1.0)
        served = self.problem.people - self.state.scores[1]
        time = self.state.scores[2]
        self.unit = served / max(1, best.size.sum()) or self.reachable / self.stop_count
        price = _TIME_PRICE * served / max(self.vehicles * self.area.limit, 1e-9)
        self.state = self.state._replace(time_price=price)
        self.state.scores[0] += price * time

    def advance(self, iterations: int, first: float, last: float) -> None:
        fall = (last / first) ** (1 / iterations)
        arrays = self.area, self.tours, self.times, self.cover, self.choice, self.state
        _advance(*arrays, self.pool, iterations, first * self.unit, fall)

    def found(self) -> Found:
        return Found((self.state.scores[1], self.state.scores[2]), routes_in(self.state.best))

    def cannot_improve(self, found: Found) -> bool:
        return self.problem.people - found.score[0] >= self.reachable - self.choice.least_gain


def _prizes(problem: Problem) -> Prizes:
    single = np.zeros(len(problem.travel))
    for people, points in problem.groups:
        if len(points) == 1:
            single[points[0]] = people
    return Prizes(single, [group for group in problem.groups if len(group.points) > 1])


@lean_kernel
def _advance(
    area: Area,
    tours: Tours,
    times: Times,
    cover: Cover,
    choice: FillOptions,
    state: SearchState,
    pool: Pool,
    iterations: int,
    temperature: float,
    fall: float,
) -> None:
    rng, scores = state.rng, state.scores
    for _ in range(iterations):
        first = scores[0] == np.inf
        if not first:
            ruin(area, tours, choice, rng)
        refresh_all(area, tours, times, cover)
        ease = area.limit * 0.05 * uniform(rng) ** 3 + 1e-9
        limit = area.limit
        if not first and uniform(rng) < 0.5:
            limit *= 1.0 + _OVERFILL * uniform(rng)
        fill(area, tours, times, cover, choice, limit, ease)
        shorten(area, tours, times, state.settled, _PENALTY if limit > area.limit else _FORBIDDEN)
        for _ in range(3):
            trim(area, tours, times, cover, choice)
            fill(area, tours, times, cover, choice, area.limit, ease)
            if not shorten(area, tours, times, state.settled, _FORBIDDEN):
                break
        trim(area, tours, times, cover, choice)

        left, time = unserved(cover), 0.0
        for length in times.length:
            time += length
        if left < scores[1] or (left == scores[1] and time < scores[2]):
            scores[1], scores[2] = left, time
            for r in range(len(tours.size)):
                save(tours, r, state.best)
        cost = left + state.time_price * time
        for r in range(len(tours.size)):
            if tours.touched[r] or cost < scores[0]:
                remember(pool, tours, r, 1e-3 * state.time_price * times.length[r], cost)
        if cost < scores[0] + allowed_worsening(rng, temperature):
            scores[0] = cost
            for r in range(len(tours.size)):
                save(tours, r, state.kept)
        else:
            restore(tours, state.kept)
            refresh_all(area, tours, times, cover)
        for r in range(len(tours.size)):
            tours.touched[r] = False
        temperature *= fall
