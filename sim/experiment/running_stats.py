"""Running means with 95% intervals, in memory that does not grow with the replications."""

from __future__ import annotations

import numpy as np
from scipy.special import stdtrit

from sim.core.arrays import Floats, Mask

# These are empty in a run in which too few arrive. A mean of the other runs would hide the worst.
OVER_EVERYBODY = ("time_p50_s", "time_p90_s")


class RunningStats:
    """Running means and central moments (Welford's method). NaN is a missing value."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.count = np.zeros(shape)
        self._mean = np.zeros(shape)
        self._sum = np.zeros(shape)  # it gives means of counts exactly
        self._squares = np.zeros(shape)
        self._cubes = np.zeros(shape)
        self._fourths = np.zeros(shape)

    def add(self, values: Floats) -> None:
        known = ~np.isnan(values)
        self.count += known
        with np.errstate(invalid="ignore"):
            step = np.where(known, values - self._mean, 0.0)
            self._sum += np.where(known, values, 0.0)
            n = np.maximum(self.count, 1)
            shift = step / n
            self._mean += shift
            square = np.where(known, step * (values - self._mean), 0.0)
            self._fourths += shift * (
                shift * (square * (n * n - 3 * n + 3) + 6 * self._squares) - 4 * self._cubes
            )
            self._cubes += shift * (square * (n - 2) - 3 * self._squares)
            self._squares += square

    @property
    def mean(self) -> Floats:
        return np.where(self.count > 0, self._sum / np.maximum(self.count, 1), np.nan)

    @property
    def varies(self) -> Mask:
        """Whether the values differ by more than rounding."""
        return self._squares > self.count * (1e-10 * self._mean) ** 2

    @property
    def half_width(self) -> Floats:
        """Half the width of Student's 95% interval; NaN for fewer than two values."""
        count = np.where(self.count > 1, self.count, np.nan)
        distinct, places = np.unique(count, return_inverse=True)  # the quantile is slow to compute
        quantile = stdtrit(distinct - 1, 0.975)[places].reshape(count.shape)
        return quantile * np.sqrt(self._squares / (count - 1) / count)

    @property
    def skewness_and_kurtosis(self) -> tuple[Floats, Floats]:
        """The skewness and the excess kurtosis; NaN until the values vary."""
        count = np.where(self.varies, self.count, np.nan)
        variance = self._squares / count
        return self._cubes / count / variance**1.5, self._fourths / count / variance**2 - 3
