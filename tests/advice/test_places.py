"""Refuges and access points to add, in towns whose answers are worked out on paper."""

import numpy as np
import pytest

from sim.advice import trials
from sim.advice.request import Request
from sim.core.errors import InputError
from sim.experiment.inputs.site import prepare_site
from sim.scenario import load_scenario
from tests.advice.asking import (
    EAST,
    LINE,
    LINE_ROADS,
    NORTH,
    ask,
    simulate,
    write_flood,
    write_scenario,
    write_star,
)


def nodes_of(advice):
    return [place["node"] for place in advice["places"]]


def test_refuges_go_where_most_are_cut_off(tmp_path, large):
    advice = ask(write_star(tmp_path), "refuges", 2)
    assert (nodes_of(advice), [point["gain"] for point in advice["curve"]]) == (
        ["b", "c"],
        [0, 5, 8],
    )
    (run,) = simulate(tmp_path / "advice/scenario.yaml")
    assert run.tables["refuges"]["arrived"].tolist() == [0, 5, 3]


def test_a_new_refuge_saves_no_more_than_it_holds(tmp_path, large):
    table = "name,node,capacity\nSmall,b,2\nLarge,c,\nSpare,d,50\n"
    advice = ask(write_star(tmp_path), "refuges", 1, table=table, capacity=4)
    assert (nodes_of(advice), advice["places"][0]["capacity"], advice["gain"]) == (["c"], 4, 3)


def test_an_overflow_is_met_where_it_saves_most_time(tmp_path, large):
    keys = {"refuges": [{"node": "r", "capacity": 2}], "evacuees": {"nodes": list("aaddd")}}
    advice = ask(write_scenario(tmp_path, LINE, LINE_ROADS, **keys), "refuges", 1, capacity=3)
    assert (nodes_of(advice), advice["gain"]) == (["d"], 3)


@pytest.mark.parametrize(("tower", "node"), [(False, "b"), (True, "d")])
def test_only_a_tower_may_stand_in_the_water(tmp_path, large, tower, node):
    keys = {"flood": write_flood(tmp_path, [0, 0, 0, 400, 400]), "deadline": 250}
    path = write_scenario(tmp_path, LINE, LINE_ROADS, evacuees={"nodes": list("ddd")}, **keys)
    advice = ask(path, "refuges", 1, tower=tower)
    assert (nodes_of(advice), advice["gain"]) == ([node], 3)


def test_a_table_says_which_are_towers_and_what_is_left_out(tmp_path):
    closure = {"time": 900, "around": {"node": "b"}, "radius": 5}
    keys = {"flood": write_flood(tmp_path, [0, 0, 0, 400, 400]), "closures": [closure]}
    path = write_scenario(tmp_path, LINE, LINE_ROADS, evacuees={"nodes": ["d"]}, **keys)
    rows = [("Far", 9000, "yes", 1), ("Wet", 400, "no", 1), ("Fire", 200, "yes", 1)]
    rows += [("Dear", 400, "yes", 9), ("Tower", 330, "yes", 2), ("Hill", 100, "", 1)]
    table = "name,x,y,tower,cost\n" + "".join(
        f"{n},{EAST + x},{NORTH},{t},{c}\n" for n, x, t, c in rows
    )
    advice = ask(path, "refuges", 1, table=table, budget=5)
    assert [(place["name"], place["cost"]) for place in advice["places"]] == [("Tower", 2)]
    assert advice["after"]["time_s"] == pytest.approx(70)
    said = " ".join(advice["warnings"])
    assert all(text in said for text in ("Far, line 2", "not towers: Wet", "closure: Fire"))


def test_somebody_in_a_refuge_that_closes_is_not_safe(tmp_path):
    closure = {"time": 900, "around": {"node": "r"}, "radius": 5}
    path = write_scenario(tmp_path, LINE, LINE_ROADS, evacuees={"nodes": ["a"]}, closures=[closure])
    advice = ask(path, "refuges", 1)
    assert (advice["before"]["arrived"], advice["before"]["safe"], advice["gain"]) == (1, 0, 1)


def test_a_new_refuge_leaves_the_other_access_points_in_their_places(tmp_path):
    radios = {"grid": [2, 1], "places": [{"node": "a"}, {"node": "b"}]}
    path = write_scenario(tmp_path, LINE, LINE_ROADS, network={"access_points": radios})
    more = load_scenario(path, {"refuges.1": {"node": "d"}})
    before = prepare_site(load_scenario(path)).access_points
    after = trials._Simulate(refuges=1)._paired(more, prepare_site(more)).access_points
    assert np.array_equal(after, [*before, [EAST + 400, NORTH]])


def write_fork(folder, **network):
    """The short way from s to r is blocked beyond m. The second walker comes 1,000 s later."""
    points = {"r": (0, 0), "m": (200, 0), "s": (400, 0), "n": (200, 300), "t": (1400, 0)}
    roads = [("r", "m"), ("m", "s"), ("s", "n"), ("n", "r"), ("s", "t")]
    keys = {
        "hazard": {"blocked": [["r", "m"]]},
        "evacuees": {"nodes": ["s", "t"]},
        "guidance": {"k": 1, "inference": "direct"},
        "network": {"range": 20, "access_points": {"grid": None, "at_refuges": False}} | network,
    }
    return write_scenario(folder, points, roads, **keys)


def test_an_access_point_goes_where_news_is_left_and_found_in_time(tmp_path, large):
    advice = ask(write_fork(tmp_path), "access_points", 1)
    assert (nodes_of(advice), advice["aim"], advice["gain"]) == (["s"], "encounters", 1)
    assert simulate(tmp_path / "advice/scenario.yaml")[0].measures["encounters"] == 1


def test_the_default_grid_stays_when_access_points_are_added(tmp_path):
    ask(write_fork(tmp_path, access_points={"at_refuges": False}), "access_points", 1)
    site = prepare_site(load_scenario(tmp_path / "advice/scenario.yaml"))
    assert len(site.access_points) == 25 + 1


def test_access_points_are_refused_in_a_mode_without_them(tmp_path):
    with pytest.raises(InputError, match=r"line \d+: access points do nothing in mode mobile"):
        ask(write_fork(tmp_path, mode="mobile"), "access_points", 1)


@pytest.mark.parametrize(
    "options",
    [{"count": 0}, {"budget": float("nan")}, {"kind": "refuges", "budget": 5}, {"tower": True}],
)
def test_a_question_that_makes_no_sense_is_refused(options):
    with pytest.raises(InputError):
        Request(**{"kind": "roads", "count": 1} | options)
