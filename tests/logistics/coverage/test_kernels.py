"""Each step of the search against a recount from the routes."""

from collections import Counter
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sim.logistics.coverage.methods.packing import fill
from sim.logistics.coverage.methods.search import CoverageSearch
from sim.logistics.coverage.methods.shorten import shorten
from sim.logistics.coverage.methods.state import new_times, refresh_all
from sim.logistics.search.tours import new_tours, routes_in, saved_routes
from tests.logistics.coverage.cases import duration, line, random_problem, served


def loaded(problem, routes):
    search = CoverageSearch(problem, 0)
    search.tours = new_tours(routes, search.vehicles, len(problem.travel), problem.end)
    search.times = new_times(search.vehicles, len(problem.travel))
    refresh_all(search.area, search.tours, search.times, search.cover)
    return search


def scattered(seed, skew, **options):
    random = np.random.default_rng(seed)
    xy = random.random((11, 2))
    travel = np.linalg.norm(xy[:, None] - xy, axis=2) + skew * (1 + random.random((11, 11)))
    return line(range(10), random.random(10), travel=travel, **options)


@given(st.integers(0, 10**6))
def test_running_totals_equal_a_recount(seed):
    problem = random_problem(seed, points=14)
    search = CoverageSearch(problem, seed)
    if not search.stop_count:
        return
    search.begin(())
    search.advance(60, 1.0, 1.0)
    routes = routes_in(saved_routes(search.tours))
    visited = [point for route in routes for point in route]
    lengths = search.times.length[search.tours.size > 0]
    assert lengths == pytest.approx([duration(problem, route) for route in routes])
    assert max(lengths, default=0) <= problem.max_duration + 1e-9
    for point in problem.points:
        extra = served(problem, [*visited, point]) - served(problem, visited)
        assert search.cover.gain[point] == extra


@given(st.integers(0, 10**6), st.sampled_from([0, 0.2]))
def test_filling_equals_plain_greedy_insertion(seed, skew):
    problem = scattered(seed, skew, max_duration=2.5)
    search = loaded(problem, ())
    fill(search.area, search.tours, search.times, search.cover, search.choice, 2.5, 0.01)
    route = ()
    while options := [
        (served(problem, [p]) / (duration(problem, new) - duration(problem, route) + 0.01), new)
        for p in set(problem.points) - set(route)
        for new in ((*route[:i], p, *route[i:]) for i in range(len(route) + 1))
        if duration(problem, new) <= 2.5
    ]:
        route = max(options)[1]
    assert search.times.length[0] == pytest.approx(duration(problem, route))
    assert {p for found in routes_in(saved_routes(search.tours)) for p in found} == set(route)


@given(st.integers(0, 10**6), st.sampled_from([0, 0.5]), st.integers(1, 9))
def test_shortening_keeps_the_points_and_never_lengthens(seed, skew, cut):
    problem = scattered(seed, skew, max_duration=100, vehicles=2)
    before = tuple(range(1, cut + 1)), tuple(range(cut + 1, 11))
    search = loaded(problem, before)
    moved = shorten(search.area, search.tours, search.times, np.zeros(11, np.int64), 3.0)
    after = routes_in(saved_routes(search.tours))
    assert Counter(p for route in after for p in route) == Counter(problem.points)
    old, new = (sum(duration(problem, route) for route in routes) for routes in (before, after))
    assert new < old if moved else after == before
    assert search.times.length.sum() == pytest.approx(new)


def test_shortening_undoes_any_reversal_around_a_circle():
    angle = np.arange(9) * 2 * np.pi / 9
    xy = np.column_stack([np.cos(angle), np.sin(angle)])
    travel = np.linalg.norm(xy[:, None] - xy, axis=2)
    problem = line(range(8), [1] * 8, travel=travel, max_duration=100)
    for a, b in combinations(range(9), 2):
        route = list(problem.points)
        route[a:b] = route[a:b][::-1]
        search = loaded(problem, (tuple(route),))
        shorten(search.area, search.tours, search.times, np.zeros(9, np.int64), 3.0)
        assert search.times.length[0] == pytest.approx(9 * travel[0, 1])
