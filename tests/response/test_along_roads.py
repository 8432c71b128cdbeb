"""Depots and damage along roads, worked out on paper. Vehicles drive at 10 m/s."""

import pytest

from tests.response.builders import HOUR, crews, rows, simulate, street, wire
from tests.towns import town

RING = town(
    {"a": (0, 0), "b": (1000, 0), "c": (1100, 0)},
    ["ab", ("a", "b", {"via": [(0, 500), (1000, 500)]}), "bc"],
)


def courier(depot=None, **keys):
    load = {"node": "c", "weight": 1, "time": 0}
    return {
        "delivery": {"depot": depot or {"node": "a"}, "start": 0, "vehicles": 1, "loads": [load]}
    } | keys


def test_a_depot_lies_where_it_is_put_and_not_at_a_junction():
    result = simulate(RING, courier({"x": 400, "y": -5}), people="c", refuges="c")
    assert rows(result, "deliveries", "delivered_s") == [(70,)]
    assert rows(result, "routes", "road", "passes") == [(0, 2), (2, 2)]


@pytest.mark.parametrize(("at", "delivered"), [(300, 110), (700, 50 + 50 + 200 + 10)])
def test_a_vehicle_turns_back_from_damage_that_falls_ahead_of_it(at, delivered):
    shocks = [(50, [("a", "b", at)], True)]
    result = simulate(RING, courier(), people="c", refuges="c", shocks=shocks)
    assert rows(result, "deliveries", "delivered_s") == [(delivered,)]


def test_a_vehicle_between_two_blockages_waits_for_a_crew():
    shocks = [(50, [("a", "b", 300), ("a", "b", 700)])]
    run = wire(RING, courier(crews=crews()), people="c", refuges="c", shocks=shocks)
    result = run.finish()
    assert rows(result, "repairs", "road", "finish_s") == [(0, 50 + HOUR)]
    # It goes back to where it came from, and sets out again.
    assert rows(result, "deliveries", "delivered_s") == [(50 + HOUR + 50 + 110,)]


@pytest.mark.parametrize("knows", ["all", "reports"])
def test_a_crew_frees_somebody_who_is_shut_in_along_a_road(knows):
    result = simulate(
        street("abc"),
        {"crews": crews(), "dispatcher": {"knows": knows}},
        blocked=[("b", "c", 200), ("b", "c", 800)],
        people=[("b", "c", 500)],
        refuges="a",
        radios="a",
        network={"mode": "infra+mobile", "range": 2000},
    )
    assert rows(result, "repairs", "road", "people", "outcome") == [(1, 1, "repaired")]
    assert result.measures["arrived"] == 1


@pytest.mark.parametrize(("walk", "covered"), [(299, 0), (300, 1)])
def test_aid_is_carried_only_as_far_along_a_road_as_people_walk(walk, covered):
    coverage = {"depot": {"node": "a"}, "points": [{"node": "b"}], "start": 0, "walk": walk}
    keys = {"people": [("b", "c", 300)], "refuges": "c", "evacuees": {"start_delay": "2 d"}}
    assert (
        simulate(street("abc"), {"coverage": coverage}, **keys).measures["people_covered"]
        == covered
    )


@pytest.mark.parametrize("depots", [[], [{"x": 1500, "y": 0}]])
def test_a_depot_along_a_road_leaves_it_one_site(depots):
    response = {"crews": crews(depots=[{"node": "a"}, *depots]), "dispatcher": "all"}
    blocked = [("b", "c", 200), ("b", "c", 800)]
    result = simulate(street("abc"), response, blocked=blocked, people="cc", refuges="a")
    assert rows(result, "repairs", "road", "people", "finish_s") == [(1, 2, 100 + HOUR)]


def test_a_refuge_along_a_road_leaves_it_one_site_for_those_on_both_sides():
    response, blocked = {"crews": crews(), "dispatcher": "all"}, [("a", "b", 200), ("a", "b", 800)]
    keys = {"people": "abb", "refuges": [("a", "b", 500)], "names": ["Hall"]}
    result = simulate(street("ab"), response, blocked=blocked, **keys)
    assert rows(result, "repairs", "people", "finish_s") == [(3, HOUR)]


def test_debris_is_cleared_on_a_road_that_burns_elsewhere_if_somebody_waits_for_it():
    keys = {"blocked": [("a", "b", 200)], "shocks": [(0, [("a", "b", 800)], True)]}
    keys |= {"people": "a", "refuges": [("a", "b", 500)], "names": ["Hall"]}
    result = simulate(street("ab"), {"crews": crews(), "dispatcher": "all"}, **keys)
    assert rows(result, "repairs", "outcome") == [("repaired",)]
    assert result.measures["arrived"] == 1
