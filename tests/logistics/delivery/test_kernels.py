"""Travel times and timetables against plain simulation."""

import dataclasses
import json
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sim.logistics import delivery
from sim.logistics.delivery.network import new_network
from sim.logistics.delivery.nodes import nodes_of
from sim.logistics.delivery.outcome import make_plan
from sim.logistics.delivery.schedule import cheapest_gap, new_timetable, new_town, retime
from sim.logistics.delivery.travel import arrive, leave_by, leaving_times
from tests.logistics.delivery.cases import departures, durations, quickest, random_problem

seeds = st.integers(0, 10**6)


def town_of(problem):
    return new_town(problem, new_network(problem))


@given(seeds)
def test_a_curve_is_the_quickest_arc_and_first_in_first_out(seed):
    problem = random_problem(seed, stops=2, free=True)
    town, places = town_of(problem), len(problem.demand)
    first, last = leaving_times(problem)
    for i, j in product(range(places), repeat=2):
        if not town.missing[i, j]:
            times, pair = np.linspace(first[i], min(last[i], 40), 25), i * places + j
            arrivals = np.array([arrive(town.curves, pair, time) for time in times])
            np.testing.assert_allclose(arrivals, quickest(problem, i, j, times), atol=1e-9)
            assert (np.diff(arrivals) >= 0).all()
            assert leave_by(town.curves, pair, arrivals[9]) == pytest.approx(times[9])
            assert town.fastest[i, j] <= (arrivals - times).min() + 1e-9


@given(seeds, st.booleans())
def test_no_departure_on_a_fine_grid_beats_the_one_chosen(seed, free):
    problem = random_problem(seed, free=free)
    town = town_of(problem)
    table = new_timetable(town, 1)
    for route in ((1,), (2, 1), (3, 4, 5), (5, 2, 3, 1, 4)):
        places = np.array([0, *route, problem.end])
        if not town.missing[places[:-1], places[1:]].any():
            best = durations(problem, route, departures(problem)).min()
            assert bool(retime(town, table, 0, places, True)) == (best == np.inf)
            if best < np.inf:
                assert table.duration[0] <= best + 1e-9
                assert table.duration == pytest.approx(durations(problem, route, table.departure))


@given(seeds, st.booleans())
def test_at_steady_speeds_the_cheapest_gap_is_exact(seed, free):
    problem = dataclasses.replace(random_problem(seed, free=free), speeds=np.ones((3, 4)))
    town = town_of(problem)
    table, places = new_timetable(town, 1), np.array([0, 1, 2, problem.end])
    starts = departures(problem)[::100]  # all the data are whole numbers
    now = durations(problem, (1, 2), starts).min()
    if now < np.inf:
        retime(town, table, 0, places, True)
        for stop in (3, 4, 5):
            routes = (stop, 1, 2), (1, stop, 2), (1, 2, stop)
            best = min(durations(problem, route, starts).min() for route in routes)
            added, _ = cheapest_gap(town, table.at[0], places, stop, np.inf, np.inf, -1)
            assert added == pytest.approx(best - now)


def test_dabias_optimal_routes_take_their_published_time(outside_data):
    folder = outside_data / "benchmarks/tdvrptw"
    for solution in json.loads((folder / "solutions.json").read_text()):
        problem = delivery.read(folder / f"{solution['instance_name']}.json")
        routes = [route["path"][1:-1] for route in solution["routes"]]
        plan = make_plan(nodes_of(problem), routes, "published")
        assert delivery.check(problem, plan) == []
        assert plan.objective == pytest.approx(solution["value"], abs=1e-3)
