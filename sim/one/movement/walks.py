"""Turns the hosts' trips into tracks for the whole run.

Nobody is moved step by step. A trip begins with a step and its end is worked out, so the only
events are the random draws, which are made in the order of the steps and, within one, of the hosts.
"""

from __future__ import annotations

import math
from bisect import bisect_left
from heapq import heapify, heappop, heapreplace

import numpy as np

from sim.core.arrays import Floats
from sim.core.kernels import lean_kernel
from sim.dtn.contacts import Tracks
from sim.one import java
from sim.one.movement.models import Mover, Walker

_SLACK = 1e-9  # seconds by which rounding may make an arrival late


def walk(
    movers: list[Mover],
    first_waits: list[float],
    random: java.Random,
    times: Floats,
    events: Floats,
) -> Tracks:
    """The hosts' tracks. Step k begins at `times[k]`; `events` are the external events' times."""
    ends = times.data
    clock = _clock_readings(times, events).data
    knots = [
        [np.array([[times[0], *mover.start]])] if isinstance(mover, Walker) else [mover]
        for mover in movers
    ]
    # Each walker's next event: its step, its address, and whether a trip ends there or begins.
    due = [
        (bisect_left(clock, times[0] + wait), host, False)
        for host, wait in enumerate(first_waits)
        if isinstance(movers[host], Walker)
    ]
    heapify(due)
    while due:
        step, host, arriving = due[0]
        walker = movers[host]
        if step >= len(clock) or not isinstance(walker, Walker):
            heappop(due)
        elif arriving:
            rested = clock[step] + random.between(*walker.wait)
            heapreplace(due, (bisect_left(clock, rested, step + 1), host, False))
        else:
            speed, points = next(walker.trips)
            trip = np.empty((len(points) + 1, 3))
            arrival = _time_trip(knots[host][-1], points, ends[step], speed, trip)
            if arrival < math.inf:
                knots[host].append(trip)
            heapreplace(due, (bisect_left(ends, arrival - _SLACK, step + 1) - 1, host, True))
    return Tracks.of([np.concatenate(trips) if len(trips) > 1 else trips[0] for trips in knots])


def _clock_readings(times: Floats, events: Floats) -> Floats:
    """What The ONE's clock shows while hosts move: a step's start, or the last event within it."""
    readings = times[:-1].copy()
    steps = np.maximum(np.searchsorted(times, events) - 1, np.searchsorted(times, 0.0))
    inside = steps < len(readings)
    np.maximum.at(readings, steps[inside], events[inside])
    return readings


@lean_kernel
def _time_trip(before: Floats, points: Floats, start: float, speed: float, trip: Floats) -> float:
    """Fill `trip` with knots from the end of `before` through `points`, and return the arrival."""
    x, y = before[-1, 1], before[-1, 2]
    start = max(start, before[-1, 0])
    trip[0, 0], trip[0, 1], trip[0, 2] = start, x, y
    distance, time = 0.0, start
    for k in range(len(points)):
        distance += math.sqrt((points[k, 0] - x) ** 2 + (points[k, 1] - y) ** 2)
        x, y = points[k, 0], points[k, 1]
        time = start + distance / speed if distance else start
        trip[k + 1, 0], trip[k + 1, 1], trip[k + 1, 2] = time, x, y
    return time
