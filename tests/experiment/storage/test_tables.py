import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from analysis.results import rows_with
from sim.experiment.inputs.site import prepare_site
from sim.experiment.storage import tables
from sim.scenario import load_scenario, sweep_points
from tests.toy import simulate, study, table_bytes, write_town

KEYS = ["guidance.k", "network.mode"]
SWEEP = {"guidance.k": [1, "inf"], "network.mode": ["ideal", "mobile", "offline"]}


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    path = write_town(tmp_path_factory.mktemp("town"), sweep=SWEEP)
    study(path, path.parent / "out")
    return path


def test_the_tables_hold_what_each_run_returned(town):
    runs = pd.read_csv(town.parent / "out/runs.csv")
    stored = {
        name: pd.read_parquet(town.parent / f"out/{name}.parquet")
        for name in ("evacuees", "encounters", "crowding")
    }
    assert len(runs) == 24
    for point in sweep_points(load_scenario(town)):
        (result,) = simulate([(point.scenario, prepare_site(point.scenario))], 3)

        where = point.values | {"replication": 3}
        assert rows_with(runs, where).iloc[0][list(result.measures)].tolist() == pytest.approx(
            list(result.measures.values()), nan_ok=True, rel=1e-14
        )
        for name, table in stored.items():
            assert name in result.tables or rows_with(table, where).empty
            for column, values in result.tables.get(name, {}).items():
                np.testing.assert_array_equal(rows_with(table, where)[column].to_numpy(), values)


def test_what_only_some_points_have_is_missing_at_the_others(town):
    runs = pd.read_csv(town.parent / "out/runs.csv")
    evacuees = pd.read_parquet(town.parent / "out/evacuees.parquet")
    assert (runs["bytes_sent"].notna() == (runs["network.mode"] == "mobile")).all()
    assert (evacuees["relayed"].notna() == (evacuees["network.mode"] == "mobile")).all()


def test_the_summary_has_students_intervals(town):
    runs = pd.read_csv(town.parent / "out/runs.csv")
    summary = pd.read_csv(town.parent / "out/summary.csv").set_index(KEYS)
    for point, times in runs.groupby(KEYS)["mean_time_s"]:
        row = summary.loc[point]
        interval = stats.ttest_1samp(times, 0).confidence_interval()
        assert row[["mean_time_s", "mean_time_s_low", "mean_time_s_high"]].tolist() == (
            pytest.approx([times.mean(), *interval])
        )
        assert row["replications"] == 4


def test_the_manifest_is_strict_json_with_the_resolved_scenario(town):
    manifest = json.loads(
        (town.parent / "out/manifest.json").read_text(), parse_constant=pytest.fail
    )
    assert manifest["format"] == 1
    assert manifest["scenario"]["network"]["range"] == 100
    assert list(manifest["inputs"]) == [str(town.with_suffix(".graphml"))]
    assert {"evacsim", "numpy", "python"} <= manifest["versions"].keys()


def test_the_stored_scenario_repeats_the_study(town, tmp_path):
    study(town.parent / "out/scenario.yaml", tmp_path)
    assert table_bytes(tmp_path) == table_bytes(town.parent / "out")


def test_small_row_groups_hold_the_same_rows(town, tmp_path, monkeypatch):
    monkeypatch.setattr(tables, "ROW_GROUP", 100)
    study(town, tmp_path)
    pd.testing.assert_frame_equal(
        *(
            pd.read_parquet(folder / "evacuees.parquet")
            for folder in (tmp_path, town.parent / "out")
        )
    )


def test_names_stay_text_in_a_spreadsheet(tmp_path):
    names = ["=1+1", "@home", "避難所", "a,b"]
    study(write_town(tmp_path, sweep={"refuges.0.name": names}), tmp_path / "out")
    for name in ("runs.csv", "summary.csv"):
        assert (tmp_path / "out" / name).read_bytes().startswith("\ufeff".encode())
        cells = pd.read_csv(tmp_path / "out" / name)["refuges.0.name"].unique()
        assert list(cells) == ["'=1+1", "'@home", "避難所", "a,b"]


def test_a_time_over_everybody_has_no_mean_unless_every_run_reached_it(tmp_path):
    def one_falls_short(points, replication):
        runs = simulate(points, replication)
        runs[0].measures["time_p90_s"] = 600 if replication else np.nan
        return runs

    town = write_town(tmp_path, sweep={"guidance.k": [1, 5]})
    study(town, tmp_path / "out", simulate=one_falls_short)
    times = pd.read_csv(tmp_path / "out/summary.csv").filter(like="time_p90_s")
    assert times.isna().to_numpy().tolist() == [[True] * 3, [False] * 3]
