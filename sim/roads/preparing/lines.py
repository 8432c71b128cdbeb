"""Lines that share vertices, as a reader finds them, and the steps that they are made of."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sim.core.arrays import Floats, Indices, Ints
from sim.roads import ragged

CUT_PREFIX = "cut-"  # of the ids of the dead ends that `cut_steps` makes


@dataclass(frozen=True)
class Lines:
    """Line i visits the vertices `path[first[i]:first[i + 1]]`; -1 is a gap in it."""

    first: Ints
    path: Indices
    ids: NDArray[Any]  # by vertex
    x: Floats
    y: Floats
    attributes: Mapping[str, NDArray[Any]]  # by line


class Steps(NamedTuple):
    """The pairs of neighbouring vertices. A step that is drawn several times is listed once."""

    a: Indices
    b: Indices  # greater than a
    length: Floats
    place: Indices  # by drawing of a step, where it starts in `Lines.path`
    line: Indices  # by drawing
    step: Indices  # by drawing


def steps_of(lines: Lines) -> Steps:
    line, start, end = ragged.owners(lines.first), lines.path[:-1], lines.path[1:]
    place = np.flatnonzero((line[:-1] == line[1:]) & (start >= 0) & (end >= 0) & (start != end))
    low, high = np.minimum(start, end)[place], np.maximum(start, end)[place]
    pairs, step = np.unique(low.astype(np.int64) * len(lines.x) + high, return_inverse=True)
    a, b = np.divmod(pairs, len(lines.x))
    length = np.hypot(lines.x[a] - lines.x[b], lines.y[a] - lines.y[b])
    return Steps(a, b, length, place, line[place], step)


def cut_steps(lines: Lines, steps: Steps, shares: Floats) -> Lines:
    """Cut each step at its share of the way from `a` to `b`, so that two dead ends face each other.

    NaN leaves a step whole. At 0 or 1, the vertex that is there is one of the two ends.
    """
    cut = np.flatnonzero(~np.isnan(shares))
    if len(cut) == 0:
        return lines
    share, a, b = shares[cut], steps.a[cut], steps.b[cut]
    is_new = np.column_stack([share > 0, share < 1])
    ends = np.full((len(shares), 2), -1)  # by step: the new end on the side of a, and of b
    ends[cut] = np.where(is_new, len(lines.x) + np.cumsum(is_new).reshape(-1, 2) - 1, -1)
    x, y = (
        np.append(axis, np.repeat(axis[a] * (1 - share) + axis[b] * share, is_new.sum(axis=1)))
        for axis in (lines.x, lines.y)
    )
    names = [f"{CUT_PREFIX}{number}" for number in range(1, is_new.sum() + 1)]

    drawn = ~np.isnan(shares[steps.step])
    place, step = steps.place[drawn], steps.step[drawn]
    gaps = np.insert(ends[step], 1, -1, axis=1)
    backwards = lines.path[place] != steps.a[step]
    gaps[backwards] = gaps[backwards, ::-1]
    return replace(
        lines,
        first=(lines.first + 3 * np.searchsorted(place, lines.first)).astype(np.int32),
        path=np.insert(lines.path, np.repeat(place + 1, 3), gaps.ravel()),
        ids=np.append(lines.ids.astype(object), names),
        x=x,
        y=y,
    )
