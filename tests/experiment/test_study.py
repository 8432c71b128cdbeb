import shutil

import pandas as pd
import pytest
from scipy import stats

from sim.core.errors import InputError
from sim.experiment import batch
from tests.faults import everything
from tests.toy import Troubled, simulate, study, table_bytes, write_town


@pytest.fixture
def town(tmp_path):
    return write_town(tmp_path / "town")


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


def fresh(town, overrides=None):
    study(town, town.parent / "fresh", overrides, overwrite=True)
    return table_bytes(town.parent / "fresh")


@pytest.mark.parametrize(
    ("overrides", "new_runs"),
    [
        ({}, 0),
        ({"replications": 6}, 2 * 6),
        ({"sweep.guidance.k": [50, 1, 3, 25, 5]}, 4 * 4),
        ({"sweep.network.mode": ["mobile", "offline"]}, 3 * 4),
        ({"sweep.network.range": ["50 m", "0.1 km"]}, 6 * 4),
        ({"replications": 2, "guidance.k": 5}, 0),
        ({"sweep": {}}, 0),
    ],
)
def test_only_what_is_new_is_computed_and_the_tables_equal_a_fresh_study(
    town, out, overrides, new_runs
):
    study(town, out)
    assert study(town, out, overrides).computed == new_runs
    assert table_bytes(out) == fresh(town, overrides)
    assert study(town, out).computed == 0  # nothing was lost either
    assert table_bytes(out) == fresh(town)


def test_how_runs_are_cut_into_tasks_does_not_show(town, out, monkeypatch):
    expected = fresh(town)
    monkeypatch.setattr(batch, "MAX_TASK_EVACUEES", 15)
    study(town, out)
    assert len(list((out / "store").glob("*.zip"))) == 4 * 4
    assert table_bytes(out) == expected


@pytest.mark.parametrize(
    ("overrides", "difference"),
    [
        ({"seed": 2}, "seed was 1 and is now 2"),
        ({"network.range": "1 km"}, "network.range was 100.0 and is now 1000.0"),
        ({"refuges.0.node": 3}, "refuges.0.node was not set and is now 3"),
    ],
)
def test_a_different_scenario_is_refused_and_nothing_changes(town, out, overrides, difference):
    study(town, out)
    before = everything(out)
    with pytest.raises(InputError, match=difference):
        study(town, out, overrides)
    assert everything(out) == before


@pytest.mark.parametrize("overrides", [{}, {"sweep.map": ["town.graphml"]}])
def test_a_changed_input_is_refused(town, out, overrides):
    study(town, out, overrides)
    write_town(town.parent, p=0.2)
    with pytest.raises(InputError, match=r"town\.graphml has changed"):
        study(town, out, overrides)


def test_inputs_and_results_may_be_moved(town, out, tmp_path):
    study(town, out)
    moved = shutil.move(town.parent, tmp_path / "elsewhere")
    assert study(moved / town.name, shutil.move(out, tmp_path / "kept")).computed == 0


@pytest.mark.parametrize("name", ["notes.txt", "manifest.json", "store/mine.zip"])
def test_a_folder_that_is_not_ours_is_left_alone_even_with_overwrite(town, out, name):
    (out / name).parent.mkdir(parents=True)
    (out / name).write_text('{"format": 1}')
    with pytest.raises(InputError, match="not empty"):
        study(town, out, overwrite=True)
    assert list(everything(out)) == [out / name]


def test_overwrite_discards_the_results_but_not_the_users_files(town, out):
    study(town, out, {"network.mode": "mobile"})
    (out / "notes.txt").write_text("mine")
    assert study(town, out, {"seed": 2}, overwrite=True).computed == 24
    assert table_bytes(out) == fresh(town, {"seed": 2})
    assert (out / "notes.txt").read_text() == "mine"


def test_a_second_writer_is_refused(town, out):
    refusals = []

    def intrude(done, total):
        with pytest.raises(InputError, match="another evacsim") as caught:
            study(town, out, overwrite=True)
        refusals.append(caught)

    study(town, out, progress=intrude)
    assert refusals
    assert table_bytes(out) == fresh(town)


@pytest.mark.parametrize(
    "damage", [lambda b: b"", lambda b: b[:-40], lambda b: b[:900] + bytes(20) + b[920:]]
)
def test_a_damaged_file_is_computed_again(town, out, damage):
    study(town, out)
    part = next((out / "store").glob("000002-*"))
    part.write_bytes(damage(part.read_bytes()))
    assert study(town, out).computed == 6
    assert table_bytes(out) == fresh(town)


def test_failed_runs_are_reported_while_the_others_go_on_and_are_tried_again(town, out):
    summary = study(town, out, simulate=Troubled("fail"))
    assert (summary.runs, summary.failed) == (22, 2)
    assert (
        "Replication 1, guidance.k=5, network.mode=offline failed: the toy" in summary.failures[1]
    )
    assert "Traceback: in the toy" in (out / "failures.txt").read_text()
    assert study(town, out).computed == 2
    assert table_bytes(out) == fresh(town)
    assert not (out / "failures.txt").exists()


def test_an_exception_fails_its_replication_alone(town, out):
    summary = study(town, out, simulate=lambda points, r: simulate(points, r) if r else 1 / 0)
    assert (summary.runs, summary.failed) == (18, 6)
    assert "ZeroDivisionError" in summary.failures[0]


def test_a_folder_with_no_runs_takes_the_corrected_scenario(town, out):
    assert study(town, out, simulate=lambda points, r: 1 / 0).runs == 0
    assert study(town, out, {"seed": 2}).runs == 24


def test_a_study_stops_at_the_first_replication_that_makes_every_interval_narrow(town, out):
    until = {"measure": "mean_time_s", "relative": "6%", "at_least": 5}
    study(town, out, {"replications": 200, "until": until})
    runs = pd.read_csv(out / "runs.csv")
    used = runs["replication"].nunique()

    def narrow(count):
        times = runs[runs["replication"] < count].groupby(["guidance.k", "network.mode"])[
            "mean_time_s"
        ]
        enough = count >= 25 * times.agg(stats.skew) ** 2
        enough &= count >= 10 * times.agg(stats.kurtosis)
        return (enough & (stats.t.ppf(0.975, count - 1) * times.sem() <= 0.06 * times.mean())).all()

    assert 5 < used < 200
    assert [narrow(count) for count in range(5, used + 1)] == [False] * (used - 5) + [True]
    assert table_bytes(out) == fresh(town, {"replications": used})


def test_a_target_that_is_missed_or_misspelt_is_reported(town, out, caplog):
    assert study(town, out, {"until": {"half_width": 1e-9, "at_least": 2}}).runs == 24
    assert "still too wide" in caplog.text
    with pytest.raises(InputError, match="Did you mean 'encounters'"):
        study(town, out, {"until": {"measure": "encounter", "half_width": 1}})


def test_one_replication_alone_is_not_held_to_the_stopping_rule(town, out, caplog):
    assert study(town, out, {"until": {"half_width": 1}}, only_replication=0).runs == 6
    assert "too wide" not in caplog.text
