"""Small maps whose answers are worked out by hand. Everybody walks at 1 m/s."""

import math

import numpy as np
import pytest

from sim.dtn.extents import ANYWHERE
from sim.dtn.reports import BLOCKED, OPEN, WALKED, stamp_of, state_of
from tests.evacuation.staging import (
    believed_blocked,
    finish,
    reopen,
    road_between,
    run,
    stage,
    walk_of,
)
from tests.towns import town

TRAJECTORY = {"inference": "trajectory", "gps_interval": 50}

# Every road is 100 m long, but D-E is 200 m.
#
#        D ------- E
#        |         |
#   A -- B -- C -- R
LADDER = town(
    {"A": (0, 0), "B": (100, 0), "C": (200, 0), "R": (300, 0), "D": (100, 100), "E": (300, 100)},
    ["AB", "BC", "CR", "BD", "DE", "ER"],
)


def test_an_encounter_costs_the_way_back_and_round():
    world = stage(LADDER, "A", "R", ["CR"])
    measures, people = finish(world)
    assert walk_of(world, 0) == "ABCBDER"
    assert world.encounters() == [(0, road_between(LADDER, "C", "R"), 200)]
    assert (people["time_s"], people["distance_m"], people["encounters"]) == ([700], [700], [1])
    assert (measures["inference_precision"], measures["inference_recall"]) == (1, 1)


def test_the_ideal_knows_beforehand():
    measures, people = run(LADDER, "A", "R", ["CR"], network={"mode": "ideal"})
    assert (measures["encounters"], people["time_s"]) == (0, [500])


@pytest.mark.parametrize(("k", "walk"), [(1, "ABR"), (2, "ACR"), (3, "ADR"), (math.inf, "ADR")])
def test_a_greater_k_takes_a_longer_and_safer_route(k, walk):
    roadmap = town(
        {"A": (0, 0), "B": (50, 0), "C": (50, 30), "D": (50, -80), "R": (100, 0)},
        [("A", "B", {"p": 0.5}), ("A", "C", {"p": 0.2}), "AD", "BR", "CR", "DR"],
    )
    world = stage(roadmap, "A", "R", guidance={"k": k})
    world.run()
    assert walk_of(world, 0) == walk


@pytest.mark.parametrize(("interval", "learns_at"), [(50, 250), (30, 210), (130, 260)])
def test_the_phone_learns_late_at_the_first_fix_after_the_encounter(interval, learns_at):
    world = stage(LADDER, "A", "R", ["CR"], guidance=TRAJECTORY | {"gps_interval": interval})
    world.clock.run_to(learns_at - 1)
    assert believed_blocked(world, 0) == []
    world.clock.run_to(learns_at)
    assert believed_blocked(world, 0) == [road_between(LADDER, "C", "R")]
    assert finish(world)[1]["time_s"] == [700]


@pytest.mark.parametrize(("inference", "encounters"), [("direct", [1, 0]), ("trajectory", [1, 1])])
def test_a_late_inference_is_too_late_for_somebody_close_behind(inference, encounters):
    # The first meets the blockage at 110 s, but has no fix until 150 s. The second is at B, where
    # the last choice is, at 130 s.
    roadmap = town(
        {"A": (-10, 0), "B": (100, 0), "R": (200, 0), "D": (150, 100), "F": (-30, 0)},
        ["FA", "AB", "BR", "BD", "DR"],
    )
    guidance = TRAJECTORY | {"inference": inference}
    _, people = run(roadmap, "AF", "R", ["BR"], guidance=guidance, network={"mode": "mobile"})
    assert people["encounters"] == encounters


def test_a_wrong_inference_heals_when_the_road_is_walked():
    # The first walker finds B-R blocked at 110 s, and C-R at 120 s, and goes on towards D. The fix
    # at 150 s shows only the first of these, so the phone says: turn back at D, and take C-R.
    # At D (180 s) they go on to E instead, and the fix at 200 s blames the open road D-C.
    # The second walker enters D-C at 195 s. Their phone hears the blame at 200 s, and puts it right
    # at the first fix after they have walked all of the road.
    roadmap = town(
        {
            "A": (-110, 0), "B": (0, 0), "C": (0, 10), "R": (40, 0),
            "D": (-60, 10), "E": (-60, 300), "S": (-60, -185),
        },
        ["AB", "BR", "BC", "CR", "CD", "DE", ("E", "R", {"via": [(40, 300)]}), "SD"],
    )  # fmt: skip
    network = {"mode": "mobile", "range": 1000}
    world = stage(roadmap, "AS", "R", ["BR", "CR"], guidance=TRAJECTORY, network=network)
    blocked, wrong = road_between(roadmap, "B", "R"), road_between(roadmap, "C", "D")
    world.clock.run_to(199)
    assert believed_blocked(world, 0) == [blocked]
    world.clock.run_to(200)
    assert world.phones[0].blamed == [(blocked, 110), (wrong, 180)]
    assert [wrong in believed_blocked(world, node) for node in (0, 1)] == [True, True]
    world.clock.run_to(300)
    assert [wrong in believed_blocked(world, node) for node in (0, 1)] == [False, False]
    assert state_of(world.knowledge.newest(0, wrong)[0]) == WALKED
    measures, _ = finish(world)
    assert (walk_of(world, 0), walk_of(world, 1)) == ("ABCDER", "SDCBCDER")
    assert measures["inference_precision"] < 1


def test_somebody_at_the_refuge_has_arrived():
    measures, people = run(LADDER, "R", "R", ["CR", "ER"], guidance=TRAJECTORY)
    assert (people["outcome"], people["time_s"], people["distance_m"]) == (["arrived"], [0], [0])
    assert measures["encounters"] == 0


@pytest.mark.parametrize("inference", ["direct", "trajectory"])
def test_somebody_with_no_open_way_tries_both_and_is_stranded(inference):
    world = stage(LADDER, "AR", "R", ["CR", "ER"], guidance={"inference": inference})
    measures, people = finish(world)
    assert walk_of(world, 0) == "ABCBDE"
    assert people["outcome"] == ["stranded", "arrived"]
    assert (people["distance_m"], people["encounters"]) == ([600, 0], [2, 0])
    assert math.isnan(people["time_s"][0])
    assert (measures["mean_time_s"], measures["arrived"], measures["stranded"]) == (0, 1, 1)


@pytest.mark.parametrize(("duration", "outcome"), [(299.5, "unfinished"), (300, "arrived")])
def test_time_can_run_out(duration, outcome):
    _, people = run(LADDER, "A", "R", duration=duration)
    assert (people["outcome"], people["distance_m"]) == ([outcome], [duration])


def test_the_refuge_is_the_nearest_by_road_given_what_is_known():
    world = stage(LADDER, "A", "RE", ["CR"])
    _, people = finish(world)
    assert (walk_of(world, 0), people["refuge"]) == ("ABCBDE", [1])


# X meets the blockage X-R at time 0, and leaves by a lane to the east. Y, 400 m to the west, would
# walk into it as well, but if told within 100 s turns north at J. M has no road, and stays put.
VALLEY = town(
    {"X": (0, 0), "R": (100, 0), "J": (-300, 0), "Y": (-400, 0), "M": (-200, -10)},
    ["XR", "JX", "YJ", ("J", "R", {"via": [(-100, 150)]}), ("X", "R", {"via": [(50, -150)]})],
)


@pytest.mark.parametrize(("starts", "encounters"), [("XYM", [1, 0, 0]), ("XY", [1, 1])])
def test_a_third_phone_relays_a_report(starts, encounters):
    network = {"mode": "mobile", "range": 201, "scan_interval": 1000}  # so one scan, at time 0
    _, people = run(VALLEY, starts, "R", [0], network=network)
    assert people["encounters"] == encounters


@pytest.mark.parametrize(
    ("network", "told"),
    [
        ({}, True),
        ({"mode": "mobile"}, False),
        ({"backhaul": False}, False),
        ({"outage": {"time": 0}}, False),
        ({"outage": {"time": 40}}, False),
        ({"outage": {"time": 41}}, True),
    ],
)
def test_the_backhaul_carries_a_report(network, told):
    # Y comes within 10 m of the second access point at exactly 40 s.
    network = {"mode": "infra+mobile", "range": 10} | network
    measures, people = run(
        VALLEY, "XY", "R", [0], access_points=[(0, 5), (-350, 0)], network=network
    )
    assert people["time_s"][1] == pytest.approx(600 if told else 400 + 2 * math.hypot(50, 150))
    if told:
        assert (measures["news_delay_s"], measures["news_reach"]) == pytest.approx((40, 1))


def test_a_phone_at_the_refuge_stays_on_the_air():
    # X arrives at 316 s. Z comes within 100 m of the refuge, from the other side, at 700 s.
    roadmap = town(
        {"X": (0, 0), "R": (100, 0), "Z": (900, 0)}, ["XR", ("X", "R", {"via": [(50, -150)]}), "ZR"]
    )
    measures, _ = run(roadmap, "XZ", "R", [0], network={"mode": "mobile", "range": 100})
    assert measures["news_delay_s"] == pytest.approx(700)


@pytest.mark.parametrize("inference", ["direct", "trajectory"])
def test_parallel_roads_are_told_apart_even_without_geometry(inference):
    roadmap = town(
        {"A": (0, 0), "R": (100, 0)}, ["AR", ("A", "R", {"length": 130}), ("A", "A", {"length": 9})]
    )
    measures, people = run(roadmap, "A", "R", [0], guidance={"inference": inference})
    assert (people["time_s"], measures["inference_precision"]) == ([130], 1)


@pytest.mark.parametrize("inference", ["direct", "trajectory"])
def test_a_repair_before_their_eyes_frees_a_stranded_evacuee(inference):
    world = stage(LADDER, "A", "R", ["CR", "ER"], guidance={"inference": inference})
    world.clock.run_to(1000)
    reopen(world, road_between(LADDER, "E", "R"))
    assert finish(world)[1]["time_s"] == [1100]


@pytest.mark.parametrize("inference", ["direct", "trajectory"])
def test_news_of_a_repair_frees_a_stranded_evacuee(inference):
    world = stage(LADDER, "A", "R", ["CR", "ER"], guidance={"inference": inference})
    road = road_between(LADDER, "C", "R")
    world.clock.run_to(1000)
    reopen(world, road)
    world.clock.run_to(2000)
    world.radio.deliver(np.array([0]), np.array([[road, stamp_of(1000, OPEN), ANYWHERE]]))
    assert finish(world)[1]["time_s"] == [2500]
    assert walk_of(world, 0) == "ABCBDEDBCR"


def test_a_phone_that_had_no_route_guides_again_once_its_owner_moves():
    world = stage(LADDER, "A", "R", ["AB", "BC"], guidance=TRAJECTORY)
    first, second = road_between(LADDER, "A", "B"), road_between(LADDER, "B", "C")
    reports = np.array([[road, stamp_of(0, BLOCKED), ANYWHERE] for road in (first, second)])
    world.radio.deliver(np.array([0]), reports)
    world.clock.run_to(1000)
    reopen(world, first)
    measures, people = finish(world)
    assert (walk_of(world, 0), people["time_s"], measures["encounters"]) == ("ABDER", [1500], 0)


def test_no_run_outlasts_the_dates_that_reports_can_carry():
    _, people = run(LADDER, "A", "R", ["CR"], duration=1e15, evacuees={"start_delay": 1e12})
    assert people["outcome"] == ["unfinished"]
