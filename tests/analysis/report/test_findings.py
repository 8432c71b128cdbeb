import math

import pytest
from matplotlib.figure import Figure

from analysis import plot_sweep, plot_tradeoff
from analysis.report import assumptions, findings, recommended_k
from analysis.statistics.recommendation import K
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
    (sentence,) = recommended_k.sentences(results, 0.05, 0.05)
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
    assert recommended_k.sentences(results, 0.05, 0.05) == []
    assert "times are" not in findings.overview(results)[0]
    ax = plot_sweep(results, "mean_time_s", ax=Figure().subplots())
    assert [text.get_text() for text in ax.texts] == ["No run has a value"]


def test_those_in_a_closed_refuge_are_named_and_counted_as_lost(studied):
    everybody = {"arrived": 10, "stranded": 0, "in_closed_refuge": 3}
    results = studied(with_measures(everybody), sweep={})
    said = "30.0% of evacuees were in a refuge that closed later (in_closed_refuge), so only 70.0%"
    assert said in findings.overview(results)[0]
    table = findings.summary_table(results)
    assert table.iloc[0, :2].to_dict() == {"Arrived": "100.0%", "Safe": "70.0%"}


def test_runs_that_count_everybody_are_not_added_to_those_that_do_not(studied):
    def simulate(points, replication):
        runs = toy.simulate(points, replication)
        for run, arrived in zip(runs, [6, 10], strict=True):
            run.measures |= {"arrived": arrived, "stranded": 10 - arrived, "cut_off_share": 0.4}
        return runs

    results = studied(simulate, sweep={"evacuees.start": ["anywhere", "reachable"]})
    first = findings.overview(results)[0]
    assert first.startswith("Over 4 runs, 60.0% of evacuees reached a refuge")
    assert "4 other runs, 100.0% of evacuees reached a refuge. This is so by construction" in first
    assert "40.0% of the starting places were cut off" in first
    (effect,) = findings.effects(results)
    assert "raised" not in effect
    assert "(60.0% to 100.0%) is not counted, because start: reachable" in effect


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({}, {"exact chance", "sight: junction"}),
        ({"hazard": {"sight": 30}}, {"exact chance", "illustrative"}),
        ({"hazard": {"sight": 30, "blocked": [[0, 1]]}}, set()),
        ({"hazard": {"sight": 30, "scale": 0}}, set()),
        ({"hazard": {"sight": 30, "damage_ratio": 0.2}}, {"exact chance", "Tokyo's"}),
        ({"guidance": {"prior": "none"}}, {"do not know", "sight: junction"}),
        (
            {"sweep": {"guidance.prior.agreement": [0.5, 1]}},
            {"some sweep points", "do not know", "exact chance", "sight: junction"},
        ),
        (
            {"sweep": {"network.mode": ["offline", "ideal"]}, "guidance": {"inference": "direct"}},
            {"exact chance", "sight: junction", "mode: ideal", "precision of 1"},
        ),
    ],
)
def test_findings_say_what_they_rest_on_and_no_more(studied, keys, said):
    results = studied(**{"sweep": {}, "replications": 1} | keys)
    text = " ".join([*assumptions.sentences(results), assumptions.illustrative(results)])
    phrases = ["exact chance", "sight: junction", "illustrative", "mode: ideal", "precision of 1"]
    phrases += ["Tokyo's", "do not know", "some sweep points"]
    assert {phrase for phrase in phrases if phrase in text} == said


def test_a_value_that_never_varied_is_not_shown_as_certain(studied):
    results = studied(sweep={}, network={"mode": "ideal"})
    assert findings.summary_table(results)["Encounters"].tolist() == ["0"]
    assert (results.summary[["encounters_low", "encounters_high"]] == 0).all(axis=None)
    assert "4 replications can miss an outcome whose chance is 52.7%" in "".join(
        findings.summary_notes(results)
    )


def test_sight_may_be_swept_over_a_word_and_distances(studied):
    results = studied(sweep={"hazard.sight": ["junction", "30 m", 7.5]})
    labels = ["junction", "30 m", "7.5 m"]
    assert findings.summary_table(results)["Sight"].tolist() == labels
    assert findings.effects(results)[0].startswith("Changing sight from junction to 30 m ")
    ax = plot_sweep(results, "time_p90_s", ax=Figure().subplots())
    assert [label.get_text() for label in ax.get_xticklabels()] == labels


def test_a_tradeoff_shows_who_was_safe_where_that_differs(studied, results):
    def simulate(points, replication):
        runs = toy.simulate(points, replication)
        runs[1].measures |= {"arrived": 5, "stranded": 5}
        return runs

    def notes(results):
        return [t.get_text() for t in plot_tradeoff(results, K, ax=Figure().subplots()).texts]

    assert notes(studied(simulate, sweep={K: [1, 5]})) == ["95.0% safe", "50.0% safe"]
    assert notes(results) == []
