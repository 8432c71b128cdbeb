import numpy as np
import pandas as pd
import pytest

from benchmarks.stopping import CASES, coverage
from tests.toy import simulate, study, write_town


@pytest.mark.parametrize(
    ("draw", "truth", "target"),
    [
        pytest.param(draw, truth, target, id=f"{name}: {target}")
        for name, draw, truth, targets in CASES
        for target in targets
    ],
)
def test_the_interval_at_the_stop_covers_the_truth(draw, truth, target):
    studies = 3000 if truth == 1 else 500  # the exponential is nearest to the limit
    covered, _ = coverage(draw, truth, target, studies, np.random.default_rng(1))
    assert covered >= 0.9


def run(folder, value_in, until, replications=30, sweep=None):
    """The summary of a study in which the measure has the given value in each replication."""

    def with_value(points, replication):
        runs = simulate(points, replication)
        runs[0].measures[until["measure"]] = value_in(replication)
        return runs

    path = write_town(folder, sweep=sweep or {}, replications=replications, until=until)
    study(path, folder / "out", simulate=with_value)
    return pd.read_csv(folder / "out/summary.csv").iloc[0]


@pytest.mark.parametrize(
    ("measure", "value_in", "said"),
    [
        ("stranded", lambda r: 0, "stranded never varied in 30 replications"),
        ("arrived", lambda r: 10, "a chance of at most 9.5%"),
        ("arrived", lambda r: 10 - (r in (3, 11, 17)), "rests on a few unusual runs"),
        ("arrived", lambda r: 9 + (r == 3) - (r == 11), "rests on a few unusual runs"),
        ("time_p90_s", lambda r: 900 + r % 2 if r else np.nan, "time_p90_s has no mean"),
    ],
)
def test_a_narrow_interval_that_cannot_be_trusted_does_not_stop_the_study(
    tmp_path, caplog, measure, value_in, said
):
    assert run(tmp_path, value_in, {"measure": measure, "half_width": 1})["replications"] == 30
    assert said in caplog.text


@pytest.mark.parametrize(("mode", "stops"), [("ideal", True), ("offline", False)])
def test_only_a_zero_by_construction_does_not_hold_up_the_other_points(tmp_path, mode, stops):
    until, sweep = {"measure": "encounters", "half_width": 99}, {"network.mode": [mode, "mobile"]}
    assert (run(tmp_path, lambda r: 0, until, 30, sweep)["replications"] < 30) == stops
