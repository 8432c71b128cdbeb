import numpy as np
import pytest
from scipy import stats

from analysis import paired_difference, recommend_k
from analysis.statistics.paired import compare
from tests import toy


def test_differences_equal_scipys_paired_t_test(results):
    table = paired_difference(results, "network.mode", "mean_time_s", baseline="offline")
    times = results.runs.pivot(
        index="replication", columns=list(results.swept), values="mean_time_s"
    )
    assert len(table) == 4 * 3
    for _, row in table.iterrows():
        new, old = (times[row["guidance.k"], mode] for mode in (row["network.mode"], "offline"))
        interval = stats.ttest_rel(new, old).confidence_interval()
        assert [row["difference_low"], row["difference_high"]] == pytest.approx(list(interval))
        assert row["change"] == pytest.approx(new.mean() / old.mean() - 1)


def test_the_ends_of_a_change_are_the_ratios_that_a_t_test_just_rejects():
    random = np.random.default_rng(1)
    old = random.gamma(9, 2, 15)
    new = 0.7 * old + random.normal(0, 2, 15)
    found = compare(new, old)
    for change in (found.change_low, found.change_high):
        assert stats.ttest_rel(new, (1 + change) * old).pvalue == pytest.approx(0.05)


def test_missing_pairs_are_left_out_and_too_few_give_no_interval():
    found = compare(
        np.array([[3, np.nan, 9], [3, 4, 5]]), np.array([[1, 2, 5], [1, np.nan, np.nan]])
    )
    assert (found.replications.tolist(), found.difference.tolist()) == ([2, 1], [3, 2])
    assert np.isnan(found.difference_high).tolist() == [False, True]


def test_a_baseline_that_may_be_zero_gives_no_interval_of_change():
    assert np.isnan(compare(np.array([1.0, 2, 3]), np.array([0.0, 0, 1])).change_low)


@pytest.fixture(scope="module")
def designed(studied):
    """k = 10 looks as good as k = 20 but is noisy; k = 50 is the safest, and 8% slower."""
    encounters = {1: 100, 5: 70, 10: 60, 15: 62, 20: 60, 50: 40}
    times = {1: 1000, 5: 1010, 10: 1020, 15: 1020, 20: 1030, 50: 1080}

    def simulate(points, replication):
        runs = toy.simulate(points, replication)
        for (scenario, _), run in zip(points, runs, strict=True):
            k, severity = scenario.guidance.k, 1 + replication // 2 / 10
            noise = (31 if replication % 2 else -29) * (k == 10)
            run.measures["encounters"] = severity * encounters[k] + noise
            run.measures["mean_time_s"] = severity * times[k]
        return runs

    return studied(simulate, sweep={"guidance.k": [50, 1, 5, 10, 15, 20]}, replications=6)


@pytest.mark.parametrize(
    ("limits", "k", "best"),
    [
        ({}, 15, 20),
        ({"tolerance": 0.01}, 20, 20),
        ({"tolerance": 0.2}, 5, 20),
        ({"added_time": 0.1}, 50, 50),
        ({"added_time": 0.0}, 1, 1),
    ],
)
def test_the_recommended_k_is_the_smallest_shown_to_be_near_the_best(designed, limits, k, best):
    assert recommend_k(designed, **limits)[["guidance.k", "best_k"]].to_numpy().tolist() == [
        [k, best]
    ]


def test_a_k_whose_added_time_is_small_but_uncertain_is_not_allowed(studied):
    def simulate(points, replication):
        runs = toy.simulate(points, replication)
        runs[0].measures |= {"encounters": 100, "mean_time_s": 1000}
        runs[1].measures |= {"encounters": 50, "mean_time_s": [990, 1050][replication % 2]}
        return runs

    # It adds 20 s ± 3.182 × 17.32 s to 1000 s: 2% on average, but up to 7.5%.
    results = studied(simulate, sweep={"guidance.k": [1, 5]})
    assert recommend_k(results, added_time=0.07)["guidance.k"].tolist() == [1]
    assert recommend_k(results, added_time=0.08)["guidance.k"].tolist() == [5]


def test_no_k_is_recommended_where_nobody_meets_a_blockage(results):
    assert list(recommend_k(results)["network.mode"]) == ["infra+mobile", "mobile", "offline"]
