"""Fill routes with the points that serve most for their detour; trim those that serve least."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from sim.core.arrays import Floats, Longs
from sim.core.kernels import lean_kernel
from sim.logistics.coverage.methods.state import Area, Cover, Times, measure, toggle_visit
from sim.logistics.search.tours import FIRST, NOWHERE, Tours, insert, remove


class FillOptions(NamedTuple):
    factor: Floats  # by place: a factor on what the point is worth
    waiting: Longs  # room for a list of points
    least_gain: float  # a gain no greater than this is rounding


@lean_kernel
def cheapest_gap(area: Area, tours: Tours, point: int, r: int) -> tuple[float, int]:
    """The least time that a point adds to a route, and the position that it then follows."""
    least, after = np.inf, NOWHERE
    for i in range(tours.size[r] + 1):
        a, b = tours.stops[r, i], tours.stops[r, i + 1]
        added = area.time_to[point, a] + area.time[point, b] - area.time[a, b]
        if added < least:
            least, after = added, i
    return least, after


@lean_kernel
def _offer_gaps(area: Area, tours: Tours, times: Times, r: int, first: int, last: int) -> None:
    """Lower each place's detour to what it is in the gaps from `first` to `last`."""
    detour = times.detour[r]
    for i in range(first, last + 1):
        a, b = tours.stops[r, i], tours.stops[r, i + 1]
        out, back, direct = area.time[a], area.time_to[b], area.time[a, b]
        for place in range(len(detour)):
            detour[place] = min(detour[place], out[place] + back[place] - direct)
    times.stale[r] = False


@lean_kernel
def fill(
    area: Area,
    tours: Tours,
    times: Times,
    cover: Cover,
    choice: FillOptions,
    limit: float,
    ease: float,
) -> None:
    """Insert points while any fits the limit, the highest gain / (detour + ease) first.

    An insertion removes a gap, so a stored detour may be too low: it is checked when it wins.
    """
    for r in range(len(tours.size)):
        if times.stale[r]:
            for place in range(len(area.time)):
                times.detour[r, place] = np.inf
            _offer_gaps(area, tours, times, r, FIRST, tours.size[r])
    count = 0
    for point in area.points:
        choice.waiting[count] = point
        count += tours.route_of[point] == NOWHERE
    while True:
        best, chosen, route, kept = 0.0, NOWHERE, NOWHERE, 0
        for k in range(count):
            point = choice.waiting[k]
            least, where = np.inf, NOWHERE
            for r in range(len(tours.size)):
                detour = times.detour[r, point]
                if detour < least and times.length[r] + detour <= limit:
                    least, where = detour, r
            if least < np.inf and cover.gain[point] > choice.least_gain:
                choice.waiting[kept] = point
                kept += 1
                worth = choice.factor[point] * cover.gain[point] / (max(least, 0.0) + ease)
                if worth > best:
                    best, chosen, route = worth, point, where
        count = kept
        if chosen == NOWHERE:
            return
        detour, after = cheapest_gap(area, tours, chosen, route)
        if detour > times.detour[route, chosen]:
            times.detour[route, chosen] = detour
            continue
        insert(tours, chosen, route, after)
        toggle_visit(cover, chosen)
        measure(area.time, tours, times, route)
        _offer_gaps(area, tours, times, route, after, after + 1)


@lean_kernel
def trim(area: Area, tours: Tours, times: Times, cover: Cover, choice: FillOptions) -> None:
    """Drop points until every route fits, and those whose people are all served elsewhere."""
    for r in range(len(tours.size)):
        while tours.touched[r] and tours.size[r] > 0:
            excess = times.length[r] - area.limit
            least, chosen = np.inf, NOWHERE
            for i in range(1, tours.size[r] + 1):
                point, loss = tours.stops[r, i], 0.0
                for k in range(cover.first_group[point], cover.first_group[point + 1]):
                    loss += cover.people[cover.groups[k]] * (cover.visits[cover.groups[k]] == 1)
                if excess <= 0 and loss > 0:
                    continue
                direct = area.time[tours.stops[r, i - 1], tours.stops[r, i + 1]]
                saved = times.ahead[r, i + 1] - times.ahead[r, i - 1] - direct
                if excess > 0:
                    worth = choice.factor[point] * loss / max(min(saved, 2 * excess), 1e-9 * excess)
                else:
                    worth = 0.0 if saved >= -1e-13 * area.limit else np.inf
                if worth < least:
                    least, chosen = worth, point
            if chosen == NOWHERE:
                break
            remove(tours, chosen)
            toggle_visit(cover, chosen)
            measure(area.time, tours, times, r)
