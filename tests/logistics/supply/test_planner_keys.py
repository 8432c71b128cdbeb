"""Priorities and whole units."""

import math
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from sim.core.errors import InputError
from sim.logistics import supply
from sim.logistics.plans import json_data
from tests.logistics.supply.reference import random_problem, simple


def solved(problem, **options):
    plan = supply.solve(problem, **{"iterations": 200} | options)
    assert supply.check(problem, plan) == []
    return plan


def whole(problem):
    return replace(problem, products=[replace(p, whole=True) for p in problem.products])


def ranked(problem, products=(), points=()):
    return replace(
        problem,
        products=[replace(p, priority=r) for p, r in zip(problem.products, products, strict=False)]
        or problem.products,
        points=[replace(p, priority=r) for p, r in zip(problem.points, points, strict=False)]
        or problem.points,
    )


def every_day(problem):
    """For one vehicle: by what each point gets, the least time. Every whole load is tried."""
    (centre,), kind = problem.centres, problem.vehicle_types[0]
    sizes = np.array([[p.weight, p.volume] for p in problem.products])
    trips = [
        (
            point,
            load,
            2 * problem.points[point].travel[0] + centre.docking[0] + load @ kind.handling,
        )
        for point in range(len(problem.points))
        for load in map(np.array, product(*(range(int(d) + 1) for d in problem.demand[point])))
        if load.any() and (load @ sizes <= [kind.max_weight, kind.max_volume]).all()
    ]
    best = front = {(0,) * problem.demand.size: 0.0}
    while front:
        grown = {}
        for (state, time), (point, load, more) in product(front.items(), trips):
            if time + more <= kind.max_time:
                got = np.reshape(state, problem.demand.shape).copy()
                got[point] += load
                key = tuple(got.ravel())
                fits = (got <= problem.demand).all() and (got.sum(axis=0) <= centre.stock).all()
                if fits and time + more < min(best.get(key, math.inf), grown.get(key, math.inf)):
                    grown[key] = time + more
        best, front = best | grown, grown
    return best


def small(seed):
    problem = whole(random_problem(seed, fleet=((1, 0),), day=150.0, stock=3))
    kinds = [replace(kind, max_weight=7.5, max_volume=7.5) for kind in problem.vehicle_types]
    points = [replace(point, demand=[d % 4 for d in point.demand]) for point in problem.points]
    return replace(problem, vehicle_types=kinds, points=points)


@pytest.mark.parametrize("seed", range(6))
def test_whole_units_equal_brute_force(seed):
    problem = small(seed)
    least = min((problem.demand.sum() - sum(got), time) for got, time in every_day(problem).items())
    for method in ("default", "milp"):
        plan = solved(problem, method=method)
        assert (np.sum(plan.unmet), plan.objective) == pytest.approx(least)


@pytest.mark.parametrize("seed", range(6))
def test_priorities_equal_brute_force(seed):
    problem = ranked(small(seed), products=[1, 2], points=[3, 1])
    order = [1, 0, 3, 2]  # of the demands, whose priorities are 3, 6, 1 and 2
    days = every_day(problem)
    best = max(days, key=lambda got: [got[k] for k in order])
    plan = solved(problem)
    assert (problem.demand - plan.unmet).ravel().tolist() == list(best)
    assert plan.objective == pytest.approx(days[best])


@pytest.mark.parametrize("vehicles", [1, 3])
def test_units_that_leave_gaps_take_more_trips_than_their_weight(vehicles):
    problem = whole(simple([15], [1], capacity=1.9, vehicles=vehicles))
    plan = solved(problem)
    assert ([trip.load for trip in plan.trips], plan.gap) == (
        [(1,)] * 15,
        pytest.approx(0, abs=1e-6),
    )


def test_a_unit_that_no_vehicle_holds_is_named_for_that():
    assert "no vehicle can carry it" in solved(whole(simple([2], [1], capacity=0.5))).shortfalls[0]


@pytest.mark.parametrize("seed", range(4))
def test_with_priorities_the_unit_of_a_product_makes_no_difference(seed):
    problem = ranked(random_problem(seed, points=3, day=70.0), products=[1, 1])
    by = np.array([1000, 1])
    dense, bulky = problem.products
    finer = replace(
        problem,
        products=[replace(dense, weight=dense.weight / 1000, volume=dense.volume / 1000), bulky],
        vehicle_types=[replace(k, handling=k.handling / by) for k in problem.vehicle_types],
        centres=[replace(centre, stock=centre.stock * by) for centre in problem.centres],
        points=[replace(point, demand=point.demand * by) for point in problem.points],
    )
    one, other = solved(problem), solved(finer)
    assert one.partial
    assert np.sum(other.unmet, axis=0) / by == pytest.approx(np.sum(one.unmet, axis=0), abs=1e-3)


def test_a_far_point_with_priority_gets_the_scarce_stock_and_the_first_trip():
    problem = simple([10, 10], [1, 20], stock=15)
    assert solved(problem).unmet == ((0,), (5,))
    plan = solved(ranked(problem, points=[1, 2]))
    assert (plan.unmet, [trip.point for trip in plan.trips]) == (((5,), (0,)), [1, 0])


def test_the_papers_size_with_both_keys_is_sound():
    problem = whole(ranked(supply.generate(3, 20, 1), [2, 1, 1, 1], [1, 2] * 10))
    plan = solved(problem, iterations=20)
    (trial,) = supply.robustness(problem, plan, demand=(-0.1, 0.1), samples=1, iterations=1)
    assert supply.check(trial.problem, trial.adapted) == []


def test_the_checker_finds_a_broken_unit():
    problem = simple([3], [1], capacity=1.5)
    assert "not a whole number" in supply.check(whole(problem), solved(problem))[0]


@pytest.mark.parametrize(
    "make",
    [
        lambda: whole(simple([1.5], [1])),
        lambda: ranked(simple([1], [1]), points=[-1]),
        lambda: supply.solve(whole(simple([1], [1])), method="genetic"),
        lambda: supply.solve(ranked(simple([1], [1]), points=[2]), method="milp"),
    ],
)
def test_what_cannot_be_honoured_is_refused(make):
    with pytest.raises(InputError):
        make()


def test_the_keys_are_written_and_read_back(tmp_path):
    problem = whole(ranked(simple([1], [1]), [2], [3]))
    supply.write(problem, tmp_path / "p.yaml")
    assert json_data(supply.read(tmp_path / "p.yaml")) == json_data(problem)
