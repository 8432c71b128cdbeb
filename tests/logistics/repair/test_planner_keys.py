"""Finishing early, news that reaches crews under way, and time limits."""

import math
from dataclasses import replace
from itertools import count

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sim.logistics import repair
from sim.logistics.budget import Budget
from sim.logistics.repair import Crew, Network, Problem, Site, TravelChange
from sim.logistics.repair.horizon import planner
from sim.logistics.repair.horizon.progress import Progress
from sim.logistics.repair.horizon.roads import Roads
from sim.logistics.repair.horizon.rule import send_by_rule
from sim.logistics.repair.links import links_of
from sim.logistics.repair.methods import ants
from tests.logistics.repair.reference import brute_force, earliest, line, node_of, random_problem

seeds = st.integers(0, 10_000)


def solved(problem, **options):
    plan = repair.solve(problem, **{"iterations": 300} | options)
    assert repair.check(problem, plan) == []
    assert repair.check(problem, repair.with_drives(problem, plan)) == []
    return plan


def with_news(seed, sites=9, **keys):
    problem, random = random_problem(seed, sites, 3, sites + 3), np.random.default_rng(seed)
    roads = random.integers(problem.network.roads, size=4).tolist()
    return replace(
        problem,
        sites=[
            replace(s, reported=random.choice([0, random.uniform(0, 25)])) for s in problem.sites
        ],
        crews=[replace(c, joins=random.choice([0, 0, 7])) for c in problem.crews],
        changes=[
            TravelChange(random.uniform(0, 20), r, random.choice([1, 8, math.inf])) for r in roads
        ],
        **keys,
    )


def crossings(problem, plan):
    return [
        text for text in repair.cautions(replace(problem, reroute=False), plan) if "driven" in text
    ]


@pytest.mark.parametrize("seed", range(4))
def test_finishing_early_is_a_deadline_of_0_for_the_end_of_the_repair(seed):
    problem = replace(random_problem(seed, one_way=0), lateness_at="finish")
    free, due = ([replace(s, deadline=time) for s in problem.sites] for time in (math.inf, 0))
    least = brute_force(replace(problem, sites=due))[1]
    plan = solved(replace(problem, sites=free, finish_early=True), iterations=10_000)
    assert (plan.objective, plan.lateness) == (pytest.approx(least), 0)


@settings(max_examples=150)
@given(seeds, st.booleans(), st.sampled_from([{}, {"iterations": None, "time_limit_s": 0}]))
def test_with_reroute_no_crew_crosses_what_is_known_to_be_down(seed, early, limits):
    problem = with_news(seed, reroute=True, finish_early=early)
    assert crossings(problem, solved(problem, **limits)) == []


def test_without_reroute_the_checker_and_the_caution_agree_on_the_crossings():
    found = 0
    for seed in range(40):
        problem = replace(with_news(seed), changes=())
        plan = repair.with_drives(problem, solved(problem))
        faults = repair.check(replace(problem, reroute=True), plan)
        assert bool(faults) == bool(crossings(problem, plan))
        found += bool(faults)
    assert 5 < found < 40


def test_a_crew_takes_the_other_road_when_its_own_closes():
    network = Network([0, 1, 1, 3], [1, 2, 3, 2], [5, 1, 2, 2])
    changes = [TravelChange(1, 1, math.inf)]
    problem = Problem(network, [Site(junction=2, repair_time=1)], [Crew(junction=0)], changes)
    assert "the closed road between 1 and 2 at 5" in crossings(problem, solved(problem))[0]
    plan = solved(replace(problem, reroute=True))
    assert [[step.junction for step in drive.steps] for drive in plan.drives] == [[1], [3, 2]]
    assert (plan.visits[0].arrive, plan.travel) == (9, 9)


def test_news_that_comes_just_as_a_crew_gets_there_stops_it():
    sites = [Site(junction=2, repair_time=1), Site(junction=1, repair_time=5, reported=3)]
    assert solved(line([3, 0], sites, [Crew(junction=0)], reroute=True)).routes == ((1, 0),)


def test_a_site_whose_only_road_closes_is_named_for_that():
    problem = line([5, 1], [Site(junction=2, repair_time=1)], [Crew(junction=0)], reroute=True)
    plan = solved(replace(problem, changes=[TravelChange(1, 1, math.inf)]))
    assert plan.shortfalls[0].endswith("is not repaired: the roads to it close.")


@pytest.mark.parametrize(
    ("step", "fault"),
    [({"arrive": 1}, "too quick"), ({"road": 1}, "does not lead on"), ({"leave": -1}, "too quick")],
)
def test_the_checker_follows_each_drive(step, fault):
    problem = line([2, 3], [Site(junction=2, repair_time=1)], [Crew(junction=0)])
    plan = repair.with_drives(problem, solved(problem))
    (drive,) = plan.drives
    wrong = drive._replace(steps=(drive.steps[0]._replace(**step), drive.steps[1]))
    assert fault in " ".join(repair.check(problem, replace(plan, drives=(wrong,))))
    short = drive._replace(steps=drive.steps[:1])
    assert "ends elsewhere" in " ".join(repair.check(problem, replace(plan, drives=(short,))))


@given(seeds)
def test_the_search_on_the_roads_finds_the_earliest_arrivals(seed):
    problem, random = random_problem(seed, 12, 1, junctions=14), np.random.default_rng(seed)
    roads, opens = (
        Roads(problem),
        np.where(random.random(12) < 0.3, np.inf, random.uniform(0, 30, 12)),
    )
    found = roads.search(roads.arcs_at(0), roads.gates(opens, 0), 0, 5.0)[roads.jobs.node]
    expected = earliest(problem, opens, 0, 5.0)
    assert found.tolist() == pytest.approx([expected[node_of(problem, s)] for s in range(12)])


@settings(max_examples=25)
@given(seeds)
def test_the_rule_without_urgency_is_the_method_nearest(seed):
    problem = random_problem(seed, 12, 3, 14, one_way=0)
    visits = send_by_rule(Progress(problem), math.inf, by_urgency=False)
    routes = tuple(tuple(v.site for v in visits if v.crew == crew) for crew in range(3))
    assert routes == solved(problem, method="nearest").routes


@pytest.mark.parametrize("method", ["default", "insertion", "ant-colony", "or-opt"])
@pytest.mark.parametrize("news", [False, True])
@pytest.mark.parametrize("readings", [10, 60, 200])
def test_a_time_limit_is_heard_at_every_stage(method, news, readings, monkeypatch):
    """On a clock that moves by one each time that it is read, so that nothing is timed."""
    problem = with_news(1, 40, reroute=True) if news else random_problem(1, 40, 3, 43, one_way=0)
    ticks = count(10**9)
    monkeypatch.setattr("sim.logistics.budget.time.perf_counter", lambda: next(ticks))
    plan = repair.solve(problem, method=method, time_limit_s=readings)
    used = next(ticks) - 10**9
    monkeypatch.undo()
    assert repair.check(problem, plan) == []
    assert news or not plan.partial
    assert used <= readings + 10 + 4 * len({site.reported for site in problem.sites})


def test_reports_that_come_faster_than_plans_build_no_tables(monkeypatch, caplog):
    monkeypatch.setattr(planner, "_FEW_SITES", 0)
    monkeypatch.setattr("sim.logistics.repair.links._direct_times", None)
    solved(with_news(2, 40), iterations=None, time_limit_s=0)
    assert caplog.text.count("The time limit is too short") == 1


def test_a_limit_that_cannot_hold_is_said_beforehand(caplog):
    Budget(1).warn_if_shorter_than(0.5)
    assert not caplog.text
    Budget(1).warn_if_shorter_than(3)
    assert "may not hold" in caplog.text


def test_the_ants_stay_apart_and_no_link_falls_below_the_first_amount(monkeypatch):
    colonies, plans, step, rank = [], [], ants._step, ants.rank
    monkeypatch.setattr(ants, "_step", lambda *given: colonies.append(given[3]) or step(*given))
    monkeypatch.setattr(ants, "rank", lambda *given: plans.append(rank(*given)) or plans[-1])
    solved(repair.generate(70, 15), method="ant-colony", iterations=25)
    assert colonies[0].pheromone.min() >= 1
    assert len(set(plans[-ants.ANTS :])) > 2


@pytest.mark.parametrize(("depth", "levels"), [(1, [8, 8]), (3, [8, 4, 2, 2])])
def test_hidden_sites_lie_as_deep_as_asked(depth, levels):
    direct = np.isfinite(links_of(repair.generate(16, 2, hidden=0.5, depth=depth)).direct)
    reached, found = direct[16:].any(axis=0), []
    while reached.sum() > sum(found):
        found.append(reached.sum() - sum(found))
        reached = reached | direct[:16][reached].any(axis=0)
    assert found == levels
    assert depth == 1 or (direct[:16, ~direct[16:].any(axis=0)].sum(axis=0) <= 4).all()


def test_the_keys_are_written_and_read_back(tmp_path):
    repair.write(with_news(0, reroute=True, finish_early=True), tmp_path / "p.yaml")
    again = repair.read(tmp_path / "p.yaml")
    assert (again.reroute, again.finish_early) == (True, True)
