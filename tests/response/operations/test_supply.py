"""Supply trucks on small maps. A kilometre takes 100 s."""

from collections import Counter

import pytest

from sim.dtn.reports import SUSPECTED
from sim.logistics import supply as solver
from tests.response.builders import HOUR, crews, rows, simulate, street, wire, with_attributes
from tests.towns import town

LINE = street("abcde")
# From a to c it is 2 km by b, and 5 km from b by the long way.
LOOP = town(
    {"a": (0, 0), "b": (1000, 0), "c": (2000, 0)},
    [("a", "b"), ("b", "c"), ("b", "c", {"length": 5000})],
)


def supply(**keys):
    """Each person needs 100 kg a day. A truck takes 1 t, and 200 s each to load and unload."""
    truck = {"count": 1, "max_weight": "1 t", "docking": 0, "handling": 400}
    return {
        "supply": {
            "centres": [{"node": "a"}],
            "products": [{"name": "water", "per_person": 100}],
            "vehicles": [truck],
            "start": 1000,
        }
        | keys
    }


def deliveries(result):
    return rows(result, "deliveries", "amount", "requested_s", "delivered_s", "outcome")


@pytest.mark.parametrize("method", solver.METHODS)
def test_demand_follows_the_heads_and_takes_as_many_trips_as_it_needs(method):
    result = simulate(LINE, supply(method=method), people="c" * 20, refuges="c")
    assert deliveries(result) == [(1000, 1000, 1600, "delivered"), (1000, 1000, 2400, "delivered")]
    assert result.measures["demand_met"] == 1
    assert result.measures["supply_wait_h"] == pytest.approx(1000 / HOUR)


def test_those_who_arrive_after_the_count_are_counted_the_next_day():
    result = simulate(LINE, supply(), people="ce", refuges="c", duration="48 h")
    assert [row[:2] for row in deliveries(result)] == [(100, 1000), (200, 1000 + 24 * HOUR)]


def test_a_blocked_truck_turns_back_and_takes_the_long_way():
    result = simulate(LOOP, supply(), blocked=[1], people="c" * 10, refuges="c")
    assert rows(result, "trips", "start_s", "end_s", "load_kg", "outcome") == [
        (1200, 1300, 1000, "blocked"),
        (1300, 1800, 1000, "arrived"),
        (2000, 2600, 0, "arrived"),
    ]
    assert result.measures["turned_back"] == 1


def test_demand_that_cannot_be_reached_waits_and_the_load_goes_back():
    centres = [{"node": "a", "stock": {"water": 5000}}]
    run = wire(LINE, supply(centres=centres), blocked=[1], people="c" * 10, refuges="c")
    result = run.finish()
    assert deliveries(result) == [(1000, 1000, None, "unreachable")]
    assert (result.measures["demand_met"], result.measures["demand_unmet_kg"]) == (0, 1000)
    assert result.measures["supply_wait_h"] == pytest.approx(24 - 1000 / HOUR)
    assert run.response.supply.ledger.stock.tolist() == [[5000]]


def test_a_truck_reports_a_blockage_and_goes_again_once_a_crew_has_cleared_it():
    response = supply() | {"crews": crews()}
    result = simulate(LINE, response, blocked=[1], people="c" * 10, refuges="c")
    assert rows(result, "repairs", "people", "start_s", "finish_s") == [(10, 1400, 5000)]
    assert deliveries(result) == [(1000, 1000, 5600, "delivered")]


def test_another_centre_steps_in():
    vehicles = [{"count": 2, "max_weight": "1 t", "docking": 0, "handling": 400}]
    response = supply(centres=[{"node": "a"}, {"node": "e"}], vehicles=vehicles)
    result = simulate(LINE, response, blocked=[0], people="b" * 10, refuges="b")
    assert rows(result, "deliveries", "vehicle", "delivered_s") == [("truck 2", 1900)]


def test_stock_runs_out():
    centres = [{"node": "a", "stock": {"water": 400}}]
    result = simulate(LINE, supply(centres=centres), people="c" * 10, refuges="c")
    assert [(row[0], row[3]) for row in deliveries(result)] == [
        (400, "delivered"),
        (600, "no_stock"),
    ]


def test_a_truck_loads_at_a_centre_that_has_no_truck():
    centres = [{"node": "a", "stock": {"water": 400}}, {"node": "e"}]
    result = simulate(LINE, supply(centres=centres), people="c" * 10, refuges="c")
    assert result.measures["demand_met"] == 1


def test_stock_that_no_truck_can_get_to_is_unreachable():
    centres = [{"node": "a", "stock": {"water": 400}}, {"node": "e"}]
    response = supply(centres=centres) | {"dispatcher": "all"}
    result = simulate(LINE, response, blocked=[3], people="c" * 10, refuges="c")
    assert [row[::3] for row in deliveries(result)] == [(400, "delivered"), (600, "unreachable")]


def test_what_does_not_fit_in_the_shift_goes_first_the_next_day():
    result = simulate(LINE, supply(shift=800), people="c" * 20, refuges="c", duration="48 h")
    assert deliveries(result) == [
        (1000, 1000, 1600, "delivered"),
        (1000, 1000, 1600 + 24 * HOUR, "delivered"),
        (2000, 1000 + 24 * HOUR, None, "waiting"),
    ]


def test_a_truck_that_is_shut_in_waits_for_a_crew():
    response = supply() | {"crews": crews()}
    shocks = [(1500, [0], False)]
    result = simulate(LINE, response, shocks=shocks, people="c" * 10, refuges="c")
    assert rows(result, "trips", "start_s", "end_s", "outcome")[1:] == [
        (1600, 1700, "blocked"),
        (5300, 5400, "arrived"),
    ]


@pytest.mark.parametrize(("roadmap", "arrival"), [(LINE, 1600), (LOOP, 2000)])
def test_a_suspected_road_is_tried_only_if_there_is_no_other(roadmap, arrival):
    run = wire(roadmap, supply(), people="c" * 10, refuges="c")
    run.world.knowledge.report(run.response.dispatcher.node, 1, SUSPECTED, 0.0)
    assert deliveries(run.finish()) == [(1000, 1000, arrival, "delivered")]
    assert run.response.dispatcher.believed_roads().blocked[1] == (roadmap is LOOP)


def test_a_refuge_in_a_park_is_served_from_the_kerb():
    park = town({"a": (0, 0), "b": (1000, 0), "c": (1200, 0)}, [("a", "b"), ("b", "c")])
    park = with_attributes(park, vehicles=[True, False])
    result = simulate(park, supply(), people="c" * 10, refuges="c")
    assert deliveries(result) == [(1000, 1000, 1500, "delivered")]


def by_place(result):
    totals = Counter()
    for place, amount, outcome in rows(result, "deliveries", "place", "amount", "outcome"):
        totals[place] += amount * (outcome == "delivered")
    return dict(totals)


@pytest.mark.parametrize("method", solver.METHODS)
def test_too_little_stock_is_shared_by_heads(method):
    response = supply(centres=[{"node": "a", "stock": {"water": 600}}], method=method)
    result = simulate(LINE, response, people="b" * 10 + "e" * 5, refuges="be")
    assert by_place(result) == {"b": 400, "e": 200}
    assert result.measures["worst_refuge_met"] == pytest.approx(0.4)


def test_a_refuge_that_was_cut_off_catches_up():
    centres = [{"node": "c", "stock": {"water": 3000}}]
    response = supply(centres=centres) | {"crews": crews(depot="c", start="20 h")}
    keys = {"people": "a" * 10 + "e" * 10, "refuges": "ae", "duration": "48 h"}
    result = simulate(LINE, response | {"dispatcher": "all"}, blocked=[3], **keys)
    assert by_place(result) == {"a": 1500, "e": 1500}


@pytest.mark.parametrize(
    ("handling", "shift", "got"),
    [(4000, 4400, {"b": 500, "d": 500}), (400, 600, {"b": 1000, "d": 0})],
)
def test_loads_are_made_smaller_only_if_little_is_lost_by_it(handling, shift, got):
    # A round takes 200 s of driving. In 600 s, two rounds could bring 500 kg, and one 1,000 kg.
    vehicles = [{"count": 1, "max_weight": "1 t", "docking": 0, "handling": handling}]
    response = supply(centres=[{"node": "c"}], vehicles=vehicles, shift=shift)
    result = simulate(LINE, response, people="b" * 10 + "d" * 10, refuges="bd")
    assert by_place(result) == pytest.approx(got, abs=2)


def test_each_product_is_fetched_from_where_it_is():
    centres = [{"node": "a", "stock": {"water": 5000}}, {"node": "e", "stock": {"pills": 50}}]
    products = [{"name": "water", "per_person": 100}, {"name": "pills", "weight": "1 g"}]
    result = simulate(LINE, supply(centres=centres, products=products), people="cc", refuges="c")
    assert sorted(rows(result, "deliveries", "product", "amount", "outcome")) == [
        ("pills", 2, "delivered"),
        ("water", 200, "delivered"),
    ]


def test_a_truck_that_is_cut_off_from_its_centre_works_from_another():
    response = supply(centres=[{"node": "a"}, {"node": "e"}])
    result = simulate(LINE, response, shocks=[(1500, [0], True)], people="c" * 20, refuges="c")
    # It sees the fire from b at 1,700 s, and is at e 300 s later.
    assert [row[2] for row in deliveries(result)] == [1600, 2600]


@pytest.mark.parametrize(
    ("near", "far", "people"),
    [(0, 5000, 10), (999, 5000, 10), (1000, 5000, 0), (0, 0, 0)],
)
def test_a_road_counts_for_a_refuge_if_the_stock_on_its_side_is_too_little(near, far, people):
    centres = [{"node": "e", "stock": {"water": near}}, {"node": "a", "stock": {"water": far}}]
    response = supply(centres=centres) | {"crews": crews(start=10), "dispatcher": "all"}
    result = simulate(LINE, response, blocked=[1], people="d" * 10, refuges="d")
    assert rows(result, "repairs", "people") == [(people,)]
