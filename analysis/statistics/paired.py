"""Differences between sweep points, replication by replication.

Replication r has the same damage and people at every sweep point, so a difference is known far
more precisely than the two means that it lies between.
"""

from __future__ import annotations

import itertools
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import stdtrit

from analysis.results import Results, Value, place_of, samples
from analysis.site import Floats
from analysis.statistics import losses


class Comparison(NamedTuple):
    """Means, their difference and the relative change, with 95% intervals."""

    replications: NDArray[np.int64]  # those in which both have a value
    baseline: Floats
    mean: Floats
    difference: Floats
    difference_low: Floats
    difference_high: Floats
    change: Floats  # -0.25 is a quarter less than the baseline
    change_low: Floats
    change_high: Floats


def paired_difference(
    results: Results, key: str, measure: str = "encounters", *, baseline: Value | None = None
) -> pd.DataFrame:
    """Compare the values of a swept key, replication by replication.

    Args:
        results: The study's results.
        key: A swept key.
        measure: A column of `results.runs`, or a share of all evacuees: `safe_share`,
            `safe_in_time_share` or `caught_share`.
        baseline: The value of `key` to compare with; by default its first.

    Returns:
        A row for each sweep point but the baseline's, compared with the point that differs from it
        in `key` alone. `comparable` is false where the difference favours the point that lost more
        people.
    """
    place = place_of(results, key, baseline)
    axis, safe = list(results.swept).index(key), losses.safe_shares(results)
    cube = (losses.shares if measure in losses.SHARES else samples)(results, measure)
    if measure in losses.OVER_EVERYBODY:  # leaving out the runs that lack it would hide the worst
        cube[(np.isnan(cube) & np.isfinite(safe)).any(axis=-1)] = np.nan
    comparison = compare(cube, cube.take([place], axis))
    table = pd.DataFrame(itertools.product(*results.swept.values()), columns=list(results.swept))
    for name, values in comparison._asdict().items():
        table[name] = values.ravel()
    table["safe_difference"] = losses.mean_of_runs(safe - safe.take([place], axis)).ravel()
    fair = losses.comparable(results, key, place, measure, comparison.difference)
    table["comparable"] = fair.ravel()
    return table[table[key] != results.swept[key][place]].reset_index(drop=True)


def compare(values: Floats, baseline: Floats) -> Comparison:
    """Compare along the last axis, over the pairs in which neither is missing."""
    both = np.isfinite(values) & np.isfinite(baseline)
    count = both.sum(axis=-1)
    y, x = np.where(both, values, 0.0), np.where(both, baseline, 0.0)
    with np.errstate(divide="ignore", invalid="ignore"):
        base, difference = x.sum(axis=-1) / count, (y - x).sum(axis=-1) / count
        dx = np.where(both, x - base[..., None], 0.0)
        dd = np.where(both, y - x - difference[..., None], 0.0)
        freedom = np.where(count > 1, count - 1, np.nan)
        scale = stdtrit(freedom, 0.975) ** 2 / freedom / count
        xx, xd, square = (scale * (a * b).sum(axis=-1) for a, b in [(dx, dx), (dx, dd), (dd, dd)])
        # Fieller's interval for difference / base: it allows for the baseline's own noise, and
        # holds 0 exactly when the difference's interval does. It has no ends if base may be 0.
        lead = np.where(base**2 > xx, base**2 - xx, np.nan)
        middle = (base * difference - xd) / lead
        spread = np.sqrt(np.maximum(middle**2 - (difference**2 - square) / lead, 0.0))
        change = np.where(base != 0, difference / base, np.nan)
    half = np.sqrt(square)
    return Comparison(
        count,
        base,
        base + difference,
        difference,
        difference - half,
        difference + half,
        change,
        middle - spread,
        middle + spread,
    )
