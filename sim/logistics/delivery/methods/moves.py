"""The steps of one iteration of the delivery search: ruin, recreate, retime."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from sim.core.arrays import Floats, Longs
from sim.core.kernels import lean_kernel
from sim.logistics.delivery.schedule import (
    CLOSES,
    DEMAND,
    EARLY,
    LATE,
    LOAD,
    OPENS,
    RELOAD,
    SLACK,
    TRIP_LOAD,
    Timetable,
    Town,
    cheapest_gap,
    cheapest_trip,
    retime,
)
from sim.logistics.delivery.travel import arrive
from sim.logistics.search.tours import (
    FIRST,
    NO,
    NOWHERE,
    RandomState,
    Tours,
    insert,
    random_below,
    remove,
    remove_strings,
    renumber,
    uniform,
)

_STRINGS = 3  # at most, in one ruin
_LONGEST = 10  # stops in a string
_DEEP = 0.2  # how often strings may be three times as long
_SWAP_TAILS = 0.2
_EAGER = 0.2
_BY_PRIORITY = 0.7  # how often stops are inserted in the order of their priorities
_BLINK = 10  # one time in so many, a route has a gap overlooked


class Fleet(NamedTuple):
    """The vehicles' costs, and the tables and working space of the moves."""

    stops: Longs  # those worth considering
    reloads: Longs
    level: Longs  # by place: the rank of its priority, 0 for the highest
    near: Longs  # [place, k]
    alone: Floats  # by place: the cost, in time, of a route to it alone
    alone_departure: Floats
    forced_route: Longs  # by place: a route that may be forced in for its sake, then zeros
    waiting: Longs  # room for a list of stops
    rank: Floats  # and for their order
    rng: RandomState
    arc_penalty: float  # in time, for a missing arc that a later insertion may yet bridge
    vehicle_cost: float
    time_cost: float
    has_priorities: bool


@lean_kernel
def ruin(town: Town, fleet: Fleet, tours: Tours, table: Timetable) -> None:
    """Remove strings around a stop, at times after its route has swapped tails with another."""
    rng = fleet.rng
    centre = fleet.stops[random_below(rng, len(fleet.stops))]
    r, s = tours.route_of[centre], NOWHERE
    if r == NOWHERE and fleet.forced_route[centre, 0] and uniform(rng) < 0.5:
        _open_route(tours, fleet.forced_route[centre], random_below(rng, len(tours.size)))
    if r != NOWHERE and uniform(rng) < _SWAP_TAILS:
        s = _swap_tails(town, fleet, tours, table, centre)
    if s != NOWHERE:
        tours.touched[r] = tours.touched[s] = False
    longest = _LONGEST * (3 if uniform(rng) < _DEEP else 1)
    remove_strings(tours, fleet.near[centre], 1 + random_below(rng, _STRINGS), longest, rng)
    if s != NOWHERE:
        tours.touched[r] = tours.touched[s] = True


@lean_kernel
def _open_route(tours: Tours, route: Longs, r: int) -> None:
    """Give these stops to an idle vehicle, or else to vehicle r in place of its own."""
    for s in range(len(tours.size)):
        r = s if tours.size[s] == 0 else r
    while tours.size[r]:
        remove(tours, tours.stops[r, tours.size[r]])
    for stop in route:
        if tours.route_of[stop] != NOWHERE:
            remove(tours, stop)
        if stop:
            insert(tours, stop, r, tours.size[r])


@lean_kernel
def _swap_tails(town: Town, fleet: Fleet, tours: Tours, table: Timetable, stop: int) -> int:
    """Go on from a stop as a route near it does, or go home; return the other route, if any."""
    stops, size, at, places = tours.stops, tours.size, table.at, len(town.place)
    r, i = tours.route_of[stop], tours.position[stop]
    split = uniform(fleet.rng) < 0.25
    for k in range(len(size) if split else min(len(fleet.stops), 20)):
        s, j = k, 1
        if not split:
            s, j = tours.route_of[fleet.near[stop, k]], tours.position[fleet.near[stop, k]]
        if s in (NOWHERE, r) or (size[s] > 0 if split else uniform(fleet.rng) < 0.3):
            continue
        fits = True
        for one, a, two, b in ((r, i, s, j), (s, j - 1, r, i + 1)):
            load = at[one, a, LOAD] + at[two, b - 1, TRIP_LOAD] - at[two, b - 1, LOAD]
            time = arrive(town.curves, stops[one, a] * places + stops[two, b], at[one, a, EARLY])
            fits &= load <= town.capacity and time <= at[two, b, LATE]
        if fits:
            ours, theirs = size[r] - i, size[s] - j + 1
            for n in range(max(ours, theirs) + 1):
                stops[r, i + 1 + n], stops[s, j + n] = stops[s, j + n], stops[r, i + 1 + n]
            size[r], size[s] = i + theirs, j - 1 + ours
            renumber(tours, r)
            renumber(tours, s)
            table.departure[s] = table.departure[r] if split else table.departure[s]
            return s
    return NOWHERE


@lean_kernel
def retime_routes(town: Town, tours: Tours, table: Timetable, final: bool) -> None:
    """Retime the touched routes, dropping stops that are late or, finally, beside a missing arc.

    Without the triangle inequality, even a removal can make a route late.
    """
    for r in range(len(tours.size)):
        while tours.touched[r]:
            route = tours.stops[r, : tours.size[r] + 2]
            fault = _needless_reload(town, route) or retime(town, table, r, route, final)
            if final and len(route) > 2:
                for i in range(1, len(route)):
                    fault = i if town.missing[route[i - 1], route[i]] else fault
            if fault == 0:
                break
            remove(tours, route[min(fault, tours.size[r])])


@lean_kernel
def _needless_reload(town: Town, route: Longs) -> int:
    """The position of a reload beside a trip that has no stop, or 0."""
    last = len(route) - 2
    for i in range(1, last + 1 if town.most_reloads else 0):
        if town.place[route[i], RELOAD] and (i in (1, last) or town.place[route[i + 1], RELOAD]):
            return i
    return 0


@lean_kernel
def _order_unserved(town: Town, fleet: Fleet, tours: Tours, first: bool) -> int:
    """List the unserved stops at random, or by demand, distance or window; return how many."""
    rule, count = random_below(fleet.rng, 12), 0
    by_priority = fleet.has_priorities and (first or uniform(fleet.rng) < _BY_PRIORITY)
    for stop in fleet.stops:
        if tours.route_of[stop] != NOWHERE:
            continue
        opens, closes, far = (
            town.place[stop, OPENS],
            town.place[stop, CLOSES],
            town.fastest[0, stop],
        )
        rules = -town.place[stop, DEMAND], -far, -far, far, closes - opens, opens, -closes
        rank = uniform(fleet.rng)
        if rule < len(rules):
            rank = min(max(rules[rule], -1e9), 1e9) + 1e-4 * rank
        i = count
        while i > 0:
            lower = by_priority * (fleet.level[fleet.waiting[i - 1]] - fleet.level[stop])
            if lower < 0 or (lower == 0 and fleet.rank[i - 1] <= rank):
                break
            fleet.rank[i], fleet.waiting[i] = fleet.rank[i - 1], fleet.waiting[i - 1]
            i -= 1
        fleet.rank[i], fleet.waiting[i] = rank, stop
        count += 1
    return count


@lean_kernel
def _add_trip(
    town: Town, fleet: Fleet, tours: Tours, table: Timetable, stop: int, least: float
) -> int:
    """Give a stop a trip of its own, if that adds under `least`. Return its route, if any."""
    reload, chosen, after = NOWHERE, NOWHERE, FIRST
    for copy in fleet.reloads:
        reload = copy if tours.route_of[copy] == NOWHERE else reload
    for r in range(len(tours.size) if reload != NOWHERE else 0):
        size = tours.size[r]
        if size:
            route, blink = tours.stops[r, : size + 2], random_below(fleet.rng, (size + 1) * 3)
            added, gap = cheapest_trip(town, table.at[r], route, stop, reload, blink)
            if added < least - SLACK:
                least, chosen, after = added, r, gap
    if chosen != NOWHERE:
        at_end = after == tours.size[chosen]
        insert(tours, stop, chosen, after)
        insert(tours, reload, chosen, after + 1 - at_end)
    return chosen


@lean_kernel
def recreate(town: Town, fleet: Fleet, tours: Tours, table: Timetable, first: bool) -> None:
    """Insert each unserved stop where it adds least, skipping a few gaps at random."""
    rng = fleet.rng
    arc_penalty = fleet.arc_penalty if uniform(rng) < 0.5 else np.inf
    # A new route pays off only once it has several stops, so one is sometimes opened regardless.
    eager = uniform(rng) < _EAGER
    for k in range(_order_unserved(town, fleet, tours, first)):
        stop = fleet.waiting[k]
        room = np.inf if town.most_reloads else town.capacity
        least, chosen, after, idle = np.inf, NOWHERE, FIRST, NOWHERE
        for r in range(len(tours.size)):
            size = tours.size[r]
            if size == 0:
                idle = r
            elif table.at[r, size, LOAD] + town.place[stop, DEMAND] <= room:
                blink = random_below(rng, (size + 1) * _BLINK)
                route = tours.stops[r, : size + 2]
                added, gap = cheapest_gap(town, table.at[r], route, stop, arc_penalty, least, blink)
                if gap >= 0:
                    least, chosen, after = added, r, gap
        if idle != NOWHERE:
            added = fleet.alone[stop]
            gaps = int(town.missing[0, stop]) + int(town.missing[stop, tours.stops[idle, 1]])
            added += arc_penalty * gaps if gaps else 0.0
            if added < (np.inf if eager else least):
                least, chosen, after, eager = added, idle, FIRST, False
                table.departure[idle] = fleet.alone_departure[stop]
        again = NOWHERE
        if town.most_reloads:
            again = _add_trip(town, fleet, tours, table, stop, np.inf if eager else least)
        if again != NOWHERE:
            chosen, eager = again, False
        elif chosen != NOWHERE:
            insert(tours, stop, chosen, after)
        if chosen != NOWHERE:
            route = tours.stops[chosen, : tours.size[chosen] + 2]
            if retime(town, table, chosen, route, NO):
                retime_routes(town, tours, table, NO)
