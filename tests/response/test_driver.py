"""What a driver sees and whom a driver meets, worked out on paper. A kilometre takes 100 s."""

import pytest

from sim.dtn.reports import SUSPECTED
from tests.response.builders import HOUR, crews, rows, simulate, street, wire
from tests.towns import town

LINE = street("abcde")


def courier(place, time=0, depot="a"):
    loads = [{"node": place, "time": time}]
    return {"delivery": {"vehicles": 1, "depot": {"node": depot}, "loads": loads, "service": 0}}


@pytest.mark.parametrize(("sight", "metres"), [("junction", 0), (800, 0), (30, 670), (0, 700)])
def test_a_driver_goes_on_until_the_blockage_is_in_sight_and_drives_back(sight, metres):
    keys = {"blocked": [("a", "b", 700)], "hazard": {"sight": sight}}
    result = simulate(street("ab"), courier("b"), people="a", refuges="a", **keys)
    assert rows(result, "trips", "end_s", "distance_m", "outcome") == [
        (metres / 5, 2 * metres, "blocked")
    ]


@pytest.mark.parametrize(("blocked", "seen_at"), [([("a", "b", 700)], 67), ([], 97)])
def test_a_crew_drives_until_it_sees_the_debris_or_the_whole_road(blocked, seen_at):
    keys = {"blocked": blocked, "hazard": {"sight": 30}}
    run = wire(street("ab"), {"crews": crews()}, people="a", refuges="a", **keys)
    run.world.knowledge.report(run.response.dispatcher.node, 0, SUSPECTED, 0.0)
    result = run.finish()
    assert rows(result, "repairs", "start_s") == [(seen_at,)]
    assert result.measures["driven_m"] == pytest.approx(2 * 10 * seen_at)


def test_somebody_whom_a_driver_passes_says_what_has_cut_them_off():
    # They wait at c for road 0. The courier passes them on its way from e to b.
    points = {"r": (2000, 1000), "b": (1000, 0), "c": (2000, 0), "e": (4000, 0)}
    response = courier("b", 500, "e") | {"crews": crews(depot="e")}
    result = simulate(
        town(points, ["cr", "bc", "ce"]), response, blocked=[0], people="c", refuges="r"
    )
    assert rows(result, "repairs", "road", "people", "start_s") == [(0, 1, 500 + 200 + 200)]
    assert result.measures["arrived"] == 1


def test_somebody_who_comes_to_wait_beside_a_parked_crew_is_found():
    result = simulate(LINE, {"crews": crews(depot="c")}, blocked=[1], people="d", refuges="a")
    assert rows(result, "repairs", "road", "people", "start_s") == [(1, 1, 1000)]


def test_a_crew_that_is_not_on_duty_finds_nobody():
    response = {"crews": crews(depot="c", start=5000)}
    result = simulate(LINE, response, blocked=[1], people="d", refuges="a")
    assert rows(result, "repairs", "start_s") == [(5000,)]


def test_aid_workers_report_the_debris_that_they_cross_to_people_still_at_home():
    van = {"depot": {"node": "a"}, "points": [{"node": "b"}], "start": 0, "service": 600}
    response = {"coverage": van | {"walk": 2000}, "crews": crews()}
    keys = {"blocked": [1, 2, 3], "evacuees": {"start_delay": "30 d"}}
    result = simulate(LINE, response, people="dd", refuges="a", **keys)
    assert rows(result, "repairs", "road", "people", "start_s") == [
        (1, 2, 800),
        (2, 2, 900 + HOUR),
    ]


@pytest.mark.parametrize(("carry", "outcome"), [(450, "unfinished"), (460, "arrived")])
def test_a_crew_takes_the_news_of_a_repair_as_far_as_it_walks(carry, outcome):
    # They have given up at r, which is 456 m on foot from the end of the road that is repaired.
    points = {"a": (0, 0), "s": (1000, 0), "q": (1100, 0), "p": (1100, 300), "r": (1000, 180)}
    roads = ["as", "sq", "qp", "pr", ("r", "a", {"length": 5000})]
    response = {"dispatcher": "all", "crews": crews(depot="s"), "carry_distance": carry}
    keys = {"blocked": [1], "shocks": [(0, [4], True)], "people": "p", "refuges": "a"}
    assert rows(simulate(town(points, roads), response, **keys), "evacuees", "outcome") == [
        (outcome,)
    ]


@pytest.mark.parametrize("mode", ["offline", "mobile"])
def test_a_phone_that_called_for_help_does_not_stop_its_owner_after_the_repair(mode):
    # The crew works 1 km away, out of radio range.
    keys = {"guidance": {"inference": "trajectory", "gps_interval": 10}, "network": {"mode": mode}}
    response = {"dispatcher": "all", "crews": crews()}
    result = simulate(LINE, response, blocked=[1], people="c", refuges="a", **keys)
    assert rows(result, "evacuees", "time_s") == [(100 + HOUR + 2000,)]
