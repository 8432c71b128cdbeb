import itertools
import json
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sim.core.errors import InputError
from sim.logistics import repair
from sim.logistics.repair import METHODS, Crew, Network, Problem, Site
from tests.logistics.repair.reference import brute_force, cost_of, line, random_problem

HEURISTICS = [method for method in METHODS if method != "milp"]


def solved(problem, method="default", **limits):
    plan = repair.solve(problem, method=method, **limits)
    assert repair.check(problem, plan) == []
    return plan


@pytest.mark.parametrize("seed", range(24))
def test_the_milp_and_the_default_equal_brute_force_and_nothing_beats_it(seed):
    problem = random_problem(seed, one_way=0.5 if seed % 2 else 0.0)
    left, least = brute_force(problem)
    for method in METHODS:
        plan = solved(problem, method, iterations=20_000 if method in ("default", "milp") else None)
        assert (len(plan.unserved), plan.objective + 1e-6) >= (left, least)
        if method in ("default", "milp"):
            assert (len(plan.unserved), plan.objective) == (left, pytest.approx(least))
        if method == "milp":
            assert plan.bound == pytest.approx(least, abs=1e-3)


@pytest.mark.parametrize("method", METHODS)
def test_an_urgent_site_behind_another_has_to_wait_for_it(method):
    sites = [
        Site(junction=2, repair_time=1, deadline=0, weight=10),
        Site(junction=1, repair_time=5),
    ]
    plan = solved(line([2, 3], sites, [Crew(junction=0)]), method)
    assert plan.routes == ((1, 0),)
    assert [visit[2:5] for visit in plan.visits] == [(0, 2, 7), (7, 10, 11)]
    assert (plan.travel, plan.lateness) == (5, 100)


@pytest.mark.parametrize("method", ["default", "milp"])
def test_a_crew_takes_the_short_cut_that_another_opens(method):
    # 0 -1- [1] -1- 2 -1- [3], and [1] -1- [4]; the long way round from 0 to 2 takes 30.
    network = Network([0, 1, 2, 1, 0], [1, 2, 3, 4, 2], [1, 1, 1, 1, 30])
    sites = [
        Site(junction=1, repair_time=4),
        Site(junction=3, repair_time=50, deadline=0),
        Site(junction=4, repair_time=50, deadline=0),
    ]
    plan = solved(Problem(network, sites, [Crew(junction=0), Crew(junction=0, ready=3)]), method)
    assert {visit.site: visit.arrive for visit in plan.visits} == {0: 1, 2: 6, 1: 7}
    assert plan.objective == (1 + 1 + 4) + (6 + 7)  # the second crew waits at [1] from 4 to 5
    assert [visit.via for visit in plan.visits if visit.crew == 1] == [(0,)]


def test_a_site_on_a_road_is_halfway_and_lateness_can_be_at_the_finish():
    sites = [Site(road=1, repair_time=4, deadline=6, weight=2)]
    assert solved(line([2, 6], sites, [Crew(junction=0)])).objective == 5
    assert solved(line([2, 6], sites, [Crew(junction=0)], lateness_at="finish")).objective == 5 + 6


def test_a_site_in_hand_gets_no_crew_and_blocks_until_it_opens():
    sites = [Site(junction=1, repair_time=9, opens=20), Site(junction=2, repair_time=1)]
    assert solved(line([1, 1], sites, [Crew(junction=0)])).visits[0][1:4] == (1, 0, 21)
    assert solved(line([1, 1], sites, [Crew(site=0, ready=20)])).visits[0][1:4] == (1, 20, 21)


def test_nearest_ignores_what_is_urgent():
    sites = [
        Site(junction=0, repair_time=10),
        Site(junction=2, repair_time=1, deadline=2, weight=9),
    ]
    problem = line([1, 2], sites, [Crew(junction=1)])
    assert solved(problem, "nearest").routes == ((0, 1),)
    assert solved(problem, iterations=0).routes == ((1, 0),)


@pytest.mark.parametrize("method", METHODS)
def test_a_dead_end_is_left_until_last(method):
    sites = [Site(junction=2, repair_time=1), Site(junction=0, repair_time=1)]
    problem = line([9, 1], sites, [Crew(junction=1)], one_way=[False, True])
    assert solved(problem, method).routes == ((1, 0),)


@pytest.mark.parametrize("method", METHODS)
def test_what_cannot_be_reached_is_named_and_the_rest_is_planned(method):
    sites = [Site(junction=1, repair_time=1), Site(junction=2, repair_time=7, name="Dam")]
    plan = solved(line([1, math.inf], sites, [Crew(junction=0)], time_unit="h"), method)
    assert (plan.routes, plan.unserved, plan.partial) == (((0,),), (1,), True)
    assert plan.shortfalls == (
        "'Dam' (7 h of work) is not repaired: no road leads there from any crew.",
    )
    assert json.loads(plan.to_json())["partial"] is True


@pytest.mark.parametrize("method", METHODS)
def test_no_crews_and_no_sites(method):
    assert "no crew" in solved(line([1], [Site(road=0, repair_time=1)], []), method).shortfalls[0]
    assert solved(line([1], [], [Crew(junction=0)]), method).routes == ((),)
    assert solved(line([], [], []), method).objective == 0


@settings(max_examples=25)
@given(st.integers(0, 10_000), st.integers(1, 25), st.integers(1, 5), st.sampled_from([0, 0.3]))
def test_every_plan_passes_and_improvers_never_lose(seed, sites, crews, one_way):
    problem = random_problem(seed, sites, crews, junctions=20, one_way=one_way)
    plans = {m: solved(problem, m, iterations=500 if m == "default" else 3) for m in HEURISTICS}
    ranks = {m: (len(plan.unserved), round(plan.objective, 6)) for m, plan in plans.items()}
    assert ranks["default"] <= ranks["nearest"]
    assert max(ranks["ant-colony"], ranks["or-opt"]) <= ranks["insertion"]


@pytest.mark.parametrize("method", HEURISTICS)
def test_a_budget_gives_one_plan_and_never_reads_the_clock(method, monkeypatch):
    problem, limits = repair.generate(20, 4), {"seed": 3, "iterations": 10}
    first = solved(problem, method, **limits)
    monkeypatch.setattr("sim.logistics.budget.clock", lambda: math.nan)
    assert solved(problem, method, **limits) == first


@pytest.mark.parametrize("method", METHODS)
def test_no_time_at_all_still_gives_a_plan(method):
    assert not solved(repair.generate(6, 2), method, time_limit_s=0).partial


def test_the_default_beats_the_ant_colony_at_the_papers_size():
    problem = repair.generate(70, 15)
    ants = solved(problem, "ant-colony").objective
    assert solved(problem, iterations=20_000).objective < 0.97 * ants


def test_ants_and_or_opt_improve_on_insertion():
    problems = [random_problem(seed, 14, 3, junctions=14, one_way=0) for seed in range(6)]
    total = {m: sum(solved(p, m).objective for p in problems) for m in HEURISTICS[2:]}
    assert max(total["ant-colony"], total["or-opt"]) < total["insertion"]


@pytest.mark.parametrize("seed", range(4))
def test_or_opt_stops_only_where_no_chain_can_move_for_the_better(seed):
    problem = random_problem(seed, 7, 2, junctions=8, one_way=0)
    plan = solved(problem, "or-opt")
    for crew, place, count, other, to in itertools.product(*map(range, (2, 7, 4, 2, 7))):
        routes = [list(route) for route in plan.routes]
        chain = routes[crew][place : place + count]
        del routes[crew][place : place + count]
        if chain and to <= len(routes[other]):
            routes[other][to:to] = chain
            assert cost_of(problem, routes) >= plan.objective - 1e-6


def test_the_milp_refuses_what_it_cannot_hold():
    with pytest.raises(InputError, match="at most 30 sites"):
        repair.solve(repair.generate(), method="milp")
