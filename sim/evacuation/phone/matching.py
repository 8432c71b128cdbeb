"""Map matching: a hidden Markov model, decoded by Viterbi's method with a beam.

A state is a point on an arc, together with the walk that led there. From one fix to the next the
walker keeps to the route up to some junction, or turns round on one of its roads, and takes a
shortest way from there. Costs are negative log likelihoods: of the turns, of the distance covered,
and of the fix. Places on an arc are in metres from its start.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from sim.core.arrays import Floats, Longs
from sim.core.bundles import bundle
from sim.core.heap import Heap, new_heap, pop, push, with_room
from sim.core.kernels import inline_kernel, int64, kernel, lean_kernel
from sim.roads.roadmap import Graph, Shapes

_BEAM, _BEAM_WIDTH = 12, 14.0
_KEEP_TO_ROUTE, _TURN, _TURN_BACK = 0.01, 0.5, 3.0
_LEAST_P = 0.02  # however safe a road looks, people do sometimes leave the route there
_UNSEEN_DETOUR = 8.0  # that the walker went somewhere and came back, between two fixes
_LEAST_LIKELY_TURN_ROUND = 7.5  # so that it explains a walk backwards better than a detour does
_WRONG_WAY = 12.0  # that the last match had the direction wrong
LEAST_SIGMA_M = 1e-3

# A *trail* is a walk from the anchor, as a row: its last arc, the trail before that, which leg of
# the route that arc is (−1 once off it), and the first leg not finished. Then, in millionths: the
# metres walked before the arc, what the turns have cost, and where on the arc it begins and ends.
# The arc is −1 for somebody who has not yet left a junction.
ARC, BEFORE, LEG, LEFT, START, TURNS, NEAR, FAR = range(8)
STAYED, UNEXPLAINED = -1, -2  # other values of LEFT
_MICRO = 1e6
# A row of the beam: a trail, the metres along it, the cost so far, and how many of those metres
# were saved by turning round sooner than the trail does.
TRAIL, METRES, COST, SAVED = range(4)


@bundle
class MatcherInputs(NamedTuple):
    """What a phone knows beforehand, and its scratch space."""

    graph: Graph
    shapes: Shapes
    p: Floats
    sigma: float  # of a fix, on each axis
    marks: Longs  # by junction, and one more: the last search to reach it


class Match(NamedTuple):
    """The likeliest walk since the anchor. Metres are along it, from its first leg's start."""

    legs: Floats  # rows of arc, near, far, and the metres before; none if the fixes fit no walk
    metres: float
    left: int  # the first leg of the route not finished, or STAYED or UNEXPLAINED
    turned_round: bool  # part of the way along that leg
    margin: float  # how much less likely the best walk is that would mean something else


class _Step(NamedTuple):
    x: float
    y: float
    since: float  # metres at the fix before
    stride: float  # metres that the odometer has counted between the two
    spread: float  # by how much a walk may differ from that
    cost: float  # of the state that this step starts from, less its turns
    saved: float  # likewise
    slack: float  # the most that can be saved, in the step in which the walker turns round


@inline_kernel
def _micro(metres: float) -> int:
    return round(metres * _MICRO)


@inline_kernel
def _reach(matcher: MatcherInputs, step: _Step) -> int:
    return _micro(step.since + 1.1 * step.stride + step.slack + 5 * matcher.sigma + 2)


@inline_kernel
def _is_hopeless(matcher: MatcherInputs, step: _Step, beam: Floats, turns: float) -> bool:
    """Whether a walk's turns alone rule it out. With exact fixes only the best walk matters."""
    width = _BEAM_WIDTH if matcher.sigma > LEAST_SIGMA_M else 0.0
    return step.cost + turns > beam[0, COST] + width


@inline_kernel
def _best_point(matcher: MatcherInputs, step: _Step, trail: Longs) -> tuple[float, float, float]:
    """The likeliest place on a trail's arc for the fix: its metres, its cost, and those saved."""
    shapes, arc = matcher.shapes, trail[ARC]
    length, zero = shapes.length[arc >> 1], (trail[START] - trail[NEAR]) / _MICRO
    # Nobody slips backwards: that takes a turn.
    low = max(trail[NEAR] / _MICRO, step.since - 3 * matcher.sigma - zero) - 2 / _MICRO
    high, expected = (trail[FAR] + 2) / _MICRO, step.since + step.stride - zero
    trust = (matcher.sigma / step.spread) ** 2  # in the odometer, against the fix
    best, best_cost, best_saved = 0.0, math.inf, 0.0
    for vertex in range(shapes.first[arc >> 1], shapes.first[(arc >> 1) + 1] - 1):
        a, b = (vertex + 1, vertex) if arc & 1 else (vertex, vertex + 1)
        near = length * (1 - shapes.share[a] if arc & 1 else shapes.share[a])
        span = length * abs(shapes.share[b] - shapes.share[a])
        if max(near, low) > min(near + span, high):
            continue
        least = max((low - near) / span, 0.0) if span > 0 else 0.0
        most = min((high - near) / span, 1.0) if span > 0 else 1.0
        east, north = shapes.x[b] - shapes.x[a], shapes.y[b] - shapes.y[a]
        x, y = step.x - shapes.x[a], step.y - shapes.y[a]
        if min(x * x + y * y, (x - east) ** 2 + (y - north) ** 2) > (
            east * east + north * north
        ) / 4 + 25 * matcher.sigma**2 + 5 * matcher.sigma * (abs(east) + abs(north)):
            continue  # no point of the segment is near enough
        # The best place is where the fix alone puts it, or is drawn to an end of the slack.
        for case in range(3 if step.slack else 2):
            weight, drawn_to = trust if case else 0.0, expected + step.slack * (case == 2)
            pull = x * east + y * north + weight * span * (drawn_to - near)
            stiffness = east * east + north * north + weight * span * span
            part = min(max(pull / stiffness, least), most) if stiffness > 0 else most
            miss = ((x - part * east) ** 2 + (y - part * north) ** 2) / matcher.sigma**2
            if miss < 25:
                ahead = near + part * span - expected
                saved = min(max(ahead, 0.0), step.slack)
                off_pace = ((ahead - saved) / step.spread) ** 2 / 2
                cost = miss / 2 + (min(off_pace, _UNSEEN_DETOUR) if ahead < 0 else off_pace)
                if cost < best_cost:
                    best, best_cost, best_saved = zero + near + part * span, cost, saved
    return best, best_cost, best_saved


@lean_kernel
def _offer(
    beam: Floats, trails: Longs, trail: int, metres: float, cost: float, saved: float
) -> None:
    """Put a state in the beam, which is sorted by cost, if it is good enough.

    Of two on one arc that left the route at the same leg, only the likelier is kept.
    """
    at = 0
    while at < len(beam) - 1 and beam[at, COST] < math.inf:
        twin = trails[int64(beam[at, TRAIL])]
        if twin[ARC] == trails[trail, ARC] and twin[LEFT] == trails[trail, LEFT]:
            break
        at += 1
    if cost < beam[at, COST]:
        while at and cost < beam[at - 1, COST]:
            for column in range(4):
                beam[at, column] = beam[at - 1, column]
            at -= 1
        beam[at, TRAIL], beam[at, METRES], beam[at, COST], beam[at, SAVED] = (
            trail,
            metres,
            cost,
            saved,
        )


@lean_kernel
def _weigh(matcher: MatcherInputs, step: _Step, trails: Longs, trail: int, beam: Floats) -> None:
    metres, cost, saved = _best_point(matcher, step, trails[trail])
    if cost < math.inf:
        cost += step.cost + trails[trail, TURNS] / _MICRO
        _offer(beam, trails, trail, metres, cost, step.saved + saved)


@inline_kernel
def _end_of(trails: Longs, trail: int) -> int:
    return trails[trail, START] + trails[trail, FAR] - trails[trail, NEAR]


@lean_kernel
def _extend(
    trails: Longs, before: int, arc: int, near: int, far: int, leg: int, left: int, cost: float
) -> int:
    """Add a trail. Row 0 holds their number."""
    trails[0, 0] += 1
    row = trails[trails[0, 0]]
    row[ARC], row[BEFORE], row[LEG], row[LEFT], row[NEAR], row[FAR] = (
        arc,
        before,
        leg,
        left,
        near,
        far,
    )
    row[START], row[TURNS] = _end_of(trails, before), trails[before, TURNS] + _micro(cost)
    return trails[0, 0]


@inline_kernel
def _branch(
    matcher: MatcherInputs,
    step: _Step,
    trails: Longs,
    way: tuple[int, int, int, int],
    cost: float,
    beam: Floats,
    heap: Heap,
) -> None:
    """Weigh a way off the route: from a trail, by an arc, from a place on it, having left a leg."""
    before, arc, near, left = way
    if _is_hopeless(matcher, step, beam, trails[before, TURNS] / _MICRO + cost):
        return
    far = _micro(matcher.graph.length[arc >> 1])
    new = _extend(trails, before, arc, near, far, int64(-1), left, cost)
    _weigh(matcher, step, trails, new, beam)
    push(heap, _end_of(trails, new), new, new)


@kernel
def _wander(
    matcher: MatcherInputs,
    step: _Step,
    route: Longs,
    origin: int,
    trails: Longs,
    root: int,
    beam: Floats,
) -> Longs:
    """Weigh the shortest ways off the route from the end of a trail. Returns the trails."""
    graph, marks, heap = matcher.graph, matcher.marks, new_heap(int64(32))
    left, planned, cost = trails[root, LEFT], -1, 0.0
    if left == STAYED:
        left = trails[root, LEG] + 1
        planned = route[left, 0] if left < len(route) else -1
        cost = -math.log(max(matcher.p[planned >> 1], _LEAST_P)) if planned >= 0 else _TURN_BACK
    marks[-1] += 1
    own, far = trails[root, ARC], trails[root, FAR]
    rest = _micro(graph.length[own >> 1]) - far if own >= 0 else 0
    if rest > 1:  # it ends along a road, so there are two ways to go
        trails = with_room(trails, trails[0, 0] + 2)
        for arc, near in ((own, far), (own ^ 1, rest)):
            if arc != planned:
                _branch(matcher, step, trails, (root, arc, near, left), cost + _TURN, beam, heap)
    else:
        push(heap, _end_of(trails, root), root, root)
    while heap[0, 0] and heap[1, 0] <= _reach(matcher, step):
        trail = pop(heap)[2]
        came_by = trails[trail, ARC]
        junction = int64(graph.head[came_by]) if came_by >= 0 else origin
        if marks[junction] == marks[-1]:
            continue
        marks[junction] = marks[-1]
        degree = graph.first[junction + 1] - graph.first[junction]
        trails = with_room(trails, trails[0, 0] + degree)
        heap = with_room(heap, heap[0, 0] + degree)
        for slot in range(graph.first[junction], graph.first[junction + 1]):
            arc = int64(graph.out[slot])
            if arc >> 1 != planned >> 1:
                turn = _TURN_BACK if arc == came_by ^ 1 else _TURN
                turn = cost + _TURN if trail == root and cost > 0 else turn
                _branch(matcher, step, trails, (trail, arc, int64(0), left), turn, beam, heap)
    return trails


@kernel
def _turn_round(
    matcher: MatcherInputs,
    step: _Step,
    route: Longs,
    origin: int,
    trails: Longs,
    trail: int,
    beam: Floats,
) -> Longs:
    """Weigh turning round on a leg of the route. Returns the trails.

    The new trail turns as late as is possible. The odometer says how much sooner it really was.
    """
    arc, near, start = trails[trail, ARC], trails[trail, NEAR], trails[trail, START]
    soonest = near + max(_micro(step.since) - start, 0)
    # A turn this near the end cannot be told from one at the junction.
    latest = trails[trail, FAR] - _micro(1.5 * matcher.sigma)
    latest = min(latest, near + _micro(step.since + step.stride) - start)
    if latest <= soonest:
        return trails
    length = matcher.graph.length[arc >> 1]
    chance = max(matcher.p[arc >> 1], _LEAST_P) * min(1.25 * step.spread / length, 0.5)
    cost = min(_TURN - math.log(chance), _LEAST_LIKELY_TURN_ROUND)
    if _is_hopeless(matcher, step, beam, trails[trail, TURNS] / _MICRO + cost):
        return trails
    trails, whole = with_room(trails, trails[0, 0] + 1), _micro(length)
    back = _extend(
        trails, trail, arc ^ 1, whole - latest, whole, int64(-1), trails[trail, LEG], cost
    )
    trails[back, START] = start + latest - near
    slack = 2 * (latest - soonest) / _MICRO
    step = _Step(step.x, step.y, step.since, step.stride, step.spread, step.cost, 0.0, slack)
    _weigh(matcher, step, trails, back, beam)
    return _wander(matcher, step, route, origin, trails, back, beam)


@kernel
def _advance(
    matcher: MatcherInputs,
    step: _Step,
    route: Longs,
    origin: int,
    trails: Longs,
    trail: int,
    beam: Floats,
) -> Longs:
    """Weigh every way on from one state, the likelier kinds first. Returns the trails."""
    first = trail
    while True:
        leg, left = trails[trail, LEG] + 1, trails[trail, LEFT]
        if trails[trail, ARC] >= 0:
            _weigh(matcher, step, trails, trail, beam)
        if _end_of(trails, trail) > _reach(matcher, step):
            break
        goes_on = left == STAYED and leg < len(route)
        arc, near, far = (route[leg, 0], route[leg, 1], route[leg, 2]) if goes_on else (0, 0, 0)
        if near == 0 or far - near > _micro(matcher.sigma):  # else it is too short to be refused
            trails = _wander(matcher, step, route, origin, trails, trail, beam)
        if not goes_on:
            break
        trails = with_room(trails, trails[0, 0] + 1)
        trail = _extend(trails, trail, arc, near, far, leg, left, _KEEP_TO_ROUTE)
    while trail >= first and trails[trail, LEFT] == STAYED and trails[trail, ARC] >= 0:
        trails = _turn_round(matcher, step, route, origin, trails, trail, beam)
        trail = trails[trail, BEFORE]
    return trails


@kernel
def _walk_of(trails: Longs, best: int, saved: float) -> tuple[Floats, bool]:
    """A trail's legs as `Match` has them, and whether it turned round."""
    count, trail = 0, best
    while trail and trails[trail, ARC] >= 0:
        count, trail = count + 1, trails[trail, BEFORE]
    legs, trail, turned_round, turn = np.empty((count, 4)), best, False, math.inf
    for index in range(count - 1, -1, -1):
        row = trails[trail]
        near, far, start = row[NEAR] / _MICRO, row[FAR] / _MICRO, row[START] / _MICRO
        trail, far, turn = row[BEFORE], min(far, turn), math.inf
        if trail and row[LEG] < 0 <= row[LEFT] == trails[trail, LEG]:
            near, start, turned_round = near + saved / 2, start + saved / 2, True
            turn = far - near
        legs[index, 0], legs[index, 1], legs[index, 2] = row[ARC], near, far
        legs[index, 3] = start - (saved if row[LEG] < 0 else 0.0)
    return legs, turned_round


@kernel
def match(matcher: MatcherInputs, legs: Floats, origin: int, metres: float, fixes: Floats) -> Match:
    """Match fixes, as rows of x, y and stride, to a walk from the anchor.

    The route's legs are rows of arc, near and far. The anchor is `metres` into the first of them,
    or at the origin if that is negative.
    """
    route = np.empty((len(legs), 3), np.int64)
    for leg in range(len(legs)):
        route[leg, 0], route[leg, 1], route[leg, 2] = (
            legs[leg, 0],
            _micro(legs[leg, 1]),
            _micro(legs[leg, 2]),
        )
    trails, beam = np.zeros((128, 8), np.int64), np.full((_BEAM, 4), math.inf)
    trails[0, 0], trails[1, ARC], trails[1, LEG], trails[1, LEFT] = 2, -1, -1, STAYED
    _offer(beam, trails, int64(1), max(metres, 0.0), 0.0, 0.0)
    if metres >= 0:
        arc, length = route[0, 0], matcher.graph.length[route[0, 0] >> 1]
        trails[1, ARC], trails[1, LEG] = arc, 0
        trails[1, NEAR], trails[1, FAR] = route[0, 1], route[0, 2]
        trails[2, ARC], trails[2, LEG], trails[2, LEFT] = arc ^ 1, -1, UNEXPLAINED
        trails[2, FAR] = _micro(length)
        _offer(beam, trails, int64(2), length - legs[0, 1] - metres, _WRONG_WAY, 0.0)
    for fix in range(len(fixes)):
        before, beam = beam, np.full((_BEAM, 4), math.inf)
        x, y, stride = fixes[fix, 0], fixes[fix, 1], fixes[fix, 2]
        # The anchor itself was placed by a fix.
        spread = math.hypot(0.5 + 0.02 * stride, 0.0 if fix else matcher.sigma)
        for state in range(_BEAM):
            if not before[state, COST] <= before[0, COST] + _BEAM_WIDTH < math.inf:
                break
            trail = int64(before[state, TRAIL])
            cost = before[state, COST] - trails[trail, TURNS] / _MICRO
            step = _Step(
                x, y, before[state, METRES], stride, spread, cost, before[state, SAVED], 0.0
            )
            trails = _advance(matcher, step, route, origin, trails, trail, beam)
    if beam[0, COST] == math.inf:
        return Match(np.empty((0, 4)), 0.0, int64(UNEXPLAINED), False, 0.0)

    best, margin = int64(beam[0, TRAIL]), math.inf
    for state in range(_BEAM - 1, 0, -1):
        if beam[state, COST] < math.inf:
            rival = trails[int64(beam[state, TRAIL])]
            elsewhere = rival[LEFT] != STAYED and rival[ARC] != trails[best, ARC]
            if rival[LEFT] != trails[best, LEFT] or elsewhere:
                margin = beam[state, COST] - beam[0, COST]
    walked, turned_round = _walk_of(trails, best, beam[0, SAVED])
    return Match(walked, beam[0, METRES] - beam[0, SAVED], trails[best, LEFT], turned_round, margin)
