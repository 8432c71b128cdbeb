from dataclasses import replace

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from sim.logistics import repair
from sim.logistics.repair import Crew, Site, TravelChange, Visit
from sim.logistics.repair.horizon.progress import committed
from tests.logistics.repair.reference import line, random_problem


def times(problem, method="default"):
    plan = repair.solve(problem, method=method, iterations=300)
    assert repair.check(problem, plan) == []
    return [visit[:5] for visit in plan.visits]


def test_an_urgent_report_goes_next_but_interrupts_no_repair():
    sites = [
        Site(junction=2, repair_time=10),
        Site(junction=3, repair_time=10),
        Site(junction=0, repair_time=1, deadline=0, weight=100, reported=5),
    ]
    assert times(line([1, 1, 1], sites, [Crew(junction=1)])) == [
        (0, 0, 0, 1, 11),
        (0, 2, 11, 13, 14),
        (0, 1, 14, 17, 27),
    ]


def test_a_crew_on_its_way_keeps_going():
    sites = [Site(junction=2, repair_time=1), Site(junction=0, repair_time=1, reported=1)]
    assert times(line([1, 8], sites, [Crew(junction=1)]))[0] == (0, 0, 0, 8, 9)


def test_a_crew_waits_where_it_finished():
    sites = [Site(road=1, repair_time=1), Site(junction=2, repair_time=1, reported=50)]
    assert times(line([4, 4], sites, [Crew(junction=0)]))[1] == (0, 1, 50, 52, 53)


def test_a_crew_that_joins_takes_over_work():
    sites = [
        Site(junction=0, repair_time=20, deadline=0),
        Site(junction=2, repair_time=30, deadline=0),
    ]
    crews = [Crew(junction=1), Crew(junction=1, joins=6)]
    assert times(line([1, 2], sites, crews)) == [(0, 0, 0, 1, 21), (1, 1, 6, 8, 38)]


def test_a_new_travel_time_applies_to_later_drives():
    sites = [Site(junction=1, repair_time=5), Site(junction=2, repair_time=5)]
    changes = [TravelChange(1, 0, 99), TravelChange(3, 1, 10)]
    problem = line([2, 2], sites, [Crew(junction=0)], changes=changes)
    assert times(problem) == [(0, 0, 0, 2, 7), (0, 1, 7, 17, 22)]


def test_a_gate_that_a_moving_crew_counts_on_stays_in_the_plan():
    first, gate = Visit(0, 0, 0, 1, 5, 0), Visit(0, 1, 5, 6, 8, 0)
    behind, later = Visit(1, 2, 0, 9, 12, 0, via=(1,)), Visit(0, 3, 8, 9, 10, 0)
    assert committed([first, gate, behind, later], 2) == [first, gate, behind]
    assert committed([first, gate, later], 2) == [first]


@given(st.integers(0, 10_000), st.sampled_from(["default", "nearest", "insertion"]))
def test_any_news_gives_a_sound_plan_that_serves_every_site(seed, method):
    problem, random = random_problem(seed, 9, 3, 12, one_way=0), np.random.default_rng(seed)
    problem = replace(
        problem,
        sites=[replace(s, reported=random.choice([0, 0, 3, 9.5, 20])) for s in problem.sites],
        crews=[replace(c, joins=random.choice([0, 0, 7])) for c in problem.crews],
        changes=[TravelChange(random.uniform(0, 20), road, 8) for road in range(3)],
    )
    served = sorted(visit[1] for visit in times(problem, method))
    assert served == [index for index, site in enumerate(problem.sites) if site.opens is None]
