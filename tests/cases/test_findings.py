"""Small studies whose findings are worked out on paper, from the scenario to the sentences."""

from pathlib import Path

import pytest
from scipy import stats

import sim
from analysis import recommend_k
from analysis.report import findings

CASES = Path(__file__).parent / "model"


def run(case, **overrides):
    return sim.run(sim.load_scenario(CASES / case / "s.yaml", overrides), workers=1)


def test_the_k_that_loses_half_the_people_is_not_recommended():
    # N needs 900 s. With k = 3, F takes the safe way of 6,200 m: 5,580 s, but the run has 5,000 s.
    results = run("recommended-k-survivors", replications=12)
    assert results.summary.iloc[1][["arrived", "mean_time_s"]].tolist() == pytest.approx([1, 900])
    assert recommend_k(results)["guidance.k"].tolist() == [1]
    (sentence,) = findings.effects(results)
    assert sentence.startswith("Raising k from 1 to 3 lowered the share of evacuees who are safe")
    assert "cut" not in sentence


def test_given_time_that_k_is_slower():
    results = run("recommended-k-survivors", replications=12, duration="3 h")
    assert results.summary["mean_time_s"][1] == pytest.approx((900 + 5580) / 2)
    assert "raised mean evacuation time" in findings.effects(results)[0]


def test_a_rare_stranding_does_not_end_the_study_at_zero(caplog):
    # With p = 0.05, a precision of 5% takes 1.96² × 0.95 / 0.05 / 0.05² = 29,000 replications.
    results = run("until-zero", replications=25)
    assert results.runs["stranded"][:20].sum() == 0  # or else the case would not test this
    assert len(results.runs) == 25
    assert any(
        record.levelname == "WARNING" for record in caplog.records if "stranded" in record.message
    )


def test_people_from_a_census_are_stranded_where_they_live():
    # 90% live behind a road that is blocked with the chance 1 − 0.5 ** scale.
    results = run("census-moved", replications=24, **{"evacuees.count": 20})
    for scale, runs in results.runs.groupby("hazard.scale"):
        blocked = runs["stranded"][runs["stranded"] > 0]
        assert stats.binomtest(len(blocked), 24, 1 - 0.5**scale).pvalue > 0.001
        assert not scale or blocked.mean() == pytest.approx(18, abs=1.5)
    assert "by construction" not in findings.overview(results)[0]
    assert (
        "is not counted as a gain, because fewer people were safe" in findings.effects(results)[0]
    )


def test_drawing_them_where_they_can_arrive_is_said_and_is_no_gain():
    keys = {"evacuees.count": 20, "evacuees.start": "reachable", "sweep.hazard.scale": [0, 4]}
    results = run("census-moved", replications=8, **keys)
    assert set(results.runs["cut_off_share"].round(9)) == {0, 0.9}
    first = findings.overview(results)[0]
    assert "100.0% of evacuees reached a refuge. This is so by construction" in first
    assert "of the starting places were cut off" in first
    (sentence,) = findings.effects(results)
    assert "raised the share of places cut off from 0.0%" in sentence
    assert "cut mean" not in sentence
