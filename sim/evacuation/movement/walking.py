"""Where people really walk: laying a way on a track, and finding where it will next be halted."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from sim.core.arrays import Floats, Ints, Longs, Mask
from sim.core.bundles import bundle
from sim.core.clock import INSTANT, snapped
from sim.core.kernels import inline_kernel, int64, kernel, lean_kernel
from sim.evacuation.blockages import Blockages, first_in_the_way
from sim.evacuation.movement.planning import (
    Pieces,
    Start,
    append_route,
    is_barred,
    next_choice,
    pieces_to_avoid,
    start_at,
)
from sim.evacuation.movement.tracks import (
    NO_ROOM,
    Tracks,
    append_leg,
    arc_end,
    cut_at,
    junction_at,
    junction_before,
    legs_entered,
    metres_at,
    metres_before,
    offset_at,
    reserve,
)
from sim.roads.positions import Positions
from sim.roads.roadmap import Graph

UNFIT = -2.0
LEAST_SIGHT_M = 1e-4  # whoever stops at a blockage must still be on their own side of it
_SAME_SPOT_M = 0.01
_FEW_STEPS_M = 50.0


@bundle
class Street(NamedTuple):
    """What only somebody on the spot can see."""

    graph: Graph
    pieces: Pieces
    blockages: Blockages
    is_refuge: Mask
    sight: float  # how far along a road a blockage is seen; infinite for the paper's rule


@inline_kernel
def _refuge_before(street: Street, walks: Tracks, node: int, leg: int) -> int:
    """The refuge at which a leg starts, or −1. One just passed counts if the way now ends there."""
    row = walks.rows[node]
    junction = junction_before(street.graph, walks, node, leg)
    if junction < 0:
        before = walks.legs[row.start + leg - 1]
        junction = start_at(street.graph, street.pieces, before.arc, before.to_m)[0]
    if junction < 0 or not street.is_refuge[junction]:
        return int64(-1)
    done = junction == row.last_refuge and metres_before(walks, node, leg) < row.last_refuge_m
    return int64(-1) if done and leg < row.count else junction


@inline_kernel
def _refuge_along(
    street: Street, walks: Tracks, node: int, leg: int, metres: float
) -> tuple[int, float]:
    """The first refuge that a leg passes from these metres on, or −1; and the metres there."""
    row = walks.rows[node]
    own, refuge, least = walks.legs[row.start + leg], int64(-1), math.inf
    piece = street.pieces[own.arc >> 1]
    while piece.next >= 0:
        if min(own.from_m, own.to_m) < piece.end < max(own.from_m, own.to_m):
            there = metres_before(walks, node, leg) + abs(piece.end - own.from_m)
            done = piece.v == row.last_refuge and there < row.last_refuge_m
            if metres - INSTANT <= there < least and not done:
                refuge, least = piece.v, max(there, metres)
        piece = street.pieces[piece.next]
    return refuge, least


@lean_kernel
def find_halt(street: Street, walks: Tracks, node: int, now: float) -> float:
    """Mark the first refuge, blockage in sight or end of the way. Returns when it is reached."""
    row, legs = walks.rows[node], walks.legs
    alone, metres = math.isnan(row.step_time), metres_at(walks, node, now)
    index = row.entered - (metres < metres_before(walks, node, row.entered))
    time = legs[row.start + index - 1].leave if index else now
    time = time if time > now - INSTANT else now
    refuge = blockage = int64(-1)
    while True:
        if index >= row.entered:
            refuge = _refuge_before(street, walks, node, index)
            if refuge >= 0 or index == row.count:
                break
        leg = legs[row.start + index]
        offset = offset_at(walks, node, index, metres) if index < row.entered else leg.from_m
        if alone and index >= row.entered:
            leg.enter, leg.leave = time, time + abs(leg.to_m - leg.from_m) / row.speed
        road, length = leg.arc >> 1, street.graph.length[leg.arc >> 1]
        blockage, away = first_in_the_way(street.blockages, road, offset, leg.to_m, length)
        seen_at = metres + max(away - street.sight, 0.0) if blockage >= 0 else math.inf
        refuge, door_at = _refuge_along(street, walks, node, index, metres)
        if min(seen_at, door_at) < math.inf:
            refuge, blockage = (int64(-1), blockage) if seen_at < door_at else (refuge, int64(-1))
            metres, before = min(seen_at, door_at), metres_before(walks, node, index)
            time = leg.enter + (metres - before) / row.speed
            index += metres > before
            break
        index, metres, time = index + 1, leg.end, leg.leave
    row.stop, row.stop_m, row.refuge, row.blockage = (
        max(index, row.entered),
        metres,
        refuge,
        blockage,
    )
    row.stop_time = max(snapped(time), now) if alone else math.inf
    walks.motions[node].until = -math.inf
    return row.stop_time


@inline_kernel
def _turn_at(walks: Tracks, node: int, metres: float, now: float) -> None:
    """Drop the way beyond these metres, which are here or at the end of this leg."""
    row = walks.rows[node]
    if metres < metres_before(walks, node, row.entered):
        walks.legs[row.start + row.entered - 1].leave = now
    cut_at(walks, node, row.entered, metres)


@kernel
def own_start(
    street: Street, walks: Tracks, node: int, seen: Longs, now: float, moment: float
) -> tuple[Start, float, Ints]:
    """Where somebody can next choose a way, after how many metres, and what it must avoid."""
    legs = legs_entered(walks, node, moment)
    metres = metres_at(walks, node, now)
    start, metres = next_choice(street.graph, street.pieces, walks, node, legs, metres, seen)
    return start, metres, pieces_to_avoid(street.graph, street.pieces, seen, start)


@lean_kernel
def go(
    street: Street, walks: Tracks, node: int, start: Start, metres: float, arcs: Ints, now: float
) -> float:
    """Take a route from the start that `own_start` has just given."""
    if not reserve(walks, node, walks.rows[node].entered + len(arcs)):
        return NO_ROOM
    _turn_at(walks, node, metres, now)
    append_route(street.pieces, walks, node, start, arcs)
    return find_halt(street, walks, node, now)


@inline_kernel
def _join_at(graph: Graph, routes: Tracks, node: int, junction: int, came_by: int) -> int:
    """The leg of a route that leaves from a junction, or its count if it ends there; or −1.

    A route may come back on itself. Then the place to join is where it has one's own road.
    """
    route, join = routes.rows[node], int64(-1)
    for leg in range(route.entered, route.count + 1):
        start = junction_before(graph, routes, node, leg)
        if start < 0 and leg < route.count:
            start = int64(graph.head[routes.legs[route.start + leg].arc ^ 1])
        if start == junction:
            join = leg
            if (routes.legs[route.start + leg - 1].arc if leg else -1) == came_by:
                break
    return join


@lean_kernel
def _join_nearby(graph: Graph, routes: Tracks, node: int, junction: int) -> tuple[int, int]:
    """For a route that starts a few steps away: the leg to go on by, or −1, and the arc to it."""
    join, arc = int64(-1), int64(0)
    for slot in range(graph.first[junction], graph.first[junction + 1]):
        out = int64(graph.out[slot])
        if 0 < graph.length[out >> 1] <= _FEW_STEPS_M:
            leg = _join_at(graph, routes, node, int64(graph.head[out]), out)
            if leg > join:
                join, arc = leg, out
    return join, arc


@inline_kernel
def _join_from_road(
    graph: Graph, routes: Tracks, node: int, arc: int, offset: float, standing: bool
) -> tuple[int, float]:
    """For somebody along a road: the leg of the route to go on by, and the offset to walk to."""
    route = routes.rows[node]
    for index in range(route.stop, route.count):
        leg = routes.legs[route.start + index]
        if leg.arc >> 1 == arc >> 1 and (standing or junction_at(graph, leg.arc, leg.from_m) < 0):
            return index + 1, leg.to_m
    if route.stop == route.count > 0:  # the phone knows no way on, perhaps from just here
        leg = routes.legs[route.start + route.count - 1]
        if leg.arc >> 1 == arc >> 1 and abs(leg.to_m - offset) < _SAME_SPOT_M:
            return route.count, offset
    join = _join_at(graph, routes, node, int64(graph.head[arc]), arc)
    if standing:
        behind = _join_at(graph, routes, node, int64(graph.head[arc ^ 1]), arc ^ 1)
        if behind > join:
            return behind, arc_end(graph, arc ^ 1)
    return join, arc_end(graph, arc)


@lean_kernel
def follow(
    street: Street, walks: Tracks, routes: Tracks, node: int, seen: Longs, now: float, moment: float
) -> float:
    """Go on by the phone's route, unless it misses where one is going or holds a seen blockage.

    The new part of a route begins with its leg `stop`.
    """
    graph, walk, route = street.graph, walks.rows[node], routes.rows[node]
    legs = legs_entered(walks, node, moment)
    metres, arc, junction = metres_at(walks, node, now), int64(-1), walk.origin
    offset = goal = to_m = 0.0
    if legs:
        own = walks.legs[walk.start + legs - 1]
        arc, to_m = own.arc, own.to_m
        offset = goal = offset_at(walks, node, legs - 1, metres)
        junction = junction_at(graph, arc, offset) if metres >= own.end else int64(-1)
    if junction >= 0:
        join = _join_at(graph, routes, node, junction, arc)
        if join < 0 and legs == 0:
            join, arc = _join_nearby(graph, routes, node, junction)
            offset = to_m = arc_end(graph, arc ^ 1)
            goal = arc_end(graph, arc)
    else:
        join, goal = _join_from_road(graph, routes, node, arc, offset, offset == to_m)
    if join < 0 or (goal != offset and is_barred(graph, seen, arc, offset, goal)):
        return UNFIT
    for index in range(join, route.count):
        leg = routes.legs[route.start + index]
        from_m = arc_end(graph, leg.arc ^ 1) if index == join else leg.from_m
        if is_barred(graph, seen, leg.arc, from_m, leg.to_m):
            return UNFIT
    if not reserve(walks, node, legs + 1 + route.count - join):
        return NO_ROOM
    _turn_at(walks, node, math.inf if goal == to_m else metres, now)
    if goal != to_m and goal != offset:
        append_leg(walks, node, arc & ~1 | (goal < offset), offset, goal)
    for index in range(join, route.count):
        leg = routes.legs[route.start + index]
        from_m = arc_end(graph, leg.arc ^ 1) if index == join else leg.from_m
        append_leg(walks, node, leg.arc, from_m, leg.to_m)
    return find_halt(street, walks, node, now)


@lean_kernel
def reach_halt(walks: Tracks, node: int) -> tuple[int, int, bool]:
    """The refuge and the blockage there (or −1), and whether the way ends there."""
    row = walks.rows[node]
    row.entered = row.stop
    if row.refuge >= 0:
        row.last_refuge, row.last_refuge_m = row.refuge, row.stop_m + INSTANT
    ends = row.stop == row.count and row.stop_m >= metres_before(walks, node, row.count)
    return row.refuge, row.blockage, ends


@inline_kernel
def _leads_over(walks: Tracks, node: int, roads: Mask) -> bool:
    """Whether any of these roads lies between somebody and their halt, or begins there."""
    row = walks.rows[node]
    for leg in range(max(row.entered - 1, 0), min(row.stop + 1, row.count)):
        if roads[walks.legs[row.start + leg].arc >> 1]:
            return True
    return False


@kernel
def review(
    street: Street, walks: Tracks, walking: Mask, changed: Mask, now: float, moment: float
) -> Floats:
    """By person, the time of their halt if the damage has moved it, and else NaN."""
    times = np.full(len(walking), np.nan)
    for node in range(len(walking)):
        if walking[node] and _leads_over(walks, node, changed):
            row = walks.rows[node]
            halt = row.stop, row.stop_m, row.blockage
            legs_entered(walks, node, moment)
            time = find_halt(street, walks, node, now)
            if (row.stop, row.stop_m, row.blockage) != halt:
                times[node] = time
    return times


@lean_kernel
def place_of(
    graph: Graph, walks: Tracks, node: int, now: float, moment: float
) -> tuple[int, int, float]:
    """Where somebody is: a junction, or else −1, an arc and an offset."""
    row, legs = walks.rows[node], legs_entered(walks, node, moment)
    if legs == 0:
        return row.origin, int64(-1), 0.0
    arc = walks.legs[row.start + legs - 1].arc
    offset = offset_at(walks, node, legs - 1, metres_at(walks, node, now))
    return junction_at(graph, arc, offset), arc, offset


@kernel
def places_of(
    graph: Graph, walks: Tracks, count: int, now: float, moment: float
) -> tuple[Positions, Floats]:
    """Where the first nodes are, and how far they have walked."""
    places = Positions(np.empty(count, np.int32), np.empty(count, np.int32), np.empty(count))
    metres = np.empty(count)
    for node in range(count):
        junction, arc, offset = place_of(graph, walks, node, now, moment)
        places.junction[node], places.road[node] = junction, arc >> 1 if junction < 0 else -1
        places.offset[node], metres[node] = offset, metres_at(walks, node, now)
    return places, metres


@lean_kernel
def count_passes(walks: Tracks, people: int, passes: Longs) -> None:
    """Add up, by road, how many times somebody has set out along it."""
    for node in range(people):
        row, last = walks.rows[node], int64(-1)
        for index in range(row.start, row.start + row.entered):
            leg = walks.legs[index]
            if leg.from_m != leg.to_m and leg.arc >> 1 != last:
                last = leg.arc >> 1
                passes[last] += 1
