"""What a phone makes of its fixes, as kernels. They see the map, the route and the fixes alone.

A phone's route is a track. `entered` marks its *anchor*, the last place that it is sure of. Its
*fit* is the last place at which a fix agreed with the route, and between fixes it reckons that its
owner has gone on from there at their usual pace. With exact fixes the two are the same; with noise
the anchor stays behind, as a turn does not show until the walker is well away from the route.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sim.core.arrays import Ints
from sim.core.kernels import inline_kernel, int64, kernel, lean_kernel
from sim.dtn.reports import NOT_AT_ALL, Table, belief, find, time_of
from sim.evacuation.movement.tracks import Tracks, junction_before, metres_before, point_on, splice
from sim.evacuation.phone.matching import (
    LEAST_SIGMA_M,
    STAYED,
    UNEXPLAINED,
    MatcherInputs,
    match,
    nearest_on_arc,
    nearest_place,
)
from sim.roads.roadmap import Graph

_MOST_PENDING = 24
_LOOK_BACK = 5.0  # sigmas of walking by which the anchor trails the fit, and at least one fix
_LONGEST_DOUBT = 16.0  # sigmas of walking since the anchor, and at least four fixes
_GATE = 3.2  # sigmas: 0.6% of fixes on the route fall further from where they are expected
_CONFIDENT = 3.0  # log odds

PHONE_STATE = np.dtype(
    [
        ("pace", np.float64),
        ("fit_time", np.float64),
        ("fit_metres", np.float64),
        ("anchor_time", np.float64),
        ("anchor_metres", np.float64),
        (
            "no_blame_before_m",
            np.float64,
        ),  # the route that may have been walked when it was planned
        ("delay", np.float64),  # seconds lost on the road of the fit
        ("planned_at", np.float64),
        ("pending", np.int64),  # fixes since the anchor
        ("unsure", np.bool_),  # whether those await one more
        ("guiding", np.bool_),
        ("waiting", np.bool_),  # its owner stands still
        ("direct_inference", np.bool_),  # if so, `entered` is kept true from outside
    ],
    align=True,
)


class PhoneStates(NamedTuple):
    states: NDArray[Any]
    fixes: NDArray[np.float64]  # by phone, the pending ones: x, y, time, and metres of its fit


def new_phone_states(phones: int) -> PhoneStates:
    return PhoneStates(np.zeros(phones, PHONE_STATE), np.empty((phones, _MOST_PENDING, 4)))


@inline_kernel
def legs_begun(routes: Tracks, node: int, metres: float) -> int:
    """How many legs have been entered by somebody this far along the route."""
    row = routes.rows[node]
    legs = row.entered
    while legs < row.count and metres_before(routes, node, legs) < metres:
        legs += 1
    return legs


@lean_kernel
def estimated_metres(state: Any, moment: float) -> float:
    return state.fit_metres + (0.0 if state.waiting else state.pace * (moment - state.fit_time))


@inline_kernel
def estimated_legs(routes: Tracks, phones: PhoneStates, node: int, moment: float) -> int:
    state = phones.states[node]
    if state.direct_inference:
        return routes.rows[node].entered
    return legs_begun(routes, node, estimated_metres(state, moment))


@lean_kernel
def junction_ahead(
    graph: Graph, routes: Tracks, phones: PhoneStates, node: int, moment: float
) -> int:
    return junction_before(graph, routes, node, estimated_legs(routes, phones, node, moment))


@lean_kernel
def set_route(
    matcher: MatcherInputs,
    routes: Tracks,
    phones: PhoneStates,
    node: int,
    arcs: Ints,
    moment: float,
) -> bool:
    """Go on by these arcs from the junction ahead. False if the store has no room."""
    state = phones.states[node]
    state.planned_at = moment
    if matcher.sigma > LEAST_SIGMA_M:
        state.no_blame_before_m = estimated_metres(state, moment) + matcher.sigma
    return splice(matcher.graph, routes, node, estimated_legs(routes, phones, node, moment), arcs)


@inline_kernel
def _place_on_route(
    matcher: MatcherInputs, routes: Tracks, node: int, low: float, high: float, x: float, y: float
) -> tuple[float, float]:
    """The point nearest a fix between two distances along the route: how far off, and where."""
    start, least, best = routes.rows[node].start, math.inf, high
    first = max(legs_begun(routes, node, low), 1) - 1
    for index in range(first, max(legs_begun(routes, node, high), 1)):
        arc, before = routes.legs[start + index].arc, metres_before(routes, node, index)
        length = max(routes.legs[start + index].end - before, 1e-12)
        near, far = min(max((low - before) / length, 0.0), 1.0), min((high - before) / length, 1.0)
        if low < high:
            distance, share = nearest_on_arc(matcher.shapes, arc, near, far, x, y)
        else:
            east, north = point_on(matcher.shapes, arc, near)
            distance, share = math.hypot(east - x, north - y), near
        if distance < least:
            least, best = distance, before + share * length
    return least, best


@inline_kernel
def _contradicts_belief(
    table: Table, witnesses: int, node: int, road: int, entered_at: float
) -> bool:
    """Whether entering a road at that time contradicts what the phone believes."""
    row = find(table, road)
    if row < 0 or time_of(table[row, 1]) > entered_at + 0.0005:
        return False
    return belief(table, row, witnesses, node) != NOT_AT_ALL


@inline_kernel
def move_fit(routes: Tracks, state: Any, node: int, time: float, metres: float) -> None:
    lost = time - state.fit_time - (metres - state.fit_metres) / state.pace
    same = legs_begun(routes, node, metres - 1) == legs_begun(routes, node, state.fit_metres - 1)
    state.delay = lost + (state.delay if same else 0.0)
    state.fit_time, state.fit_metres = time, metres


@inline_kernel
def _anchor_at_fit(routes: Tracks, state: Any, node: int) -> None:
    routes.rows[node].entered = legs_begun(routes, node, state.fit_metres - 1e-6)
    state.anchor_time, state.anchor_metres, state.pending = state.fit_time, state.fit_metres, 0


@inline_kernel
def _is_near(matcher: MatcherInputs, junction: int, x: float, y: float) -> bool:
    slot = matcher.graph.first[junction]
    if slot == matcher.graph.first[junction + 1]:
        return True  # nobody can leave a junction that has no road
    east, north = point_on(matcher.shapes, int64(matcher.graph.out[slot]), 0.0)
    return math.hypot(east - x, north - y) <= _GATE * matcher.sigma


@inline_kernel
def accept_fix(
    matcher: MatcherInputs,
    routes: Tracks,
    phones: PhoneStates,
    table: Table,
    witnesses: int,
    node: int,
    fix: tuple[float, float, float],
) -> bool:
    """Take a fix (x, y, time). True if it is where it was expected and tells nothing new."""
    state, row = phones.states[node], routes.rows[node]
    x, y, time = fix
    if row.count == 0 and _is_near(matcher, row.origin, x, y):
        state.fit_time = state.anchor_time = time
        state.pending, state.unsure = 0, False
        return True
    pending = phones.fixes[node]
    pending[state.pending, 0], pending[state.pending, 1], pending[state.pending, 2] = x, y, time
    state.pending += 1
    if state.unsure or row.count == 0:
        return False
    total = metres_before(routes, node, row.count)
    low = high = min(state.fit_metres + state.pace * (time - state.fit_time), total)
    if matcher.crowded:
        low, high = min(state.fit_metres, total), min(high + matcher.sigma, total)
    distance, metres = _place_on_route(matcher, routes, node, low, high, x, y)
    if distance > _GATE * matcher.sigma:
        return False
    for leg in range(max(row.entered, 1) - 1, legs_begun(routes, node, metres - 2 * matcher.sigma)):
        at = (
            state.anchor_time
            + (metres_before(routes, node, leg) - state.anchor_metres) / state.pace
        )
        if _contradicts_belief(table, witnesses, node, routes.legs[row.start + leg].arc >> 1, at):
            return False
    move_fit(routes, state, node, time, metres)
    if matcher.sigma <= LEAST_SIGMA_M:
        _anchor_at_fit(routes, state, node)
        return True
    pending[state.pending - 1, 3] = metres
    while state.pending > 1 and (
        metres - pending[0, 3] >= _LOOK_BACK * matcher.sigma or state.pending > _MOST_PENDING // 2
    ):
        state.anchor_time, state.anchor_metres = pending[0, 2], pending[0, 3]
        row.entered = legs_begun(routes, node, state.anchor_metres - 1e-6)
        state.pending -= 1
        for index in range(state.pending):
            for column in range(4):
                pending[index, column] = pending[index + 1, column]
    return True


@lean_kernel
def _restart(graph: Graph, routes: Tracks, state: Any, node: int, arc: int, metres: float) -> None:
    """Drop the route, and stand this far along an arc."""
    row = routes.rows[node]
    leg = routes.legs[row.start]
    leg.arc, leg.end = arc, graph.length[arc >> 1]
    row.origin, row.count, row.entered = graph.head[arc ^ 1], 1, 1
    state.fit_metres, state.no_blame_before_m, state.delay = metres, -1.0, 0.0


@kernel
def interpret(
    matcher: MatcherInputs,
    routes: Tracks,
    phones: PhoneStates,
    table: Table,
    witnesses: int,
    node: int,
) -> tuple[bool, int, float, list[tuple[int, float]]]:
    """Match the fixes that `accept_fix` could not.

    Returns whether the route was left; the first road not taken (or −1) and when; and the roads
    that were walked though believed blocked, each with the time that it was entered.
    """
    state, row = phones.states[node], routes.rows[node]
    first = max(row.entered, 1) - 1
    base, now = metres_before(routes, node, first), phones.fixes[node, state.pending - 1, 2]
    route, fixes = np.empty(row.count - first, np.int32), np.empty((state.pending, 3))
    for index in range(len(route)):
        route[index] = routes.legs[row.start + first + index].arc
    time = state.anchor_time
    for index in range(state.pending):
        fixes[index, 0], fixes[index, 1] = (
            phones.fixes[node, index, 0],
            phones.fixes[node, index, 1],
        )
        fixes[index, 2] = state.pace * (phones.fixes[node, index, 2] - time)
        time = phones.fixes[node, index, 2]
    walk = match(
        matcher, route, row.origin, state.anchor_metres - base if row.entered else -1.0, fixes
    )

    walked = [(int64(0), 0.0) for _ in range(0)]
    can_wait = (
        state.pending < 4 or state.pace * (now - state.anchor_time) < _LONGEST_DOUBT * matcher.sigma
    )
    in_doubt = matcher.sigma > LEAST_SIGMA_M and walk.margin < _CONFIDENT
    state.unsure = in_doubt and can_wait and state.pending < _MOST_PENDING
    if state.unsure:
        return False, -1, now, walked
    at_base = state.anchor_time + (base - state.anchor_metres) / state.pace
    for index in range(len(walk.arcs)):
        road, at = int64(walk.arcs[index] >> 1), at_base + walk.starts[index] / state.pace
        begun = walk.starts[index] < walk.metres - 2 * matcher.sigma
        if (
            begun
            and walk.left != UNEXPLAINED
            and _contradicts_belief(table, witnesses, node, road, at)
        ):
            walked.append((road, min(max(at, 0.0), now)))
    blamed, at = -1, now
    if walk.left == STAYED:
        move_fit(routes, state, node, now, base + walk.metres)
    elif len(walk.arcs) == 0:
        arc, metres = nearest_place(matcher, fixes[-1, 0], fixes[-1, 1])
        _restart(matcher.graph, routes, state, node, arc, metres)
    else:
        if 0 <= walk.left < len(route) and base + walk.starts[walk.left] > state.no_blame_before_m:
            blamed, at = route[walk.left] >> 1, at_base + walk.starts[walk.left] / state.pace
        metres = walk.metres - walk.starts[-1]
        _restart(matcher.graph, routes, state, node, int64(walk.arcs[-1]), metres)
    state.fit_time = now
    _anchor_at_fit(routes, state, node)
    return walk.left != STAYED, blamed, min(max(at, 0.0), now), walked
