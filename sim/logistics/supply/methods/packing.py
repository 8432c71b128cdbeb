"""Bin packing: trips into the working days of identical vehicles."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import numpy as np

from sim.core.arrays import Floats, Longs
from sim.core.streams import stream
from sim.logistics.supply.fleets import TINY

_MOST_SHARED = 24  # trips dealt out again at once; each two more double the work
_DEALS = 10


def pack(durations: Sequence[float], vehicles: int, day: float) -> list[int]:
    """A vehicle for each trip. If not all fit, some days come out too long."""
    times = np.array(durations, dtype=np.float64)
    owner, used = np.zeros(len(times), dtype=np.int64), np.zeros(vehicles)
    limit = day * (1 + TINY)
    for trip in np.argsort(-times, kind="stable"):
        fits = used + times[trip] <= limit
        owner[trip] = fits.argmax() if fits.any() else used.argmin()
        used[owner[trip]] += times[trip]
    if used.max() > limit and times.sum() <= vehicles * limit:
        owner = _share_out(times, vehicles, day, owner)
    return owner.tolist()


def _share_out(times: Floats, vehicles: int, day: float, best: Longs) -> Longs:
    """Assign the trips, then fill each day as far as possible from its own and another's.

    The slack gathers in the last day. If that still overruns, deal again.
    """
    # Among millions of subsets some would use up all the slack that is meant for rounding, and
    # HiGHS, which allows less, would then find the plan infeasible.
    limit, nearly_full = day * (1 + TINY), day * (1 + TINY / 1000)

    def overrun(owner: Longs) -> float:
        return float((np.bincount(owner, times, vehicles) - limit).clip(min=0).sum())

    random = stream(0, 0, "packing")
    for _ in range(_DEALS if vehicles > 2 else 1):
        owner = random.permutation(len(times)) % vehicles
        for full, other in 2 * list(itertools.combinations(range(vehicles), 2)):
            shared = random.permutation(np.flatnonzero((owner == full) | (owner == other)))
            fixed, shared = shared[_MOST_SHARED:], shared[:_MOST_SHARED]
            room = nearly_full - times[fixed[owner[fixed] == full]].sum()
            owner[shared] = np.where(_fullest(times[shared], room), full, other)
            if not overrun(owner):
                return owner
        best = min(best, owner, key=overrun)
    return best


def _fullest(times: np.ndarray, limit: float) -> np.ndarray:
    """The subset with the largest sum within a limit, by meeting in the middle."""
    half = len(times) // 2
    left, right = _sums(times[:half]), _sums(times[half:])
    order = np.argsort(right, kind="stable")
    match = np.searchsorted(right[order], limit - left, side="right") - 1
    best = int(np.where(match >= 0, left + right[order[match]], -1.0).argmax())
    return (best | int(order[match[best]]) << half) >> np.arange(len(times)) & 1 == 1


def _sums(times: np.ndarray) -> np.ndarray:
    """The sum of every subset, by its bit mask."""
    sums = np.zeros(1)
    for time in times:
        sums = np.concatenate([sums, sums + time])
    return sums
