"""Commands leave earlier output whole, and run no code that came with a results folder."""

import shutil
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pyogrio
import pytest
from PIL import Image

import sim
from analysis.replay import gif
from analysis.report import writing
from sim.cli.commands import solve
from sim.core import platforms
from sim.experiment.storage import manifest
from sim.experiment.storage.versions import versions
from tests.cli.commands.test_run import evacsim
from tests.faults import everything, hold_open, refuse_to_replace
from tests.one.cases import SMALL
from tests.toy import write_town

RUN = "run town.yaml --out out --workers 1 --no-report"
SOLVE = "solve coverage example --iterations 1 --out plan.json --plot plan.svg"
ROUTER = """
from pathlib import Path
from sim.dtn.routers.simple import Epidemic as Mine
Path("it ran").touch()
"""


@pytest.fixture(autouse=True)
def town(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(writing, "DPI", 20)
    monkeypatch.setattr(writing, "MODULES", ["analysis.report.sections.evacuation"])
    monkeypatch.setattr(gif, "FRAMES", 2)
    write_town(tmp_path, replications=1, sweep={})


@pytest.mark.parametrize(
    ("line", "outputs"),
    [
        ("report out", ["out/figures/evacuation_curve.png", "out/report.html"]),
        ("replay out", ["out/replay.html"]),
        ("export out --format one", ["out/export/one/contacts.txt", "out/export/one/settings.txt"]),
        ("export out", ["out/export/gpkg/run.gpkg-wal", "out/export/gpkg/run.gpkg"]),
        ("map import town.graphml --force", ["town.npz"]),
        ("schema --out schema.json", ["schema.json"]),
        ("one", ["out/case_EventLogReport.txt", "out/case_MessageStatsReport.txt"]),
        (SOLVE, ["plan.json", "plan.svg"]),
    ],
)
def test_a_file_that_cannot_be_replaced_leaves_all_output_old(line, outputs, monkeypatch, capsys):
    assert evacsim(RUN) == 0
    two_reports = "Report.nrofReports = 2\nReport.report2 = MessageStatsReport\n"
    Path("default_settings.txt").write_text(f"{SMALL}\n{two_reports}")
    monkeypatch.setattr(solve, "_picture", lambda *_: b"new")
    for path in map(Path, outputs):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("old")
    before = everything(".")
    refuse_to_replace(monkeypatch, path.name)
    assert evacsim(line) == 2
    assert f"{path}: " in capsys.readouterr().err
    assert everything(".") == before


@pytest.mark.parametrize(
    ("line", "name", "work"),
    [
        ("replay out", "out/replay.html", "sim.cli.stored_run.ChosenRun.record"),
        ("export out --out a.csv --force", "a.csv", "sim.cli.stored_run.ChosenRun.record"),
        ("report out", "out/report.html", "analysis.report.writing.render"),
        ("check town.yaml", "town-check.png", "sim.experiment.plan.plan_study"),
        ("map import town.graphml --force", "town.npz", "sim.cli.commands.map._load"),
        ("one", "out/case_EventLogReport.txt", "sim.one.batch.simulate"),
        (SOLVE, "plan.json", "sim.logistics.coverage.solve"),
    ],
)
def test_an_output_that_is_open_is_found_before_the_work(line, name, work, monkeypatch, capsys):
    assert evacsim(RUN) == 0
    Path("default_settings.txt").write_text(SMALL)
    Path(name).write_text("old")
    hold_open(monkeypatch, Path(name).name)
    monkeypatch.setattr(work, lambda *_, **__: pytest.fail("the work was begun"))
    assert evacsim(line) == 2
    assert f"close {Path(name).name}" in capsys.readouterr().err


def test_a_report_that_fails_changes_no_figure():
    assert evacsim(RUN) == 0
    next(Path("out/maps").glob("roads-*")).write_text("damaged")
    before = everything(".")
    assert evacsim("report out") == 2
    assert everything(".") == before


def test_init_writes_both_files_or_neither(monkeypatch):
    refuse_to_replace(monkeypatch, "mine.yaml")
    assert evacsim("init new/mine.yaml") == 2
    assert everything("new") == {}


def test_names_and_printed_commands_suit_windows(monkeypatch, capsys):
    monkeypatch.setattr(platforms, "WINDOWS", True)
    Path("default_settings.txt").write_text(f"{SMALL}\nScenario.name = at 12:30\n")
    assert [evacsim("one"), evacsim("init 'my town'"), evacsim("init aux")] == [0, 0, 2]
    assert Path("out/at 12_30_EventLogReport.txt").exists()
    assert 'evacsim run "my town.yaml"' in capsys.readouterr().out


@pytest.mark.parametrize("router", ["sent_router.py", "sent_router"])
def test_code_that_came_with_a_folder_runs_only_when_asked(router, tmp_path, monkeypatch, capsys):
    Path("sent_router.py").write_text(ROUTER)
    assert evacsim_with_module(f"{RUN} --set network.router={router}:Mine", tmp_path) == 0
    assert evacsim_with_module("export out --format contacts", tmp_path) == 0  # the user's own

    received = tmp_path / "received"
    received.mkdir()
    for name in ("out", "town.graphml", "sent_router.py"):
        shutil.move(name, received)
    monkeypatch.chdir(received)
    monkeypatch.setenv("EVACSIM_CACHE", str(tmp_path / "another user"))
    for command in ("replay", "export"):
        assert evacsim_with_module(f"{command} out", received) == 2
        said = capsys.readouterr().err
        assert router in said
        assert "--run-code" in said
    assert evacsim_with_module("report out", received) == 0
    assert not Path("it ran").exists()
    assert evacsim_with_module("replay out --run-code", received) == 0
    assert Path("it ran").exists()


def evacsim_with_module(line, folder):
    """As `python -m sim.cli` in that folder, whose modules can then be imported."""
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder)
        try:
            return evacsim(line)
        finally:
            sys.modules.pop("sent_router", None)


def test_a_run_that_todays_engine_does_not_repeat_says_so_in_every_output(capsys):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(manifest, "versions", lambda: versions() | {"evacsim": "0.0.1"})
        assert evacsim(RUN) == 0
    assert [evacsim(line) for line in ("replay out", "replay out --out same.gif")] == [0, 0]
    assert "Warning" not in capsys.readouterr().err
    assert "differs from the one" not in Path("out/replay.html").read_text("utf-8")

    evacuees = pd.read_parquet("out/evacuees.parquet")  # the totals stay as they were
    evacuees.assign(time_s=evacuees["time_s"].to_numpy()[::-1]).to_parquet("out/evacuees.parquet")
    assert [evacsim(line) for line in ("replay out", "replay out --gif", "export out")] == [0, 0, 0]
    layer = pyogrio.read_info("out/export/gpkg/run.gpkg", layer="tracks")["layer_metadata"]
    for text in (capsys.readouterr().err, Path("out/replay.html").read_text("utf-8"), str(layer)):
        assert "time_s has changed for some evacuees" in text
        assert "evacsim was 0.0.1" in text
    with Image.open("same.gif") as plain, Image.open("out/replay.gif") as warned:
        assert plain.tobytes() != warned.tobytes()
    assert evacsim("report out") == 0
    assert "from another engine: evacsim was 0.0.1" in capsys.readouterr().err


def test_an_export_finds_the_roads_of_an_engine_that_numbered_them_differently():
    def exported():
        assert evacsim("export out") == 0
        return pyogrio.read_dataframe("out/export/gpkg/run.gpkg", layer="roads")["mean_encounters"]

    assert evacsim(RUN) == 0
    expected = exported()
    (path,) = Path("out/maps").glob("roads-*")
    with np.load(path) as file:
        arrays = dict(file)
    np.savez(path, **arrays | {name: arrays[name][::-1] for name in ("u", "v", "length")})
    met = pd.read_parquet("out/encounters.parquet")
    met.assign(road=len(expected) - 1 - met["road"]).to_parquet("out/encounters.parquet")
    assert exported().tolist() == expected.tolist() != expected.tolist()[::-1]


def test_the_flag_and_the_keyword_that_mix_engines(monkeypatch, capsys):
    assert evacsim(RUN) == 0
    monkeypatch.setattr(manifest, "versions", lambda: versions() | {"numpy": "99"})
    assert evacsim(f"{RUN} --replications 2") == 2
    assert evacsim(f"{RUN} --replications 2 --mix-engines") == 0
    assert "Warning: out: 2 different engines" in capsys.readouterr().err
    more = sim.load_scenario("town.yaml", {"replications": 3})
    assert len(sim.run(more, "out", workers=1, mix_engines=True).runs) == 3
