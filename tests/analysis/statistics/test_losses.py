"""Law 7: a finding never rewards losing people."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from analysis import Results, paired_difference, recommend_k
from analysis.report import findings, recommended_k
from analysis.report.sections.differences import difference_table
from analysis.statistics.recommendation import K

MEASURES = ("encounters", "mean_time_s", "max_time_s", "time_p90_s", "cut_off_person_hours")


class MadeUp(Results):
    """Results without a folder. `people` has each k's times and encounters, a row a replication."""

    def __init__(self, people, start="anywhere", how="stranded"):
        self.swept = {K: list(people)}
        self.manifest = {
            "axes": {K: {"unit": ""}},
            "settings": {"duration": 5000},
            "given": {"evacuees": {"start": start}, "flood": how == "caught", "sweep": self.swept},
        }
        self.met = np.concatenate([np.nan_to_num(met).ravel() for _, met in people.values()])
        self.runs = pd.DataFrame(
            {K: k, "replication": replication} | measures_of(*run, how)
            for k, rows in people.items()
            for replication, run in enumerate(zip(*rows, strict=True))
        )
        self.summary = self.runs.groupby(K).mean().reset_index()

    def batches(self, name, where=None, columns=None):
        yield pd.DataFrame({"encounters": self.met})


def measures_of(times, met, how):
    """Those whose time is NaN are lost, and `how` is the column that records it."""
    everybody, left = len(times), np.sort(times[~np.isnan(times)])
    lost, rank = everybody - len(left), int(np.ceil(0.9 * everybody))
    return {
        "encounters": np.nansum(met),
        "mean_time_s": left.mean() if len(left) else np.nan,
        "max_time_s": left.max() if len(left) else np.nan,
        "time_p90_s": left[rank - 1] if rank <= len(left) else np.nan,
        "cut_off_person_hours": np.sum(left) / 3600,
        "arrived": len(left) if how in ("stranded", "unfinished", "caught") else everybody,
        **dict.fromkeys(["stranded", "unfinished", "in_closed_refuge", "cut_off_share"], 0),
        how: lost / everybody if how == "cut_off_share" else lost,
    }


def town(random, replications, people, rate):
    shape = replications, people
    return random.uniform(100, 5000, shape), random.poisson(rate, shape).astype(float)


def without(rows, lost):
    return tuple(np.where(lost, np.nan, values) for values in rows)


@settings(max_examples=20, phases=[Phase.generate])  # shrinking takes minutes
@given(
    seed=st.integers(0, 2**32),
    replications=st.integers(2, 8),
    people=st.sampled_from([2, 10, 5000]),
    rate=st.sampled_from([0.001, 1]),
    most_lost=st.sampled_from([1, 3, 1000]),
    worst_by=st.sampled_from([0, 1]),
    how=st.sampled_from(["stranded", "unfinished", "caught", "in_closed_refuge", "cut_off_share"]),
    losing_k=st.sampled_from([1, 5]),
)
def test_a_point_that_differs_only_by_losing_people_never_looks_better(
    seed, replications, people, rate, most_lost, worst_by, how, losing_k
):
    random = np.random.default_rng(seed)
    whole = town(random, replications, people, rate)
    counts = random.integers(0, most_lost + 1, replications)
    counts[0] = most_lost
    lost = np.argsort(np.argsort(-whole[worst_by])) < counts[:, None]
    results = MadeUp(
        {k: without(whole, lost) if k == losing_k else whole for k in (1, 5)},
        "reachable" if how == "cut_off_share" else "anywhere",
        how,
    )
    (sentence,) = findings.effects(results, MEASURES)
    rewards = " cut " if losing_k == 5 else " raised "
    assert not any(f"{rewards}{name}" in sentence for name in ("enc", "m", "time", "person"))
    assert "the share " in sentence.split(".")[0]
    for measure in MEASURES:
        row = paired_difference(results, K, measure, baseline=6 - losing_k).iloc[0]
        assert not (row["comparable"] and row["difference"] < 0)
    # k cannot change which places are cut off. And k = 1 would be chosen without its loss too.
    if how != "cut_off_share" and (losing_k == 5 or lost.mean() > 0.001):
        chosen = recommend_k(results, tolerance=0, added_time=0)
        assert losing_k not in chosen["best_k"].tolist()
        assert losing_k not in chosen[K].tolist()


@pytest.fixture
def whole():
    return town(np.random.default_rng(1), 8, 1000, 1)


def test_one_lost_person_in_thousands_is_told_but_does_not_hide_a_real_gain(whole):
    lost = np.arange(8000).reshape(8, 1000) == 0
    results = MadeUp({1: whole, 5: without((whole[0], whole[1] // 2), lost)})
    (sentence,) = findings.effects(results, ("encounters",))
    assert "safe from 100.00% to 99.99% (perhaps by chance) and cut encounters" in sentence
    assert recommend_k(results)[K].tolist() == [5]


def test_a_k_that_saves_slow_people_is_not_blamed_for_their_time(whole):
    results = MadeUp({1: without(whole, whole[0] > 3000), 5: whole})
    (sentence,) = recommended_k.sentences(results, 0.05, 0.05)
    assert sentence.startswith("Recommended: k = 5. With k = 1, ")
    assert "not counted as a cost, because more people were safe" in findings.effects(results)[0]
    cells = difference_table(results, K).cells.iloc[0]
    assert cells["Mean evacuation time (s)"] == "not comparable"
    assert cells["Safe (percentage points)"].startswith("+4")


@pytest.fixture
def flooded(whole):
    """With k = 5, the 100 people who are stranded with k = 1 are caught, and meet no blockage."""
    results = MadeUp({1: whole, 5: (whole[0], whole[1] // 2)}, how="caught")
    is_five = results.runs[K] == 5
    results.runs = results.runs.assign(arrived=900, caught=100 * is_five, stranded=100 * ~is_five)
    return results


def test_being_caught_is_a_loss_even_if_as_many_are_safe(flooded):
    (sentence,) = findings.effects(flooded, ("encounters",))
    assert sentence.startswith(
        "Raising k from 1 to 5 raised the share caught by the water from 0.0% to 10.0%."
    )
    assert sentence.endswith("is not counted as a gain, because more people were caught.")
    (sentence,) = recommended_k.sentences(flooded, 0.05, 0.05)
    assert "k = 1. With k = 5, 10.0% of evacuees were caught by the water, against 0.0%" in sentence
    assert difference_table(flooded, K).cells["Caught (percentage points)"].tolist() == ["+10.0"]


@pytest.mark.parametrize("measure", ["demand_met", "worst_refuge_met"])
def test_demand_that_is_met_because_people_were_lost_is_no_gain(whole, measure):
    results = MadeUp({1: whole, 5: without(whole, whole[0] > 3000)})
    results.runs[measure] = 500 / results.runs["arrived"]
    row = paired_difference(results, K, measure).iloc[0]
    assert row["difference"] > 0
    assert not row["comparable"]


def test_a_k_that_makes_people_miss_the_deadline_is_ruled_out(whole):
    results = MadeUp({1: whole, 5: (whole[0], whole[1] // 2)})
    assert recommend_k(results)[K].tolist() == [5]
    results.runs["safe_in_time"] = np.where(results.runs[K] == 5, 700, 800)
    (sentence,) = recommended_k.sentences(results, 0.05, 0.05)
    assert "k = 1. With k = 5, 70.0% of evacuees were safe in time, against 80.0%" in sentence


def test_a_time_over_everybody_is_not_compared_over_the_good_replications_alone(whole):
    lost = np.arange(8)[:, None] == np.zeros(1000)
    row = paired_difference(MadeUp({1: whole, 5: without(whole, lost)}), K, "time_p90_s").iloc[0]
    assert row["replications"] == 0
    assert row["safe_difference"] == -1 / 8


def test_the_findings_on_a_response_say_what_a_key_did_to_relief(whole):
    results = MadeUp({1: whole, 5: whole})
    results.runs["demand_met"] = np.where(results.runs[K] == 5, 0.8, 0.45)
    (sentence,) = findings.effects(results, ("demand_met",))
    assert sentence == "Raising k from 1 to 5 raised the share of demand met from 45.0% to 80.0%."
