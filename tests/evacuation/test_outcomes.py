"""Who is safe in time, why the others are not, and the tables of refuges and districts."""

import math

import pytest
import shapely

from sim.experiment.inputs.site import prepare_site
from sim.experiment.replication import Replication
from sim.scenario import Scenario
from tests.roads.builders import graphml, write


@pytest.fixture
def finish(tmp_path):
    """A street with junctions every 100 m, blocked between 500 and 600. People walk at 1 m/s."""

    def finish(starts, replication=0, **keys):
        nodes = {x: (x, 0) for x in range(0, 800, 100)}
        west, east = shapely.box(-9, -9, 250, 9), shapely.box(250, -9, 650, 9)
        wards = f'name,wkt\nWest,"{west}"\nEast,"{east}"\n'
        scenario = Scenario.model_validate(
            {
                "map": graphml(
                    tmp_path / "a.graphml", nodes, [(x, x + 100) for x in [*nodes][:-1]]
                ),
                "hazard": {"blocked": [[500, 600]]},
                "districts": write(tmp_path / "wards.csv", wards),
                "evacuees": {"nodes": starts, "speed": 1},
            }
            | keys
        )
        result = Replication(replication).wire(scenario, prepare_site(scenario)).finish()
        tables = {n: {k: v.tolist() for k, v in t.items()} for n, t in result.tables.items()}
        return result.measures, tables

    return finish


def test_a_full_refuge_is_told_from_a_blocked_road(finish):
    school = {"node": 0, "name": "School", "capacity": 2}
    measures, tables = finish([100, 200, 300, 600, 700], refuges=[school], deadline=150)
    people = tables["evacuees"]
    assert people["reason"] == ["", "", "refuges_full", "cut_off", "cut_off"]
    assert people["start_x"] == [100, 200, 300, 600, 700]
    assert people["district"] == ["West", "West", "East", "East", "(no district)"]
    assert (measures["safe_in_time"], measures["stranded"], measures["caught"]) == (1, 3, 0)
    assert tables["refuges"] == {
        "refuge": [0],
        "name": ["School"],
        "capacity": [2],
        "arrived": [2],
        "turned_away": [1],
        "full_at_s": [pytest.approx(200)],
    }
    assert tables["districts"] == {
        "district": ["West", "East", "(no district)"],
        "people": [2, 2, 1],
        "arrived": [2, 0, 0],
        "stranded": [0, 2, 1],
        "unfinished": [0, 0, 0],
        "caught": [0, 0, 0],
        "safe_in_time": [1, 0, 0],
    }


def test_time_runs_out_and_the_deadline_itself_counts(finish):
    measures, tables = finish([100, 400], refuges=[{"node": 0}], duration=250, deadline=100)
    assert tables["evacuees"]["reason"] == ["", "out_of_time"]
    assert measures["safe_in_time"] == 1
    assert math.isnan(tables["refuges"]["full_at_s"][0])
    # The second has begun three roads by then.
    assert tables["traffic"] == {"road": [0, 1, 2, 3], "people": [1, 1, 1, 1]}


def test_a_refuge_that_closes_later_made_nobody_safe(finish):
    fire = {"time": 900, "around": {"node": 0}, "radius": 10}
    measures, _ = finish([100], refuges=[{"node": 0}], closures=[fire], deadline=500)
    assert (measures["arrived"], measures["safe_in_time"]) == (1, 0)


def test_only_the_first_replications_count_traffic(finish):
    assert finish([200, 100], 9, refuges=[{"node": 0}])[1]["traffic"]["people"] == [2, 1]
    assert "traffic" not in finish([200], 10, refuges=[{"node": 0}])[1]
