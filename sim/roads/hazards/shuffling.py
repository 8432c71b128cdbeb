"""A hazard map that is partly wrong, to study how good a phone's must be."""

from __future__ import annotations

import numpy as np

from sim.core.arrays import Floats
from sim.core.streams import stream


def shuffled(p: Floats, length: Floats, agreement: float, seed: int) -> Floats:
    """The same risks for each metre, given to other roads.

    The normal scores of the old and the new ranks have the correlation `agreement`.
    """
    from scipy import stats

    length = np.maximum(length, 1e-6)
    rate = -np.log1p(-np.minimum(p, 1 - 1e-12)) / length
    score = stats.norm.ppf(stats.rankdata(rate.round(12)) / (len(p) + 1))
    noise = stream(seed, 0, "prior").standard_normal(len(p))
    rank = np.argsort(np.argsort(agreement * score + np.sqrt(1 - agreement**2) * noise))
    return np.asarray(np.round(-np.expm1(-np.sort(rate)[rank] * length), 12))
