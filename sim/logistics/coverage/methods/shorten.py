"""Local search that serves the same points in less time. Each move is priced in constant time."""

from __future__ import annotations

from sim.core.arrays import Floats, Longs
from sim.core.kernels import lean_kernel
from sim.logistics.coverage.methods.state import Area, Times, measure
from sim.logistics.search.tours import NOWHERE, Tours, renumber

_NEIGHBOURS = 12
_SEGMENT = 3


@lean_kernel
def shorten(area: Area, tours: Tours, times: Times, settled: Longs, fine: float) -> bool:
    """Try to join each point to a near one, unless that failed with the neighbours it has now.

    Time beyond the limit costs `fine` times itself on top.
    """
    time, least = area.time, 1e-9 * area.limit + 1e-12
    shortened, again = False, True
    while again:
        again = False
        for u in area.points:
            r, i = tours.route_of[u], tours.position[u]
            if r == NOWHERE or not tours.touched[r]:
                continue
            before, after = tours.stops[r, i - 1], tours.stops[r, i + 1]
            key = 1 + min(before, after) * len(time) + max(before, after)
            if settled[u] == key:
                continue
            settled[u] = key
            reach = max(time[before, u], time[u, after])
            for k in range(1, min(_NEIGHBOURS, len(area.points))):
                v = area.near[u, k]
                if min(time[u, v], time[v, u]) > reach:
                    break
                s, j = tours.route_of[v], tours.position[v]
                if s == NOWHERE:
                    continue
                if s == r:
                    moved = _within(time, tours, times, r, i, j, least)
                else:
                    moved = _between(area, tours, times, u, v, least, fine)
                if moved:
                    renumber(tours, r)
                    measure(time, tours, times, r)
                    if s != r:
                        renumber(tours, s)
                        measure(time, tours, times, s)
                    shortened = again = True
                    break
    return shortened


@lean_kernel
def _reverse(stops: Longs, r: int, first: int, last: int) -> None:
    for k in range((last - first + 1) // 2):
        stops[r, first + k], stops[r, last - k] = stops[r, last - k], stops[r, first + k]


@lean_kernel
def _within(time: Floats, tours: Tours, times: Times, r: int, i: int, j: int, least: float) -> bool:
    """2-opt, or a short segment that ends at position i moved beside position j."""
    stops, ahead, back = tours.stops, times.ahead, times.back
    for side in range(2):
        a, b = min(i, j) + side, max(i, j) + side - 1
        new = time[stops[r, a - 1], stops[r, b]] + time[stops[r, a], stops[r, b + 1]]
        if new + back[r, b] - back[r, a] < ahead[r, b + 1] - ahead[r, a - 1] - least:
            _reverse(stops, r, a, b)
            return True
    for other in range(max(1, i - _SEGMENT + 1), min(tours.size[r], i + _SEGMENT - 1) + 1):
        a, b = min(i, other), max(i, other)
        freed = ahead[r, b + 1] - ahead[r, a - 1] - time[stops[r, a - 1], stops[r, b + 1]]
        for at in range(j - 1, j + 1):
            if a - 1 <= at <= b:
                continue
            first, last = (i, other) if at == j else (other, i)
            inner = ahead[r, b] - ahead[r, a] if first == a else back[r, b] - back[r, a]
            p, q = stops[r, at], stops[r, at + 1]
            added = time[p, stops[r, first]] + inner + time[stops[r, last], q] - time[p, q]
            if added < freed - least:
                # Reversing both blocks, and then the whole, makes them change places.
                if first == a:
                    _reverse(stops, r, a, b)
                low, high = (b + 1, at) if at > b else (at + 1, a - 1)
                _reverse(stops, r, low, high)
                _reverse(stops, r, min(a, low), max(b, high))
                return True
    return False


@lean_kernel
def _between(
    area: Area, tours: Tours, times: Times, u: int, v: int, least: float, fine: float
) -> bool:
    """Exchange positions [a, b) of u's route with [c, d) of v's, so that u comes beside v."""
    r, i, s, j = tours.route_of[u], tours.position[u], tours.route_of[v], tours.position[v]
    r_end, s_end = tours.size[r] + 1, tours.size[s] + 1
    now = _price(times.length[r], times.length[s], area.limit, fine)
    for a, b, c, d, flip in (
        (i, i + 1, j, j, 0),
        (i, i + 1, j + 1, j + 1, 0),
        (i, i + 1, j - 1, j, 0),
        (i, i + 1, j + 1, j + 2, 0),
        (i + 1, r_end, j, s_end, 0),
        (i, r_end, j + 1, s_end, 0),
        (i + 1, r_end, 1, j + 1, 1),
        (i, r_end, 1, j, 1),
    ):
        if c < 1 or d > s_end:
            continue
        one = _spliced(area.time, tours.stops, times, (r, a, b), (s, c, d), flip)
        two = _spliced(area.time, tours.stops, times, (s, c, d), (r, a, b), flip)
        if _price(one, two, area.limit, fine) < now - least:
            if flip:
                _reverse(tours.stops, r, a, b - 1)
                _reverse(tours.stops, s, c, d - 1)
            _exchange(tours, (r, a, b), (s, c, d))
            return True
    return False


@lean_kernel
def _price(one: float, two: float, limit: float, fine: float) -> float:
    return one + two + fine * (max(0.0, one - limit) + max(0.0, two - limit))


Stretch = tuple[int, int, int]  # a route, and the positions from one up to another


@lean_kernel
def _spliced(
    time: Floats, stops: Longs, times: Times, old: Stretch, new: Stretch, flip: int
) -> float:
    """The length of a route with one stretch replaced by another."""
    (r, a, b), (s, c, d) = old, new
    p, q = stops[r, a - 1], stops[r, b]
    rest = times.ahead[r, a - 1] + times.length[r] - times.ahead[r, b]
    if c == d:
        return rest + time[p, q]
    first, last = stops[s, c], stops[s, d - 1]
    if flip:
        return rest + time[p, last] + times.back[s, d - 1] - times.back[s, c] + time[first, q]
    return rest + time[p, first] + times.ahead[s, d - 1] - times.ahead[s, c] + time[last, q]


@lean_kernel
def _exchange(tours: Tours, one: Stretch, two: Stretch) -> None:
    if one[2] - one[1] < two[2] - two[1]:
        one, two = two, one
    (r, a, b), (s, c, d) = one, two
    stops, extra = tours.stops, (b - a) - (d - c)
    for k in range(tours.size[s] + 1, d - 1, -1):
        stops[s, k + extra] = stops[s, k]
    for k in range(b - a):
        stops[r, a + k], stops[s, c + k] = stops[s, c + k], stops[r, a + k]
    for k in range(b, tours.size[r] + 2):
        stops[r, k - extra] = stops[r, k]
    tours.size[r] -= extra
    tours.size[s] += extra
