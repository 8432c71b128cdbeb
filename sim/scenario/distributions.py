"""Values from the distributions that a scenario gives, as for speeds and repair times."""

from __future__ import annotations

import math

import numpy as np

from sim.core.arrays import Floats
from sim.scenario.sections.groups import Varied


def quantiles(spread: Varied, ranks: Floats, floor: float) -> Floats:
    """Values of a distribution cut to its limits; `floor` × the mean is the default lower one."""
    mean, sd = spread.mean or 0.0, spread.sd or 0.0
    low = floor * mean if spread.min is None else spread.min
    high = math.inf if spread.max is None else spread.max
    if spread.kind == "uniform" or low == high:
        return low + (high - low) * ranks
    if spread.kind == "fixed" or spread.sd == 0 or (mean == 0 and spread.kind != "normal"):
        return np.full(len(ranks), mean)

    from scipy import stats  # half a second to import, which plain studies are spared

    if spread.kind == "normal":
        shape = stats.norm(mean, sd)
    elif spread.kind == "lognormal":
        variance = math.log1p((sd / mean) ** 2)
        shape = stats.lognorm(math.sqrt(variance), scale=mean * math.exp(-variance / 2))
    elif spread.kind == "exponential":
        shape = stats.expon(scale=mean)
    else:
        shape = stats.rayleigh(scale=mean / math.sqrt(math.pi / 2))
    first, last = shape.cdf([low, high])
    return np.clip(shape.ppf(first + (last - first) * ranks), low, high)
