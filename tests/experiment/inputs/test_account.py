import json

import pytest

import sim
from analysis.report.sections import inputs
from analysis.section import Options
from sim.cli.commands.check import check
from sim.roads import load_map
from sim.scenario import load_scenario
from tests.roads.builders import EAST, NORTH, geojson, osm_xml, refusal, street, write


@pytest.fixture
def study(tmp_path):
    ways = [street((0, 0), (300, 0)), street((0, 50), (400, 50), highway="motorway")]
    write(tmp_path / "a.osm", osm_xml(ways))
    at, far = f"{EAST + 9},{NORTH}", f"{EAST},{NORTH + 900}"
    write(tmp_path / "people.csv", f"name,x,y,people\nPort,{at},4\n<b>Hill,{far},30\nLost,,,200\n")
    sites = f"name,x,y,capacity,open\nA,{at},3,1.0\nB,{far},50,1\nC,{at},9,0\n"
    write(tmp_path / "sites.csv", sites)
    keys = "map: a.osm\nreplications: 1\nrefuges: {file: sites.csv, where: {open: true}}\n"
    return write(tmp_path / "study.yaml", keys + "evacuees: {file: people.csv}\n")


def test_check_ends_with_the_account_and_marks_what_was_left_out(study, tmp_path, capsys):
    check(str(study), out=tmp_path / "map.svg")
    account = capsys.readouterr().out.partition("Account")[2]
    for line in (
        "234 read, 4 placed, 230 left out",
        "left out: 200 in 1 row of people.csv, for lack of coordinates",
        "2 read, 1 placed, 1 left out",
        "capacity 3 for 4 people: no room for 1",
        "300 m kept, 400 m dropped",
    ):
        assert line in account
    drawing = (tmp_path / "map.svg").read_text("utf-8")
    assert all(label in drawing for label in ("People left out", "Refuge left out", "Road dropped"))


def test_the_account_is_stored_and_reported_also_from_a_cached_site(study, tmp_path):
    scenario = load_scenario(write(study, study.read_text() + "sweep: {evacuees.count: [2, 5]}\n"))
    accounts = []
    for name in ("first", "second"):
        results = sim.run(scenario, out=tmp_path / name, workers=1)
        accounts.append(json.loads((tmp_path / name / "manifest.json").read_bytes())["accounts"])
    assert accounts[0] == accounts[1]
    assert [len(account["warnings"]) for account in accounts[1]] == [3, 4]
    section = inputs.section(results, Options())
    assert section.findings[0].startswith("230 of the 234 people in the input were left out")
    cells = {cell for table in section.tables for cell in table.cells.to_numpy().ravel()}
    assert {"Lost, line 4 with 200 people", "capacity 3 for 5 people: no room for 2"} <= cells
    assert "The refuges have capacity 3 for 5 people." in cells


def test_a_map_from_the_cache_keeps_what_was_guessed_about_it(tmp_path):
    path = geojson(tmp_path / "a.geojson", [("LineString", [(0, 0), (90, 0)], {"name": "Allée"})])
    write(path, path.read_text("utf-8"), "cp1252")
    for _ in range(2):
        assert "was read as cp1252" in load_map(path).notes[-1]


def test_only_the_user_can_say_that_a_blank_probability_is_0(study, tmp_path):
    write(tmp_path / "p.csv", "road,p\n0,\n9,0.5\n")
    keys = study.read_text()
    check(str(write(study, keys + "hazard: {file: p.csv, unmatched: 0}")), out=tmp_path / "a.svg")
    write(study, keys + "hazard: {file: p.csv}")
    assert "no probability is given" in refusal(check, str(study), out=tmp_path / "a.svg")
