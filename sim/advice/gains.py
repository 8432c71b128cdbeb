"""Paired differences with their intervals, and the rule by which a choice wins."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from sim.advice.trials import Measures
from sim.core.arrays import Floats

_SIGN = {"safe": 1, "time_s": -1, "encounters": -1}
_DIGITS = 6  # what differs by less is equal


class Gain(NamedTuple):
    """A mean improvement over the replications, with its 95% interval."""

    mean: float
    low: float
    high: float


def gain_of(measures: Measures, name: str, row: int) -> Gain:
    """How much better a choice is than the first, which is to do nothing."""
    pairs = _improvements(measures, name)[row]
    half = stdtrit(len(pairs) - 1, 0.975) * pairs.std(ddof=1) / np.sqrt(len(pairs))
    mean = pairs.mean()
    return Gain(*(round(float(value), _DIGITS) + 0.0 for value in (mean, mean - half, mean + half)))


def best_row(measures: Measures, aim: str, luck: Sequence[tuple[float, float]]) -> int:
    """The best choice by the aim, then by people safe, then by time; of equals, the first.

    `luck` is by choice: the people and the seconds by which these few replications are better
    for it than usual. A choice that measurably loses people never wins.
    """
    means = {name: _improvements(measures, name).mean(axis=1) for name in _SIGN}
    for name, lucky in zip(("safe", "time_s"), np.transpose(luck), strict=True):
        means[name] = means[name] - (lucky - lucky[0])
    rows = range(len(luck))
    fair = [row for row in rows if aim == "safe" or gain_of(measures, "safe", row).high >= 0]
    return max(
        fair, key=lambda row: [round(means[n][row], _DIGITS) for n in (aim, "safe", "time_s")]
    )


def _improvements(measures: Measures, name: str) -> Floats:
    return np.asarray(_SIGN[name] * (measures[name] - measures[name][0]))
