"""A route's timetable: whether it is feasible, when best to leave, what an insertion would add."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from sim.core.arrays import Floats, Longs
from sim.core.kernels import lean_kernel
from sim.logistics.delivery.network import Network
from sim.logistics.delivery.problem import Problem
from sim.logistics.delivery.travel import (
    ARRIVE,
    LEAVE,
    SLOPE,
    Curves,
    arrive,
    leave_by,
    new_curves,
)
from sim.logistics.search.tours import Flags

SLACK = 1e-9  # lateness that is only rounding

# Columns of `Town.place`. RELOAD is 1 for a copy of the depot at which a further trip begins.
OPENS, CLOSES, SERVICE, DEMAND, RELOAD = range(5)
# Columns of `Timetable.at`. The first four are exact. The others hold travel times as they are
# when the route leaves at its `departure`.
(
    EARLY,  # the earliest time to leave this position
    LATE,  # the latest time to arrive
    LOAD,  # of this trip, up to here
    TRIP_LOAD,  # of the whole trip that drives on from here
    PLANNED,  # when the vehicle leaves
    LEG,  # the travel time from the position before
    HEAD,  # the least duration until leaving,
    HEAD_UNTIL,  # and the latest time to leave that allows it
    TAIL,  # the least duration from arriving,
    TAIL_FROM,  # and the earliest time to arrive that allows it
) = range(10)


class Town(NamedTuple):
    """A delivery problem as arrays, for the kernels."""

    curves: Curves
    fastest: Floats  # [from, to]
    missing: Flags  # [from, to]: there is no arc
    place: Floats
    last_departure: float  # none later is allowed, or any better
    capacity: float
    most_reloads: int  # in a route
    count_waiting: bool


class Timetable(NamedTuple):
    at: Floats  # [route, position, column]
    departure: Floats
    duration: Floats  # for that departure; without waiting, if that does not count
    points: Floats  # room for two lists of (departure, time)


def new_town(problem: Problem, network: Network, reloads: range = range(0)) -> Town:
    places = len(problem.demand)
    curves, fastest = new_curves(problem, network)
    columns = problem.earliest, problem.latest, problem.service, problem.demand, np.zeros(places)
    place = np.column_stack(columns)
    place[reloads.start : reloads.stop, RELOAD] = 1.0
    last = start = problem.earliest[0]
    if problem.free_departure:
        steady = max(problem.zone_starts[-1], problem.earliest.max())
        last = max(start, min(problem.latest[0], steady))
    missing = (np.diff(network.first) == 0).reshape(places, places)
    limits = float(last), problem.capacity * (1 + 1e-12), min(int(problem.trips) - 1, len(reloads))
    return Town(curves, fastest, missing, place, *limits, bool(problem.count_waiting))


def new_timetable(town: Town, vehicles: int) -> Timetable:
    places = len(town.place)
    knots = int(np.diff(town.curves.first).reshape(places, places).max(axis=1).sum())
    return Timetable(
        np.zeros((vehicles, places + 2, 10)),
        np.zeros(vehicles),
        np.zeros(vehicles),
        np.zeros((2, knots + places + 4, 2)),
    )


@lean_kernel
def retime(town: Town, table: Timetable, r: int, route: Longs, optimise: bool) -> int:
    """Fill in the timetable of a route, depots included. Return where it first fails, or 0.

    It fails where it is late, or where a trip is too heavy or one too many because a reload has
    moved. Unless asked to optimise, keep the route's departure as far as the windows allow.
    """
    at, place, places, last = table.at[r], town.place, len(town.place), len(route) - 1
    start = at[0, EARLY] = place[0, OPENS]
    reloads = 0
    for i in range(1, last + 1):
        stop = route[i]
        time = arrive(town.curves, route[i - 1] * places + stop, at[i - 1, EARLY])
        time = max(time, place[stop, OPENS])
        if time > place[stop, CLOSES] + SLACK and last > 1:
            return i
        at[i, EARLY] = time + place[stop, SERVICE]
        at[i, LOAD] = at[i - 1, LOAD] + place[stop, DEMAND]
        if town.most_reloads:
            if place[stop, RELOAD]:
                at[i, LOAD], reloads = 0.0, reloads + 1
            if at[i, LOAD] > town.capacity or reloads > town.most_reloads:
                return i
    at[last, LATE], at[last, TRIP_LOAD] = place[route[last], CLOSES], at[last, LOAD]
    for i in range(last - 1, -1, -1):
        stop = route[i]
        time = leave_by(town.curves, stop * places + route[i + 1], at[i + 1, LATE])
        at[i, LATE] = min(time - place[stop, SERVICE], place[stop, CLOSES])
        at[i, TRIP_LOAD] = at[i, LOAD] if place[route[i + 1], RELOAD] else at[i + 1, TRIP_LOAD]
    latest = max(start, min(at[0, LATE], town.last_departure))
    if optimise and latest > start:
        table.departure[r] = _best_departure(town, route, latest, table.points)
    table.departure[r] = at[0, PLANNED] = max(start, min(table.departure[r], latest))

    at[0, HEAD_UNTIL], waited = town.last_departure, 0.0
    for i in range(1, last + 1):
        opens, closes = place[route[i], OPENS], place[route[i], CLOSES]
        service = place[route[i], SERVICE]
        time = arrive(town.curves, route[i - 1] * places + route[i], at[i - 1, PLANNED])
        leg = at[i, LEG] = time - at[i - 1, PLANNED]
        at[i, PLANNED] = max(time, opens) + service
        waited += 0.0 if town.count_waiting else max(0.0, opens - time)
        until = at[i - 1, HEAD_UNTIL] + leg
        at[i, HEAD] = at[i - 1, HEAD] + leg + max(0.0, opens - until) + service
        at[i, HEAD_UNTIL] = min(max(until, opens), closes) + service
    at[last, TAIL], at[last, TAIL_FROM] = 0.0, -np.inf
    for i in range(last - 1, 0, -1):
        step = place[route[i], SERVICE] + at[i + 1, LEG]
        since, closes = at[i + 1, TAIL_FROM] - step, place[route[i], CLOSES]
        at[i, TAIL] = at[i + 1, TAIL] + step + max(0.0, since - closes)
        at[i, TAIL_FROM] = min(max(since, place[route[i], OPENS]), closes)
    table.duration[r] = at[last, PLANNED] - at[0, PLANNED] - waited if last > 1 else 0.0
    return 0


@lean_kernel
def _best_departure(town: Town, route: Longs, latest: float, points: Floats) -> float:
    """Carry the bends of (departure → time) along the route: the shortest duration is at one."""
    knots, places, side, count = town.curves.knots, len(town.place), 0, 2
    points[0, 0, 0] = points[0, 0, 1] = town.place[0, OPENS]
    points[0, 1, 0] = points[0, 1, 1] = latest
    for i in range(1, len(route)):
        old, new, made = points[side], points[1 - side], 0
        pair = route[i - 1] * places + route[i]
        k, beyond = town.curves.first[pair], town.curves.first[pair + 1]
        for p in range(count):
            x, y = old[p, 0], old[p, 1]
            while k + 1 < beyond and knots[k + 1, LEAVE] < y:
                k += 1
                if p > 0:
                    share = (y - knots[k, LEAVE]) / (y - old[p - 1, 1])
                    new[made, 0], new[made, 1] = x - share * (x - old[p - 1, 0]), knots[k, ARRIVE]
                    made += 1
            new[made, 0] = x
            new[made, 1] = knots[k, ARRIVE] + (y - knots[k, LEAVE]) * knots[k, SLOPE]
            made += 1
        # Of the departures that end in waiting here, only the last is worth keeping.
        opens, skip = town.place[route[i], OPENS], 0
        while skip + 1 < made and new[skip + 1, 1] <= opens:
            skip += 1
        if new[skip, 1] < opens:
            if skip + 1 < made:
                share = (opens - new[skip, 1]) / (new[skip + 1, 1] - new[skip, 1])
                new[skip, 0] += share * (new[skip + 1, 0] - new[skip, 0])
            new[skip, 1] = opens
        side, count = 1 - side, made - skip
        for p in range(count):
            new[p, 0], new[p, 1] = (
                new[p + skip, 0],
                new[p + skip, 1] + town.place[route[i], SERVICE],
            )
        if count == 1:
            break
    least, best = np.inf, 0.0
    for p in range(count):
        if points[side, p, 1] - points[side, p, 0] < least - SLACK:
            least, best = points[side, p, 1] - points[side, p, 0], points[side, p, 0]
    return best


@lean_kernel
def cheapest_gap(
    town: Town, at: Floats, route: Longs, stop: int, arc_penalty: float, least: float, blink: int
) -> tuple[float, int]:
    """The estimated time that a stop adds at best, if under `least`, and the position it follows.

    Feasibility is exact. A missing arc costs `arc_penalty`; the gap `blink` is skipped.
    """
    places, after, last = len(town.place), -1, len(route) - 1
    opens, closes = town.place[stop, OPENS], town.place[stop, CLOSES] + SLACK
    service, now = town.place[stop, SERVICE], at[last, HEAD]
    for i in range(last):
        early, late = at[i, EARLY], at[i + 1, LATE] + SLACK
        if early > closes:
            break
        a, b = route[i], route[i + 1]
        there, onward = town.fastest[a, stop], town.fastest[stop, b]
        latest = min(closes, late - onward - service)
        if max(early + there, opens) > latest or i == blink:
            continue
        if town.most_reloads and at[i, TRIP_LOAD] + town.place[stop, DEMAND] > town.capacity:
            continue
        rest = at[i, HEAD] + service + at[i + 1, TAIL] - now
        if not town.count_waiting:
            rest = service - at[i + 1, LEG]
        gaps = int(town.missing[a, stop]) + int(town.missing[stop, b]) - int(town.missing[a, b])
        rest += arc_penalty * gaps if gaps else 0.0
        if rest + there + onward >= least:
            continue
        there = arrive(town.curves, a * places + stop, early) - early
        leave = max(early + there, opens) + service
        if early + there > closes or arrive(town.curves, stop * places + b, leave) > late:
            continue
        # Price both legs near the planned time, moved as far as the stop's window would move it.
        time = max(at[i, PLANNED], min(at[i, HEAD_UNTIL], opens - there))
        time = max(early, min(time, latest - there))
        there = arrive(town.curves, a * places + stop, time) - time
        leave = min(max(time + there, opens), closes) + service
        onward = arrive(town.curves, stop * places + b, leave) - leave
        until = at[i, HEAD_UNTIL] + there
        wait = max(0.0, opens - until)
        wait += max(0.0, at[i + 1, TAIL_FROM] - min(until + wait, closes) - service - onward)
        added = rest + there + onward + wait * town.count_waiting
        if added < least:
            least, after = added, i
    return least, after


@lean_kernel
def cheapest_trip(
    town: Town, at: Floats, route: Longs, stop: int, reload: int, blink: int
) -> tuple[float, int]:
    """Like `cheapest_gap`, for a new trip to the stop alone: before a trip, or after the last."""
    place, places, last = town.place, len(town.place), len(route) - 1
    least, after, reloads = np.inf, -1, 0.0
    for i in range(last):
        here, onward, time = route[i], route[i + 1], at[i, EARLY]
        reloads += place[here, RELOAD]
        if i == blink or not (i == 0 or i == last - 1 or place[here, RELOAD]):
            continue
        fits = True
        for visit in (reload, stop, onward) if i == last - 1 else (stop, reload, onward):
            time = max(arrive(town.curves, here * places + visit, time), place[visit, OPENS])
            latest = at[i + 1, LATE] if visit == onward else place[visit, CLOSES]
            fits &= time <= latest + SLACK and not town.missing[here, visit]
            here, time = visit, time + place[visit, SERVICE]
        if fits and time - at[i + 1, EARLY] < least:
            least, after = time - at[i + 1, EARLY], i
    return (least, after) if reloads < town.most_reloads else (np.inf, -1)
