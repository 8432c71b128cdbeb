import math

import pytest

from sim.core.errors import InputError
from sim.experiment.storage.stored_point import stored_point
from sim.scenario import load_scenario, sweep_points
from tests.toy import study, write_town


@pytest.fixture
def town(tmp_path):
    path = write_town(tmp_path, sweep={"guidance.k": [1, "inf"], "evacuees.speed": [1, "4 km/h"]})
    study(path, tmp_path / "out", {"replications": 1})
    return path


def test_a_point_is_rebuilt_from_the_folder_and_chosen_as_in_a_scenario(town):
    points = sweep_points(load_scenario(town, {"replications": 1}))
    town.unlink()
    assert stored_point(town.parent / "out") == points[0]
    chosen = stored_point(town.parent / "out", {"guidance.k": math.inf, "evacuees.speed": "4 km/h"})
    assert chosen == points[3]


@pytest.mark.parametrize(
    ("choice", "message"), [({"guidance.k": 7}, "one of: 1, inf"), ({"seed": 1}, "was not swept")]
)
def test_a_point_that_was_not_run_is_refused(town, choice, message):
    with pytest.raises(InputError, match=message):
        stored_point(town.parent / "out", choice)


def test_a_point_whose_map_has_changed_is_refused(town):
    write_town(town.parent, p=0.3)
    with pytest.raises(InputError, match=r"town\.graphml has changed"):
        stored_point(town.parent / "out")


@pytest.mark.parametrize("name", ["town.graphml", "other.graphml"])
def test_a_project_that_was_moved_finds_its_swept_maps(tmp_path, name):
    old, new = tmp_path / "old", tmp_path / "私の 町"
    write_town(old / "data", p=0.3)
    (old / "data/town.graphml").rename(old / "data/other.graphml")
    path = write_town(old / "data", sweep={"map": ["town.graphml", "other.graphml"]})
    study(path, old / "results/town", {"replications": 1})
    old.rename(new)
    for choice in (old / "data" / name, new / "data" / name):
        point = stored_point(new / "results/town", {"map": str(choice)})
        assert point.scenario.map.source == new / "data" / name
        assert point.values == {"map": str(old / "data" / name)}  # as in the tables


def test_a_folder_without_its_map_says_where_to_put_it(town):
    folder, kept = town.parent / "out", town.with_name("town.graphml").rename(town.with_name("x"))
    with pytest.raises(InputError, match=r"no longer there\. Put town\.graphml in this folder"):
        stored_point(folder)
    kept.rename(folder / "town.graphml")
    assert stored_point(folder).scenario.map.source == folder / "town.graphml"
