import numpy as np
import pytest
from scipy import stats

from sim.experiment.running_stats import RunningStats


def test_skewness_and_kurtosis_equal_scipys_and_rounding_is_not_variation():
    values = np.column_stack([np.random.default_rng(1).exponential(3, 30), [0.3, 0.1 + 0.2] * 15])
    values[4, 0] = np.nan
    running = RunningStats((2,))
    for row in values:
        running.add(row)
    for found, wanted in zip(
        running.skewness_and_kurtosis, (stats.skew, stats.kurtosis), strict=True
    ):
        expected = [wanted(values[:, 0], nan_policy="omit"), np.nan]
        assert found == pytest.approx(expected, nan_ok=True)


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
