import math

import pytest
from matplotlib.figure import Figure

from analysis import plot_sweep
from analysis.report import findings
from tests import toy


def test_findings_state_what_the_runs_show(results):
    means = results.runs.groupby(list(results.swept))["encounters"].mean()
    cut = 1 - means[float("inf"), "infra+mobile"] / means[1, "infra+mobile"]
    first, *others = findings.effects(results)
    assert first.startswith("Raising k from 1 to ∞, with mode = infra+mobile, cut encounters")
    assert f"by {cut:.1%};" in first
    assert [sentence.split(",")[0] for sentence in others] == [
        f"Changing mode from offline to {mode}" for mode in ("infra+mobile", "mobile", "ideal")
    ]
    assert (
        "95.0% of evacuees reached a refuge and 5.0% were stranded" in findings.overview(results)[0]
    )


def test_a_cut_is_given_with_its_interval_from_the_smaller_end_to_the_larger(studied):
    def simulate(points, replication):
        runs = toy.simulate(points, replication)
        runs[0].measures["encounters"] = 100
        runs[1].measures["encounters"] = [57, 63][replication % 2]
        return runs

    # The difference is −40 ± 3.182 × 1.732.
    results = studied(simulate, sweep={"guidance.k": [1, 5]})
    (sentence,) = findings.effects(results, ("encounters",))
    assert "(by 40.0%; 95% interval 34.5% to 45.5%)" in sentence


def test_chance_and_no_effect_are_not_called_an_effect(studied):
    def simulate(points, replication):
        runs = toy.simulate(points, replication)
        runs[1].measures["encounters"] += [3, -2, 1, -1][replication]
        return runs

    results = studied(simulate, sweep={"network.range": [50, "0.2 km"]})
    assert findings.effects(results) == [
        "Raising radio range from 50 m to 200 m left mean evacuation time unchanged "
        "and made no clear difference to encounters."
    ]


def test_failed_runs_and_a_single_replication_are_admitted(studied):
    results = studied(toy.Troubled("fail", replication=0), replications=1)
    said = " ".join(findings.overview(results))
    assert "leave out 2 runs that failed" in said
    assert "no intervals" in said


@pytest.mark.parametrize(
    ("encounters", "times", "said"),
    [
        (
            [100, 80, 50],
            [500, 600, 700],
            "k = 1. Although k = 25 had fewer encounters (50.0 against 100), it may add up to "
            "40.0% to the mean time of k = 1, over the limit of 5%.",
        ),
        ([100, 80, 50], [500, 510, 700], "of it. Although k = 25 had fewer encounters (50.0 ag"),
        ([100, 51, 50], [500, 510, 510], "k = 25 has the fewest encounters, and k = 5 is the sm"),
        ([100, 80, 50], [500, 510, 510], "k = 25. It has the fewest encounters of those that"),
    ],
)
def test_a_recommendation_admits_a_safer_k_that_took_too_long(studied, encounters, times, said):
    def simulate(points, replication):
        runs = toy.simulate(points, replication)
        for run, count, time in zip(runs, encounters, times, strict=True):
            run.measures |= {"encounters": count, "mean_time_s": time}
        return runs

    results = studied(simulate, sweep={"guidance.k": [1, 5, 25]})
    (sentence,) = findings.recommendation(results, 0.05, 0.05)
    assert said in sentence
    assert ("Although" in sentence) == (times[-1] == 700)


def with_measures(changes, replications=range(4)):
    def simulate(points, replication):
        runs = toy.simulate(points, replication)
        for run in runs if replication in replications else ():
            run.measures |= changes
        return runs

    return simulate


def test_those_who_ran_out_of_time_count_against_the_share_that_arrived(studied):
    results = studied(with_measures({"arrived": 5, "stranded": 2, "unfinished": 3}), sweep={})
    assert findings.summary_table(results)["Arrived"].tolist() == ["50.0%"]
    said = "50.0% of evacuees reached a refuge, 20.0% were stranded and 30.0% had a way"
    assert said in findings.overview(results)[0]


def test_a_refuge_that_was_cut_off_is_pointed_out(studied, results):
    walled_in = studied(with_measures({"mean_time_s": 0.0, "max_time_s": 0.0}, [2]), sweep={})
    assert "In 1 run, all who arrived started at a refuge" in findings.overview(walled_in)[1]
    assert len(findings.overview(results)) == 1


def test_when_nobody_arrives_no_k_is_recommended_and_no_time_is_drawn(studied):
    nobody = {"mean_time_s": math.nan, "max_time_s": math.nan, "arrived": 0, "unfinished": 9}
    results = studied(with_measures(nobody))
    assert findings.recommendation(results, 0.05, 0.05) == []
    assert "Times are" not in findings.overview(results)[0]
    ax = plot_sweep(results, "mean_time_s", ax=Figure().subplots())
    assert [text.get_text() for text in ax.texts] == ["No run has a value"]
