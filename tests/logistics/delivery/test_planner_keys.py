"""Priorities, second trips, split loads and passing, against trying everything."""

import math
from dataclasses import replace
from itertools import combinations, permutations, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse.csgraph import floyd_warshall

from sim.core.errors import InputError
from sim.logistics import delivery
from sim.logistics.arrays import distances
from sim.logistics.budget import Budget
from sim.logistics.delivery.methods import search, with_pyvrp
from sim.logistics.delivery.nodes import nodes_of
from sim.logistics.delivery.outcome import make_plan
from tests.logistics.delivery.cases import brute_force, quickest, random_problem, roads

VALLEY = [(0, 1, 10, 0), (1, 2, 10, 0), (2, 3, 10, 0)]


def solved(problem, **options):
    plan = delivery.solve(problem, **{"iterations": 1500} | options)
    assert delivery.check(problem, plan) == []
    return plan


def complete(xy, **options):
    apart = distances(xy)
    return roads([(i, j, apart[i, j], 0) for i, j in combinations(range(len(xy)), 2)], **options)


def day_cost(problem, trips):
    """One vehicle's cost for these trips, leaving when the depot opens."""
    time, waited = np.array([problem.earliest[0]]), 0.0
    for number, trip in enumerate(trips, 1):
        if problem.demand[list(trip)].sum() > problem.capacity or time > problem.latest[0]:
            return math.inf
        end = problem.end if number == len(trips) else 0
        for i, j in zip([0, *trip], [*trip, end], strict=True):
            time = quickest(problem, i, j, time)
            if time > min(problem.latest[j], 5e3) + 1e-9:
                return math.inf
            waited += max(0, problem.earliest[j] - time[0])
            time = np.maximum(time, problem.earliest[j]) + problem.service[j]
        time = time + problem.reload_time
    spent = time[0] - problem.reload_time - problem.earliest[0]
    return problem.vehicle_cost + spent - (0 if problem.count_waiting else waited)


def missed(problem, served):
    left = [problem.priority[stop] for stop in problem.stops if stop not in served]
    return tuple(left.count(level) for level in (3, 2, 1))


def best_by_trying(problem):
    days = {}
    for size in range(1, len(problem.stops) + 1):
        for order in permutations(problem.stops, size):
            for reloads in range(problem.trips):
                for cuts in combinations(range(1, size), reloads):
                    trips = [order[a:b] for a, b in zip((0, *cuts), (*cuts, size), strict=True)]
                    stops = frozenset(order)
                    days[stops] = min(day_cost(problem, trips), days.get(stops, math.inf))
    plans = {frozenset(): 0}
    for _ in range(problem.vehicles):
        for (done, cost), (stops, more) in product(list(plans.items()), days.items()):
            if more < math.inf and not done & stops:
                plans[done | stops] = min(cost + more, plans.get(done | stops, math.inf))
    return min((*missed(problem, done), cost) for done, cost in plans.items())


@pytest.mark.parametrize("seed", range(12))
def test_trips_and_priorities_equal_brute_force(seed):
    problem, random = random_problem(seed, 4, vehicles=1 + seed % 2), np.random.default_rng(seed)
    problem = replace(
        problem,
        capacity=6,
        trips=1 + seed % 3,
        reload_time=seed % 4,
        priority=random.integers(1, 4, len(problem.demand)),
        count_waiting=seed % 4 != 1,
    )
    best = best_by_trying(problem)
    for method in (
        ["default", "milp"] if problem.trips == 1 and problem.count_waiting else ["default"]
    ):
        plan = solved(problem, method=method)
        served = set(problem.stops) - set(plan.unserved)
        assert (*missed(problem, served), plan.objective) == pytest.approx(best)


@pytest.mark.parametrize("seed", range(4))
def test_passing_equals_a_table_of_the_shortest_ways(seed):
    random = np.random.default_rng(seed)
    rows = [(random.integers(j), j, random.integers(1, 9), 0) for j in range(1, 5)]
    options = {"vehicles": 2, "capacity": 3, "latest": [99, *random.integers(8, 30, 4)]}
    table = np.zeros((5, 5))
    for i, j, length, _ in rows:
        table[i, j] = length
    table = floyd_warshall(table, directed=False)
    twin = roads([(i, j, table[i, j], 0) for i, j in combinations(range(5), 2)], **options)
    for method in delivery.METHODS:
        plan = solved(roads(rows, pass_through=True, **options), method=method)
        assert (len(plan.unserved), plan.objective) == pytest.approx(brute_force(twin))


@settings(max_examples=60)
@given(st.integers(0, 10**6), st.tuples(*[st.booleans()] * 5), st.integers(1, 3))
def test_any_mix_of_the_keys_gives_a_sound_plan(seed, switches, trips):
    free, split, passing, waiting, ranked = switches
    problem = random_problem(seed, 6, free)
    problem = replace(
        problem,
        capacity=4,
        trips=trips,
        reload_time=1,
        split_loads=split,
        pass_through=passing,
        count_waiting=waiting,
        priority=np.arange(len(problem.demand)) % 3 * ranked,
    )
    plan = solved(problem, iterations=200)
    assert all(load.is_integer() for loads in plan.loads for load in loads)
    assert delivery.describe(problem, plan).count("carries") == len(plan.routes)


@pytest.mark.parametrize(
    ("demand", "capacity", "vehicles"),
    [([60, 60, 60], 90, 2), ([80, 70, 50], 100, 2), ([250], 100, 3)],
)
def test_split_loads_fill_a_fleet_that_is_just_large_enough(demand, capacity, vehicles):
    xy = [(0, 0), (10, 0), (10, 1), (10, 2)][: len(demand) + 1]
    problem = complete(xy, demand=[0, *demand], capacity=capacity, vehicles=vehicles)
    assert solved(problem).partial
    assert not solved(replace(problem, split_loads=True)).partial


def test_a_visit_with_several_pieces_takes_the_service_time_once():
    options = {"demand": [0, 15], "capacity": 10, "vehicles": 2, "service": 4, "latest": [24, 10]}
    plan = solved(roads(VALLEY[:1], split_loads=True, **options))
    assert (plan.objective, sorted(plan.loads)) == (48, [(5,), (10,)])


def test_what_is_short_of_a_split_load_goes_to_the_lower_priority():
    options = {"demand": [0, 70, 70], "capacity": 100, "priority": [1, 1, 2], "split_loads": True}
    plan = solved(complete([(0, 0), (1, 0), (9, 0)], **options))
    assert dict(zip(plan.routes[0], plan.loads[0], strict=True)) == {1: 30, 2: 70}
    assert plan.shortfalls[0].startswith("A demand of 40 at 1 is not met: the fleet carries 100 of")


def test_one_urgent_stop_displaces_any_number_of_others():
    xy = [(0, 0), (50, 50), *((k, 1) for k in range(40))]
    problem = complete(xy, demand=[0, 40, *[1] * 40], capacity=40, priority=[1, 1.01, *[1] * 40])
    assert solved(problem, iterations=300).routes == ((1,),)


def test_trips_are_shared_among_vehicles_that_cost_nothing():
    xy = [(0, 0), (5, 0), (0, 5), (-5, 0), (0, -5)]
    problem = complete(xy, capacity=1, vehicles=2, trips=4)
    assert solved(problem).vehicles == (0, 0, 1, 1)
    assert solved(replace(problem, vehicle_cost=1)).vehicles == (0, 0, 0, 0)


@pytest.mark.parametrize(
    ("rows", "options", "reason"),
    [
        (VALLEY, {"vehicles": 3}, "at 2 and 3 is not met: a vehicle can get there and back only"),
        (VALLEY, {"demand": [0, 9, 1, 1], "capacity": 5}, "at 2 and 3 is not met: a vehicle can"),
        (VALLEY, {"latest": [99, 99, 99, 25]}, "Stop 3 cannot be served before 30, 5 after"),
        ([(0, 1, 1, 0), (0, 2, 1, 0)], {}, "no way on from another stop was found"),
        (VALLEY[:1], {"vehicles": 0, "demand": [0, 0]}, "Not served: 1: there is no vehicle"),
    ],
)
def test_the_reason_for_an_unserved_stop_is_the_true_one(rows, options, reason):
    assert reason in " ".join(solved(roads(rows, **options)).shortfalls)


@pytest.mark.parametrize(
    ("in_problem", "in_plan", "fault"),
    [
        ({"trips": 1}, {}, "makes 2 trips"),
        ({"reload_time": 3}, {}, "may not leave"),
        ({"pass_through": False}, {}, "arcs that do not join"),
        ({"split_loads": False}, {}, "visited 2 times"),
        ({}, {"loads": ((10,), (10,))}, "gets 20"),
        ({}, {"loads": ((11,), (4,))}, "over the capacity"),
        ({}, {"loads": ((5,), (5,))}, "leaves out are [2]"),
        ({}, {"loads": ((5,),)}, "do not match"),
        ({}, {"vehicles": (0, 1)}, "need more than 1"),
    ],
)
def test_the_checker_knows_each_key(in_problem, in_plan, fault):
    keys = {"trips": 2, "reload_time": 2, "split_loads": True, "pass_through": True}
    problem = roads(VALLEY[:2], demand=[0, 99, 15], capacity=10, latest=[999, 0, 99], **keys)
    plan = replace(solved(problem, iterations=50), **in_plan)
    faults = delivery.check(replace(problem, **in_problem), plan)
    assert fault.replace("[2]", "[1, 2]") in "; ".join(faults)


def test_the_papers_model_refuses_what_it_lacks():
    with pytest.raises(InputError, match="Use the default"):
        delivery.solve(roads(VALLEY, trips=2), method="milp")


def test_the_keys_are_written_and_read_back(tmp_path):
    keys = {"trips": 2, "reload_time": 3, "split_loads": True, "pass_through": True}
    delivery.write(
        roads(VALLEY, priority=[1, 2, 1, 0], count_waiting=False, **keys), tmp_path / "p"
    )
    again = delivery.read(tmp_path / "p")
    assert {key: getattr(again, key) for key in keys} == keys
    assert (again.priority.tolist(), again.count_waiting) == ([1, 2, 1, 0], False)


@pytest.mark.parametrize(("seed", "free"), [(1, False), (3, True), (5, True)])
def test_pyvrp_solves_the_same_problem(seed, free):
    random = np.random.default_rng(seed)
    opens = np.r_[2, random.uniform(0, 30, 5)]
    options = {"earliest": opens, "latest": opens + np.r_[200, [40] * 5], "service": 1.5}
    options |= {"capacity": 3, "vehicles": 3, "vehicle_cost": 4, "free_departure": free}
    problem = complete(random.uniform(0, 20, (6, 2)), **options)
    nodes = nodes_of(problem)
    plan = make_plan(
        nodes, with_pyvrp.serve_all(nodes, [1, 2, 3, 4, 5], 0, Budget(iterations=300)), "pyvrp"
    )
    assert delivery.check(problem, plan) == []
    assert plan.objective == pytest.approx(solved(problem, method="milp").objective)


def test_pyvrp_gets_a_fleet_that_our_search_cannot_fill(monkeypatch):
    """Seven vehicles, and loads that were made by cutting seven full ones in three."""
    random = np.random.default_rng(0)
    demand = np.diff(np.sort(random.integers(1, 30, (7, 2))), prepend=0, append=30).ravel()
    problem = complete(random.uniform(0, 20, (22, 2)), demand=[0, *demand], capacity=30, vehicles=7)
    monkeypatch.setattr(search, "DEFAULT_ITERATIONS", 0)
    monkeypatch.setattr(search, "_PYVRP_ITERATIONS", 500)
    assert solved(problem, iterations=0).partial
    assert not solved(problem, iterations=None).partial
