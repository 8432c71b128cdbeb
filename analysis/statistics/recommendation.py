"""The recommended k: the smallest that is shown to be nearly as safe as the best, and fast."""

from __future__ import annotations

import itertools
from typing import Any

import numpy as np
import pandas as pd

from analysis.results import Results, place_of, samples
from analysis.site import Floats
from analysis.statistics.paired import compare

K = "guidance.k"
TOLERANCE = 0.05
ADDED_TIME = 0.05

_COLUMNS = [K, "best_k", "encounters", "encounters_change", "time_change", "time_change_high"]


def recommend_k(
    results: Results, *, tolerance: float = TOLERANCE, added_time: float = ADDED_TIME
) -> pd.DataFrame:
    """The recommended k for each combination of the other swept keys.

    A k is allowed if its mean time exceeds that of the smallest k swept by at most `added_time`.
    The best is the allowed k with the fewest encounters. Recommended is the smallest allowed k
    whose encounters exceed the best's by at most `tolerance`. Both limits are shares, and both
    must hold at the upper end of the paired 95% interval, so more replications can change it.

    The changes in the table are against the smallest k swept. Combinations without any encounter,
    or without two replications in which somebody arrived, have no row.
    """
    place_of(results, K)
    order = np.argsort(results.swept[K])
    ks = [results.swept[K][place] for place in order]
    others = {key: values for key, values in results.swept.items() if key != K}

    def by_combination(measure: str) -> Floats:
        cube = np.moveaxis(samples(results, measure), list(results.swept).index(K), -2)
        return cube.reshape(-1, *cube.shape[-2:])[:, order]

    rows = []
    for values, encounters, time in zip(
        itertools.product(*others.values()),
        by_combination("encounters"),
        by_combination("mean_time_s"),
        strict=True,
    ):
        if np.nansum(encounters) > 0 and np.isfinite(time[0]).sum() > 1:
            rows.append([*values, *_choose(ks, encounters, time, tolerance, added_time)])
    return pd.DataFrame(rows, columns=[*others, *_COLUMNS])


def _choose(
    ks: list[Any], encounters: Floats, time: Floats, tolerance: float, added_time: float
) -> list[Any]:
    safety, delay = compare(encounters, encounters[:1]), compare(time, time[:1])
    allowed = (delay.change_high <= added_time) | (delay.difference_high <= 0)
    allowed[0] = True
    best = int(np.nanargmin(np.where(allowed, safety.difference, np.nan)))
    excess = compare(encounters, encounters[best : best + 1])
    near = (excess.change_high <= tolerance) | (excess.difference_high <= 0)
    near[best] = True
    pick = int(np.argmax(allowed & near))
    changes = safety.change[pick], delay.change[pick], delay.change_high[pick]
    return [ks[pick], ks[best], safety.mean[pick], *changes]
