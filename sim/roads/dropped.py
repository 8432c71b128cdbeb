"""The account of the roads that a map leaves out."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from sim.core.arrays import Floats, Ints, Mask
from sim.roads import ragged
from sim.roads.roadmap import Dropped, RoadMap

OUTSIDE_CROP = "outside the crop"
ISLANDS = "not connected to the largest part"

Account = Mapping[str, Dropped]  # by reason


def of_roads(roadmap: RoadMap, roads: Mask) -> Dropped:
    first, vertices = ragged.take(roadmap.shape_first, roads)
    length = float(roadmap.length[roads].sum())
    return Dropped(length, first, roadmap.shape_x[vertices], roadmap.shape_y[vertices])


def of_lines(first: Ints, x: Floats, y: Floats, reasons: Sequence[str], inside: Mask) -> Account:
    """What is lost of lines that each have a reason to be dropped, or "" for none.

    `inside` says by point whether it is in the crop. A point with no position has NaN.
    """
    line = ragged.owners(first)
    with np.errstate(invalid="ignore"):
        length = np.hypot(np.diff(x), np.diff(y))
    real = (line[:-1] == line[1:]) & np.isfinite(length)
    within = real & inside[:-1] & inside[1:]
    names, reason = np.unique(np.array(reasons, dtype=np.str_), return_inverse=True)
    account = {OUTSIDE_CROP: undrawn(float(length[real & ~within].sum()))}
    for number, name in enumerate(names.tolist()):
        steps = np.flatnonzero(within & (reason[line[:-1]] == number))
        if name and len(steps):
            starts = np.flatnonzero(np.diff(steps, prepend=-2) > 1)
            size = np.diff(starts, append=len(steps)) + 1
            points = ragged.runs(steps[starts], size)
            metres = float(length[steps].sum())
            account[name] = Dropped(metres, ragged.offsets(size), x[points], y[points])
    return combined(account)


def undrawn(length_m: float) -> Dropped:
    """A length without its lines. What lies outside a crop may be a whole country."""
    return Dropped(length_m, np.zeros(1, np.int32), np.empty(0), np.empty(0))


def combined(*accounts: Account) -> Account:
    """The sum of accounts, without the reasons that cost no length."""
    total: dict[str, Dropped] = {}
    for account in accounts:
        for reason, more in account.items():
            if more.length_m > 0:
                old = total.get(reason, undrawn(0.0))
                total[reason] = Dropped(
                    old.length_m + more.length_m,
                    np.append(old.first, old.first[-1] + more.first[1:]),
                    np.append(old.x, more.x),
                    np.append(old.y, more.y),
                )
    return total
