"""The last stretch on foot, worked out on paper. A kilometre's drive takes 100 s."""

import logging

import pytest

from tests.response.builders import HOUR, crews, rows, simulate, street, wire, with_attributes
from tests.response.operations.test_supply import supply
from tests.towns import town

# A street a, b, c. The park p has a gate 100 m from b (road 2), and one 250 m from c (road 3).
PARK = with_attributes(
    town(
        {"a": (0, 0), "b": (1000, 0), "c": (2000, 0), "p": (1000, 100)},
        ["ab", "bc", "bp", ("c", "p", {"length": 250})],
    ),
    vehicles=[True, True, False, False],
)
IN_THE_PARK = {"people": "p" * 10, "refuges": "p"}


def courier(depot, place):
    loads = [{"node": place, "time": 1000}]
    return {"delivery": {"vehicles": 1, "depot": {"node": depot}, "loads": loads}}


def arrivals(result):
    return rows(result, "deliveries", "delivered_s", "outcome")


@pytest.mark.parametrize(
    ("blocked", "carry", "time"),
    [([], 300, 1500), ([2], 300, 1600), ([2], 249, None), ([2, 3], 300, None)],
)
def test_supplies_go_in_only_by_a_gate_that_is_open_and_near(blocked, carry, time):
    result = simulate(PARK, supply() | {"carry_distance": carry}, blocked=blocked, **IN_THE_PARK)
    assert arrivals(result) == [(time, "delivered" if time else "unreachable")]


@pytest.mark.parametrize(("blocked", "time"), [([], 1100), ([2], 1200), ([2, 3], None)])
@pytest.mark.parametrize(("depot", "place"), ["ap", "pa"])
def test_a_load_passes_no_blocked_path_at_either_end(blocked, time, depot, place):
    if time == 1200 and depot == "p":
        time += 100  # the van finds the debris, and first goes round to the other gate
    result = simulate(PARK, courier(depot, place), blocked=blocked, **IN_THE_PARK)
    assert arrivals(result) == [(time, "delivered" if time else "unreachable")]


def test_stock_is_not_carried_out_of_a_centre_over_debris():
    response = supply(centres=[{"node": "p"}])
    result = simulate(PARK, response, blocked=[2, 3], people="a" * 10, refuges="a")
    assert arrivals(result) == [(None, "unreachable")]


def test_a_path_that_is_closed_while_a_truck_unloads_is_not_used():
    result = simulate(PARK, supply(), shocks=[(1400, [2], True)], **IN_THE_PARK)
    assert arrivals(result) == [(1600, "delivered")]


def test_a_crew_clears_the_path_that_keeps_supplies_from_a_refuge():
    response = supply() | {"crews": crews(), "carry_distance": 200}
    result = simulate(PARK, response, blocked=[2], **IN_THE_PARK)
    # The truck finds the debris at 1,300 s, and the crew has 1 km to drive.
    assert rows(result, "repairs", "road", "people", "finish_s") == [(2, 10, 1400 + HOUR)]
    assert arrivals(result) == [(1400 + HOUR + 500, "delivered")]


def test_a_crew_does_not_walk_over_one_blockage_to_clear_the_next():
    lane = with_attributes(street("abcd", 100), vehicles=[True, False, False])
    response = {"crews": crews(2), "dispatcher": "all"}
    result = simulate(lane, response, blocked=[1, 2], people="d", refuges="a")
    assert rows(result, "repairs", "road", "start_s") == [(1, 10), (2, 10 + HOUR)]


@pytest.mark.parametrize(
    ("response", "words"),
    [
        (supply() | {"carry_distance": 99}, "No truck can ever serve p (100 m on foot)"),
        (courier("a", "p") | {"carry_distance": 0}, "bring a load to Node p (100 m on foot)"),
        (
            supply(centres=[{"node": "a"}, {"node": "p", "name": "Shed"}]) | {"carry_distance": 0},
            "No truck can ever load at Shed",
        ),
        (supply(shift=199), "No truck can serve p (3 min) and be back within a shift"),
        (supply(shift=200) | {"carry_distance": 100}, None),
    ],
)
def test_a_place_that_can_never_be_served_is_named(response, words, caplog):
    with caplog.at_level(logging.WARNING):
        wire(PARK, response, **IN_THE_PARK)
    assert words in caplog.text if words else not caplog.text
