"""Running means with 95% intervals, in memory that does not grow with the replications."""

from __future__ import annotations

import numpy as np
from scipy.special import stdtrit

from sim.core.arrays import Floats


class RunningStats:
    """Running means and variances of many measures (Welford's method). NaN is a missing value."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.count = np.zeros(shape)
        self._mean = np.zeros(shape)
        self._sum = np.zeros(shape)  # it gives means of counts exactly
        self._squares = np.zeros(shape)

    def add(self, values: Floats) -> None:
        known = ~np.isnan(values)
        self.count += known
        with np.errstate(invalid="ignore"):
            step = np.where(known, values - self._mean, 0.0)
            self._sum += np.where(known, values, 0.0)
            self._mean += step / np.maximum(self.count, 1)
            self._squares += np.where(known, step * (values - self._mean), 0.0)

    @property
    def mean(self) -> Floats:
        return np.where(self.count > 0, self._sum / np.maximum(self.count, 1), np.nan)

    @property
    def half_width(self) -> Floats:
        """Half the width of Student's 95% interval; NaN for fewer than two values."""
        count = np.where(self.count > 1, self.count, np.nan)
        return stdtrit(count - 1, 0.975) * np.sqrt(self._squares / (count - 1) / count)
