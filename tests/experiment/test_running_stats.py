import numpy as np
import pytest
from scipy import stats

from sim.experiment.running_stats import RunningStats


def test_missing_values_are_left_out_of_the_mean_and_of_students_interval():
    values = np.random.default_rng(1).normal(1e6, 3, (9, 3))
    values[[0, 4, 5], 0] = values[1:, 1] = values[:, 2] = np.nan
    running = RunningStats((3,))
    for row in values:
        running.add(row)
    low, high = stats.ttest_1samp(values[:, 0], 0, nan_policy="omit").confidence_interval()
    means = [np.nanmean(values[:, 0]), values[0, 1], np.nan]
    assert running.mean == pytest.approx(means, rel=1e-12, nan_ok=True)
    assert running.half_width == pytest.approx([(high - low) / 2, np.nan, np.nan], nan_ok=True)
