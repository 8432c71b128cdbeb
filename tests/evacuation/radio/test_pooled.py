"""The default radio's short cuts, which must change nothing."""

import pytest

from tests.evacuation.staging import believed_blocked, finish, stage
from tests.towns import town


def test_what_a_phone_works_out_after_its_owner_has_arrived_is_passed_on():
    """The second walker turns off to C and arrives at 230 s. Their first fix comes at 300 s."""
    roadmap = town(
        {"A": (0, 0), "B": (100, 0), "R": (200, 0), "C": (100, 130), "F": (-900, 0)},
        [("A", "B"), ("B", "R"), ("B", "C"), ("F", "A")],
    )
    network = {"mode": "infra+mobile", "range": 2000, "outage": {"share": 1, "time": 250}}
    guidance = {"inference": "trajectory", "gps_interval": 300}
    world = stage(
        roadmap, "CAF", "RC", ["BR"], access_points=[(0, 0)], network=network, guidance=guidance
    )
    _, people = finish(world)
    assert believed_blocked(world, 2) == [1]
    assert people["encounters"] == [0, 1, 0]


@pytest.mark.parametrize(("east", "length"), [(95, 0), (900, 18)])
def test_no_contact_is_missed_along_a_road_that_is_drawn_longer_than_it_is(east, length):
    """One walker is stuck at S from the start. The other is in range of it for 5 s or 2 s."""
    points = {"S": (0, 0), "T": (0, -50), "F": (-905, 0), "A": (-900, 0), "B": (east, 0)}
    roadmap = town(
        points | {"R": (999, 0), "X": (-900, 50), "Y": (east, 50)},
        [*map(tuple, ("ST", "TR", "FA", "BR", "AX", "BY")), ("A", "B", {"length": length})],
    )
    network = {"mode": "mobile", "range": 100}
    measures, _ = finish(stage(roadmap, "SF", "R", [("S", "T", 0.001)], network=network))
    assert measures["news_reach"] == 1


def test_those_who_hear_the_same_news_act_in_the_order_of_their_numbers():
    roadmap = town(
        {"A": (0, 0), "B": (100, 0), "R": (200, 0), "C": (0, 150), "F": (-300, 0), "G": (-99, 0)},
        [("A", "B"), ("B", "R"), ("A", "C"), ("C", "R"), ("F", "G"), ("G", "A")],
    )
    for router in ("pooling", "epidemic"):
        network = {"mode": "mobile", "range": 500, "router": router}
        world, replans = stage(roadmap, "AFGFG", "R", ["BR"], network=network), []
        world.events.replan.subscribe(replans.append)
        finish(world)
        assert [one.evacuee for one in replans if one.time_s == 100] == [0, 1, 2, 3, 4]
