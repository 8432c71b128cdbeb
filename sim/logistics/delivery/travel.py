"""First-in-first-out travel: along one way, and by the quickest of the ways between two places."""

from __future__ import annotations

from typing import NamedTuple, cast

import numpy as np

from sim.core.arrays import Floats, Longs
from sim.core.errors import InputError
from sim.core.kernels import int64, lean_kernel
from sim.logistics.delivery.network import Network
from sim.logistics.delivery.problem import Problem

_MOST_KNOTS = 60_000_000
LEAVE, ARRIVE, SLOPE = range(3)
FORWARD, BACKWARD = cast(int, np.int64(1)), cast(int, np.int64(-1))


class Curves(NamedTuple):
    """For each pair, arrival as a rising, piecewise-linear function of departure.

    A curve is exact for the times at which a vehicle may leave. A pair without ways takes no time.
    """

    first: Longs
    knots: Floats  # [knot, (LEAVE, ARRIVE, SLOPE)]


def leaving_times(problem: Problem) -> tuple[Floats, Floats]:
    """The first and the last time at which a vehicle may leave each place."""
    first = np.maximum(problem.earliest, problem.earliest[0]) + problem.service
    last = np.minimum(problem.latest + problem.service, problem.latest[problem.end])
    if not problem.free_departure:
        last[0] = first[0]
    return first, np.maximum(first, last)


def new_curves(problem: Problem, network: Network) -> tuple[Curves, Floats]:
    """The curves, and the least travel time on each."""
    places = len(problem.demand)
    first, last = leaving_times(problem)
    parallel = int(np.diff(network.first).max())
    times = room_for_bends(network, parallel)
    fastest = np.zeros((places, places))
    room = 4 * places**2 + len(times) * (parallel + 1)
    while room < _MOST_KNOTS:
        curves = Curves(np.zeros(places**2 + 1, np.int64), np.empty((room, 3)))
        done = _trace_all(network, first, last, times, curves, fastest)
        if done == places**2:
            return curves, fastest
        room = int(room * min(8, 0.3 + places**2 / (done + 1)))
    raise InputError(
        f"{places:,} places with {len(problem.zone_starts)} speed zones need too much memory",
        "Use fewer zones, or split the problem by district.",
    )


def room_for_bends(network: Network, ways: int) -> Floats:
    longest = int(np.diff(network.first_part).max(initial=1))
    return np.zeros((ways * longest + 1) * (len(network.zone_starts) + 1))


@lean_kernel
def drive(network: Network, way: int, time: float, direction: int) -> float:
    """The arrival for a departure or, going BACKWARD, the departure for an arrival."""
    first, beyond = network.first_part[way], network.first_part[way + 1]
    for k in range(beyond - first):
        part = first + k if direction > 0 else beyond - 1 - k
        time = _drive_arc(network, network.parts[part], time, direction)
    return time


@lean_kernel
def _drive_arc(network: Network, arc: int, time: float, direction: int) -> float:
    starts, speeds = network.zone_starts, network.speeds[network.profile[arc]]
    zone, beyond = 0, len(starts)
    while beyond - zone > 1:
        middle = (zone + beyond) // 2
        zone, beyond = (middle, beyond) if starts[middle] <= time else (zone, middle)
    left = network.length[arc]
    while 0 <= zone + direction < len(starts):
        border = starts[zone + max(direction, 0)]
        reach = abs(border - time) * speeds[zone]
        if reach >= left:
            break
        left, time, zone = left - reach, border, zone + direction
    return time + direction * left / speeds[zone]


@lean_kernel
def arrive(curves: Curves, pair: int, time: float) -> float:
    k, knots = curves.first[pair], curves.knots
    while k + 1 < curves.first[pair + 1] and knots[k + 1, LEAVE] <= time:
        k += 1
    return knots[k, ARRIVE] + (time - knots[k, LEAVE]) * knots[k, SLOPE]


@lean_kernel
def leave_by(curves: Curves, pair: int, arrival: float) -> float:
    k, knots = curves.first[pair], curves.knots
    while k + 1 < curves.first[pair + 1] and knots[k + 1, ARRIVE] <= arrival:
        k += 1
    return knots[k, LEAVE] + (arrival - knots[k, ARRIVE]) / knots[k, SLOPE]


@lean_kernel
def bends(network: Network, ways: Longs, first: float, last: float, times: Floats) -> int:
    """List in order `first`, the departures at which a way's travel time bends, and an end.

    If `last` is infinite, the end is a time from which no travel time changes.
    """
    times[0], count = first, int64(1)
    for zone in range(1, len(network.zone_starts)):
        border = network.zone_starts[zone]
        if first < border < last:
            count = _add_in_order(times, count, border)
        for way in ways:
            # The departures that end one of its arcs just as the zone starts.
            for ended in range(network.first_part[way], network.first_part[way + 1]):
                time = border
                for part in range(ended, network.first_part[way] - 1, -1):
                    time = _drive_arc(network, network.parts[part], time, BACKWARD)
                if first < time < last:
                    count = _add_in_order(times, count, time)
    times[count] = last if last < np.inf else times[count - 1]
    return count + 1


@lean_kernel
def _add_in_order(times: Floats, count: int, time: float) -> int:
    i = count
    while times[i - 1] > time:
        times[i] = times[i - 1]
        i -= 1
    times[i] = time
    return count + 1


@lean_kernel
def _trace_all(
    network: Network, first: Floats, last: Floats, times: Floats, curves: Curves, fastest: Floats
) -> int:
    """Trace the lower envelope of each pair's ways; return how many pairs there was room for."""
    places, knots, used = len(first), curves.knots, 0
    for pair in range(places**2):
        tail, head = divmod(pair, places)
        ways = network.ways[network.first[pair] : network.first[pair + 1]]
        count = bends(network, ways, first[tail], last[tail], times) if len(ways) else 0
        if used + count * len(ways) + 1 > len(knots):
            return pair
        time = arrival = first[tail]
        least = np.inf
        for i in range(count):
            time, until = times[i], times[min(i + 1, count - 1)]
            for _ in range(len(ways)):
                # Between two bends every way is a line; follow the lowest until another cuts it.
                arrival = slope = turn = np.inf
                span = until - time
                tiny = 1e-13 * (abs(time) + 1)
                for way in ways:
                    y = drive(network, way, time, FORWARD)
                    rise = drive(network, way, until, FORWARD) - y
                    if y < arrival - tiny or (y < arrival + tiny and rise < slope * span):
                        arrival, slope = y, rise / span
                least = min(least, arrival - time)
                if span <= 1e3 * tiny:
                    break
                for way in ways:
                    above = drive(network, way, time, FORWARD) - arrival
                    below = arrival + slope * span - drive(network, way, until, FORWARD)
                    if below > tiny:
                        turn = min(turn, time + span * max(above, 0.0) / (max(above, 0.0) + below))
                if used == curves.first[pair] or abs(slope - knots[used - 1, SLOPE]) > 1e-12:
                    knots[used, LEAVE], knots[used, ARRIVE] = time, arrival
                    knots[used, SLOPE] = slope
                    used += 1
                if turn == np.inf:
                    break
                time = turn
        if used == curves.first[pair] or last[tail] == np.inf:
            knots[used, LEAVE], knots[used, ARRIVE], knots[used, SLOPE] = time, arrival, 1.0
            used += 1
        fastest[tail, head] = least if len(ways) else 0.0
        curves.first[pair + 1] = used
    return places**2
