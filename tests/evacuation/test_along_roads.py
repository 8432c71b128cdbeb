"""People, refuges, blockages and closures along roads, worked out on paper. All walk at 1 m/s."""

import math

import pytest

from sim.experiment.inputs.site import prepare_site
from sim.experiment.replication import run_replication
from sim.scenario import Scenario
from tests.evacuation.staging import believed_blocked, finish, reopen, run, stage, walk_of
from tests.towns import town

# A long road from A to R, and a way round of 1,500 m. S and T make A and R real junctions.
RING = town(
    {"A": (0, 0), "R": (1000, 0), "S": (-100, 0), "T": (1100, 0)},
    ["AR", ("A", "R", {"via": [(0, 250), (1000, 250)]}), "SA", "RT"],
)
BOTH = pytest.mark.parametrize("inference", ["direct", "trajectory"])
CROWDS = pytest.mark.parametrize("congestion", [False, True])


def fire(time, x, y, radius):
    return [{"time": time, "around": {"x": x, "y": y, "max_distance": 999}, "radius": radius}]


@BOTH
@CROWDS
@pytest.mark.parametrize(("sight", "turns_at"), [("junction", 0), (30, 370), (0, 400), (500, 0)])
def test_one_walks_until_a_blockage_is_in_sight_and_back(sight, turns_at, inference, congestion):
    keys = {"hazard": {"sight": sight}, "guidance": {"inference": inference}}
    world = stage(RING, "S", "R", [("A", "R", 400)], congestion=congestion, **keys)
    measures, people = finish(world)
    road = world.damage.rows["road"][0]
    assert world.encounters() == [(0, road, pytest.approx(100 + turns_at, abs=0.001))]
    assert people["time_s"] == pytest.approx([100 + 2 * turns_at + 1500], abs=0.001)
    assert people["distance_m"] == pytest.approx(people["time_s"])
    assert world.phones[0].blamed == [(road, pytest.approx(100 + turns_at, abs=0.001))]
    assert measures["false_reports"] == 0


@BOTH
@pytest.mark.parametrize("sight", ["junction", 30])
def test_those_on_either_side_of_a_blockage_leave_by_their_side(sight, inference):
    homes = [("A", "R", 100), ("A", "R", 500), ("A", "R", 900)]
    blocked = [("A", "R", 300), ("A", "R", 700)]
    keys = {"hazard": {"sight": sight}, "guidance": {"inference": inference}}
    _, people = run(RING, homes, "R", blocked, **keys)
    there_and_back = 0 if sight == "junction" else 2 * 170
    assert people["outcome"] == ["arrived", "stranded", "arrived"]
    assert people["time_s"][::2] == pytest.approx([there_and_back + 100 + 1500, 100])
    assert people["encounters"] == [1, 2, 0]


def test_with_all_known_nobody_tries_a_side_that_is_blocked():
    homes, blocked = [("A", "R", 100), ("A", "R", 500)], [("A", "R", 300), ("A", "R", 700)]
    _, people = run(RING, homes, "R", blocked, network={"mode": "ideal"})
    assert (people["encounters"], people["distance_m"]) == ([0, 0], [1600, 0])


@BOTH
@pytest.mark.parametrize(("at", "time", "met"), [(800, 100 + 600, 0), (300, 100 + 1500 + 400, 1)])
def test_a_refuge_along_a_road_is_reached_from_its_open_side(at, time, met, inference):
    guidance = {"inference": inference}
    _, people = run(RING, "S", [("A", "R", 600)], [("A", "R", at)], guidance=guidance)
    assert (people["time_s"], people["encounters"]) == ([time], [met])


@BOTH
def test_news_of_a_blockage_ahead_on_ones_own_road_turns_one_round(inference):
    # The first turns at 370 s, 370 m along, and a fix shows it at 400 s. The second starts at S.
    keys = {"hazard": {"sight": 30}, "guidance": {"inference": inference}}
    network = {"mode": "mobile", "range": 999}
    _, people = run(RING, "AS", "R", [("A", "R", 400)], network=network, **keys)
    told_at = 370 if inference == "direct" else 400
    assert people["encounters"] == [1, 0]
    assert people["time_s"][1] == pytest.approx(told_at + (told_at - 100) + 1500)


@CROWDS
def test_the_way_from_home_to_the_road_is_walked_and_counted(congestion):
    keys = {"congestion": congestion, "evacuees": {"start_delay": 7}}
    _, people = run(RING, [("A", "R", 900, 40)], "R", **keys)
    assert (people["time_s"], people["distance_m"]) == ([7 + 40 + 100], [140])
    _, people = run(RING, [("A", "R", 900, 40)], "R", duration=20, **keys)
    assert (people["outcome"], people["distance_m"]) == (["unfinished"], [13])


def test_a_phone_is_on_the_air_at_its_home_and_on_the_way_to_the_road():
    # The first sees the blockage at once, and stays at 100 m. The second comes within 10 m at 30 s.
    homes, blocked = [("A", "R", 100), ("A", "R", 100, 40)], [("A", "R", 50), ("A", "R", 150)]
    measures, _ = run(RING, homes, "R", blocked, network={"mode": "mobile", "range": 10})
    assert measures["news_delay_s"] == pytest.approx(30)


def test_a_repair_frees_only_those_who_can_see_it():
    homes, blocked = [("A", "R", 100), ("A", "R", 500)], [("A", "R", 300), ("A", "R", 700)]
    world = stage(RING, homes, "R", [*blocked, 1], hazard={"sight": 30})
    world.clock.run_to(3000)
    assert walk_of(world, 0) == "..A."  # to the first blockage, then to the one on the way round
    reopen(world, world.encounters()[0][1])
    assert finish(world)[1]["time_s"] == pytest.approx([math.nan, 3000 + 670], nan_ok=True)
    assert believed_blocked(world, 1) == []


class TestClosures:
    """Their places are resolved on the staged map."""

    @CROWDS
    def test_nobody_walks_on_through_one(self, congestion):
        homes = [("A", "R", at) for at in (100, 400, 600)]
        measures, people = run(
            RING, homes, "R", closures=fire(50, 480, 0, 80), congestion=congestion
        )
        assert people["outcome"] == ["arrived", "stranded", "arrived"]
        assert people["distance_m"] == pytest.approx([50 + 150 + 1500, 50, 400])
        assert "in_closed_refuge" not in measures

    @pytest.mark.parametrize(("time", "walked"), [(0, 0), (30, 30), (61, 100 + 100)])
    def test_one_cannot_cross_it_on_the_way_from_home(self, time, walked):
        measures, people = run(RING, [("A", "R", 900, 100)], "R", closures=fire(time, 900, 50, 10))
        assert people["distance_m"] == [walked]
        assert people["outcome"] == ["arrived" if time > 60 else "stranded"]
        assert measures["cut_off_share"] == (time == 0)

    def test_those_already_in_a_refuge_that_closes_are_counted(self):
        homes = [("A", "R", 900), ("A", "R", 700)]
        measures, people = run(RING, homes, "RS", closures=fire(150, 1000, 0, 20))
        assert people["time_s"] == [100, 150 + 850 + 100]
        assert measures["in_closed_refuge"] == 1


def test_the_times_of_half_and_of_nine_tenths_are_over_everybody():
    homes = [("A", "R", 1000 - 100 * n) for n in range(1, 10)] + ["S"]
    measures, _ = run(RING, homes, "R", ["SA"])
    assert (measures["time_p50_s"], measures["time_p90_s"]) == pytest.approx((500, 900))
    measures, _ = run(RING, homes, "R", ["SA"], duration=850)
    assert math.isnan(measures["time_p90_s"])


@BOTH
@pytest.mark.parametrize("mode", ["offline", "ideal"])
@pytest.mark.parametrize("home", [100, 140, 140 - 1e-8, 140 + 1e-8])
def test_nobody_keeps_trying_for_a_refuge_inside_the_same_closure(home, mode, inference):
    keys = {"network": {"mode": mode}, "guidance": {"inference": inference}}
    places = [("A", "R", home)], [("A", "R", 20)]
    _, people = run(RING, *places, closures=fire(0, 0, 0, 140), **keys)
    assert people["outcome"] == ["stranded"]
    assert people["encounters"] == [mode == "offline"]


@BOTH
def test_a_route_may_leave_ones_road_and_come_back_to_it(inference):
    # Home and refuge are near the two ends of a long bend, and a short road joins those ends.
    bend = town({"A": (0, 0), "B": (10, 0)}, [("A", "B", {"via": [(0, 500), (10, 500)]}), "AB"])
    places = [("A", "B", 20)], [("A", "B", 980)]
    assert run(bend, *places, guidance={"inference": inference})[1]["time_s"] == pytest.approx([60])


def test_a_refuge_whose_own_ground_is_in_a_closure_turns_people_away():
    scenario = {"map": "aleppo-centre", "evacuees": {"count": 5}, "hazard": {"scale": 0}}
    roadmap = prepare_site(Scenario(**scenario)).roadmap
    park = {"x": roadmap.x.max() + 100, "y": roadmap.y[roadmap.x.argmax()]}
    closed = Scenario(
        **scenario,
        refuges=[park],
        closures=[{"time": 1, "around": park, "radius": 9}],
        duration="9 h",
    )
    (result,) = run_replication([(closed, prepare_site(closed))], 0)
    assert (result.measures["stranded"], result.measures["encounters"]) == (5, 0)
    assert result.tables["evacuees"]["distance_m"].max() > 100


def test_a_report_keeps_both_blockages_that_were_seen_on_a_road():
    # The first is shut in between the two. The second, told of both, does not try the far one.
    homes, blocked = [("A", "R", 500), ("A", "R", 600, 50)], [("A", "R", 300), ("A", "R", 700)]
    _, people = run(RING, homes, "R", blocked, network={"mode": "mobile", "range": 999})
    assert people["encounters"] == [2, 0]
