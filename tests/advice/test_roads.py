"""Roads to reinforce, in towns whose answers are worked out on paper."""

import pytest
from scipy import stats

from sim.core.errors import InputError
from sim.scenario import load_scenario
from tests.advice.asking import (
    EAST,
    LINE,
    LINE_ROADS,
    NORTH,
    STAR,
    STAR_ROADS,
    ask,
    roads_of,
    simulate,
    write_flood,
    write_scenario,
    write_star,
)


@pytest.mark.parametrize("sight", ["junction", 30])
@pytest.mark.parametrize(
    ("count", "roads", "gain"), [(1, {"cr"}, 3), (2, {"ar", "ab"}, 5), (3, {"ar", "ab", "cr"}, 8)]
)
def test_two_roads_in_a_row_are_found_together(tmp_path, large, sight, count, roads, gain):
    advice = ask(write_star(tmp_path, hazard={"sight": sight}), "roads", count)
    assert not advice["search"]["exhaustive"]
    assert roads_of(advice) == roads
    assert (advice["gain"], advice["interval"], advice["measurable"]) == (gain, [gain, gain], True)


def test_the_curve_and_the_time_count_everybody(tmp_path):
    advice = ask(write_star(tmp_path, duration=1000), "roads", 9)
    assert advice["search"]["exhaustive"]
    assert [point["gain"] for point in advice["curve"]] == [0, 0, 5, 8, 9]
    assert advice["before"]["time_s"] == 1000
    assert advice["after"]["time_s"] == pytest.approx((5 * 200 + 4 * 100) / 9)
    assert "You asked for 9" in advice["answer"][-1]


def test_a_deadline_passes_over_those_who_would_be_late(tmp_path, large):
    advice = ask(write_star(tmp_path, deadline=150), "roads", 2)
    assert (roads_of(advice), advice["gain"]) == ({"cr", "dr"}, 4)


def test_where_all_are_safe_time_decides(tmp_path, large):
    roads = [*STAR_ROADS, ("c", "a", 0, 400), ("d", "a", 0, 900)]
    keys = {"hazard": {"blocked": [["r", "c"], ["r", "d"]]}, "evacuees": {"nodes": list("ccd")}}
    advice = ask(write_scenario(tmp_path, STAR, roads, **keys), "roads", 1)
    assert roads_of(advice) == {"dr"}  # 900 s for one, against 400 s for each of two
    assert (advice["gain"], advice["measurable"]) == (0, False)
    assert advice["gains"]["time_s"]["gain"] == pytest.approx(300)
    assert "to save time" in advice["answer"][0]


def test_a_full_refuge_makes_the_road_to_another_the_best(tmp_path, large):
    keys = {
        "refuges": [{"node": "r", "capacity": 2}, {"node": "b"}],
        "hazard": {"blocked": [["r", "a"], ["a", "b"], ["r", "d"]]},
        "evacuees": {"nodes": list("ccccccddd")},
    }
    advice = ask(write_scenario(tmp_path, STAR, STAR_ROADS, **keys), "roads", 2)
    assert (roads_of(advice), advice["gain"]) == ({"ar", "ab"}, 4)


def test_parallel_roads_are_one_candidate(tmp_path, large):
    keys = {"evacuees": {"nodes": ["a", "a"]}, "hazard": {"blocked": [["r", "a"]]}}
    roads = [("r", "a", 0, 100), ("a", "r", 0, 150), *LINE_ROADS[1:]]
    advice = ask(write_scenario(tmp_path, LINE, roads, **keys), "roads", 1)
    assert (roads_of(advice), advice["gain"], advice["items"][0]["length_m"]) == ({"ar"}, 2, 250)


def test_observed_damage_on_a_joined_road_names_the_users_own_road(tmp_path, large):
    (tmp_path / "seen.csv").write_text(f"x,y\n{EAST + 230},{NORTH}\n")
    keys = {"evacuees": {"nodes": list("add")}, "hazard": {"observed": "seen.csv", "sight": 30}}
    advice = ask(write_scenario(tmp_path, LINE, LINE_ROADS, **keys), "roads", 2)
    assert (roads_of(advice), advice["gain"]) == ({"bc"}, 2)


def test_an_aftershock_counts_only_for_those_who_have_not_passed(tmp_path, large):
    roads = [("r", "a", 1), ("a", "b", 0), ("r", "c", 1), ("r", "d", 0)]
    keys = {
        "hazard": {"blocked": []},
        "aftershocks": [{"time": 101, "strength": 1}],
        "evacuees": {"nodes": list("bbccccc")},
    }
    advice = ask(write_scenario(tmp_path, STAR, roads, **keys), "roads", 1)
    assert (roads_of(advice), advice["gain"]) == ({"ar"}, 2)


def test_reinforcing_does_not_help_against_a_closure(tmp_path, large):
    closure = {"time": 0, "around": {"x": EAST, "y": NORTH + 30}, "radius": 5}
    advice = ask(write_star(tmp_path, closures=[closure]), "roads", 1)
    assert (roads_of(advice), advice["gain"]) == ({"dr"}, 1)


def test_nor_against_a_flood_and_then_nothing_is_advised(tmp_path):
    keys = {"hazard": {"blocked": [["c", "d"]]}, "evacuees": {"nodes": ["d"]}}
    flood = write_flood(tmp_path, [0, 60, 0, 0, 0])
    advice = ask(write_scenario(tmp_path, LINE, LINE_ROADS, flood=flood, **keys), "roads", 1)
    assert (advice["roads"], advice["gain"], advice["measurable"]) == ([], 0, False)
    assert advice["answer"][0] == "Nothing helps measurably."


def test_the_gain_is_that_of_the_written_scenario_with_everybody_counted(tmp_path):
    roads = [("r", "a", 0.5), ("a", "b", 0.1), ("r", "c", 0.2), ("r", "d", 0.3)]
    keys = {"evacuees": {"count": 10}, "hazard": {"reinforced": [["r", "d"]], "cluster_range": 50}}
    path = write_scenario(tmp_path, STAR, roads, sweep={"guidance.k": [1, 20]}, **keys)
    advice = ask(path, "roads", 1, replications=30)
    assert roads_of(advice) == {"ar"}
    assert advice["sweep_point"] == {"guidance.k": 20}
    assert any("start: reachable" in sentence for sentence in advice["rests_on"])

    everybody = {"evacuees.start": "anywhere", "sweep": {}, "guidance.k": 20}
    before, after = (
        [run.measures["arrived"] for run in simulate(*scenario, replications=30)]
        for scenario in [(path, everybody), (tmp_path / "advice/scenario.yaml", None)]
    )
    assert advice["interval"] == pytest.approx(
        stats.ttest_rel(after, before).confidence_interval(), abs=1e-5
    )
    assert advice["measurable"]


def test_the_fresh_replications_take_no_part_in_the_choice(tmp_path):
    roads = [(*road, 0.3) for road in STAR_ROADS]
    ask(write_scenario(tmp_path, STAR, roads, evacuees={"nodes": ["b"]}), "roads", 1)
    studies = (tmp_path / "advice/work").glob("*/*/scenario.yaml")
    seeds = {study.parent.name: load_scenario(study).seed for study in studies}
    assert seeds["gain"] == 1 != seeds["choice"]


def test_a_budget_buys_the_best_set_and_not_the_best_value_first(tmp_path, large):
    table = "name,u,v,cost\nWest,r,d,1\nNorth,c,r,7\nEast 1,r,a,5\nEast 2,a,b,5\nFar,r,z,1\n"
    advice = ask(write_star(tmp_path), "roads", 3, table=table, budget=10)
    assert (roads_of(advice), advice["gain"], advice["cost"]) == ({"ar", "ab"}, 5, 10)
    assert any("match no road: Far, line 6" in warning for warning in advice["warnings"])


def test_without_a_file_the_budget_is_in_metres(tmp_path):
    advice = ask(write_star(tmp_path), "roads", 3, budget=199)
    assert (roads_of(advice), advice["cost"]) == ({"cr"}, 100)


def test_a_line_that_covers_several_roads_is_one_candidate(tmp_path, large):
    east = f'"LINESTRING ({EAST} {NORTH}, {EAST + 200} {NORTH})"'
    north = f'"LINESTRING ({EAST} {NORTH}, {EAST} {NORTH + 100})"'
    advice = ask(write_star(tmp_path), "roads", 1, table=f"name,wkt\nEast,{east}\nNorth,{north}\n")
    assert (roads_of(advice), [item["name"] for item in advice["items"]]) == (
        {"ar", "ab"},
        ["East"],
    )


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("u,v\nr,a\n", "needs a column `cost`"),
        ("u,v,cost\nr,a,1\nr,c,\n", "line 3: this candidate has no cost"),
        ("u,v,cost\nr,a,-1\n", "line 2: cost '-1' is negative"),
        ("u,v,cost,price\nr,a,1,2\n", "several columns could be the cost"),
        ("u,v,cost\nx,y,1\n", "no road of the map matches"),
    ],
)
def test_a_bad_table_is_refused_before_anything_is_written(tmp_path, table, message):
    with pytest.raises(InputError, match=message):
        ask(write_star(tmp_path), "roads", 1, table=table, budget=5)
    assert not (tmp_path / "advice").exists()
