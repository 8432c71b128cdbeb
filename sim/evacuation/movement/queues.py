"""Crowds on roads, as kernels: each cell of a road is a gate, a walk, and a queue at its far end.

- The gate lets people in, from both ends together, no faster than the greatest flow.
- Whoever enters takes the time that belongs to the density of those then crossing it. They
  walk at their own speed, and stand at its end for the rest of that time.
- They count against the cell's storage until the next cell takes them, so queues spill back.
- Each direction has a lane that the other cannot fill, and rings of full cells move as one, so
  there is no deadlock.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sim.core.arrays import Ints, Longs
from sim.core.bundles import bundle
from sim.core.heap import pop
from sim.core.kernels import inline_kernel, int64, kernel, lean_kernel, prefetch
from sim.evacuation.movement.agenda import Agenda, add_event, new_agenda, open_window, room_left
from sim.evacuation.movement.cells import RoadCells
from sim.evacuation.movement.densities import Relation, compiled_speed_share
from sim.evacuation.movement.tracks import Tracks, metres_at, metres_before, offset_at

_SHORTEST_CELL_M = 2.0  # a shorter cell holds as many as one of this length
_LANE = 0.1  # of a cell's storage
_RING_CHECK_S = 2.0
_ROUNDING_M = 1e-7
_UNSEEN_WAIT_S = 1.0  # the history smooths over waits that add up to less
TICKS_PER_S = 2.0**30


CELL = np.dtype(
    [(name, np.float64) for name in ("width", "area", "gate_opens")]
    + [(name, np.int32) for name in ("storage", "lane", "walking", "peak", "gate_due", "last_in")]
)
LANE = np.dtype(
    [(name, np.int32) for name in ("holds", "first", "last", "leaver", "ring", "listed")]
)
WALKER = np.dtype(
    [(name, np.int64) for name in ("on", "wants", "span", "before", "after", "due", "logged")]
    + [(name, np.float64) for name in ("since", "speed", "ready")]
)
STEP = np.dtype(
    [("mover", np.int32), ("arc", np.int32)]
    + [(name, np.float64) for name in ("from_m", "to_m", "enter_s", "leave_s")]
)

# Items of the agenda: a walker ends a step (0 up), a ring check, a gate opens (−2 − cell).
_RING_CHECK = -1
# The counters.
RING_CHECK_DUE, FULL_LANES, STEPS = range(3)


@bundle
class Queues(NamedTuple):
    first_span: Ints  # by road
    spans: NDArray[Any]
    cells: NDArray[Any]
    lanes: NDArray[Any]
    walkers: NDArray[Any]
    agenda: Agenda
    full_lanes: Ints  # those that people may be waiting for room in
    steps: NDArray[Any]  # the history; empty if none is kept
    counters: Longs
    relation: Relation


def most_live_events(people: int, cells: int) -> int:
    return people + cells + 3


def new_queues(road_cells: RoadCells, people: int, relation: Relation) -> Queues:
    first, spans, length, width = road_cells
    cells, lanes = np.zeros(len(length), CELL), np.zeros(2 * len(length), LANE)
    cells["width"] = width
    cells["area"] = np.maximum(length, _SHORTEST_CELL_M) * width
    cells["storage"] = np.clip(relation.jam_density * cells["area"], 2, 2**30)
    cells["lane"] = np.maximum(_LANE * cells["storage"], 1)
    walkers = np.zeros(people, WALKER)
    lanes["first"] = lanes["last"] = cells["last_in"] = -1
    walkers["on"] = walkers["wants"] = walkers["due"] = walkers["logged"] = -1
    agenda = new_agenda(2 * most_live_events(people, len(cells)))
    full = np.zeros(len(lanes), np.int32)
    steps, counters = np.zeros(0, STEP), np.zeros(3, np.int64)
    return Queues(first, spans, cells, lanes, walkers, agenda, full, steps, counters, relation)


@inline_kernel
def _ticks(time: float) -> int:
    return int64(time * TICKS_PER_S + 0.5)


@inline_kernel
def _schedule(queues: Queues, time: float, item: int) -> None:
    add_event(queues.agenda, _ticks(time), item)


@inline_kernel
def _has_room(queues: Queues, lane: int) -> bool:
    cell, holds = queues.cells[lane >> 1], queues.lanes[lane].holds
    return holds < cell.lane or holds + max(queues.lanes[lane ^ 1].holds, cell.lane) < cell.storage


@inline_kernel
def _call_gate(queues: Queues, cell: int, time: float) -> None:
    gate, lanes = queues.cells[cell], queues.lanes
    if not gate.gate_due and max(lanes[2 * cell].first, lanes[2 * cell + 1].first) >= 0:
        gate.gate_due = 1
        _schedule(queues, max(time, gate.gate_opens), -2 - cell)


@inline_kernel
def _leave_queue(queues: Queues, node: int) -> None:
    walker = queues.walkers[node]
    if walker.wants >= 0:
        lane = queues.lanes[walker.wants]
        if walker.before >= 0:
            queues.walkers[walker.before].after = walker.after
        else:
            lane.first = walker.after
        if walker.after >= 0:
            queues.walkers[walker.after].before = walker.before
        else:
            lane.last = walker.before
        walker.wants = -1


@inline_kernel
def _end_step(queues: Queues, node: int) -> None:
    queues.walkers[node].due = -1
    queues.cells[queues.walkers[node].on >> 1].walking -= 1


@lean_kernel
def leave_cell(queues: Queues, node: int, time: float) -> None:
    _leave_queue(queues, node)
    walker = queues.walkers[node]
    if walker.due >= 0:
        _end_step(queues, node)
    if walker.on >= 0:
        queues.lanes[walker.on].holds -= 1
        _call_gate(queues, walker.on >> 1, time)
        walker.on = -1


@inline_kernel
def _leg_ahead(walks: Tracks, node: int) -> int:
    row = walks.rows[node]
    return row.entered - (row.step_to < metres_before(walks, node, row.entered))


@inline_kernel
def _span_ahead(queues: Queues, walks: Tracks, node: int) -> int:
    row, index = walks.rows[node], _leg_ahead(walks, node)
    arc = walks.legs[row.start + index].arc
    offset = offset_at(walks, node, index, row.step_to) + (-_ROUNDING_M if arc & 1 else _ROUNDING_M)
    low, high = int64(queues.first_span[arc >> 1]), int64(queues.first_span[(arc >> 1) + 1]) - 1
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if queues.spans[middle].end < offset else (low, middle)
    return low


@inline_kernel
def _lane_ahead(queues: Queues, walks: Tracks, node: int) -> int:
    """The lane of somebody's next step, or −1 at their halt. Notes the span too."""
    row = walks.rows[node]
    if row.entered >= row.stop and row.step_to >= row.stop_m:
        return int64(-1)
    span = queues.walkers[node].span = _span_ahead(queues, walks, node)
    return queues.spans[span].lane ^ (walks.legs[row.start + _leg_ahead(walks, node)].arc & 1)


@inline_kernel
def _log_step(queues: Queues, walks: Tracks, node: int) -> None:
    row, walker = walks.rows[node], queues.walkers[node]
    arc = walks.legs[row.start + row.entered - 1].arc
    from_m = offset_at(walks, node, row.entered - 1, row.step_from)
    step = queues.steps[max(walker.logged, 0)]
    waited = row.step_time - step.enter_s - abs(from_m - step.from_m) / row.speed
    if walker.logged < 0 or step.arc != arc or step.to_m != from_m or waited > _UNSEEN_WAIT_S:
        walker.logged = queues.counters[STEPS]
        queues.counters[STEPS] += 1
        step = queues.steps[walker.logged]
        step.mover, step.arc, step.from_m, step.enter_s = node, arc, from_m, row.step_time
    step.to_m = offset_at(walks, node, row.entered - 1, row.step_to)
    step.leave_s = row.step_time + (row.step_to - row.step_from) / row.speed


@lean_kernel
def _step(queues: Queues, walks: Tracks, node: int, lane: int, time: float) -> None:
    """Have somebody walk in a lane, to the end of its cell, of their leg, or to their halt."""
    row, walker, cell = walks.rows[node], queues.walkers[node], queues.cells[lane >> 1]
    if _ticks(walker.ready) == _ticks(time):
        time = walker.ready  # so that rounding does not add up along a walk
    if walker.on >> 1 == lane >> 1:
        _leave_queue(queues, node)
        queues.lanes[walker.on].holds -= 1
        if walker.on != lane:
            _call_gate(queues, lane >> 1, time)
    else:
        leave_cell(queues, node, time)
        # Past the critical density the delay is the queue's to give, or it would be counted twice.
        relation = queues.relation
        density = min(cell.walking / cell.area, relation.critical_density)
        share = compiled_speed_share(density, relation.shape, relation.jam_density)
        walker.speed, flow = row.speed * share, relation.peak_flow * row.speed * cell.width
        opens = time if cell.last_in == node else max(cell.gate_opens, time)
        cell.gate_opens, cell.last_in = opens + 1 / flow, node
    walker.on = lane
    queues.lanes[lane].holds += 1
    cell.walking += 1
    cell.peak = max(cell.peak, queues.lanes[lane].holds + queues.lanes[lane ^ 1].holds)

    index = _leg_ahead(walks, node)
    leg, span = walks.legs[row.start + index], queues.spans[walker.span]
    if index == row.entered:
        leg.enter, row.entered = time, index + 1
    edge = metres_before(walks, node, index) + abs(
        (span.start if leg.arc & 1 else span.end) - leg.from_m
    )
    row.step_time, row.step_from = time, row.step_to
    row.step_to = min(leg.end if edge > leg.end - _ROUNDING_M else edge, row.stop_m)
    walker.ready = leg.leave = time + (row.step_to - row.step_from) / walker.speed
    walker.due, walks.motions[node].until = _ticks(walker.ready), -math.inf
    _schedule(queues, walker.ready, node)
    if len(queues.steps):
        _log_step(queues, walks, node)


@lean_kernel
def _move_on(queues: Queues, walks: Tracks, node: int, time: float) -> bool:
    """Have somebody who has ended a step ask for the next. True if they halt instead."""
    walker, lane = queues.walkers[node], _lane_ahead(queues, walks, node)
    if lane != walker.wants:
        _leave_queue(queues, node)
    if lane >= 0 and walker.wants < 0:
        queue, cell = queues.lanes[lane], queues.cells[lane >> 1]
        is_open = not cell.gate_due and (cell.gate_opens <= time or cell.last_in == node)
        if walker.on >> 1 == lane >> 1 or (queue.first < 0 and is_open and _has_room(queues, lane)):
            _step(queues, walks, node, lane, time)
            return False
        walker.wants, walker.since, walker.before, walker.after = lane, time, queue.last, -1
        if queue.last >= 0:
            queues.walkers[queue.last].after = node
        else:
            queue.first = node
        queue.last = node
        _call_gate(queues, lane >> 1, time)
    return lane < 0


@lean_kernel
def change_way(queues: Queues, walks: Tracks, node: int, time: float) -> bool:
    """Somebody's way or halt has changed. True if they halt at once."""
    row, walker = walks.rows[node], queues.walkers[node]
    if walker.due >= 0:
        limit = min(metres_before(walks, node, row.entered), row.stop_m)
        if row.step_to <= limit:
            return False
        # The step is broken off. Its event stays on the agenda, and is passed over.
        row.step_to = min(metres_at(walks, node, time), limit)
        _end_step(queues, node)
        if walker.logged >= 0:
            step = queues.steps[walker.logged]
            step.to_m, step.leave_s = offset_at(walks, node, row.entered - 1, row.step_to), time
    return _move_on(queues, walks, node, time)


@lean_kernel
def _open_gate(queues: Queues, walks: Tracks, cell: int, time: float) -> None:
    """Let in whoever has waited longest at an end that has room."""
    gate, chosen, counters = queues.cells[cell], int64(-1), queues.counters
    for lane in range(2 * cell, 2 * cell + 2):
        node = int64(queues.lanes[lane].first)
        if node < 0:
            continue
        if not _has_room(queues, lane):
            if not queues.lanes[lane].listed:
                queues.lanes[lane].listed, queues.full_lanes[counters[FULL_LANES]] = 1, lane
                counters[FULL_LANES] += 1
            if not counters[RING_CHECK_DUE]:
                counters[RING_CHECK_DUE] = 1
                _schedule(queues, time + _RING_CHECK_S, int64(_RING_CHECK))
        elif chosen < 0 or queues.walkers[node].since < queues.walkers[chosen].since:
            chosen = node
    if chosen >= 0 and gate.gate_opens <= time + 1 / TICKS_PER_S:
        _step(queues, walks, chosen, queues.walkers[chosen].wants, time)
    gate.gate_due = 0
    if chosen >= 0:
        _call_gate(queues, cell, time)


@lean_kernel
def _turn_rings(queues: Queues, walks: Tracks, time: float) -> None:
    """Where full lanes wait on one another in a ring, move one person on from each at once."""
    lanes, walkers, full, count = queues.lanes, queues.walkers, queues.full_lanes, 0
    for place in range(queues.counters[FULL_LANES]):
        lane = lanes[full[place]]
        lane.leaver = lane.ring = -1
        lane.listed = lane.first >= 0 and not _has_room(queues, int64(full[place]))
        full[count] = full[place]
        count += lane.listed
    for place in range(count):
        node = int64(lanes[full[place]].first)
        while node >= 0:
            on = walkers[node].on
            if on >= 0 and lanes[on].listed and lanes[on].leaver < 0:
                lanes[on].leaver = node
            node = walkers[node].after
    for place in range(count):
        start = at = int64(full[place])
        while lanes[at].leaver >= 0 and lanes[at].ring < 0:
            lanes[at].ring = start
            at = walkers[lanes[at].leaver].wants
        while lanes[at].ring == start and lanes[at].leaver >= 0:
            node, lanes[at].leaver = int64(lanes[at].leaver), -1
            at = walkers[node].wants
            peak = queues.cells[at >> 1].peak
            _step(queues, walks, node, at, time)
            queues.cells[at >> 1].peak = peak  # its own leaver goes at this same instant
    queues.counters[FULL_LANES], queues.counters[RING_CHECK_DUE] = count, count > 0
    if count:
        _schedule(queues, time + _RING_CHECK_S, int64(_RING_CHECK))


@lean_kernel
def history_is_full(queues: Queues) -> bool:
    return 0 < len(queues.steps) <= queues.counters[STEPS] + len(queues.walkers)


@lean_kernel
def needs_room(queues: Queues, live_events: int) -> bool:
    return room_left(queues.agenda) <= live_events or history_is_full(queues)


@lean_kernel
def _fetch_ahead(queues: Queues, walks: Tracks) -> None:
    """Have the memory that this window's steps will read loaded, one link of each chain a pass."""
    soon = queues.agenda.soon
    for depth in range(5):
        for place in range(1, soon[0, 0] + 1):
            node = max(soon[place, 2], 0)
            if depth == 0:
                for byte in (0, 64, 127):
                    prefetch(walks.rows, node, byte)
                prefetch(queues.walkers, node, 0)
                prefetch(queues.walkers, node, 79)
                prefetch(walks.motions, node, 0)
                continue
            row, on = walks.rows[node], queues.walkers[node].on
            if depth == 1:
                for byte in (-64, 0, 47):
                    prefetch(walks.legs, row.start + row.entered, byte)
                prefetch(queues.cells, on >> 1, 24)
                prefetch(queues.lanes, on, 0)
            elif _leg_ahead(walks, node) < row.count:
                road = walks.legs[row.start + _leg_ahead(walks, node)].arc >> 1
                if depth == 2:
                    prefetch(queues.first_span, road, 0)
                elif depth == 3:
                    prefetch(queues.spans, queues.first_span[road], 0)
                    prefetch(queues.spans, queues.first_span[road + 1], -1)
                else:
                    lane = queues.spans[_span_ahead(queues, walks, node)].lane
                    prefetch(queues.cells, lane >> 1, 0)
                    prefetch(queues.cells, lane >> 1, 47)
                    prefetch(queues.lanes, lane & ~1, 0)
                    prefetch(queues.lanes, lane | 1, 23)


@inline_kernel
def _has_events(queues: Queues, walks: Tracks) -> bool:
    if not queues.agenda.soon[0, 0]:
        open_window(queues.agenda)
        if queues.agenda.soon[0, 0] > 3:
            _fetch_ahead(queues, walks)
    return queues.agenda.soon[0, 0] > 0


@kernel
def advance(queues: Queues, walks: Tracks, until: float) -> tuple[float, list[int], float]:
    """Move the crowd up to and including `until`, or to the first instant that anybody halts.

    Returns that instant, who halts then, and the time of the next event.
    """
    halted = [int64(0) for _ in range(0)]
    last = int64(min(until, 2.0**30) * TICKS_PER_S)
    soon = queues.agenda.soon
    while _has_events(queues, walks) and soon[1, 0] <= last and not history_is_full(queues):
        ticks, _, item = pop(soon)
        time = ticks / TICKS_PER_S
        if item >= 0:
            if queues.walkers[item].due == ticks:
                _end_step(queues, item)
                if _move_on(queues, walks, item, time):
                    halted.append(item)
                    last = ticks
        elif item == _RING_CHECK:
            _turn_rings(queues, walks, time)
        else:
            _open_gate(queues, walks, -2 - item, time)
    return last / TICKS_PER_S, halted, next_event(queues, walks)


@lean_kernel
def next_event(queues: Queues, walks: Tracks) -> float:
    return queues.agenda.soon[1, 0] / TICKS_PER_S if _has_events(queues, walks) else math.inf
