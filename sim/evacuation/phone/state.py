"""What a phone holds about its owner's walk, and the kernels that keep its route.

A phone's route is a track. `entered` marks its *anchor*, the last place that it is sure of, and
`stop` the first leg of its latest plan. Its *odometer* is the time for which its owner has been
moving, times their usual speed. It takes them to have come that far along the route.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sim.core.arrays import Floats, Ints, Longs
from sim.core.bundles import bundle
from sim.core.kernels import inline_kernel, kernel, lean_kernel
from sim.dtn.reports import Stores, believed_blocked, believed_in, find, table_of
from sim.evacuation.movement.planning import (
    Pieces,
    Start,
    append_route,
    next_choice,
    pieces_to_avoid,
)
from sim.evacuation.movement.tracks import Tracks, append_leg, cut_at, metres_before, reserve
from sim.roads.roadmap import Graph

MOST_PENDING = 24
MARK_WORDS = 8
ROUNDING_M = 1e-5

# `lean` says whether somebody who is just at a junction has gone on from it. `shift` leads from the
# odometer to metres along the route. `entered_at` and `before_anchor` are the soonest that the
# owner can have begun the anchor's leg, and can have come within the noise of the anchor. Up to
# `no_blame_before_m` the route may have been behind them when it was shown. `delay` is the time
# that they have stood on the road of the last fix.
_NUMBERS = (
    *("pace", "odometer", "lean", "shift"),
    *("anchor_time", "anchor_odometer", "anchor_metres", "entered_at", "before_anchor"),
    *("fix_time", "fix_odometer", "no_blame_before_m", "delay", "planned_at"),
)
PHONE_STATE = np.dtype(
    [
        *((name, np.float64) for name in _NUMBERS),
        ("goal", np.int64),  # the entrance that its route ends at, or −1
        ("pending", np.int64),  # fixes since the anchor
        ("unsure", np.bool_),  # whether those await one more
        ("located", np.bool_),  # it has had a fix
        ("rough", np.bool_),  # one noisy fix placed it, and its route may have missed the owner
        ("guiding", np.bool_),
        ("waiting", np.bool_),  # its owner has stopped trying
        ("direct_inference", np.bool_),
    ],
    align=True,
)
X, Y, TIME, ODOMETER = range(4)


@bundle
class PhoneStates(NamedTuple):
    states: NDArray[Any]
    fixes: Floats  # by phone, the pending ones: X, Y, TIME and ODOMETER
    # By phone, a bit for each road of its route, which many roads share. The last row is for news.
    marks: Longs


def new_phone_states(pace: Floats, *, direct_inference: bool) -> PhoneStates:
    states = np.zeros(len(pace), PHONE_STATE)
    states["pace"], states["direct_inference"], states["goal"] = pace, direct_inference, -1
    marks = np.zeros((len(pace) + 1, MARK_WORDS), np.int64)
    return PhoneStates(states, np.empty((len(pace), MOST_PENDING, 4)), marks)


@inline_kernel
def mark_road(phones: PhoneStates, row: int, road: int) -> None:
    phones.marks[row, road >> 6 & MARK_WORDS - 1] |= 1 << (road & 63)


@inline_kernel
def clear_marks(phones: PhoneStates, row: int) -> None:
    for word in range(MARK_WORDS):
        phones.marks[row, word] = 0


@lean_kernel
def _mark_route(routes: Tracks, phones: PhoneStates, node: int) -> None:
    row = routes.rows[node]
    clear_marks(phones, node)
    for leg in range(max(row.entered - 1, 0), row.count):
        mark_road(phones, node, routes.legs[row.start + leg].arc >> 1)


@inline_kernel
def legs_begun(routes: Tracks, node: int, metres: float) -> int:
    """How many legs have been entered by somebody this far along the route."""
    row = routes.rows[node]
    legs = row.entered
    while legs < row.count and metres_before(routes, node, legs) < metres:
        legs += 1
    return legs


@inline_kernel
def estimated_legs(routes: Tracks, state: Any, node: int) -> int:
    return legs_begun(routes, node, state.odometer + state.shift + state.lean)


@lean_kernel
def restart(
    routes: Tracks,
    phones: PhoneStates,
    node: int,
    junction: int,
    leg: tuple[int, float, float],
    metres: float,
    time: float,
) -> None:
    """Drop the route, and anchor at a junction; or if that is −1, these metres along a leg."""
    row, state = routes.rows[node], phones.states[node]
    row.origin, row.count = junction, 0
    if junction < 0:
        append_leg(routes, node, leg[0], leg[1], leg[2])
    row.entered = row.stop = row.count
    _mark_route(routes, phones, node)
    state.shift, state.anchor_metres, state.anchor_odometer = (
        metres - state.odometer,
        metres,
        state.odometer,
    )
    if not state.located:
        state.fix_time, state.fix_odometer = time, state.odometer
    state.rough = False
    state.anchor_time, state.entered_at, state.no_blame_before_m = time, -math.inf, -1.0
    state.pending, state.delay, state.goal, state.unsure, state.located = 0, 0.0, -1, False, True


@kernel
def plan_start(
    graph: Graph,
    pieces: Pieces,
    routes: Tracks,
    phones: PhoneStates,
    stores: Stores,
    node: int,
    firmly: int,
) -> tuple[Start, float, int]:
    """Where a new route would start, and after how many metres.

    Also gives a number that is equal where `what_to_avoid` is sure to be, or else −1.
    """
    table, state = table_of(stores, node), phones.states[node]
    legs, metres = estimated_legs(routes, state, node), state.odometer + state.shift
    road = routes.legs[routes.rows[node].start + legs - 1].arc >> 1 if legs else -1
    row = find(table, road)
    own = table[row : row + stores.witnesses if row >= 0 else row]
    known = believed_in(own, stores.witnesses, node, firmly)
    start, metres = next_choice(graph, pieces, routes, node, legs, metres, known)
    shared = stores.witnesses == 1 and (start[0] >= 0 or row < 0)
    return start, metres, 4 * stores.serials[stores.slot[node]] + firmly if shared else -1


@kernel
def what_to_avoid(
    graph: Graph, pieces: Pieces, stores: Stores, node: int, firmly: int, start: Start
) -> tuple[Ints, bool]:
    """The pieces that a route must avoid, and whether any refuge is believed full."""
    known = believed_blocked(stores, node, firmly)
    any_full = len(known) > 0 and known[-1, 0] >= len(graph.length)
    return pieces_to_avoid(graph, pieces, known, start), any_full


@lean_kernel
def set_route(
    pieces: Pieces,
    routes: Tracks,
    phones: PhoneStates,
    node: int,
    start: Start,
    metres: float,
    arcs: Ints,
    noise: float,
    now: float,
) -> bool:
    """Go on by a route from the start that `plan_start` gave. False if the store has no room."""
    row, state = routes.rows[node], phones.states[node]
    legs = estimated_legs(routes, state, node)
    if not reserve(routes, node, legs + len(arcs)):
        return False
    state.shift = min(state.shift, metres_before(routes, node, row.count) - state.odometer)
    if noise:
        state.no_blame_before_m = max(state.no_blame_before_m, state.odometer + state.shift + noise)
    cut_at(routes, node, legs, metres)
    append_route(pieces, routes, node, start, arcs)
    row.stop, state.planned_at, state.goal = legs, now, start[0]
    if state.direct_inference:
        row.entered = legs
    _mark_route(routes, phones, node)
    if len(arcs):
        last = arcs[-1] >> 1
        piece = pieces[last if last < len(pieces) else start[1]]
        state.goal = piece.u if arcs[-1] & 1 else piece.v
    return True
