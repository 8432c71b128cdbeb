import numpy as np
from scipy import stats

from tests.evacuation.staging import stage
from tests.towns import grid


def test_fixes_have_the_noise_and_the_loss_that_were_asked_for():
    guidance = {"inference": "trajectory", "gps_noise": 7, "gps_loss": 0.25}
    gps = stage(grid(2), [0] * 500, [3], guidance=guidance).sensors
    errors = np.concatenate([gps.errors_at(tick) for tick in range(1, 5)])
    lost = np.isnan(errors[:, 0])
    assert stats.binomtest(int(lost.sum()), len(lost), 0.25).pvalue > 0.01
    assert stats.kstest(errors[~lost].ravel(), stats.norm(0, 7).cdf).pvalue > 0.01
