"""A fleet's routes as arrays that kernels change in place, save and restore."""

from __future__ import annotations

import math
from typing import NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from sim.core.arrays import Floats, Longs
from sim.core.kernels import lean_kernel
from sim.core.streams import stream

Routes = tuple[tuple[int, ...], ...]
Flags = NDArray[np.bool_]
RandomState = NDArray[np.uint64]

# NumPy's scalars, because Numba compiles a kernel again for each plain constant that it is handed.
NOWHERE, FIRST = cast(int, np.int64(-1)), cast(int, np.int64(0))
YES, NO = cast(bool, np.True_), cast(bool, np.False_)


class Tours(NamedTuple):
    """Row r of `stops` is the start depot, `size[r]` stops and the end depot."""

    stops: Longs
    size: Longs
    route_of: Longs  # by place; NOWHERE for depots and for stops that no route visits
    position: Longs  # by place
    touched: Flags  # by route: changed since it was last kept


class SavedRoutes(NamedTuple):
    stops: Longs
    size: Longs


def new_tours(routes: Routes, vehicles: int, places: int, end: int) -> Tours:
    tours = Tours(
        np.zeros((vehicles, places + 2), np.int64),
        np.zeros(vehicles, np.int64),
        np.full(places, NOWHERE, np.int64),
        np.zeros(places, np.int64),
        np.ones(vehicles, np.bool_),
    )
    tours.stops[:, 1] = end
    for r, route in enumerate(routes):
        tours.stops[r, 1 : len(route) + 2] = [*route, end]
        tours.size[r] = len(route)
        tours.route_of[list(route)] = r
        tours.position[list(route)] = range(1, len(route) + 1)
    return tours


def saved_routes(tours: Tours) -> SavedRoutes:
    return SavedRoutes(tours.stops.copy(), tours.size.copy())


def routes_in(copy: SavedRoutes) -> Routes:
    rows = zip(copy.stops, copy.size, strict=True)
    return tuple(tuple(row[1 : size + 1].tolist()) for row, size in rows if size)


def nearest_first(separation: Floats, stops: Longs) -> Longs:
    """For every place, the stops from the nearest to the farthest; a stop is nearest itself."""
    separation = separation.copy()
    np.fill_diagonal(separation, -1.0)
    return np.ascontiguousarray(stops[np.argsort(separation[:, stops], axis=1, kind="stable")])


def new_random_state(seed: int, purpose: str) -> RandomState:
    return stream(seed, 0, purpose).integers(1, 2**63, 1, dtype=np.uint64)


@lean_kernel
def uniform(rng: RandomState) -> float:
    """A number in [0, 1), by xorshift64*."""
    x = rng[0]
    x ^= x >> np.uint64(12)
    x ^= x << np.uint64(25)
    x ^= x >> np.uint64(27)
    rng[0] = x
    return float((x * np.uint64(0x2545F4914F6CDD1D)) >> np.uint64(11)) / 2.0**53


@lean_kernel
def random_below(rng: RandomState, count: int) -> int:
    return int(uniform(rng) * count)


@lean_kernel
def allowed_worsening(rng: RandomState, temperature: float) -> float:
    """How much worse a candidate may be this time, under Boltzmann's rule."""
    return -temperature * math.log(1.0 - uniform(rng))


@lean_kernel
def renumber(tours: Tours, r: int) -> None:
    """Note where the stops of a changed route now are."""
    tours.touched[r] = True
    for i in range(1, tours.size[r] + 1):
        tours.route_of[tours.stops[r, i]] = r
        tours.position[tours.stops[r, i]] = i


@lean_kernel
def insert(tours: Tours, stop: int, r: int, after: int) -> None:
    for i in range(tours.size[r] + 1, after, -1):
        tours.stops[r, i + 1] = tours.stops[r, i]
    tours.stops[r, after + 1] = stop
    tours.size[r] += 1
    renumber(tours, r)


@lean_kernel
def remove(tours: Tours, stop: int) -> None:
    r = tours.route_of[stop]
    for i in range(tours.position[stop], tours.size[r] + 1):
        tours.stops[r, i] = tours.stops[r, i + 1]
        tours.position[tours.stops[r, i]] = i
    tours.size[r] -= 1
    tours.route_of[stop] = NOWHERE
    tours.touched[r] = True


@lean_kernel
def save(tours: Tours, r: int, copy: SavedRoutes) -> None:
    copy.size[r] = tours.size[r]
    for i in range(tours.size[r] + 2):
        copy.stops[r, i] = tours.stops[r, i]


@lean_kernel
def restore(tours: Tours, copy: SavedRoutes) -> None:
    """Undo the changes to every touched route."""
    for r in range(len(tours.size)):
        if tours.touched[r]:
            for i in range(1, tours.size[r] + 1):
                tours.route_of[tours.stops[r, i]] = NOWHERE
    for r in range(len(tours.size)):
        if tours.touched[r]:
            tours.size[r] = copy.size[r]
            for i in range(copy.size[r] + 2):
                tours.stops[r, i] = copy.stops[r, i]
            renumber(tours, r)


@lean_kernel
def remove_strings(tours: Tours, near: Longs, strings: int, longest: int, rng: RandomState) -> None:
    """Cut a run of stops out of each of the first untouched routes that pass the stops `near`.

    Half of the runs keep some stops in their middle.
    """
    for stop in near:
        r = tours.route_of[stop]
        if r == NOWHERE or tours.touched[r]:
            continue
        size = tours.size[r]
        count = 1 + random_below(rng, min(size, longest))
        spared = 0
        if 1 < count < size and uniform(rng) < 0.5:
            spared = 1 + random_below(rng, size - count)
        span = count + spared
        lowest = max(1, tours.position[stop] - span + 1)
        first = lowest + random_below(rng, min(tours.position[stop], size - span + 1) - lowest + 1)
        gap = first + 1 + random_below(rng, count - 1)
        for i in range(first + span - 1, first - 1, -1):
            if not gap <= i < gap + spared:
                remove(tours, tours.stops[r, i])
        strings -= 1
        if strings <= 0:
            return
