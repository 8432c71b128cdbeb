"""What reaches the dispatcher, in each network mode."""

import numpy as np
import pytest

from sim.dtn.extents import ANYWHERE
from sim.dtn.reports import BLOCKED, OPEN, SUSPECTED, stamp_of
from tests.response.builders import HOUR, crews, rows, simulate, street, wire
from tests.towns import town

LINE = street("abcde")


def first_order(response=None, **keys):
    """When a crew sets off for road 1, which somebody from d finds blocked at 1,000 s."""
    keys = {"blocked": [1], "people": "d", "refuges": "a"} | keys
    result = simulate(LINE, {"crews": crews()} | (response or {}), **keys)
    return next((start for (start,) in rows(result, "trips", "start_s")), None)


@pytest.mark.parametrize(
    ("mode", "time"), [("infra+mobile", 1300), ("mobile", None), ("offline", None), ("ideal", 0)]
)
def test_the_network_mode_decides_when_a_crew_is_sent(mode, time):
    assert first_order(network={"mode": mode}, radios="c") == time


def test_reports_also_come_as_routed_messages():
    network = {"mode": "infra+mobile", "router": "spray_and_wait"}
    assert first_order(network=network, radios="c") == pytest.approx(1300, abs=2)


@pytest.mark.parametrize("fault", [{"backhaul": False}, {"outage": {"time": 500}}])
def test_an_access_point_that_is_cut_off_tells_it_nothing(fault):
    assert first_order(network={"mode": "infra+mobile"} | fault, radios="c") is None


def test_a_survey_tells_it_everything():
    assert first_order({"dispatcher": {"survey": "2 h"}}) == 2 * HOUR


def test_a_survey_clears_false_reports():
    response = {"crews": crews(start="3 h"), "dispatcher": {"survey": "2 h"}}
    run = wire(LINE, response, people="a", refuges="a")
    run.world.knowledge.report(run.response.dispatcher.node, 2, SUSPECTED, 0.0)
    assert rows(run.finish(), "trips", "start_s") == []


@pytest.mark.parametrize(("calls", "time"), [(True, 1300), (False, None)])
def test_a_phone_that_stands_at_a_blockage_reports_it_only_by_hand(calls, time):
    keys = {"network": {"mode": "infra+mobile"}, "guidance": {"inference": "trajectory"}}
    assert first_order({"dispatcher": {"calls_for_help": calls}}, radios="c", **keys) == time


def test_the_all_knowing_dispatcher_tells_the_phones_nothing():
    response, network = {"dispatcher": "all"}, {"mode": "infra+mobile"}
    result = simulate(
        LINE, response, blocked=[1], people="d", refuges="a", radios="d", network=network
    )
    assert result.measures["encounters"] == 1


@pytest.mark.parametrize(("batch", "starts"), [(300, [1300, 1300]), (0, [1000, 1100])])
def test_a_burst_of_reports_is_planned_at_once(batch, starts):
    points = {"a": (0, 0), "b": (500, 0), "c": (1000, 0), "d": (2000, 0)}
    points |= {"x": (-500, 0), "y": (-1000, 0), "z": (-2100, 0)}
    roadmap = town(points, [tuple(pair) for pair in ("ab", "bc", "cd", "ax", "xy", "yz")])
    run = wire(
        roadmap,
        {"crews": crews(2), "dispatcher": {"batch": batch}},
        blocked=[1, 4],
        people="dz",
        refuges="a",
        radios="cy",
        network={"mode": "infra+mobile"},
    )
    assert [start for (start,) in rows(run.finish(), "trips", "start_s")] == starts
    assert run.response.crews.plans == len(set(starts))


@pytest.mark.parametrize(("mode", "starts"), [("mobile", [5000 + 690 + 300]), ("offline", [])])
def test_a_vehicle_ferries_reports_to_its_base(mode, starts):
    # The courier drives 2 km to c, stops for 300 s and drives back. Somebody is stuck 50 m on,
    # whom the driver does not meet. From 100 m away it is in range of the crew, parked at its base.
    points = {"a": (0, 0), "c": (2000, 0), "d": (2050, 0), "e": (3000, 0)}
    delivery = {"vehicles": 1, "depot": {"node": "a"}, "loads": [{"node": "c", "time": 5000}]}
    response, keys = {"crews": crews(), "delivery": delivery}, {"network": {"mode": mode}}
    roadmap = town(points, ["ac", "cd", "de"])
    result = simulate(roadmap, response, blocked=[2], people="d", refuges="e", **keys)
    trips = rows(result, "trips", "kind", "start_s")
    assert [start for kind, start in trips if kind == "crew"] == starts


def test_a_crew_is_called_off_at_the_next_junction_when_its_report_is_put_right():
    run = wire(LINE, {"crews": crews(), "dispatcher": {"batch": 0}}, people="a", refuges="a")
    world, node = run.world, run.response.dispatcher.node
    world.knowledge.report(node, 3, SUSPECTED, 0.0)

    def correct():
        yield world.clock.timeout(150)
        world.radio.deliver(np.array([node]), np.array([[3, stamp_of(150, OPEN), ANYWHERE]]))

    world.clock.process(correct())
    result = run.finish()
    assert rows(result, "trips", "end_s", "distance_m", "outcome") == [(200, 2000, "redirected")]
    assert rows(result, "repairs", "road") == []


def test_a_sighting_outdoes_a_report_of_the_same_instant():
    run = wire(LINE, {"crews": crews()}, blocked=[0], people="a", refuges="a")
    node = run.response.dispatcher.node
    run.world.knowledge.report(node, 0, OPEN, 0.0)
    run.world.knowledge.report(node, 2, BLOCKED, 0.0)
    assert rows(run.finish(), "repairs", "road", "start_s") == [(0, 0), (2, 3800)]


def test_quiet_hours_take_no_events():
    def events(duration):
        response = {"crews": crews(), "dispatcher": "all"}
        network = {"mode": "infra+mobile"}
        run = wire(
            LINE, response, blocked=[1], people="d", refuges="a", network=network, duration=duration
        )
        clock, count = run.world.clock, []
        step = clock.step
        clock.step = lambda: (count.append(1), step())
        run.finish()
        return len(count)

    assert events("30 d") == events("3 h") > 0
