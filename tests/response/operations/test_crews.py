"""Repair crews on small maps. Roads are 1 km, so a drive is 100 s and a walk 1,000 s."""

import numpy as np
import pytest

from sim.dtn.reports import SUSPECTED
from sim.logistics import repair
from tests.response.builders import HOUR, crews, rows, simulate, street, wire, with_attributes
from tests.towns import grid, town

KNOWING = {"dispatcher": "all"}
LINE = street("abcde")


def repairs(result):
    return rows(result, "repairs", "road", "start_s", "finish_s", "outcome")


def test_a_site_behind_another_waits_for_it():
    response = KNOWING | {"crews": crews(2)}
    result = simulate(LINE, response, blocked=[1, 3], people="a", refuges="a")
    assert repairs(result) == [(1, 100, 3700, "repaired"), (3, 3900, 7500, "repaired")]
    assert result.measures["roads_reopened"] == 2


def test_a_crew_waits_where_it_finishes():
    response = KNOWING | {"crews": crews()}
    shocks = [(10_000, [3], False)]
    result = simulate(LINE, response, blocked=[2], shocks=shocks, people="a", refuges="a")
    assert rows(result, "trips", "origin", "destination", "start_s") == [(0, 2, 0), (2, 3, 10_000)]


@pytest.mark.parametrize("inference", ["direct", "trajectory"])
def test_a_repair_frees_somebody_who_waits_by_it(inference):
    response = KNOWING | {"crews": crews()}
    guidance = {"inference": inference}
    result = simulate(LINE, response, blocked=[1], people="d", refuges="a", guidance=guidance)
    # They reach c at 1,000 s, see the road open at 3,700 s, and have 2 km to go.
    assert rows(result, "evacuees", "outcome", "time_s") == [("arrived", 5700)]
    assert rows(result, "connected", "time_s", "people") == [(0, 0), (3700, 1)]
    assert result.measures["cut_off_person_hours"] == pytest.approx(3700 / HOUR)


@pytest.mark.parametrize("inference", ["direct", "trajectory"])
@pytest.mark.parametrize(("mode", "outcome"), [("mobile", "arrived"), ("offline", "unfinished")])
def test_somebody_who_waits_elsewhere_must_hear_of_the_repair(mode, outcome, inference):
    # From p they try the short way by q, then give up at r, 80 m from the crew at s.
    points = {"a": (0, 0), "s": (1000, 0), "q": (1100, 0), "p": (1100, 200), "r": (1000, 80)}
    roads = [("a", "s"), ("s", "q"), ("q", "p"), ("p", "r"), ("r", "a", {"length": 5000})]
    result = simulate(
        town(points, roads),
        KNOWING | {"crews": crews(depot="s")},
        blocked=[1, 4],
        shocks=[(0, [4], True)],
        people="p",
        refuges="a",
        network={"mode": mode},
        guidance={"k": 1, "inference": inference},
    )
    assert rows(result, "evacuees", "outcome") == [(outcome,)]
    if outcome == "arrived":
        walk = np.hypot(100, 120) + 200 + 100 + 1000
        assert result.measures["max_time_s"] == pytest.approx(HOUR + walk, abs=1)


def test_a_crew_that_joins_late_takes_what_is_left():
    response = KNOWING | {"crews": crews(depot="c", reinforcements=[{"time": 1000}])}
    result = simulate(LINE, response, blocked=[0, 2], people="c", refuges="c")
    assert rows(result, "repairs", "crew", "road", "start_s") == [
        ("crew 1", 2, 0),
        ("crew 2", 0, 1100),
    ]


def test_a_false_report_costs_one_trip_and_is_corrected():
    run = wire(LINE, {"crews": crews()}, people="a", refuges="a")
    dispatcher = run.response.dispatcher
    run.world.knowledge.report(dispatcher.node, 2, SUSPECTED, 0.0)
    result = run.finish()
    assert repairs(result) == [(2, 200, 200, "false_report")]
    assert (result.measures["wasted_trips"], result.measures["roads_reopened"]) == (1, 0)
    assert not dispatcher.believed_roads().blocked.any()


def test_a_crew_that_meets_an_unknown_blockage_reports_and_repairs_it():
    run = wire(LINE, {"crews": crews()}, blocked=[1, 3], people="a", refuges="a")
    run.world.knowledge.report(run.response.dispatcher.node, 3, SUSPECTED, 0.0)
    result = run.finish()
    assert rows(result, "trips", "end_s", "outcome") == [(100, "blocked"), (3900, "arrived")]
    assert repairs(result) == [(1, 100, 3700, "repaired"), (3, 3900, 7500, "repaired")]


def test_without_crews_nothing_opens():
    result = simulate(LINE, KNOWING | {"crews": crews(0)}, blocked=[1], people="d", refuges="a")
    assert repairs(result) == []
    assert (result.measures["stranded"], result.measures["cut_off_person_hours"]) == (1, 24)
    assert result.measures["repair_lateness_h"] == 22


def test_with_nothing_blocked_crews_stay_at_home():
    result = simulate(LINE, KNOWING | {"crews": crews(3)}, people="d", refuges="a")
    assert repairs(result) == rows(result, "trips", "vehicle") == []
    assert result.measures["driven_m"] == result.measures["repair_lateness_h"] == 0


@pytest.mark.parametrize("method", repair.METHODS)
def test_every_method_but_nearest_goes_first_to_where_people_are_cut_off(method):
    response = KNOWING | {"crews": crews(depot="b", method=method, deadlines={"cut_off": 0})}
    result = simulate(LINE, response, blocked=[0, 3], people="eee", refuges="b")
    first, second = rows(result, "repairs", "road", "people", "deadline_s")
    urgent, other = (3, 3, 0), (0, 0, 72 * HOUR)
    assert (first, second) == ((other, urgent) if method == "nearest" else (urgent, other))


def test_the_milp_is_given_only_the_weightiest_few_of_many_sites():
    ends = [f"e{n}" for n in range(32)]  # more than it would take at once
    points = {end: (100.0 + n, 100.0 * n) for n, end in enumerate(ends)}
    star = town({"a": (0, 0)} | points, [("a", end) for end in ends])
    fleet = crews(method="milp", horizon=32, deadlines={"cut_off": 0})
    result = simulate(
        star,
        KNOWING | {"crews": fleet},
        blocked=range(32),
        people=["e31"],
        refuges="a",
        duration=4000,
    )
    assert rows(result, "repairs", "road") == [(31,), (0,)]


def test_a_pocket_with_two_ways_out_gets_one_crew():
    ring = town(
        {"a": (0, 0), "b": (1000, 0), "c": (0, 1000), "d": (-1000, 0)},
        [("a", "b"), ("b", "c"), ("c", "a"), ("a", "d")],
    )
    response = KNOWING | {"crews": crews(2)}
    result = simulate(ring, response, blocked=[0, 2, 3], people="bbcd", refuges="a")
    assert sorted(rows(result, "repairs", "people", "start_s")) == [(0, HOUR), (1, 0), (3, 0)]


def test_a_road_lost_to_fire_is_visited_once_and_never_opens():
    run = wire(LINE, {"crews": crews()}, shocks=[(0, [1], True)], people="a", refuges="a")
    run.world.knowledge.report(run.response.dispatcher.node, 1, SUSPECTED, 0.0)
    assert repairs(run.finish()) == [(1, 100, 100, "beyond_repair")]
    assert run.world.damage.blocked[1]


def test_a_fire_during_a_repair_wastes_it():
    response, shocks = KNOWING | {"crews": crews()}, [(1000, [1], True)]
    result = simulate(LINE, response, blocked=[1], shocks=shocks, people="a", refuges="a")
    assert repairs(result) == [(1, 100, 3700, "beyond_repair")]


def test_an_aftershock_makes_a_new_site_with_a_new_deadline():
    response, shocks = KNOWING | {"crews": crews()}, [(5000, [1], False)]
    result = simulate(LINE, response, blocked=[1], shocks=shocks, people="a", refuges="a")
    assert rows(result, "repairs", "start_s", "deadline_s") == [
        (100, 72 * HOUR),
        (5000, 5000 + 72 * HOUR),
    ]


@pytest.mark.parametrize(("one_way", "arrival"), [(False, 100), (True, 300)])
def test_one_way_rules_are_an_option(one_way, arrival):
    points = {"a": (0, 0), "b": (1000, 0), "c": (1000, 1000), "d": (0, 1000), "e": (2000, 0)}
    block = town(points, [("a", "b"), ("b", "c"), ("c", "d"), ("d", "a"), ("b", "e")])
    block = with_attributes(block, oneway=[-1, 0, 0, 0, 0])
    response = KNOWING | {"crews": crews(), "driving": {"speed": 10, "one_way": one_way}}
    result = simulate(block, response, blocked=[4], people="a", refuges="a")
    assert rows(result, "repairs", "start_s") == [(arrival,)]


@pytest.mark.parametrize(
    ("people", "walk", "calls"), [("d", 200, [(2, 100)]), ("d", 400, []), ("a", 200, [])]
)
def test_a_footpath_is_cleared_from_the_kerb_if_it_is_near_and_cuts_somebody_off(
    people, walk, calls
):
    points = {"a": (0, 0), "b": (1000, 0), "c": (1000, walk), "d": (1000, 900)}
    hill = town(points, [("a", "b"), ("b", "c"), ("c", "d")])
    hill = with_attributes(hill, vehicles=[True, False, False])
    result = simulate(hill, KNOWING | {"crews": crews()}, blocked=[2], people=people, refuges="a")
    assert rows(result, "repairs", "road", "start_s") == calls
    assert result.measures["driven_m"] == 1000 * len(calls)


def test_a_road_takes_as_long_to_repair_whoever_is_sent():
    def durations(count):
        times = {"distribution": "exponential", "mean": "30 min"}
        response = KNOWING | {"crews": crews(count, "c", repair_time=times)}
        result = simulate(LINE, response, blocked=range(4), people="a", refuges="a")
        return {road: round(end - start, 1) for road, start, end, _ in repairs(result)}

    assert durations(1) == durations(3)
    assert len(set(durations(1).values())) == 4


def test_a_crew_on_its_way_to_people_keeps_its_site_and_drives_round_a_blockage():
    points = {"a": (0, 0), "b": (1000, 0), "c": (2000, 0), "d": (3000, 0)}
    loop = town(points, ["ab", "bc", "cd", ("b", "c", {"length": 5000})])
    run = wire(loop, {"crews": crews()}, blocked=[1, 2], people="d", refuges="a", duration=1000)
    run.world.knowledge.report(run.response.dispatcher.node, 2, SUSPECTED, 0.0)
    assert rows(run.finish(), "repairs", "road", "start_s") == [(2, 600)]
    assert run.response.crews.plans == 1


def test_no_plan_grows_with_the_town_or_the_fleet(monkeypatch):
    sizes, solve = [], repair.solve

    def spy(problem, **options):
        sizes.append((problem.network.junctions, len(problem.crews)))
        return solve(problem, **options)

    monkeypatch.setattr(repair, "solve", spy)
    city = grid(50, 100, 0)
    depots = [{"node": node} for node in city.node_ids[::125]]
    fleet = crews(20, depots=depots, repair_time={"min": HOUR, "max": 2 * HOUR}, horizon=1)
    keys = {"people": city.node_ids[:1], "refuges": city.node_ids[:1], "duration": "2.1 h"}
    result = simulate(city, KNOWING | {"crews": fleet}, blocked=range(0, city.roads, 40), **keys)
    assert len(set(result.tables["repairs"]["crew"][:20])) == 20
    assert max(crews for _, crews in sizes) <= 11
    assert max(junctions for junctions, _ in sizes[3:]) < city.junctions / 2
