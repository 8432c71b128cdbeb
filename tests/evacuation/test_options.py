"""Real people and imperfect phones, on maps worked out by hand. Everybody walks at 1 m/s."""

import numpy as np
import pytest

from sim.dtn.extents import ANYWHERE
from sim.dtn.reports import BLOCKED, OPEN, SUSPECTED, stamp_of
from tests.evacuation.staging import finish, run, stage, walk_of
from tests.towns import grid, town

# From J the road to R is 100 m and risky; the way by D is 283 m and safe.
FORK = town(
    {"J": (0, 0), "R": (100, 0), "D": (50, 132.4), "X": (-10, 0), "Y": (-20, 0), "Z": (-300, 0)},
    [("J", "R", {"p": 0.5}), "JD", "DR", "XJ", "YX", "ZY"],
)
ALL_IN_RANGE = {"mode": "mobile", "range": 1000}


@pytest.mark.parametrize(
    ("evacuees", "walk", "app"),
    [
        ({"without_app": 1}, "JR", "none"),
        ({"ignore_advice": 1}, "JR", "ignored"),
        ({}, "JDR", None),
    ],
)
def test_only_those_who_follow_the_app_take_its_route(evacuees, walk, app):
    world = stage(FORK, "J", "R", guidance={"k": 2}, evacuees=evacuees)
    _, people = finish(world)
    assert (walk_of(world, 0), people.get("app", [None])) == (walk, [app])


def test_people_without_the_app_learn_only_by_sight():
    _, people = run(FORK, "JZ", "R", ["JR"], evacuees={"without_app": 1}, network={"mode": "ideal"})
    assert people["encounters"] == [1, 1]


def test_ignoring_advice_misleads_the_phone():
    guidance = {"k": 2, "inference": "trajectory"}
    measures, _ = run(FORK, "J", "R", guidance=guidance, evacuees={"ignore_advice": 1})
    assert (measures["encounters"], measures["inference_precision"]) == (0, 0)


@pytest.mark.parametrize(
    ("starts", "witnesses", "met"), [("XZ", 1, 0), ("XZ", 2, 1), ("XYZ", 2, 0)]
)
def test_others_believe_an_inference_only_with_enough_witnesses(starts, witnesses, met):
    guidance = {"inference": "trajectory", "witnesses": witnesses}
    _, people = run(FORK, starts, "R", ["JR"], guidance=guidance, network=ALL_IN_RANGE)
    assert people["encounters"][-1] == met


def test_a_phone_with_no_fixes_infers_nothing():
    guidance = {"inference": "trajectory", "gps_loss": 1}
    measures, _ = run(FORK, "XZ", "R", ["JR"], guidance=guidance, network=ALL_IN_RANGE)
    assert (measures["encounters"], measures["inference_recall"], measures["arrived"]) == (2, 0, 2)


@pytest.mark.parametrize(
    ("mode", "walk", "turned_away"), [("mobile", "ZYXJD", 1), ("offline", "ZYXJRD", 2)]
)
def test_the_news_of_a_full_refuge_spreads(mode, walk, turned_away):
    world = stage(FORK, "XYZ", {"R": 1, "D": 9}, network=ALL_IN_RANGE | {"mode": mode})
    measures, _ = finish(world)
    assert [walk_of(world, node) for node in range(3)] == ["XJR", "YXJRD", walk]
    assert (measures["turned_away"], measures["encounters"]) == (turned_away, 0)


def test_with_every_refuge_full_the_rest_are_stranded():
    _, people = run(FORK, "XY", {"R": 1})
    assert people["outcome"] == ["arrived", "stranded"]


def test_the_ideal_hears_of_an_aftershock_at_once():
    measures, _ = run(FORK, "Z", "R", shocks=[(250, ["JR"])], network={"mode": "ideal"})
    assert (measures["encounters"], measures["arrived"]) == (0, 1)


def test_whoever_queues_for_a_road_as_it_closes_meets_a_blockage():
    roadmap = town(
        {"J": (0, 0), "R": (100, 0)}, [("J", "R", {"width": 1}), ("J", "R", {"length": 200})]
    )
    measures, _ = run(roadmap, "J" * 100, "R", shocks=[(50, [("J", "R", 0.01)])], congestion=True)
    let_in = 1 + int(50 * 1.225 / 1.34)
    assert (measures["encounters"], measures["arrived"]) == (100 - let_in, 100)


@pytest.mark.parametrize("inference", ["direct", "trajectory"])
def test_phones_that_heed_crowds_find_the_way_round_a_bottleneck(inference):
    roadmap = town(
        {"A": (-150, 0), "J": (0, 0), "R": (60, 0)},
        [
            ("A", "J", {"width": 8}),
            ("J", "R", {"width": 1}),
            ("J", "R", {"via": [(30, 60)], "width": 8}),
        ],
    )
    heedless, heeding = (
        run(
            roadmap,
            "A" * 1000,
            "R",
            congestion=True,
            guidance={"selector": selector, "inference": inference},
            network=ALL_IN_RANGE,
        )[0]
        for selector in ("expected_time", "congestion_aware")
    )
    assert heedless["max_time_s"] > 1000 / 1.225 * 1.34
    assert heeding["max_time_s"] < heedless["max_time_s"] / 2
    assert np.isnan(heeding["inference_precision"]), "queueing is not taken for a blockage"


def test_noisy_fixes_seldom_blame_an_open_road():
    roadmap, rng = grid(12, spacing=70.0, seed=0), np.random.default_rng(0)
    blocked = np.flatnonzero(rng.random(roadmap.roads) < roadmap.attributes["p"]).tolist()
    guidance = {"inference": "trajectory", "gps_noise": 5}
    starts = rng.integers(roadmap.junctions, size=300)
    world = stage(roadmap, starts, [78], blocked, guidance=guidance)
    measures, _ = finish(world)
    assert measures["encounters"] > 100
    assert measures["inference_precision"] > 0.9
    assert measures["inference_recall"] > 0.7


def test_the_ideal_hears_of_a_full_refuge_from_the_first_who_is_turned_away():
    measures, _ = run(FORK, "XYZ", {"R": 1, "D": 9}, network={"mode": "ideal"})
    assert measures["turned_away"] == 1


def test_an_outage_stops_its_share_of_the_access_points():
    network = {"mode": "infra+mobile", "outage": {"share": 0.3, "time": 5}}
    world = stage(FORK, "X", "R", access_points=[(0, y) for y in range(10)], network=network)
    world.run()
    assert world.radio.stations["on_air"][1:].sum() == 7


def test_a_group_may_have_its_own_share_without_the_app():
    groups = [{"name": "old", "share": 0.5, "without_app": 1}, {"name": "young"}]
    _, people = run(FORK, "X" * 30, "R", evacuees={"groups": groups})
    assert set(zip(people["group"], people["app"], strict=True)) == {
        ("old", "none"),
        ("young", "followed"),
    }


def test_news_that_a_road_is_open_after_all_shortens_the_route():
    world = stage(FORK, "Z", "R")
    world.radio.deliver(np.array([0]), np.array([[0, stamp_of(0, BLOCKED), ANYWHERE]]))
    world.clock.run_to(100)
    world.radio.deliver(np.array([0]), np.array([[0, stamp_of(100, OPEN), ANYWHERE]]))
    assert finish(world)[1]["time_s"] == [400]


def test_a_phone_with_no_other_route_doubts_what_was_only_inferred():
    world = stage(FORK, "Z", "R")
    world.radio.deliver(np.array([0]), np.array([[3, stamp_of(0, SUSPECTED), ANYWHERE]]))
    assert finish(world)[1]["time_s"] == [400]


def test_one_more_fix_after_arriving_shows_the_last_detour():
    guidance = {"inference": "trajectory", "gps_interval": 400}
    measures, _ = run(FORK, "X", "RD", ["JR"], guidance=guidance)
    assert (measures["max_time_s"] < 400, measures["inference_recall"]) == (True, 1)


def test_somebody_whose_own_refuge_is_cut_off_at_the_door_of_another_goes_in():
    points = {"home": (0, 0), "near": (100, 0), "own": (200, 0)}
    street = town(points, [("home", "near"), ("near", "own")])
    world = stage(street, ["home"], ["near", "own"], [("near", "own")])
    world.evacuees[0].assigned = world.phones[0].assigned = street.junction_of["own"]
    _, people = finish(world)
    assert (people["refuge"], people["time_s"]) == ([0], [100])
