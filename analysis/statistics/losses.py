"""Who was safe, and whether a difference between two sweep points may come from losing people.

Somebody who never arrives adds nothing to a mean time, and somebody who never sets out meets no
blockage. So most measures look better when people are lost.
"""

from __future__ import annotations

import functools
import math

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from analysis.point_settings import point_settings
from analysis.results import Results, samples
from analysis.site import Floats

Mask = NDArray[np.bool_]

OUTCOMES = ["arrived", "stranded", "unfinished", "caught"]  # older results have no `caught`
CAUGHT, SAFE, IN_TIME = "caught_share", "safe_share", "safe_in_time_share"
SHARES = (CAUGHT, SAFE, IN_TIME)  # of all evacuees
OVER_EVERYBODY = ("time_p50_s", "time_p90_s")  # empty in a run in which too few arrive
SMALL_LOSS = 0.001  # of those who are safe

_FALL_WITH_LOSSES = (
    *("encounters", "mean_time_s", "max_time_s", *OVER_EVERYBODY),
    *("cut_off_person_hours", "supply_wait_h", "demand_unmet_kg"),
    *("stranded", "unfinished", "turned_away"),
)
_RISE_WITH_LOSSES = ("demand_met", "worst_refuge_met")
# The keys that can change which places are cut off at the start.
_CUTTING_OFF = ("map", "seed", "hazard", "aftershocks", "closures", "refuges")


def safe_people(table: pd.DataFrame) -> pd.Series:
    """By row of `runs`: those who arrived, but not at a refuge that closed later."""
    closed = table["in_closed_refuge"].fillna(0) if "in_closed_refuge" in table else 0
    return table["arrived"] - closed


def people_of(table: pd.DataFrame) -> pd.Series:
    """By row of `runs`: the number of evacuees."""
    return table.reindex(columns=OUTCOMES).sum(axis=1)


def everybody(results: Results) -> Floats:
    """The number of evacuees, arranged as `samples` arranges a measure."""
    counted = [samples(results, outcome) for outcome in OUTCOMES if outcome != "caught"]
    return np.sum(counted, axis=0) + _or_zero(results, "caught")


def share_measures(results: Results) -> list[str]:
    """Those of `SHARES` that say something about this study, the gravest first."""
    flood = any(point.flood for point in point_settings(results))
    return [*[CAUGHT] * flood, SAFE, *[IN_TIME] * ("safe_in_time" in results.measures)]


def shares(results: Results, measure: str) -> Floats:
    """One of `SHARES`, arranged as `samples` arranges a measure."""
    if measure == SAFE:
        return safe_shares(results)
    if measure == CAUGHT:
        return _or_zero(results, "caught") / everybody(results)
    return samples(results, "safe_in_time") / everybody(results)


def kept_shares(results: Results, measure: str) -> Floats:
    """As `shares`, but more is always better: for `CAUGHT` it has those who were not."""
    return 1 - shares(results, measure) if measure == CAUGHT else shares(results, measure)


def safe_shares(results: Results) -> Floats:
    """The share of evacuees who are safe, arranged as `samples` arranges a measure."""
    safe = samples(results, "arrived") - _or_zero(results, "in_closed_refuge")
    return safe / everybody(results)


def town_shares(results: Results) -> Floats:
    """As `safe_shares`, but those whom `start: reachable` moved out of cut-off places are lost."""
    cut_off = _or_zero(results, "cut_off_share")
    return safe_shares(results) * (1 - reachable_points(results)[..., None] * cut_off)


def reachable_points(results: Results) -> Mask:
    """With an axis for each swept key: where people are drawn only among those who can arrive."""
    flags = [settings.reachable for settings in point_settings(results)]
    return np.reshape(flags, [*map(len, results.swept.values())])


def mean_of_runs(cube: Floats) -> Floats:
    """The mean along the last axis, without the runs that are missing."""
    with np.errstate(invalid="ignore"):
        return np.nansum(cube, axis=-1) / np.isfinite(cube).sum(axis=-1)


def relative_gain(shares: Floats, baseline: Floats) -> Floats:
    """How many more are safe than at the baseline, as a share of the greater of the two."""
    gain = mean_of_runs(shares - baseline).round(12)
    most = np.maximum(mean_of_runs(shares), mean_of_runs(baseline))
    return np.divide(gain, most, out=np.zeros_like(gain), where=most > 0)


def most_explained(results: Results, measure: str, loss: Floats) -> Floats:
    """How far a small loss can move a measure, if each lost person had the study's worst value."""
    if not np.any(loss > 0):
        return np.zeros_like(loss)
    worst, people = math.inf, np.nanmax(everybody(results))
    if measure == "mean_time_s":
        worst = results.runs["max_time_s"].max()
    elif measure == "encounters":
        worst = people * _most_encounters(results)
    elif measure == "cut_off_person_hours":
        durations = results.swept.get("duration", [results.manifest["settings"]["duration"]])
        worst = people * max(map(float, durations)) / 3600
    worst *= 1.001  # so that rounding cannot decide a tie
    return np.multiply(loss, worst, out=np.zeros_like(loss), where=loss > 0)


def moved(results: Results, key: str, place: int) -> tuple[Mask, Mask]:
    """Where `start: reachable` puts people elsewhere than at the key's value in `place`.

    The second mask is where the share of cut-off places does not tell which side gains by it.
    """
    axis, reachable = list(results.swept).index(key), reachable_points(results)
    either, one = (
        combine(reachable, reachable.take([place], axis))
        for combine in (np.logical_or, np.logical_xor)
    )
    if "cut_off_share" not in results.measures:  # release 0.1.0
        unknown = one | (either & (key.partition(".")[0] in _CUTTING_OFF))
        return unknown, unknown
    cut_off = samples(results, "cut_off_share")
    differs = (np.abs(cut_off - cut_off.take([place], axis)) > 1e-12).any(axis=-1)
    unknown = one & (differs | (cut_off > 0).any(axis=-1))
    return unknown | (either & differs), unknown


def comparable(results: Results, key: str, place: int, measure: str, difference: Floats) -> Mask:
    """False where a difference from the key's value in `place` favours the side that lost people.

    It stays true for a loss of up to `SMALL_LOSS` that is too small to explain the difference.
    """
    elsewhere, unknown = moved(results, key, place)
    if measure in (SAFE, IN_TIME, "safe_in_time"):
        return ~(elsewhere & (difference > 0))
    if measure in (CAUGHT, "caught"):  # a run that ends sooner misses those who are caught later
        return ~((elsewhere & (difference < 0)) | ((key == "duration") & (abs(difference) > 0)))
    if measure not in (*_FALL_WITH_LOSSES, *_RISE_WITH_LOSSES):
        return np.ones(difference.shape, dtype=bool)
    fair = ~unknown
    # To be caught is a greater loss than to be stranded, although neither is safe.
    for kept in (town_shares(results), kept_shares(results, CAUGHT)):
        gain = relative_gain(kept, kept.take([place], list(results.swept).index(key)))
        favours_loss = gain * difference * (-1 if measure in _RISE_WITH_LOSSES else 1) > 0
        loss = np.where(favours_loss, np.abs(gain), 0.0)
        most = most_explained(results, measure, loss)
        fair = fair & ~(favours_loss & ((loss > SMALL_LOSS) | (np.abs(difference) <= most)))
    return fair


def _or_zero(results: Results, measure: str) -> Floats | float:
    return np.nan_to_num(samples(results, measure)) if measure in results.measures else 0.0


@functools.lru_cache(maxsize=1)
def _most_encounters(results: Results) -> int:
    batches = results.batches("evacuees", columns=["encounters"])
    return max(batch["encounters"].max() for batch in batches)
