"""The first step of an iteration of the coverage search: take points out, and force others in."""

from __future__ import annotations

import numpy as np

from sim.core.kernels import lean_kernel
from sim.logistics.coverage.methods.packing import FillOptions, cheapest_gap
from sim.logistics.coverage.methods.state import Area
from sim.logistics.search.tours import (
    NOWHERE,
    RandomState,
    Tours,
    insert,
    random_below,
    remove,
    remove_strings,
    uniform,
)

_MOST = 12  # points in a string or a neighbourhood; one time in ten, three times as many
_NOISE = 1.5  # the widest range of the factors on what points are worth
_FORCE = 0.45
_FORCED = 1e3  # the factor on a point that was forced in, so that others are trimmed first


@lean_kernel
def ruin(area: Area, tours: Tours, choice: FillOptions, rng: RandomState) -> None:
    """Remove a route, strings, a neighbourhood or scattered points, and add noise to gains."""
    count = len(area.points)
    noise, shunned = _NOISE * uniform(rng), 0.3 if uniform(rng) < 0.3 else 1.0
    for point in area.points:
        choice.factor[point] = 1.0 + noise * (uniform(rng) - 0.5)
        if tours.route_of[point] != NOWHERE:
            choice.factor[point] *= shunned
    near = area.near[area.points[random_below(rng, count)]]
    kind, most = uniform(rng), _MOST * (3 if uniform(rng) < 0.1 else 1)
    r = NOWHERE
    if kind < 0.02:
        r = random_below(rng, len(tours.size))
        while tours.size[r]:
            remove(tours, tours.stops[r, tours.size[r]])
    elif kind < 0.5:
        remove_strings(tours, near, 1 + random_below(rng, 3), most, rng)
    else:
        left = 1 + random_below(rng, most)
        for k in range(count):
            point = near[k] if kind < 0.75 else area.points[random_below(rng, count)]
            if tours.route_of[point] != NOWHERE:
                remove(tours, point)
                left -= 1
                if left == 0:
                    break
    for point in area.points:
        if tours.route_of[point] != NOWHERE:
            choice.factor[point] /= shunned  # only those just removed stay shunned
    if r == NOWHERE and uniform(rng) >= _FORCE:
        return

    # A far cluster may be worth a visit though no one point is: greed would never start on it.
    near = area.near[area.points[random_below(rng, count)]]
    if r == NOWHERE:
        r, least = random_below(rng, len(tours.size)), np.inf
        for s in range(len(tours.size) if uniform(rng) < 0.7 else 0):
            detour = cheapest_gap(area, tours, near[0], s)[0]
            if detour < least:
                least, r = detour, s
    scattered = uniform(rng) < 0.1
    for k in range(min(count, 1 + random_below(rng, 4))):
        point = near[random_below(rng, count) if scattered else k]
        if tours.route_of[point] == NOWHERE:
            gap = tours.size[r] if scattered else cheapest_gap(area, tours, point, r)[1]
            insert(tours, point, r, gap)
            choice.factor[point] = _FORCED
