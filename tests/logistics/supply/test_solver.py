import json
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sim.core.errors import InputError
from sim.logistics import supply
from sim.logistics.budget import Budget
from sim.logistics.supply import METHODS, Centre, Point, Problem, Product, VehicleType
from sim.logistics.supply.methods import genes as genes_module
from tests.logistics.supply.reference import brute_force, random_problem, simple

ITERATIONS = {"default": 2000, "milp": 5000, "set-enumeration": 20, "genetic": 2}


@pytest.fixture(autouse=True)
def _small_population(monkeypatch):
    monkeypatch.setattr("sim.logistics.supply.methods.genetic.INDIVIDUALS", 20)


def solved(problem, method="default", **limits):
    plan = supply.solve(problem, method=method, **(limits or {"iterations": ITERATIONS[method]}))
    assert supply.check(problem, plan) == []
    return plan


def missing(plan):
    return float(np.sum(plan.unmet))


@pytest.mark.parametrize("seed", range(30))
def test_the_milp_and_the_default_equal_brute_force_and_nothing_beats_it(seed):
    problem = random_problem(seed, day=110.0 if seed % 3 else 75.0)
    short, least = brute_force(problem)
    for method in METHODS:
        plan = solved(problem, method)
        assert missing(plan) > short + 1e-5 or plan.objective > least - 1e-3
        assert missing(plan) > short - 1e-5
        if method in ("default", "milp"):
            assert (missing(plan), plan.objective) == pytest.approx((short, least), abs=1e-3)
            assert plan.bound == pytest.approx(least, abs=1e-2)


@pytest.mark.parametrize("method", METHODS)
def test_a_load_above_the_capacity_takes_more_trips(method):
    plan = solved(simple([25], [10], handling=0.5), method)
    assert (len(plan.trips), plan.objective) == (3, pytest.approx(3 * 20 + 12.5))
    assert [trip.start for trip in plan.trips[1:]] == pytest.approx(
        np.cumsum([trip.duration for trip in plan.trips[:-1]])
    )


@pytest.mark.parametrize("method", ["default", "milp"])
def test_trips_that_fit_the_pooled_time_but_not_the_vehicles(method):
    # The near centre's two days of 100 add up to 76 + 62 + 40 + 22, but no split of them fits.
    near = simple([1] * 4, [38, 31, 20, 11], vehicles=2)
    far = Centre(name="Far", stock=[9], vehicles=[1], docking=[0])
    points = [replace(point, travel=[*point.travel, 45]) for point in near.points]
    plan = solved(replace(near, centres=[*near.centres, far], points=points), method)
    assert (plan.objective, plan.bound) == pytest.approx((90 + 62 + 40 + 22,) * 2)


@pytest.mark.parametrize("method", METHODS)
def test_a_product_goes_only_in_a_vehicle_that_can_carry_it(method):
    types = [
        VehicleType(name="tanker", max_time=99, handling=[0, math.inf]),
        VehicleType(name="van", max_time=99, handling=[math.inf, 1]),
    ]
    problem = Problem(
        [Product(name="water"), Product(name="food")],
        types,
        [Centre(name="Port", stock=[math.inf, 5], vehicles=[1, 1], docking=[3, 4])],
        [Point(name="Camp", demand=[7, 2], travel=[10])],
    )
    plan = solved(problem, method)
    assert [(trip.vehicle_type, trip.load) for trip in plan.trips] == [(0, (7, 0)), (1, (0, 2))]
    assert plan.objective == 23 + 26


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("problem", "time", "shortfall"),
    [
        (simple([6, 6], [5, 9], stock=6), 10, "6 at P1: the stock is 6 for a demand of 12."),
        (simple([6, 4], [5, math.inf]), 10, "4 at P1: no road leads there from any centre."),
        (simple([6, 4], [5, 51]), 10, "4 at P1: no vehicle that can carry it gets there and"),
        (simple([35], [20]), 80, "15 at P0: no vehicle has time left for 15."),
        (simple([6], [5], handling=math.inf), 0, "6 at P0: no vehicle can carry it."),
        (simple([6], [5], vehicles=0), 0, "6 at P0: no vehicle can carry it."),
    ],
)
def test_a_shortage_is_named_with_its_size_and_cause(problem, time, shortfall, method):
    plan = solved(problem, method)
    (sentence,) = plan.shortfalls
    assert sentence.startswith(f"water is short by {shortfall}")
    assert plan.objective == pytest.approx(time)
    assert json.loads(plan.to_json())["partial"] is True


def test_stock_that_no_road_brings_does_not_count():
    problem = simple([6], [5], stock=2)
    cut_off = Centre(name="Isle", stock=[50], vehicles=[1], docking=[0])
    points = [
        Point(name="P0", demand=[6], travel=[5, math.inf]),
        Point(name="P1", demand=[1], travel=[5, 5]),
    ]
    plan = solved(replace(problem, centres=[*problem.centres, cut_off], points=points))
    assert plan.shortfalls == (
        "water is short by 4 at P0: the centres that can serve them lack 4.",
    )


@pytest.mark.parametrize("method", METHODS)
def test_nothing_to_do(method):
    for problem in (simple([0], [5]), simple([], []), Problem([], [], [], [])):
        plan = solved(problem, method)
        assert (plan.trips, plan.objective, plan.partial) == ((), 0, False)


@settings(max_examples=8)
@given(st.integers(0, 10_000), st.sampled_from([150.0, 400.0]))
def test_no_plan_is_below_the_bound_on_tight_and_loose_fleets(seed, day):
    problem = random_problem(seed, 10, ((2, 1), (1, 2)), day, stock=8.0)
    plan = solved(problem, iterations=30)
    for method in ("set-enumeration", "genetic"):
        other = solved(problem, method)
        if missing(other) <= missing(plan) + 1e-6:
            assert other.objective >= (plan.bound or 0) - 1e-6


@pytest.mark.parametrize(("centres", "points", "vehicles"), [(3, 60, 2), (1, 20, 2), (2, 20, 1)])
def test_the_papers_problems_are_solved_to_a_small_proven_gap(centres, points, vehicles):
    plan = solved(supply.generate(centres, points, vehicles, seed=4), iterations=300)
    assert not plan.partial
    assert plan.gap <= 0.001


@pytest.mark.parametrize("seed", [1, 4, 5, 6, 8])
def test_screening_and_neighbourhoods_keep_the_bound_below_the_optimum(seed, monkeypatch):
    problem = random_problem(seed, 5, ((2, 0), (1, 1)), day=170.0, stock=5.5)
    optimum = solved(problem, "milp")
    monkeypatch.setattr("sim.logistics.supply.methods.pooled._FEW_POINTS", 3)
    plan = solved(problem)
    assert plan.bound - 1e-6 <= optimum.objective <= plan.objective + 1e-6
    assert plan.gap < 2e-4


def test_a_million_trips_are_refused():
    with pytest.raises(InputError, match="same units"):
        supply.solve(simple([1e7], [0], stock=1e7))


def test_breeding_improves_on_the_greedy_plans():
    problem = supply.generate(3, 20)
    bound, greedy = solved(problem).bound, solved(problem, "set-enumeration").objective
    bred = solved(problem, "genetic", iterations=30).objective
    assert bound - 1e-6 <= bred < min(greedy, 1.02 * bound)


@pytest.mark.parametrize("method", METHODS)
def test_a_budget_gives_one_plan_and_never_reads_the_clock(method, monkeypatch):
    problem, limits = supply.generate(2, 9, 1), {"seed": 3, "iterations": 3}
    first = solved(problem, method, **limits)
    monkeypatch.setattr("sim.logistics.budget.clock", lambda: math.nan)
    assert solved(problem, method, **limits) == first


@pytest.mark.parametrize("method", METHODS)
def test_no_time_at_all_still_gives_a_plan(method):
    assert not solved(supply.generate(2, 10), method, time_limit_s=0).partial


def test_the_genetic_algorithm_stops_within_a_generation(monkeypatch):
    bred = []

    def evaluate(fleets, tables, genes, improve):
        bred.extend([genes] * improve)
        return genes_module.evaluate(fleets, tables, genes, improve)

    monkeypatch.setattr("sim.logistics.supply.methods.genetic.evaluate", evaluate)
    monkeypatch.setattr(Budget, "elapsed_s", property(lambda budget: len(bred)))
    assert not solved(supply.generate(2, 10), "genetic", time_limit_s=3).partial
    assert len(bred) == 3
