"""The compiled timing, against its slow twin."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sim.logistics.repair.links import links_of
from sim.logistics.repair.schedule import move_chain, retime, routes_of, schedule_of
from sim.logistics.repair.travel import arrival, arrivals, new_workspace
from tests.logistics.repair.reference import cost_of, earliest, node_of, random_problem

seeds = st.integers(0, 10_000)


@given(seeds)
def test_both_searches_find_the_earliest_arrivals(seed):
    problem, random = random_problem(seed, 12, 1, junctions=14), np.random.default_rng(seed)
    links = links_of(problem)
    opens = np.where(random.random(13) < 0.3, np.inf, random.uniform(0, 30, 13))
    times = earliest(problem, opens[:12], problem.crews[0].junction, 5.0)
    expected = [times[node_of(problem, site)] for site in range(12)]
    work, found = new_workspace(links), np.zeros(12)
    arrivals(links, work, opens, 12, 5.0, found)
    assert found.tolist() == pytest.approx(expected)
    assert [arrival(links, work, opens, 12, 5.0, s) for s in range(12)] == pytest.approx(expected)


@given(seeds)
def test_routes_cost_what_a_fixed_point_says(seed):
    problem, random = random_problem(seed, 6, 3, 12, one_way=0.05), np.random.default_rng(seed)
    links = links_of(problem)
    routes = [part.tolist() for part in np.array_split(random.permutation(links.wanted), 3)]
    work, schedule = new_workspace(links), schedule_of(links, routes)
    cost = retime(links, work, schedule, 0.0)
    assert cost == pytest.approx(cost_of(problem, routes))
    if cost < math.inf:
        assert retime(links, work, schedule, random.uniform(0, 30)) == pytest.approx(cost)


@given(st.data())
def test_moving_a_chain_is_slicing_lists(data):
    routes = [[0, 1, 2, 3, 4], [5, 6]]
    schedule = schedule_of(links_of(random_problem(0, sites=7)), routes)
    place = data.draw(st.integers(0, 4))
    count, other = data.draw(st.integers(1, 5 - place)), data.draw(st.integers(0, 1))
    chain = routes[0][place : place + count]
    del routes[0][place : place + count]
    to = data.draw(st.integers(0, len(routes[other])))
    routes[other][to:to] = chain
    move_chain(schedule, 0, place, count, other, to)
    assert routes_of(schedule) == routes
