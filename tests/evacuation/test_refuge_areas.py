"""Refuges that are areas. Every value is worked out on paper, at 1 m/s."""

from pathlib import Path

import pytest
import shapely

import sim
from sim.scenario import Scenario, load_scenario
from tests.roads.builders import graphml, write

# A street along y = 0 with a loop to the north. The park covers x from 200 to 400 of the street.
NODES = {"a": (0, 0), "b": (100, 0), "c": (500, 0), "d": (900, 0), "e": (100, 300), "f": (500, 300)}
ROADS = ["ab", "bc", "cd", "be", "ef", "fc"]
PARK = shapely.box(200, -150, 400, 50)


@pytest.fixture
def run(tmp_path):
    def run(homes, area=PARK, refuge=None, others=(), tags=None, evacuees=None, **keys):
        edges = [(*road, (tags or {}).get(road, {})) for road in ROADS]
        rows = "".join(f"{x},{y}\n" for x, y in homes)
        park = {"file": write(tmp_path / "park.csv", f'name,wkt\nPark,"{area.wkt}"\n')}
        people = {"file": write(tmp_path / "homes.csv", "x,y\n" + rows), "speed": 1}
        usual = {
            "map": graphml(tmp_path / "town.graphml", NODES, edges),
            "replications": 1,
            "hazard": {"blocked": []},
            "refuges": [park | (refuge or {}), *others],
            "evacuees": people | (evacuees or {}),
            "network": {"mode": "offline"},
            "guidance": {"k": 1},
        }
        return sim.run(Scenario.model_validate(usual | keys), workers=1)

    return run


def times(results):
    return results.evacuees["time_s"].tolist()


def near(*seconds):
    return pytest.approx(seconds, abs=0.2, nan_ok=True)


def test_high_ground_is_reached_at_its_edge(monkeypatch):
    monkeypatch.chdir(Path(__file__).parents[1] / "cases" / "files" / "safe-zone-one-point")
    for keys, metres in (({}, 90), ({"refuges.0.as_points": True}, 950)):
        results = sim.run(load_scenario("scenario.yaml", keys), workers=1)
        assert results.evacuees["distance_m"].tolist() == pytest.approx([metres], abs=2)


def test_each_arrives_by_the_nearer_side(run):
    assert times(run([(0, 0), (900, 0), (300, 300)])) == near(200, 500, 600)


def test_those_inside_are_there_already_and_those_beside_it_step_in(run):
    late = {"start_delay": 60}
    results = run([(250, -100), (350, 0), (250, 70)], evacuees=late)
    assert times(results) == near(0, 0, 60 + 70)
    assert results.evacuees["distance_m"].tolist() == near(0, 0, 70)


def test_a_large_area_counts_however_far_its_middle_is(run):
    assert times(run([(0, 0)], shapely.box(200, -3000, 400, 10))) == near(200)


def test_an_area_beside_a_street_is_entered_along_its_front(run):
    """It is 10 m off, so the street within 15 m counts: from √(15² − 10²) m before its corner."""
    results = run([(0, 0), (300, 0)], shapely.box(200, -3000, 400, -10))
    assert times(results) == near(200 - 125**0.5, 0)


def test_a_tunnel_under_it_is_no_way_in(run):
    """The area is 80 m from the street on its west, which counts within 85 m of it."""
    area = shapely.box(180, -50, 380, 100)
    results = run([(900, 0)], area, tags={"bc": {"tunnel": "yes"}})
    assert times(results) == near(800)


def test_all_entrances_share_the_capacity_and_one_refusal_is_enough(run):
    school = {"node": "f"}
    results = run([(450, 0), (0, 0)], refuge={"capacity": 1}, others=[school])
    assert times(results) == near(50, 500 + 300)
    assert results.evacuees["refuge"].tolist() == [0, 1]
    assert results.runs["turned_away"][0] == 1


def test_news_that_it_is_full_turns_those_who_make_for_another_entrance(run):
    """At 100 s the second is turned away in the west. The third is then 200 m east of c."""
    homes, school = [(190, 0), (100, 0), (800, 0)], {"node": "f"}
    results = run(homes, refuge={"capacity": 1}, others=[school], network={"mode": "ideal"})
    assert times(results) == near(10, 400 + 300, 300 + 300)
    assert results.runs["turned_away"][0] == 1


def test_an_assignment_counts_those_inside_and_all_entrances_together(run):
    homes, school = [(300, -100), (150, 0), (480, 0)], {"node": "f"}
    results = run(homes, refuge={"capacity": 2}, others=[school], evacuees={"refuge": "assigned"})
    assert times(results) == near(0, 50, 320)
    assert results.runs["turned_away"][0] == 0


def test_a_fire_at_one_entrance_leaves_the_others_and_spares_nobody_inside_it(run):
    fire = {"time": 0, "around": {"x": 200, "y": 0}, "radius": 20}
    results = run([(100, 0), (210, 0)], closures=[fire])
    assert times(results) == near(300 + 400 + 300 + 100, float("nan"))
    assert results.runs["cut_off_share"][0] == 0.5


def test_a_fire_at_its_middle_closes_it(run):
    fire = {"time": 0, "around": {"x": 300, "y": -50}, "radius": 20}
    assert run([(100, 0), (250, -100)], closures=[fire]).runs["stranded"][0] == 2


def test_a_fire_over_many_refuges_on_one_road_is_met_once(run):
    row = [{"x": x, "y": 0} for x in range(600, 800, 20)]
    fire = {"time": 0, "around": {"x": 700, "y": 0}, "radius": 150}
    results = run([(900, 0)], others=row, closures=[fire], hazard={"blocked": [], "sight": 10})
    assert results.runs[["encounters", "stranded"]].values.tolist() == [[1, 1]]
