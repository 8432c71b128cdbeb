"""What each release stored still opens. If a test here fails, correct the code, not the files."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pyogrio
import pytest

import analysis
import sim
from sim import planning
from sim.cli import main
from sim.roads import load_map
from sim.roads.files import sha256
from sim.roads.load import map_file
from sim.roads.summary import summarise
from tests.toy import table_bytes

RELEASES = sorted(Path(__file__).parent.glob("[0-9]*"))
STUDIES = ["guidance", "response"]


@pytest.fixture(params=RELEASES, ids=lambda path: path.name)
def project(request, tmp_path):
    return shutil.copytree(request.param, tmp_path / "私の project")


def evacsim(*words):
    with pytest.raises(SystemExit) as stopped:
        main([str(word) for word in words])
    return stopped.value.code


def read_json(path):
    return json.loads(path.read_bytes())


def as_then(now, then):
    """Today's data without the keys that have been added since, and with the old folder's path."""
    if isinstance(now, dict) and isinstance(then, dict):
        return {key: as_then(now[key], then[key]) for key in then if key in now}
    if isinstance(now, list) and isinstance(then, list) and len(now) == len(then):
        return list(map(as_then, now, then))
    return f"/project/{Path(now).name}" if str(then).startswith("/project/") else now


def test_the_first_release_is_kept():
    assert RELEASES[0].name == "0.1.0"


def test_saved_maps_open(project):
    then = read_json(project / "facts.json")["town"]
    assert as_then(summarise(load_map(project / "town.npz")), then) == then
    roads = summarise(load_map(project / "town.graphml"))
    assert (roads["nodes"], roads["roads"]) == (then["nodes"], then["roads"])
    assert roads["length_m"] == pytest.approx(then["length_m"])


def test_bundled_maps_are_those_that_old_studies_were_run_on(project):
    then = read_json(project / "facts.json")["bundled_maps"]
    assert {name: sha256(map_file(name)) for name in then} == then


@pytest.mark.parametrize("name", STUDIES)
def test_a_scenario_keeps_its_meaning_and_its_defaults(project, name):
    then = read_json(project / f"{name}-results/manifest.json")["scenario"]
    del then["sweep"]
    now = sim.load_scenario(project / f"{name}.yaml").model_dump(mode="json")
    assert as_then(now, then) == then


@pytest.mark.parametrize("name", STUDIES)
def test_every_key_of_a_resolved_scenario_is_still_known(project, name):
    text = (project / f"{name}-results/manifest.json").read_text("utf-8")
    (project / "whole.yaml").write_text(
        json.dumps(json.loads(text.replace("/project/", ""))["scenario"], ensure_ascii=False),
        "utf-8",
    )
    assert sim.load_scenario(project / "whole.yaml").map.source == project / "town.npz"


def test_tables_open_and_a_new_run_gives_them_again(project):
    results = analysis.load_results(project / "guidance-results")
    walker = results.table("evacuees", {"guidance.k": 1, "evacuee": 0, "replication": 0})
    # Three blocks east, and one north and south again to get round the blockage.
    assert walker["time_s"].tolist() == pytest.approx([500, 500], abs=0.1)
    assert walker["encounters"].tolist() == [1, 0]
    again = sim.run(sim.load_scenario(project / "guidance.yaml"), workers=1)
    for then, now in ((results.runs, again.runs), (results.evacuees, again.evacuees)):
        pd.testing.assert_frame_equal(now[then.columns], then, check_dtype=False)


@pytest.mark.parametrize("name", STUDIES)
def test_report_replay_and_export(project, name, monkeypatch, capsys):
    monkeypatch.setattr("analysis.report.writing.DPI", 40)
    folder = project / f"{name}-results"
    results = analysis.load_results(folder)
    assert [evacsim(command, folder) for command in ("report", "replay", "export")] == [0, 0, 0]
    assert "evacuees reached a refuge" in (folder / "report.html").read_text("utf-8")
    assert "(by 0.0%" not in (folder / "report.html").read_text("utf-8")
    assert name in (folder / "replay.html").read_text("utf-8")
    tracks = pyogrio.read_dataframe(folder / "export/gpkg/run.gpkg", layer="tracks")
    assert len(tracks) == results.evacuees["evacuee"].nunique()
    # The response of the first two releases had faults, which docs/upgrading.md lists.
    differs = name == "response" and results.manifest["versions"]["evacsim"] in ("0.1.0", "0.2.0")
    layer = pyogrio.read_info(folder / "export/gpkg/run.gpkg", layer="tracks")["layer_metadata"]
    for text in (capsys.readouterr().err, (folder / "replay.html").read_text("utf-8"), str(layer)):
        assert ("Another engine computed the study" in text) == differs


@pytest.mark.parametrize("project", RELEASES[:1], indirect=True)
def test_an_old_folder_is_the_same_study_but_is_not_extended(project, capsys):
    folder = project / "guidance-results"
    before = table_bytes(folder)
    assert evacsim("run", project / "guidance.yaml", "--out", folder, "--replications", 3) == 2
    said = capsys.readouterr().err
    assert "runs from another engine" in said
    assert "--overwrite" in said
    assert table_bytes(folder) == before


@pytest.mark.parametrize("project", RELEASES[2:], indirect=True)
def test_a_flood_with_districts_opens_and_runs_again(project):
    again = sim.run(sim.load_scenario(project / "flood.yaml"), workers=1)
    for results in (analysis.load_results(project / "flood-results"), again):
        row = results.districts[["district", "people", "caught", "safe_in_time"]].iloc[0]
        assert row.tolist() == ["Harbour", 2, 1, 1]
    assert evacsim("report", project / "flood-results") == 0


@pytest.mark.parametrize("project", RELEASES[2:], indirect=True)
def test_a_plan_on_a_map_with_two_trips_opens(project):
    task = planning.read("delivery", project / "relief.yaml")
    plan = planning.read_plan(task, project / "relief.json")
    assert sorted(load for (load,) in plan.loads) == [50, 100]
