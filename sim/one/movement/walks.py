"""Turns the hosts' trips into tracks, a stage of the run at a time.

Nobody is moved step by step. A trip begins with a step and its end is worked out, so the only
events are the random draws, which are made in the order of the steps and, within one, of the hosts.
"""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Iterator
from heapq import heapify, heappop, heappush

import numpy as np

from sim.core.arrays import Floats
from sim.core.kernels import direct, lean_kernel
from sim.dtn.contacts import Tracks
from sim.one.movement.world import Mover, Signal, Trip, Walker, World
from sim.one.settings.activity import Schedule

STAGE_KNOTS = 1 << 20

_SLACK = 1e-9  # seconds by which rounding may make an arrival late
_TRIP_KNOTS = 6  # an array takes as much memory as these many knots, besides its own


def walk(
    movers: list[Mover],
    schedules: list[Schedule | None],
    world: World,
    times: Floats,
    events: Floats,
) -> Iterator[tuple[Tracks, float]]:
    """Tracks, each with the time up to which they hold. They hold from that of the last ones.

    Step k begins at `times[k]`; `events` are the external events' times.
    """
    ends, readings = times.data, _clock_readings(times, events)
    clock, steps = readings.data, len(readings)
    halts = {plan: _Halts(plan, times, readings) for plan in set(schedules) if plan}
    knots = [
        [np.array([[ends[0], *mover.start.tolist()]])] if isinstance(mover, Walker) else [mover]
        for mover in movers
    ]
    walkers = {host: mover for host, mover in enumerate(movers) if isinstance(mover, Walker)}
    due = [(bisect_left(clock, ends[0] + w.first_wait), host) for host, w in walkers.items()]
    heapify(due)
    made, last_step = 0, 0
    while due and due[0][0] < steps:
        step, host = heappop(due)
        if made > STAGE_KNOTS and step > last_step:
            yield _tracks(knots), ends[step]
            made, knots = 0, [pieces[-2:] for pieces in knots]
        schedule, last_step = schedules[host], step
        if schedule and not halts[schedule].active[step]:
            heappush(due, (halts[schedule].next_active(step), host))
            continue
        world.now = clock[step]
        action = next(walkers[host].actions, math.inf)
        if isinstance(action, Trip):
            trip = np.empty((len(action.points) + 1, 3))
            arrival = _time_trip(knots[host][-1], action.points, ends[step], action.speed, trip)
            if arrival < math.inf:
                if schedule:
                    trip = halts[schedule].delay(trip)
                    arrival = trip[-1, 0]
                knots[host].append(trip)
                made += len(trip) + _TRIP_KNOTS
            heappush(due, (bisect_left(ends, arrival - _SLACK, step + 1) - 1, host))
        elif isinstance(action, Signal):
            action.waiting.append(host)
        else:
            heappush(due, (bisect_left(clock, world.now + action, step + 1), host))
        while world.woken:
            other = world.woken.pop()
            heappush(due, (step + (other < host), other))
    yield _tracks(knots), ends[-1]


class _Halts:
    """The times during which the hosts of a schedule stand still, wherever they are."""

    def __init__(self, schedule: Schedule, times: Floats, clock: Floats) -> None:
        self.active = schedule.active(clock)
        edges = np.flatnonzero(np.diff(self.active, prepend=True, append=True))
        self._resumes = edges[1::2].tolist()
        self._stops, self._starts = times[edges[::2]].tolist(), times[edges[1::2]].tolist()

    def next_active(self, step: int) -> int:
        return int(self._resumes[bisect_left(self._resumes, step)])

    def delay(self, trip: Floats) -> Floats:
        for halt in range(bisect_left(self._stops, trip[0, 0]), len(self._stops)):
            stop, start = self._stops[halt], self._starts[halt]
            if stop >= trip[-1, 0] - _SLACK:
                break
            x, y = (np.interp(stop, trip[:, 0], trip[:, axis]) for axis in (1, 2))
            later = trip[:, 0] > stop
            rest = trip[later] + (start - stop, 0, 0)
            trip = np.concatenate([trip[~later], [[stop, x, y], [start, x, y]], rest])
        return trip


def _tracks(knots: list[list[Floats]]) -> Tracks:
    first = np.cumsum([0, *(sum(map(len, pieces)) for pieces in knots)], dtype=np.int64)
    t, x, y = np.concatenate([piece for pieces in knots for piece in pieces]).T.copy()
    return Tracks(first, t, x, y)


def _clock_readings(times: Floats, events: Floats) -> Floats:
    """What The ONE's clock shows while hosts move: a step's start, or the last event within it."""
    readings = times[:-1].copy()
    steps = np.maximum(np.searchsorted(times, events) - 1, np.searchsorted(times, 0.0))
    inside = steps < len(readings)
    np.maximum.at(readings, steps[inside], events[inside])
    return readings


@direct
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
