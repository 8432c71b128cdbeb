import logging

import pytest

from sim.core.errors import InputError
from sim.experiment.inputs.response_places import response_inputs
from sim.experiment.inputs.site import prepare_site
from sim.experiment.plan import plan_study
from sim.experiment.replication import run_replication
from sim.scenario import load_scenario
from tests.toy import write_town


def town(folder, response, **keys):
    return load_scenario(write_town(folder, sweep={}, duration="1 d", response=response, **keys))


def places(scenario):
    return response_inputs(scenario, prepare_site(scenario)).places


def test_each_place_of_a_file_gets_the_keys_of_its_entry(tmp_path):
    (tmp_path / "stores.csv").write_text("name,node\nNorth,4\n,20\n")
    centres = [{"file": "stores.csv", "stock": {"water": 5}}, {"at": "centre"}]
    found = places(town(tmp_path, {"supply": {"centres": centres}}))
    assert [centre.name for centre in found.centres] == ["North", "Centre at 20", "Centre at 12"]
    assert found.stocks == [{"water": 5}, {"water": 5}, None]


def test_a_file_that_has_changed_is_read_again(tmp_path):
    for node in (4, 7):
        (tmp_path / "yards.csv").write_text(f"name,node\nYard,{node}\n")
        scenario = town(tmp_path, {"crews": {"depots": ["yards.csv"]}})
        (depot,) = places(scenario).crew_depots
        assert prepare_site(scenario).roadmap.node_ids[depot.junction] == str(node)


@pytest.mark.parametrize(
    ("response", "words"),
    [
        ({"crews": {"depots": [{"node": 99}]}}, "no node 99"),
        ({"delivery": {"loads": [{"lat": 10, "lon": 10}]}}, "lat 10"),
        ({"coverage": {"depot": "two.csv"}}, "2 places"),
        ({"driving": {"speeds": {"primry": 3}}}, "Did you mean 'primary'"),
    ],
)
def test_a_wrong_place_fails_before_any_run(tmp_path, response, words):
    (tmp_path / "two.csv").write_text("name,node\nA,1\nB,2\n")
    with pytest.raises(InputError, match=words) as fault:
        plan_study(town(tmp_path, response))
    assert (fault.value.file.name, fault.value.line) == ("town.yaml", 7)


def test_an_operation_that_would_start_after_the_end_is_pointed_out(tmp_path, caplog):
    with caplog.at_level(logging.WARNING):
        places(town(tmp_path, {"crews": {"start": "25 h"}}))
    assert "Raise `duration`" in caplog.text


def test_a_response_leaves_the_damage_and_the_people_as_they_were(tmp_path):
    def evacuees(response):
        scenario = town(tmp_path, response, network={"mode": "offline"})
        (result,) = run_replication([(scenario, prepare_site(scenario))], 3)
        return result.tables["evacuees"]["time_s"].tolist()

    depot = {"x": 330_050, "y": 4_010_000}  # in the middle of a road
    assert evacuees({"crews": {"depots": [depot]}}) == evacuees(None)
