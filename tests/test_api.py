import gc
import os
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import sim
from sim.experiment.workers import job
from tests.toy import write_town

UNGUARDED = """
import sim
print("started")
results = sim.run(sim.load_scenario("town.yaml", {"replications": 2}), workers=2)
print(len(results.runs), len(results.evacuees))
"""


def test_a_script_needs_no_main_guard(tmp_path):
    write_town(tmp_path)
    (tmp_path / "script.py").write_text(UNGUARDED)
    environment = os.environ | {"PYTHONPATH": str(Path(sim.__file__).parents[1])}
    done = subprocess.run(
        [sys.executable, "script.py"], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert done.stdout.split() == ["started", "12", "120"], done.stderr
    assert not (tmp_path / "results").exists()


def test_results_without_a_folder_last_as_long_as_their_object(tmp_path):
    scenario = sim.load_scenario(write_town(tmp_path))
    passing, kept = sim.run(scenario, workers=1), sim.run(scenario, tmp_path / "out", workers=1)
    pd.testing.assert_frame_equal(passing.evacuees, kept.evacuees)
    folder = passing.folder
    del passing, kept
    gc.collect()
    assert not folder.exists()
    assert (tmp_path / "out/runs.csv").exists()


def test_a_scenario_may_be_built_in_python(tmp_path):
    town = write_town(tmp_path).with_suffix(".graphml")
    scenario = sim.Scenario(map=town, replications=1, sweep={"guidance.k": range(1, 3)})
    assert sim.run(scenario, workers=1).runs["guidance.k"].tolist() == [1, 2]


def test_a_study_in_which_every_run_fails_raises(tmp_path, monkeypatch):
    monkeypatch.setattr(job, "_run_replication", lambda points, replication: 1 / 0)
    with pytest.raises(RuntimeError, match="ZeroDivisionError"):
        sim.run(sim.load_scenario(write_town(tmp_path)), workers=1)
