"""What a phone makes of its fixes, as kernels. They see its map, route, fixes and odometer alone.

With exact fixes the anchor is the last fix. With noise it stays behind, as a turn does not show
until the walker is well away from the route.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from sim.core.kernels import inline_kernel, int64, kernel, lean_kernel
from sim.dtn.extents import ANYWHERE, INFERRED, extent_of, lies_within
from sim.dtn.reports import NOT_AT_ALL, Table, belief, find, time_of
from sim.evacuation.movement.tracks import Tracks, arc_end, metres_before, offset_at, point_at
from sim.evacuation.phone.matching import (
    LEAST_SIGMA_M,
    STAYED,
    UNEXPLAINED,
    Match,
    MatcherInputs,
    match,
)
from sim.evacuation.phone.nearest import RoadGrid, nearest_place
from sim.evacuation.phone.state import (
    MOST_PENDING,
    ODOMETER,
    ROUNDING_M,
    TIME,
    PhoneStates,
    X,
    Y,
    legs_begun,
    restart,
)

_LOOK_BACK = 5.0  # sigmas of walking by which the anchor trails, and at least one fix
_LONGEST_DOUBT = 16.0  # sigmas of walking since the anchor, and at least four fixes
_GATE = 3.2  # sigmas: 0.6% of fixes on the route fall further from where they are expected
_CONFIDENT = 3.0  # log odds

# A road that is blamed, the extent of the blame and when it was earned; or −1.
Blame = tuple[int, int, float]


@inline_kernel
def _offset(matcher: MatcherInputs, arc: int, along: float) -> float:
    """From metres along an arc to an offset, or back."""
    return matcher.graph.length[arc >> 1] - along if arc & 1 else along


@inline_kernel
def _soonest_time(matcher: MatcherInputs, phones: PhoneStates, node: int, odometer: float) -> float:
    """A time before which the owner cannot have been where they seem to have been at a reading."""
    state, fixes = phones.states[node], phones.fixes[node]
    odometer -= 3 * (matcher.sigma - LEAST_SIGMA_M)
    if odometer < state.anchor_odometer - ROUNDING_M:
        return state.before_anchor
    time, known = state.anchor_time, state.anchor_odometer
    for index in range(state.pending):
        if fixes[index, ODOMETER] <= odometer:
            time, known = fixes[index, TIME], fixes[index, ODOMETER]
    return time + max(odometer - known, 0.0) / state.pace


@inline_kernel
def _latest_time(phones: PhoneStates, node: int, odometer: float) -> float:
    state, fixes, index = phones.states[node], phones.fixes[node], 0
    while index < state.pending - 1 and fixes[index, ODOMETER] < odometer:
        index += 1
    return max(fixes[index, TIME] - max(fixes[index, ODOMETER] - odometer, 0.0) / state.pace, 0.0)


@inline_kernel
def _entered_at(matcher: MatcherInputs, phones: PhoneStates, node: int, metres: float) -> float:
    """The soonest that a leg can have been begun that starts this far along the route."""
    state = phones.states[node]
    if metres < state.anchor_metres - ROUNDING_M:
        return state.entered_at
    return _soonest_time(
        matcher, phones, node, state.anchor_odometer + metres - state.anchor_metres
    )


@lean_kernel
def _disproves(
    matcher: MatcherInputs,
    table: Table,
    witnesses: int,
    node: int,
    arc: int,
    to_m: float,
    entered_at: float,
) -> bool:
    """Whether a walk from a junction to an offset has passed where a blockage is believed to be."""
    row = find(table, arc >> 1)
    if row < 0 or time_of(table[row, 1]) > entered_at + 0.0005:
        return False
    from_m, length = arc_end(matcher.graph, arc ^ 1), matcher.graph.length[arc >> 1]
    passed = lies_within(table[row, 2], from_m, to_m, length)
    return passed and belief(table, row, witnesses, node) != NOT_AT_ALL


@inline_kernel
def _is_walked_through(
    matcher: MatcherInputs, routes: Tracks, state: Any, node: int, leg: int
) -> bool:
    """Whether a leg of the route runs from a junction to the next, or to the refuge."""
    row = routes.rows[node]
    own = routes.legs[row.start + leg]
    ends_well = own.to_m == arc_end(matcher.graph, own.arc) or (
        leg == row.count - 1 and state.goal >= 0
    )
    return ends_well and own.from_m == arc_end(matcher.graph, own.arc ^ 1)


@inline_kernel
def count_delay(routes: Tracks, state: Any, node: int, time: float) -> None:
    """Add up the time for which the owner has stood on this road, or before the next."""
    lost = time - state.fix_time - (state.odometer - state.fix_odometer) / state.pace
    legs = legs_begun(routes, node, state.odometer + state.shift - 1)
    same = legs == legs_begun(routes, node, state.fix_odometer + state.shift - 1)
    state.delay = lost + (state.delay if same else 0.0)
    state.fix_time, state.fix_odometer = time, state.odometer


@inline_kernel
def _anchor_at(
    matcher: MatcherInputs, routes: Tracks, phones: PhoneStates, node: int, fix: int
) -> None:
    """Make a pending fix the anchor, and drop it and those before it."""
    state, fixes, row = phones.states[node], phones.fixes[node], routes.rows[node]
    odometer = fixes[fix, ODOMETER]
    metres = min(odometer + state.shift, metres_before(routes, node, row.count))
    legs = legs_begun(routes, node, metres - ROUNDING_M)
    if legs != row.entered:
        state.entered_at = _entered_at(matcher, phones, node, metres_before(routes, node, legs - 1))
    state.before_anchor = _soonest_time(matcher, phones, node, odometer)
    state.anchor_time, state.anchor_odometer, state.anchor_metres = (
        fixes[fix, TIME],
        odometer,
        metres,
    )
    row.entered, state.pending = legs, state.pending - fix - 1
    for index in range(state.pending):
        for column in range(4):
            fixes[index, column] = fixes[index + fix + 1, column]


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
    state, row, fixes = phones.states[node], routes.rows[node], phones.fixes[node]
    x, y, time = fix
    last = fixes[state.pending - 1, ODOMETER] if state.pending else state.anchor_odometer
    if state.odometer - last < matcher.sigma / 2:  # whoever stands still cannot have strayed
        if state.odometer == state.anchor_odometer:
            state.anchor_time = time
        return True
    new = fixes[state.pending]
    new[X], new[Y], new[TIME], new[ODOMETER] = x, y, time, state.odometer
    state.pending += 1
    if state.unsure or row.count == 0:
        return False
    metres = state.odometer + state.shift
    legs = max(legs_begun(routes, node, metres), 1)
    arc = routes.legs[row.start + legs - 1].arc
    east, north = point_at(matcher.shapes, arc, offset_at(routes, node, legs - 1, metres))
    if (east - x) ** 2 + (north - y) ** 2 > (_GATE * matcher.sigma) ** 2:
        return False
    for index in range(max(row.entered, 1) - 1, legs):
        leg = routes.legs[row.start + index]
        if leg.end <= metres + ROUNDING_M and find(table, leg.arc >> 1) >= 0:
            at = _entered_at(matcher, phones, node, metres_before(routes, node, index))
            through = _is_walked_through(matcher, routes, state, node, index)
            if through and _disproves(matcher, table, witnesses, node, leg.arc, leg.to_m, at):
                return False
    while state.pending and (
        matcher.sigma <= LEAST_SIGMA_M
        or state.odometer - fixes[0, ODOMETER] >= _LOOK_BACK * matcher.sigma
        or state.pending > MOST_PENDING // 2
    ):
        _anchor_at(matcher, routes, phones, node, int64(0))
    return True


@lean_kernel
def locate(
    matcher: MatcherInputs,
    grid: RoadGrid,
    routes: Tracks,
    phones: PhoneStates,
    node: int,
    x: float,
    y: float,
    time: float,
) -> None:
    """Place the owner by one fix alone: at a junction if it fits one, else on the nearest road."""
    road, offset = nearest_place(grid, matcher.shapes, x, y)
    arc = 2 * road + (2 * offset <= matcher.graph.length[road])
    vertex = matcher.shapes.first[road] if arc & 1 else matcher.shapes.first[road + 1] - 1
    away = math.hypot(matcher.shapes.x[vertex] - x, matcher.shapes.y[vertex] - y)
    at_end = away <= _GATE * matcher.sigma or not 0 < offset < matcher.graph.length[road]
    junction = int64(matcher.graph.head[arc]) if at_end else int64(-1)
    restart(routes, phones, node, junction, (arc, offset, offset), 0.0, time)
    if matcher.sigma > LEAST_SIGMA_M:
        state = phones.states[node]
        state.no_blame_before_m, state.rough = 2 * _GATE * matcher.sigma, True


@kernel
def _match_pending(
    matcher: MatcherInputs, routes: Tracks, phones: PhoneStates, node: int, first: int
) -> Match:
    state, row, pending = phones.states[node], routes.rows[node], phones.fixes[node]
    legs, fixes = np.empty((row.count - first, 3)), np.empty((state.pending, 3))
    for index in range(len(legs)):
        leg = routes.legs[row.start + first + index]
        legs[index, 0] = leg.arc
        legs[index, 1] = _offset(matcher, leg.arc, leg.from_m)
        legs[index, 2] = _offset(matcher, leg.arc, leg.to_m)
    odometer = state.anchor_odometer
    for index in range(state.pending):
        fixes[index, 0], fixes[index, 1] = pending[index, X], pending[index, Y]
        fixes[index, 2], odometer = pending[index, ODOMETER] - odometer, pending[index, ODOMETER]
    metres = max(state.anchor_metres - metres_before(routes, node, first), 0.0)
    return match(matcher, legs, row.origin, metres if row.entered else -1.0, fixes)


@lean_kernel
def _blame(
    matcher: MatcherInputs, routes: Tracks, phones: PhoneStates, node: int, first: int, walk: Match
) -> Blame:
    """The leg that was not finished: all of it, or the place where the owner turned round."""
    state, row = phones.states[node], routes.rows[node]
    if not 0 <= walk.left < row.count - first:
        return int64(-1), int64(ANYWHERE), 0.0
    leg = routes.legs[row.start + first + walk.left]
    metres = metres_before(routes, node, first) + walk.legs[walk.left + walk.turned_round, 3]
    near, far = leg.from_m, leg.to_m
    if walk.turned_round:
        near = far = _offset(matcher, leg.arc, walk.legs[walk.left, 2] + LEAST_SIGMA_M)
    extent = extent_of(near, far, matcher.graph.length[leg.arc >> 1], int64(INFERRED))
    time = _latest_time(phones, node, state.anchor_odometer + metres - state.anchor_metres)
    return leg.arc >> 1 if metres > state.no_blame_before_m else int64(-1), extent, time


@kernel
def interpret(
    matcher: MatcherInputs,
    grid: RoadGrid,
    routes: Tracks,
    phones: PhoneStates,
    table: Table,
    witnesses: int,
    node: int,
) -> tuple[bool, Blame, list[tuple[int, float]]]:
    """Match the fixes that `accept_fix` could not.

    Returns whether the route was left, what is blamed for that, and the roads that were walked
    though believed blocked, each with the soonest that it can have been entered.
    """
    state, row = phones.states[node], routes.rows[node]
    first, last = max(row.entered, 1) - 1, phones.fixes[node, state.pending - 1]
    base, walk = (
        metres_before(routes, node, first),
        _match_pending(matcher, routes, phones, node, first),
    )
    walked = [(int64(0), 0.0) for _ in range(0)]
    can_wait = (
        state.pending < 4 or state.odometer - state.anchor_odometer < _LONGEST_DOUBT * matcher.sigma
    )
    in_doubt = matcher.sigma > LEAST_SIGMA_M and walk.margin < _CONFIDENT
    state.unsure = in_doubt and can_wait and state.pending < MOST_PENDING
    if state.unsure:
        return False, (int64(-1), int64(ANYWHERE), 0.0), walked
    blame, arc, near, start = _blame(matcher, routes, phones, node, first, walk), int64(0), 0.0, 0.0
    for index in range(len(walk.legs)):
        arc, near = int64(walk.legs[index, 0]), walk.legs[index, 1]
        far, start = walk.legs[index, 2], walk.legs[index, 3]
        through = near == 0 and far > matcher.graph.length[arc >> 1] - ROUNDING_M
        if walk.left == STAYED:
            through = _is_walked_through(matcher, routes, state, node, first + index)
        if through and walk.left != UNEXPLAINED and start + far <= walk.metres + 2 * ROUNDING_M:
            at = _entered_at(matcher, phones, node, base + start)
            to_m = (
                routes.legs[row.start + first + index].to_m
                if walk.left == STAYED
                else arc_end(matcher.graph, arc)
            )
            if _disproves(matcher, table, witnesses, node, arc, to_m, at):
                walked.append((arc >> 1, at))

    if walk.left == STAYED:
        state.shift = base + walk.metres - state.odometer
        _anchor_at(matcher, routes, phones, node, state.pending - 1)
        return False, blame, walked
    entered_at = _entered_at(matcher, phones, node, base + start) if walk.left >= 0 else -math.inf
    state.before_anchor = _soonest_time(matcher, phones, node, state.odometer)
    if len(walk.legs):
        leg = arc, _offset(matcher, arc, near), arc_end(matcher.graph, arc)
        metres = min(max(walk.metres - start, 0.0), abs(leg[2] - leg[1]))
        restart(routes, phones, node, int64(-1), leg, metres, last[TIME])
        state.entered_at = entered_at
    else:
        locate(matcher, grid, routes, phones, node, last[X], last[Y], last[TIME])
    return True, blame, walked
