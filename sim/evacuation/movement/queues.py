"""Crowds on roads, as kernels: each road is a gate, a walk, and a queue at its far end.

- The gate lets people in, from both ends together, no faster than Weidmann's greatest flow.
- Whoever enters keeps the speed that Weidmann gives for the density of those then walking on it.
- They count against the road's storage until the next road takes them, so queues spill back.
- Each direction has a lane that the other cannot fill, and rings of full roads move as one, so
  there is no deadlock.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sim.core.arrays import Floats
from sim.core.heap import Heap, least_key, pop, push
from sim.core.kernels import inline_kernel, int64, kernel, lean_kernel
from sim.evacuation.movement.tracks import Tracks

JAM_DENSITY = 5.4  # persons/m²
_SHAPE = 1.913  # persons/m²
_SHORTEST_ROAD_M = 2.0  # a shorter road holds as many as one of this length
_LANE = 0.1  # of a road's storage
_RING_CHECK_S = 2.0
TICKS_PER_S = 2.0**30


def weidmann(density: float) -> float:
    """Walking speed as a share of free speed, at a density in persons/m²."""
    return 1 - math.exp(-_SHAPE * (1 / density - 1 / JAM_DENSITY)) if density > 0 else 1.0


_weidmann = lean_kernel(weidmann)

CRITICAL_DENSITY = max((step / 1000 for step in range(1000, 3000)), key=lambda d: d * weidmann(d))
_PEAK_FLOW = CRITICAL_DENSITY * weidmann(CRITICAL_DENSITY)  # persons/m/s for each m/s of free speed

ROAD = np.dtype(
    [(name, np.float64) for name in ("length", "width", "area", "gate_opens")]
    + [(name, np.int64) for name in ("storage", "lane", "walking", "peak", "gate_due")]
)
ARC = np.dtype([(name, np.int64) for name in ("holds", "first", "last", "leaver", "ring")])
WALKER = np.dtype(
    [(name, np.int64) for name in ("on", "wants", "before", "after", "walking")]
    + [("since", np.float64)]
)

# Heap items: a walker reaches the end of a road (0 up), a ring check, a gate opens (−2 − road).
_RING_CHECK = -1


class Queues(NamedTuple):
    roads: NDArray[Any]
    arcs: NDArray[Any]
    walkers: NDArray[Any]
    events: Heap
    ring_check_due: NDArray[np.bool_]  # one element


def new_queues(length: Floats, width: Floats, people: int) -> Queues:
    roads, arcs = np.zeros(len(length), ROAD), np.zeros(2 * len(length), ARC)
    roads["length"], roads["width"] = length, width
    roads["area"] = np.maximum(length, _SHORTEST_ROAD_M) * width
    roads["storage"] = np.maximum(JAM_DENSITY * roads["area"], 2)
    roads["lane"] = np.maximum(_LANE * roads["storage"], 1)
    walkers = np.zeros(people, WALKER)
    arcs["first"] = arcs["last"] = walkers["on"] = walkers["wants"] = -1
    events = np.zeros((people + len(length) + 3, 3), np.int64)
    return Queues(roads, arcs, walkers, events, np.zeros(1, np.bool_))


@inline_kernel
def _schedule(queues: Queues, time: float, item: int) -> None:
    push(queues.events, int64(time * TICKS_PER_S + 0.5), item, item)


@inline_kernel
def _has_room(queues: Queues, arc: int) -> bool:
    road = queues.roads[arc >> 1]
    return queues.arcs[arc].holds + max(queues.arcs[arc ^ 1].holds, road.lane) < road.storage


@inline_kernel
def _call_gate(queues: Queues, road: int, time: float) -> None:
    gate = queues.roads[road]
    if not gate.gate_due and max(queues.arcs[2 * road].first, queues.arcs[2 * road + 1].first) >= 0:
        gate.gate_due = 1
        _schedule(queues, max(time, gate.gate_opens), -2 - road)


@inline_kernel
def _leave_queue(queues: Queues, node: int) -> None:
    walker = queues.walkers[node]
    if walker.wants >= 0:
        arc = queues.arcs[walker.wants]
        if walker.before >= 0:
            queues.walkers[walker.before].after = walker.after
        else:
            arc.first = walker.after
        if walker.after >= 0:
            queues.walkers[walker.after].before = walker.before
        else:
            arc.last = walker.before
        walker.wants = -1


@lean_kernel
def leave_road(queues: Queues, node: int, time: float) -> None:
    _leave_queue(queues, node)
    walker = queues.walkers[node]
    if walker.on >= 0:
        queues.arcs[walker.on].holds -= 1
        _call_gate(queues, walker.on >> 1, time)
        walker.on = -1


@lean_kernel
def _admit(queues: Queues, walks: Tracks, node: int, time: float) -> None:
    leave_road(queues, node, time)
    row, walker = walks.rows[node], queues.walkers[node]
    leg = walks.legs[row.start + row.entered]
    road = queues.roads[leg.arc >> 1]
    # Past the critical density the delay is the queue's to give, or it would be counted twice.
    speed = row.speed * _weidmann(min(road.walking / road.area, CRITICAL_DENSITY))
    leg.enter, leg.leave = time, time + road.length / speed
    row.entered += 1
    walks.motions[node].until = -math.inf
    walker.on, walker.walking = leg.arc, 1
    queues.arcs[leg.arc].holds += 1
    road.walking += 1
    road.peak = max(road.peak, queues.arcs[leg.arc].holds + queues.arcs[leg.arc ^ 1].holds)
    road.gate_opens = max(road.gate_opens, time) + 1 / (_PEAK_FLOW * row.speed * road.width)
    _schedule(queues, leg.leave, node)


@lean_kernel
def move_on(queues: Queues, walks: Tracks, node: int, time: float) -> bool:
    """Have somebody who is at a junction ask for their next road. True if they halt instead."""
    row, walker = walks.rows[node], queues.walkers[node]
    if walker.walking:
        return False
    arc = walks.legs[row.start + row.entered].arc if row.entered < row.stop else -1
    if arc != walker.wants:
        _leave_queue(queues, node)
    if arc >= 0 and walker.wants < 0:
        queue, road = queues.arcs[arc], queues.roads[arc >> 1]
        if queue.first < 0 and not road.gate_due and road.gate_opens <= time:  # noqa: SIM102
            if _has_room(queues, arc):
                _admit(queues, walks, node, time)
                return False
        walker.wants, walker.since, walker.before, walker.after = arc, time, queue.last, -1
        if queue.last >= 0:
            queues.walkers[queue.last].after = node
        else:
            queue.first = node
        queue.last = node
        _call_gate(queues, arc >> 1, time)
    return arc < 0


@lean_kernel
def _open_gate(queues: Queues, walks: Tracks, road: int, time: float) -> None:
    """Let in whoever has waited longest at an end that has room."""
    gate, chosen = queues.roads[road], int64(-1)
    for arc in range(2 * road, 2 * road + 2):
        node = queues.arcs[arc].first
        if node < 0:
            continue
        if not _has_room(queues, arc):
            if not queues.ring_check_due[0]:
                queues.ring_check_due[0] = True
                _schedule(queues, time + _RING_CHECK_S, int64(_RING_CHECK))
        elif chosen < 0 or queues.walkers[node].since < queues.walkers[chosen].since:
            chosen = node
    if chosen >= 0 and gate.gate_opens <= time + 1 / TICKS_PER_S:
        _admit(queues, walks, chosen, time)
    gate.gate_due = 0
    if chosen >= 0:
        _call_gate(queues, road, time)


@lean_kernel
def _turn_rings(queues: Queues, walks: Tracks, time: float) -> None:
    """Where full roads wait on one another in a ring, move one person on from each at once."""
    arcs, walkers, stuck = queues.arcs, queues.walkers, False
    for arc in range(len(arcs)):
        arcs[arc].leaver = arcs[arc].ring = -1
    for arc in range(len(arcs)):
        node = arcs[arc].first
        if node >= 0 and not _has_room(queues, arc):
            stuck = True
            while node >= 0:
                if walkers[node].on >= 0 and arcs[walkers[node].on].leaver < 0:
                    arcs[walkers[node].on].leaver = node
                node = walkers[node].after
    for start in range(len(arcs)):
        arc = start
        while arcs[arc].leaver >= 0 and arcs[arc].ring < 0:
            arcs[arc].ring = start
            arc = walkers[arcs[arc].leaver].wants
        while arcs[arc].ring == start and arcs[arc].leaver >= 0:
            node, arcs[arc].leaver = arcs[arc].leaver, -1
            arc = walkers[node].wants
            road = queues.roads[arc >> 1]
            peak = road.peak
            _admit(queues, walks, node, time)
            road.peak = peak  # its own leaver goes at this same instant
    queues.ring_check_due[0] = stuck
    if stuck:
        _schedule(queues, time + _RING_CHECK_S, int64(_RING_CHECK))


@kernel
def advance(queues: Queues, walks: Tracks, until: float) -> tuple[float, list[int], float]:
    """Move the crowd up to and including `until`, or to the first instant that anybody halts.

    Returns that instant, who halts then, and the time of the next event.
    """
    halted = [int64(0) for _ in range(0)]
    last = int64(min(until, 2.0**30) * TICKS_PER_S)
    while least_key(queues.events) <= last:
        ticks, _, item = pop(queues.events)
        time = ticks / TICKS_PER_S
        if item >= 0:
            queues.walkers[item].walking = 0
            queues.roads[queues.walkers[item].on >> 1].walking -= 1
            if move_on(queues, walks, item, time):
                halted.append(item)
                last = ticks
        elif item == _RING_CHECK:
            _turn_rings(queues, walks, time)
        else:
            _open_gate(queues, walks, -2 - item, time)
    return last / TICKS_PER_S, halted, next_event(queues)


@lean_kernel
def next_event(queues: Queues) -> float:
    return queues.events[1, 0] / TICKS_PER_S if queues.events[0, 0] else math.inf
