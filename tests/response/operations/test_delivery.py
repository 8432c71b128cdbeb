"""Urgent loads on small maps. A kilometre takes 100 s."""

import pytest

from sim.logistics import delivery as solver
from sim.response.operations.delivery.alternatives import alternatives
from tests.response.builders import HOUR, crews, rows, simulate, street, wire, with_attributes
from tests.towns import town

LINE = street("abcde")
HOME = {"people": "a", "refuges": "a"}
# A main road of 6 km at 20 m/s, or at 2 m/s from 07:00; and a lane of 5 km at 10 m/s.
TWO_WAYS = with_attributes(
    town({"a": (0, 0), "b": (5000, 0)}, [("a", "b", {"length": 6000}), ("a", "b")]),
    highway=["primary_link", "residential"],
)
RUSH = {
    "speed": 10,
    "speeds": {"primary": 20},
    "periods": [{"start": "07:00", "end": "09:00", "factor": 0.1, "classes": ["primary"]}],
}


def delivery(*loads, depot="a", **keys):
    usual = {"vehicles": 1, "depot": {"node": depot}, "service": 0, "loads": list(loads)}
    return {"delivery": usual | keys}


def deliveries(result):
    return rows(result, "deliveries", "junction", "delivered_s", "outcome")


@pytest.mark.parametrize("method", solver.METHODS)
def test_the_tighter_deadline_goes_first(method):
    loads = {"node": "b"}, {"node": "e", "within": 250}
    result = simulate(LINE, delivery(*loads, depot="c", method=method), **HOME)
    assert deliveries(result) == [(1, 500, "delivered"), (4, 200, "delivered")]
    assert (result.measures["loads_on_time"], result.measures["load_lateness_h"]) == (1, 0)


def test_a_load_that_cannot_be_on_time_goes_all_the_same():
    result = simulate(LINE, delivery({"node": "e", "within": 40}), **HOME)
    assert deliveries(result) == [(4, 400, "delivered")]
    assert result.measures["loads_on_time"] == 0
    assert result.measures["load_lateness_h"] == pytest.approx(0.1)


def test_a_full_vehicle_comes_back_for_more():
    loads = [{"node": "b", "weight": 600}] * 2
    result = simulate(LINE, delivery(*loads), **HOME)
    assert sorted(time for _, time, _ in deliveries(result)) == [100, 300]


def test_loads_are_asked_for_again():
    result = simulate(LINE, delivery({"node": "b", "time": "1 h", "every": "10 h"}), **HOME)
    assert [time for _, time, _ in deliveries(result)] == [h * HOUR + 100 for h in (1, 11, 21)]


@pytest.mark.parametrize(
    ("time", "seconds"), [(0, 300), (HOUR - 200, 500), (HOUR, 500), (3 * HOUR - 100, 390)]
)
def test_the_path_suits_the_time_of_day(time, seconds):
    # At 08:58:20 the main road takes 100 s for 200 m, and then 290 s for the rest.
    response = delivery({"node": "b", "time": time}) | {"driving": RUSH}
    assert deliveries(simulate(TWO_WAYS, response, **HOME)) == [(1, time + seconds, "delivered")]


def test_alternative_paths_are_the_parallel_arcs():
    run = wire(TWO_WAYS, delivery({"node": "b"}) | {"driving": RUSH}, **HOME)
    ways = alternatives(run.response.dispatcher.believed_roads(), [0, 1])
    assert ways.arcs.length.tolist() == [6000, 5000]
    assert ways.zone_starts[:3].tolist() == [0, HOUR, 3 * HOUR]
    assert ways.speeds[:, :3].ravel() == pytest.approx([20, 2, 20, 10, 10, 10])


def test_a_blocked_courier_delivers_what_it_can_and_the_rest_waits():
    loads = {"node": "e", "within": 250}, {"node": "a"}
    result = simulate(LINE, delivery(*loads, depot="c"), blocked=[3], **HOME)
    assert deliveries(result) == [(4, None, "unreachable"), (0, 400, "delivered")]
    assert result.measures["loads_on_time"] == 0.5


def test_a_waiting_load_goes_when_the_road_is_repaired():
    response = delivery({"node": "c"}) | {"crews": crews()}
    result = simulate(LINE, response, blocked=[1], **HOME)
    assert rows(result, "repairs", "people", "finish_s") == [(1, 3800)]
    assert deliveries(result) == [(2, 4000, "delivered")]


def times(result):
    return [time for _, time, _ in deliveries(result)]


def test_a_late_load_waits_rather_than_make_another_late():
    loads = {"node": "a", "within": 0}, {"node": "e", "within": 200}
    assert times(simulate(LINE, delivery(*loads, depot="c"), **HOME)) == [600, 200]


def test_a_late_load_goes_before_one_that_has_time():
    loads = {"node": "e", "within": 0}, {"node": "b", "within": "9 h"}
    assert times(simulate(LINE, delivery(*loads, depot="c"), **HOME)) == [200, 500]


def test_a_late_load_gets_the_first_trip_if_the_van_cannot_take_both():
    loads = {"node": "c", "within": 0, "weight": 600}, {"node": "e", "weight": 600}
    assert times(simulate(LINE, delivery(*loads), **HOME)) == [200, 800]


def test_late_loads_take_the_vans_that_are_free():
    loads = {"node": "a", "within": 0}, {"node": "e", "within": 0}
    assert times(simulate(LINE, delivery(*loads, depot="c", vehicles=2), **HOME)) == [200, 200]


def test_a_late_load_waits_for_a_van_that_is_nearly_back():
    first, due = {"node": "b"}, {"node": "e", "time": 150, "within": 200}
    late = {"node": "a", "time": 150, "within": 0}
    result = simulate(LINE, delivery(first, due, late, depot="c", vehicles=2), **HOME)
    assert times(result) == [100, 350, 400]
