"""Team orienteering with overlaps: the problem and its plan."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sim.core.errors import InputError
from sim.logistics.arrays import by_place, check_places, default_names
from sim.logistics.plans import BasePlan


class Group(NamedTuple):
    """Beneficiaries who are served, once, if a route visits any of these points."""

    people: float
    points: tuple[int, ...]


@dataclass(frozen=True, eq=False, kw_only=True)
class Problem:
    """A coverage problem. Place 0 is the depot, `end` the last place; the others are points."""

    travel: NDArray[np.float64]  # [from, to]; infinite where there is no way
    groups: tuple[Group, ...]
    vehicles: int
    max_duration: float
    service: Any = 0.0  # time spent at each place, or one time for all; kept as an array
    end: int = 0  # 0 or the last place
    xy: NDArray[np.float64] | None = None  # for plots
    names: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        travel = np.array(self.travel, dtype=np.float64)
        if travel.ndim != 2 or travel.shape[0] != travel.shape[1] or not (travel >= 0).all():
            raise InputError(
                "the travel times are not a square table of numbers, 0 or more",
                "Give a row and a column for each place, the depot first.",
            )
        places = len(travel)
        check_places(places, self.end, self.xy, self.names)
        if self.vehicles < 0 or not 0 <= self.max_duration < math.inf:
            raise InputError(
                f"there are {self.vehicles} vehicles for a duration of {self.max_duration:g}",
                "Give a finite number, 0 or more, for each.",
            )
        np.fill_diagonal(travel, 0.0)
        service = by_place("service", self.service, places)
        service[[0, self.end]] = 0.0
        object.__setattr__(self, "travel", travel)
        object.__setattr__(self, "service", service)
        object.__setattr__(self, "groups", _merged(self.groups, self.points))
        object.__setattr__(self, "names", tuple(self.names) or default_names(places, self.end))

    @property
    def points(self) -> range:
        return range(1, self.end or len(self.travel))

    @property
    def people(self) -> float:
        return math.fsum(group.people for group in self.groups)

    @cached_property
    def quickest(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """The least time from the depot to the end of service at each place, and from there on."""
        step = self.travel + self.service
        return _quickest_from(step, 0, self.points), _quickest_from(step.T, self.end, self.points)


@dataclass(frozen=True, kw_only=True)
class Plan(BasePlan):
    """Routes, with the people served as the objective. Unused vehicles have no route."""

    routes: tuple[tuple[int, ...], ...]  # places, without the depots
    arrivals: tuple[tuple[float, ...], ...]  # at each point of each route, counted from 0
    durations: tuple[float, ...]


def group_beneficiaries(access: Any, people: ArrayLike = 1.0) -> tuple[Group, ...]:
    """Merge the beneficiaries whom the same points can serve.

    Args:
        access: `access[b, place]` is true where the place can serve b. It may be a SciPy sparse
            matrix.
        people: How many people each row stands for.

    Returns:
        The groups, as `Problem` takes them.
    """
    from scipy.sparse import csr_array

    table = csr_array(access, dtype=np.bool_, copy=True)
    table.sum_duplicates()
    table.eliminate_zeros()
    # A row is known by the sum of 64 random bits for each of its places.
    codes = np.random.default_rng(0).integers(0, 2**64, table.shape[1], dtype=np.uint64)
    sums = np.concatenate([np.zeros(1, np.uint64), np.cumsum(codes[table.indices])])
    _, rows, which = np.unique(np.diff(sums[table.indptr]), return_index=True, return_inverse=True)
    heads = np.bincount(which, np.broadcast_to(np.asarray(people, np.float64), which.shape))
    return tuple(
        Group(count, tuple(table.indices[table.indptr[row] : table.indptr[row + 1]].tolist()))
        for count, row in zip(heads.tolist(), rows, strict=True)
    )


def _merged(groups: Iterable[Group], points: range) -> tuple[Group, ...]:
    heads: dict[tuple[int, ...], float] = {}
    for people, places in groups:
        key = tuple(sorted({int(place) for place in places}))
        if not 0 <= people < math.inf:
            raise InputError(f"a group has {people:g} people", "Give a number, 0 or more.")
        if key and (key[0] not in points or key[-1] not in points):
            raise InputError(
                f"a group is served at places {list(key)}",
                f"Name service points only: places 1 to {len(points)}.",
            )
        heads[key] = heads.get(key, 0.0) + float(people)
    return tuple(Group(people, key) for key, people in sorted(heads.items()) if people)


def _quickest_from(step: NDArray[np.float64], source: int, points: range) -> NDArray[np.float64]:
    time = step[source].copy()
    via = slice(points.start, points.stop)
    while True:
        better = np.minimum(time, (time[via, None] + step[via]).min(axis=0, initial=np.inf))
        if np.array_equal(better, time):
            return time
        time = better
