import dataclasses
import time

import numpy as np
import pytest

from sim.core.errors import InputError
from sim.logistics import coverage
from sim.logistics.coverage import Group
from tests.logistics.coverage.cases import brute_force, line, random_problem


def solved(problem, method="default", **options):
    plan = coverage.solve(problem, method=method, **options)
    assert coverage.check(problem, plan) == []
    return plan


@pytest.mark.parametrize("seed", range(24))
def test_the_milp_and_the_default_equal_brute_force_and_no_heuristic_beats_it(seed):
    problem = random_problem(seed)
    best = brute_force(problem)
    exact = solved(problem, "milp")
    assert (exact.objective, exact.gap) == (best, 0)
    assert solved(problem).objective == best
    for method in ("sa", "pbsa"):
        assert solved(problem, method, iterations=100).objective <= best


@pytest.mark.parametrize("method", coverage.METHODS)
def test_a_beneficiary_of_two_points_counts_once(method):
    # East reaches 10 + 10 + 30 = 50 people, or 80 if the 30 counted twice. West reaches 60.
    groups = [Group(10, (1,)), Group(10, (2,)), Group(30, (1, 2)), Group(60, (3,))]
    plan = solved(line([1, 2, -2], [], groups=groups, max_duration=4), method)
    assert (plan.objective, plan.routes, plan.durations) == (60, ((3,),), (4,))
    assert not plan.partial


def test_of_equal_plans_the_default_takes_the_shortest():
    groups = [Group(5, (1, 3)), Group(7, (2, 3))]
    plan = solved(line([4, -4, 1], [], groups=groups, max_duration=100, vehicles=3))
    assert (plan.routes, plan.gap) == (((3,),), 0)


@pytest.mark.parametrize("method", ["default", "milp"])
def test_a_one_way_ring_is_driven_though_no_point_can_be_served_alone(method):
    travel = np.full((4, 4), np.inf)
    travel[[0, 1, 2, 3], [1, 2, 3, 0]] = 1
    plan = solved(line([0, 0, 0], [1, 1, 1], travel=travel, max_duration=4), method)
    assert plan.routes == ((1, 2, 3),)


def test_points_in_one_spot_do_not_serve_each_other_in_a_subtour():
    plan = solved(line([5, 5, 5, -5], [10, 10, 10, 20], max_duration=10), "milp")
    assert plan.objective == 30


@pytest.mark.parametrize("method", coverage.METHODS)
def test_a_shift_too_short_for_anybody_says_by_how_much(method):
    plan = solved(line([4, -6], [1, 1], max_duration=5), method)
    assert (plan.objective, plan.routes, plan.partial) == (0, (), True)
    assert "takes 8, which is 3 more" in plan.shortfalls[0]


def test_people_who_are_cut_off_are_reported_and_the_rest_served():
    travel = np.array([[0, 1, np.inf], [1, 0, np.inf], [1, 1, 0]])
    groups = [Group(3, (1,)), Group(40, (2,)), Group(7, ())]
    plan = solved(line([0, 0], [], travel=travel, groups=groups, max_duration=9))
    assert plan.objective == 3
    assert plan.shortfalls == (
        "No service point is within reach of 7 of the people.",
        "No way leads to 2 and back, which cuts off 40 people.",
    )


@pytest.mark.parametrize("method", coverage.METHODS)
def test_nothing_to_do_and_nothing_to_do_it_with(method):
    assert not solved(line([], [], max_duration=5), method).partial
    assert solved(line([1], [0], max_duration=5), method).routes in ((), ((1,),))
    assert "no vehicle" in solved(line([1], [4], max_duration=5, vehicles=0), method).shortfalls[0]


@pytest.fixture(scope="module")
def town():
    return coverage.generate(points=50, vehicles=3, max_duration=50, beneficiaries=5000, seed=1)


@pytest.mark.parametrize("method", ["default", "sa", "pbsa"])
def test_an_iteration_budget_ignores_the_clock(town, method, monkeypatch):
    budget = {"iterations": 13_000 if method == "default" else 200, "seed": 5}
    first = solved(town, method, **budget)
    ticks = iter(range(0, 10**12, 1000))
    monkeypatch.setattr(time, "perf_counter", lambda: next(ticks))
    assert solved(town, method, **budget) == first


def test_search_improves_on_each_methods_start_and_the_population_helps(town):
    def mean(method, iterations):
        plans = (solved(town, method, seed=seed, iterations=iterations) for seed in range(3))
        return np.mean([plan.objective for plan in plans])

    assert mean("sa", 0) < mean("sa", None) < mean("pbsa", None) <= mean("default", 1500)
    assert mean("default", 0) < mean("default", 1500)


def test_the_papers_start_takes_points_by_people_until_one_does_not_fit():
    problem = line([1, -3, 2, -1], [40, 30, 20, 10], max_duration=6, vehicles=2)
    assert solved(problem, "sa", iterations=0).routes == ((1,), (2,))


@pytest.mark.parametrize("method", coverage.METHODS)
def test_no_time_at_all_still_gives_a_plan(town, method):
    assert solved(town, method, time_limit_s=0).objective > 0


def test_an_unknown_method_lists_the_known(town):
    with pytest.raises(InputError, match="default, sa, pbsa, milp"):
        coverage.solve(town, method="tabu")


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"objective": 4}, "3 people are served"),
        ({"routes": ((1, 1),)}, "visited 2 times"),
        ({"routes": ((1, 3),)}, "over the limit"),
        ({"routes": ((0, 2),)}, "not a service point"),
        ({"durations": (3.0,)}, "times of route 0"),
        ({"durations": ()}, "differ in number"),
        ({"bound": 2}, "bound"),
        ({"routes": ((1,), (2,)), "arrivals": ((1,), (2,)), "durations": (2, 4)}, "2 routes"),
    ],
)
def test_the_checker_finds_each_kind_of_fault(change, fault):
    problem = line([1, 2, 9], [1, 2, 3], max_duration=4)
    spoilt = dataclasses.replace(solved(problem, iterations=10), **change)
    assert fault in "; ".join(coverage.check(problem, spoilt))


def test_a_best_known_score_of_chaos_is_reached(outside_data):
    problem = coverage.read(outside_data / "benchmarks/top/p5.3.e.txt")
    assert solved(problem, iterations=3000).objective == 95
