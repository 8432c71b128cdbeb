"""The recommended k: the smallest that is shown to be nearly as safe as the best, and fast."""

from __future__ import annotations

import itertools

import numpy as np
import pandas as pd

from analysis.results import Results, place_of, samples
from analysis.site import Floats
from analysis.statistics import losses
from analysis.statistics.paired import compare

K = "guidance.k"
TOLERANCE = 0.05
ADDED_TIME = 0.05

_COLUMNS = [K, "best_k", "encounters", "encounters_change", "time_change", "time_change_high"]
_REASONS = ["least_k", "safest_k", "losing", "lost_by", "slow"]


def recommend_k(
    results: Results, *, tolerance: float = TOLERANCE, added_time: float = ADDED_TIME
) -> pd.DataFrame:
    """The recommended k for each combination of the other swept keys.

    A k is ruled out if fewer people are safe than with the safest k: clearly, or by over 0.1%.
    The same goes for more people caught by a flood, and for fewer safe within a deadline.
    Another is allowed if its mean time exceeds that of the smallest left by at most `added_time`.
    The best is the allowed k with the fewest encounters. Recommended is the smallest allowed k
    whose encounters exceed the best's by at most `tolerance`. Both limits are shares, and both
    must hold at the upper end of the paired 95% interval, so more replications can change it.

    Args:
        results: A study that sweeps `guidance.k`.
        tolerance: The share by which the recommended k may have more encounters than the best.
        added_time: The share by which a k may add to the mean time.

    Returns:
        A row for each combination, with the changes against the smallest k swept. A combination has
        no row if it has no encounter, or fewer than two replications in which somebody arrived.
    """
    return choices_of_k(results, tolerance, added_time).drop(columns=_REASONS)


def choices_of_k(results: Results, tolerance: float, added_time: float) -> pd.DataFrame:
    """The table of `recommend_k`, with the reasons.

    `losing` lists the values that lose people against `safest_k`, the worst first, and `lost_by`
    names the share that shows it. `least_k` is the smallest of the others, and `slow` lists those
    of them that add too much to its time.
    """
    place_of(results, K)
    order = np.argsort(results.swept[K])
    ks = [results.swept[K][place] for place in order]
    others = {key: values for key, values in results.swept.items() if key != K}

    def by_combination(cube: Floats) -> Floats:
        cube = np.moveaxis(cube, list(results.swept).index(K), -2)
        return cube.reshape(-1, *cube.shape[-2:])[:, order]

    rows, measures = [], losses.share_measures(results)
    for values, safe, encounters, time in zip(
        itertools.product(*others.values()),
        np.stack([by_combination(losses.kept_shares(results, m)) for m in measures], axis=1),
        by_combination(samples(results, "encounters")),
        by_combination(samples(results, "mean_time_s")),
        strict=True,
    ):
        kept, loss, ruled_out, safest, by = _keeping_people(safe)
        least = int(np.argmax(kept))
        if not (np.nansum(encounters) > 0 and np.isfinite(time[least]).sum() > 1):
            continue
        # A loss that is small enough to be let pass must not help its k.
        worst_encounters, worst_time = (
            cube + losses.most_explained(results, measure, loss * kept)[:, None]
            for measure, cube in [("encounters", encounters), ("mean_time_s", time)]
        )
        allowed = kept & _within(worst_time, least, added_time)
        best = int(np.nanargmin(np.where(allowed, _excess(worst_encounters, least), np.nan)))
        pick = int(np.argmax(allowed & _within(worst_encounters, best, tolerance)))
        met, delay = (compare(cube[pick], cube[0]) for cube in (encounters, time))
        figures = map(float, (met.mean, met.change, delay.change, delay.change_high))
        reasons = ks[least], ks[safest], [ks[place] for place in ruled_out], measures[by]
        slow = [ks[place] for place in np.flatnonzero(kept & ~allowed)]
        rows.append([*values, ks[pick], ks[best], *figures, *reasons, slow])
    return pd.DataFrame(rows, columns=[*others, *_COLUMNS, *_REASONS])


def _keeping_people(shares: Floats) -> tuple[losses.Mask, Floats, list[int], int, int]:
    """Rule values of k out by each kind of share in turn. `shares` is by kind, k and replication.

    Returns which are kept, each one's loss, and those ruled out. For the first of those, it also
    returns the k that it loses against and the kind of share.
    """
    kept, most = np.ones(shares.shape[1], dtype=bool), np.zeros(shares.shape[1])
    ruled_out: list[int] = []
    against = by = 0
    for kind, safe in enumerate(shares):
        means = np.nan_to_num(losses.mean_of_runs(safe)).round(12)
        safest = int(np.argmax(np.where(kept, means, -1)))
        loss = np.maximum(-losses.relative_gain(safe, safe[[safest]]), 0)
        loses = (loss > losses.SMALL_LOSS) | (compare(safe, safe[[safest]]).difference_high < 0)
        if not ruled_out:
            against, by = safest, kind
        ruled_out += [place for place in np.argsort(-loss) if kept[place] and loses[place]]
        kept, most = kept & ~loses, np.maximum(most, loss)
    return kept, most, ruled_out, against, by


def _excess(values: Floats, place: int) -> Floats:
    return compare(values, values[[place]]).difference


def _within(values: Floats, place: int, limit: float) -> losses.Mask:
    """By k, whether its values are shown to exceed those in `place` by at most a share."""
    excess = compare(values, values[[place]])
    within = (excess.change_high <= limit) | (excess.difference_high <= 0)
    within[place] = True
    return within
