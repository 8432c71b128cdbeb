"""Random instances, drawn as in section 5 of the paper."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sim.core.errors import InputError
from sim.core.streams import stream
from sim.logistics.arrays import MAX_PLACES, distances
from sim.logistics.coverage.problem import Group, Problem, group_beneficiaries

_MOST_BENEFICIARIES = 10_000_000
_MOST_OVERLAP = 5


def generate(
    *,
    points: int = 200,
    vehicles: int = 14,
    max_duration: float = 90.0,
    side: float = 45.0,
    beneficiaries: int = 50_825,
    spread: float = 9.0,
    overlap: float = 0.1,
    seed: int = 0,
) -> Problem:
    """Make up points in a square, with the depot at its centre.

    Args:
        points: How many places a vehicle may stop at.
        vehicles: How many vehicles.
        max_duration: The longest time that a route may take.
        side: The side of the square.
        beneficiaries: How many people there are.
        spread: A point's people are uniform between some number and this many times that. They live
            in a disc around it.
        overlap: The walking radius is the least at which a person has 1 + `overlap` points.
        seed: Fixes every random draw.

    Returns:
        The problem. The defaults are the paper's first row.
    """
    if not (2 <= points < MAX_PLACES and 1 <= beneficiaries <= _MOST_BENEFICIARIES):
        raise InputError(
            f"{points} points for {beneficiaries} beneficiaries cannot be generated",
            f"Ask for 2 to {MAX_PLACES - 1:,} points and 1 to {_MOST_BENEFICIARIES:,} people.",
        )
    most = min(_MOST_OVERLAP, points - 1)
    if not (0 < side < math.inf and 1 <= spread < math.inf and 0 <= overlap <= most):
        raise InputError(
            "the side, the spread or the overlap is out of range",
            f"Give a side above 0, a spread of 1 or more and an overlap from 0 to {most}.",
        )
    random = stream(seed, 0, "coverage instance")
    xy = np.vstack([[side / 2, side / 2], random.uniform(0, side, (points, 2))])
    shares = np.cumsum(random.uniform(1, spread, points))
    people = np.diff(np.rint(shares / shares[-1] * beneficiaries), prepend=0).astype(np.int64)
    travel = distances(xy)
    disc = 0.5 * travel[1:, 1:][np.triu_indices(points, 1)].min()
    reach = disc * np.sqrt(random.random(beneficiaries))
    angle = random.uniform(0, 2 * np.pi, beneficiaries)
    homes = np.repeat(xy[1:], people, axis=0)
    homes += reach[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])
    extra = math.ceil(overlap * beneficiaries)
    radius = _least_radius(xy[1:], people, homes, disc, extra) if extra else disc
    groups = groups_within(radius * (1 + 1e-12), xy[1:], homes)
    return Problem(
        travel=travel, groups=groups, vehicles=vehicles, max_duration=max_duration, xy=xy
    )


def groups_within(
    radius: float, points: NDArray[np.float64], homes: ArrayLike, people: ArrayLike = 1.0
) -> tuple[Group, ...]:
    """Group homes by the points, numbered from 1, that are within a straight line of them."""
    from scipy.sparse import coo_array
    from scipy.spatial import KDTree

    tree = KDTree(homes, balanced_tree=False, compact_nodes=False)
    pairs: Any = tree.sparse_distance_matrix(KDTree(points), radius, output_type="ndarray")
    entries = np.ones(len(pairs), np.bool_), (pairs["i"], pairs["j"] + 1)
    return group_beneficiaries(coo_array(entries, shape=(tree.n, len(points) + 1)), people)


def _least_radius(
    xy: NDArray[np.float64],
    people: NDArray[np.int64],
    homes: NDArray[np.float64],
    disc: float,
    extra: int,
) -> float:
    """The radius at which homes have `extra` points in reach in all, beside their own."""
    apart = distances(xy)
    np.fill_diagonal(apart, np.inf)
    nearest = np.argsort(apart, axis=None)
    enough = np.searchsorted(np.cumsum(people[nearest // len(xy)]), extra)
    first = np.concatenate([[0], np.cumsum(people)])
    walks = [
        np.hypot(*(homes[first[own] : first[own + 1]] - xy[other]).T)
        for own, other in np.argwhere(apart <= apart.flat[nearest[enough]] + 2 * disc)
    ]
    return float(np.partition(np.concatenate(walks), extra - 1)[extra - 1])
