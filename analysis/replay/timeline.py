"""How a run's time maps to the replay's slider, and to the frames of a GIF.

An evacuation takes minutes and a relief operation days. So the slider is even unless stragglers,
vehicles, slow water or idle hours would crowd the evacuation out; then those are compressed.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from analysis.replay.recording import Recording
from analysis.site import Floats

BUSY_SHARE = 0.02  # the share of evacuees who must be moving for a time to count as busy
MOST_FOR_FEW, MOST_FOR_NONE = 1.5, 0.4  # slider length for few or no movers; busy times get 1
TAIL = 0.02  # time after the last event, so that the end can be seen

_SHORTEST_PAUSE_S = 120.0


class Timeline(NamedTuple):
    """A piecewise linear map between times and shares of the slider."""

    times: Floats
    shares: Floats

    def time_at(self, shares: Floats) -> Floats:
        return np.interp(shares, self.shares, self.times)


def timeline(recording: Recording) -> Timeline:
    end = last_moment(recording)
    legs, walks = recording.legs, recording.walks
    driven = legs[legs["mover"] >= len(recording.evacuees)]
    walking = walks["start_s"].to_numpy(), walks["end_s"].to_numpy()
    driving = driven["enter_s"].to_numpy(), driven["leave_s"].to_numpy()
    rising = _rising(recording)
    times = np.unique(np.clip(np.concatenate([[0, end], *walking, *driving, *rising]), 0, end))
    walkers, lasts = _under_way(*walking, times), np.diff(times)
    others = _under_way(*driving, times) + _under_way(*rising, times)
    rush = walkers >= max(BUSY_SHARE * len(recording.evacuees), 1)
    idle = (walkers + others == 0) & (lasts > _SHORTEST_PAUSE_S)
    few = ~rush & ~idle

    weight = np.ones(len(lasts))
    unit = lasts[rush].sum() or lasts[few].sum() or end
    weight[few] = min(MOST_FOR_FEW * unit / (lasts[few].sum() or 1), 1)
    slowest = weight[few].min(initial=1)
    weight[idle] = min(MOST_FOR_NONE * unit / (lasts[idle].sum() or 1), slowest)
    along = np.append(0, np.cumsum(weight * lasts))
    bends = np.concatenate([[True], np.diff(weight) != 0, [True]])
    return Timeline(times[bends], along[bends] / along[-1])


def last_moment(recording: Recording) -> float:
    """The time at which the replay ends: shortly after the last event."""
    moments = np.concatenate(
        [
            recording.legs["leave_s"],
            recording.walks["start_s"],
            recording.blockages["blocked_s"],
            recording.blockages["reopened_s"],
            recording.refuges["closed_s"],
            recording.refuges["flooded_s"],
            recording.caught["time_s"],
            recording.jobs["end_s"],
        ]
    )
    if np.isinf(recording.walks["end_s"]).any():
        return recording.duration_s
    last = moments[np.isfinite(moments)].max(initial=0)
    return min(math.ceil(last * (1 + TAIL)) + 1.0, recording.duration_s)


def clock_text(time: float, end: float) -> str:
    """A time as text: `12:05`, or `3:12:05` in a run of over an hour."""
    minutes, seconds = divmod(int(time), 60)
    if end < 3600:
        return f"{minutes}:{seconds:02}"
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"


def _rising(recording: Recording) -> tuple[Floats, Floats]:
    """The period in which the water advances over the roads, if there is one."""
    flooded = recording.blockages.query("cause == 'flood' and blocked_s > 0")
    times = flooded["blocked_s"].to_numpy()
    return times[:1], times[-1:]


def _under_way(starts: Floats, ends: Floats, times: Floats) -> Floats:
    """How many of the periods cover each interval between two times."""
    begun, over = (np.searchsorted(np.sort(edges), times[:-1], "right") for edges in (starts, ends))
    return (begun - over).astype(float)
