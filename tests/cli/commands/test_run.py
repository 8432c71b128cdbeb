"""The commands on the real simulator, on a small town."""

import json
import shlex
from pathlib import Path

import pandas as pd
import pytest

from analysis.report import writing as report
from sim.cli import main, run_experiments
from sim.experiment.workers import job
from tests.toy import Troubled, simulate, write_town


@pytest.fixture(autouse=True)
def town(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(report, "DPI", 40)
    return write_town(tmp_path)


def evacsim(line, entry=main):
    with pytest.raises(SystemExit) as caught:
        entry(shlex.split(line))
    return caught.value.code


def files(folder):
    found = [path for path in Path(folder).rglob("*") if path.is_file()]
    return {str(path.relative_to(folder)): path.read_bytes() for path in found}


def test_a_study_goes_from_its_scenario_to_its_report(capsys):
    assert evacsim("run town.yaml --workers 1") == 0
    assert {
        "manifest.json",
        "summary.csv",
        "report.html",
        "figures/encounters.svg",
        "figures/map.png",
    } <= files("results/town").keys()
    runs = pd.read_csv("results/town/runs.csv")
    assert list(runs.columns[:3]) == ["guidance.k", "network.mode", "replication"]
    evacuees = pd.read_parquet("results/town/evacuees.parquet")
    by_run = evacuees.groupby(list(runs.columns[:3]), sort=False)["encounters"].sum()
    assert by_run.tolist() == runs["encounters"].tolist()
    assert runs["encounters"].sum() > 0
    said = capsys.readouterr()
    assert "Mean time (s)" in said.out
    assert "Recommended" in said.out
    assert "24 runs" in said.err


def test_one_worker_and_two_give_identical_files():
    for workers in (1, 2):
        assert evacsim(f"run town.yaml --workers {workers} --out w{workers} --no-report") == 0
    assert files("w1") == files("w2")
    assert "report.html" not in files("w1")


def test_a_sweep_point_alone_gives_the_same_rows_as_inside_the_sweep():
    run = "run town.yaml --workers 1 --no-report"
    evacsim(f"{run} --out all")
    evacsim(f"{run} --out one --set guidance.k=5 --set network.mode=offline")
    for name, read in [("runs.csv", pd.read_csv), ("evacuees.parquet", pd.read_parquet)]:
        inside = read(f"all/{name}").query("`guidance.k` == 5 and `network.mode` == 'offline'")
        pd.testing.assert_frame_equal(read(f"one/{name}"), inside.reset_index(drop=True))


def test_run_experiments_runs_the_bundled_study_unless_told_otherwise():
    quick = "--replications 1 --workers 1 --no-report --set sweep={}"
    assert evacsim(quick, run_experiments) == 0
    manifest = json.loads(Path("results/k-sweep/manifest.json").read_text())
    assert manifest["scenario"]["map"]["source"] == "aleppo-centre"
    assert evacsim(f"town.yaml {quick}", run_experiments) == 0
    assert len(pd.read_csv("results/town/runs.csv")) == 1


def test_the_command_given_for_a_failed_run_repeats_it_alone(monkeypatch, capsys):
    monkeypatch.setattr(job, "_run_replication", Troubled("fail", replication=2))
    assert evacsim("run town.yaml --workers 1 --no-report --out 'my results'") == 1
    said = capsys.readouterr().err
    assert "2 of 24 runs failed" in said
    command = said.split("To repeat it alone: evacsim ")[1].splitlines()[0]
    assert evacsim(command) == 1
    assert "1 of 1 runs failed" in capsys.readouterr().err
    monkeypatch.setattr(job, "_run_replication", simulate)
    assert evacsim(command) == 0
    alone = pd.read_csv("my results-alone/runs.csv")
    assert alone.iloc[:, :3].to_numpy().tolist() == [[5, "infra+mobile", 2]]


def test_report_takes_the_limits_of_the_recommendation(monkeypatch, capsys):
    monkeypatch.setattr(job, "_run_replication", simulate)
    monkeypatch.setattr(report, "MODULES", ["analysis.report.sections.choice_of_k"])
    evacsim("run town.yaml --workers 1 --no-report")
    assert evacsim("report results/town --tolerance 20% --added-time 0.5") == 0
    page = Path("results/town/report.html").read_text("utf-8")
    assert "within 20% of the fewest" in page
    assert "at most 50%" in page


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("run nowhere.yaml", "no such file"),
        ("run town.graphml", "not a scenario"),
        ("run town.yaml --replications 0", "--replications: replications cannot be 0"),
        ("run town.yaml --set guidance.kk=1", "Did you mean 'guidance.k'?"),
        ("run town.yaml --set refuges.0.node=99", "--set refuges.0.node: "),
        ("check town.yaml --set network.router=absent.module:Mine", "cannot be loaded"),
        ("run town.yaml --out town.yaml", "this is a file"),
        ("run town.yaml --out .", "not empty"),
        ("run town.yaml --out town.yaml/inside", "Not a directory"),
        ("run town.yaml --workers 2 --scheduler 127.0.0.1", "its own workers"),
        ("report .", "not a results folder"),
        ("report . --tolerance 5", "--tolerance: 5 is not between 0 and 1"),
        ("check town.yaml --out town.yaml", "End it in .png"),
        ("init town.yaml", "this file exists"),
        ("init --from ksweep", "Did you mean 'k-sweep'?"),
    ],
)
def test_bad_input_gets_one_message_and_changes_nothing(line, message, capsys):
    before = files(".")
    assert evacsim(line) == 2
    lines = capsys.readouterr().err.splitlines()
    (said,) = [line for line in lines if not line.startswith("Preparing the map")]
    assert message in said
    assert files(".") == before


def test_init_writes_a_scenario_that_check_accepts_and_draws(capsys):
    assert evacsim("init 'new study/mine'") == 0
    assert json.loads(Path("new study/evacsim.schema.json").read_text())["required"] == ["map"]
    assert evacsim("check 'new study/mine.yaml'") == 0
    assert "180: 6 sweep points × 30 replications" in capsys.readouterr().out
    assert Path("mine-check.png").read_bytes().startswith(b"\x89PNG")
    assert not Path("results").exists()


def test_one_replication_promises_no_intervals(monkeypatch, capsys):
    monkeypatch.setattr(job, "_run_replication", simulate)
    assert evacsim("run town.yaml --workers 1 --no-report --replications 1") == 0
    assert "±" not in capsys.readouterr().out
