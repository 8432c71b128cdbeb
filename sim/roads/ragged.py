"""Lists of lists as two flat arrays: list i is `values[first[i]:first[i + 1]]`."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sim.core.arrays import Floats, Ints


def offsets(sizes: ArrayLike) -> Ints:
    """`first`, from the size of each list."""
    return np.concatenate([[0], np.cumsum(sizes)]).astype(np.int32)


def owners(first: NDArray[Any]) -> NDArray[np.intp]:
    """By value, the list that holds it."""
    return np.repeat(np.arange(len(first) - 1), np.diff(first))


def runs(start: NDArray[Any], size: NDArray[Any], step: ArrayLike = 1) -> NDArray[np.intp]:
    """`start[i], start[i] + step[i], ...`, `size[i]` of them, for each i in turn."""
    first = offsets(size)
    owner = owners(first)
    place = np.arange(first[-1]) - first[owner]
    return np.asarray(start[owner] + place * np.broadcast_to(step, len(start))[owner], np.intp)


def take(first: NDArray[Any], lists: NDArray[Any]) -> tuple[Ints, NDArray[np.intp]]:
    """The new `first`, and the places of the values, when only these lists are kept."""
    size = np.diff(first)[lists]
    return offsets(size), runs(first[:-1][lists], size)


def line_lengths(first: NDArray[Any], x: Floats, y: Floats) -> Floats:
    """The length of each list of vertices."""
    owner = owners(first)
    step = np.hypot(np.diff(x), np.diff(y)) * (owner[1:] == owner[:-1])
    return np.bincount(owner[1:], step, len(first) - 1).astype(np.float64)
