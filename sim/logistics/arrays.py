"""Checks on the arrays from which a coverage or delivery problem is built."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sim.core.errors import InputError

MAX_PLACES = 3000  # the solvers hold several tables of every pair


def by_place(
    name: str, values: ArrayLike, places: int, *, lowest: float = 0.0, finite: bool = True
) -> NDArray[np.float64]:
    """One number for each place, from a list of them or from a single number."""
    array = np.array(values, dtype=np.float64)
    if array.ndim == 0:
        array = np.full(places, array)
    if array.shape != (places,):
        raise InputError(
            f"{name} has {array.size} values for {places} places", "Count the depot as a place."
        )
    wrong = ~(array >= lowest) | (finite & np.isinf(array))
    if wrong.any():
        place = int(wrong.argmax())
        raise InputError(f"{name} is {array[place]:g} at place {place}", "Give a number in range.")
    return array


def check_places(places: int, end: int, xy: ArrayLike | None, names: Sequence[str]) -> None:
    if not 1 <= places <= MAX_PLACES:
        raise InputError(
            f"the problem has {places:,} places",
            f"Give a depot, and {MAX_PLACES:,} at most in all.",
        )
    if end not in (0, places - 1):
        raise InputError(f"routes end at place {end}", "End at the first place or at the last.")
    if xy is not None and np.shape(xy) != (places, 2):
        raise InputError("xy does not match the places", "Give an x and a y for each place.")
    if names and len(set(names)) != places:
        raise InputError("the names do not match the places", "Give each place its own name.")


def default_names(places: int, end: int) -> tuple[str, ...]:
    return tuple("depot" if p == 0 else "end" if p == end else str(p) for p in range(places))


def distances(xy: ArrayLike) -> NDArray[np.float64]:
    """The straight-line distance between every two places."""
    x, y = np.asarray(xy, dtype=np.float64).T
    return np.hypot(x[:, None] - x, y[:, None] - y)
