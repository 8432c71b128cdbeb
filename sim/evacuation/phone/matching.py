"""Map matching: a hidden Markov model, decoded by Viterbi's method with a beam.

A state is a point on an arc, together with the walk that led there. From one fix to the next the
walker keeps to the route up to some junction and takes a shortest way from there. Costs are
negative log likelihoods: of the turns, of the distance covered, and of the fix.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from sim.core.arrays import Floats, Ints, Longs
from sim.core.heap import new_heap, pop, push, with_room
from sim.core.kernels import int64, kernel, lean_kernel
from sim.roads.roadmap import Graph, Shapes

_BEAM, _BEAM_WIDTH = 12, 14.0
_KEEP_TO_ROUTE, _TURN, _TURN_BACK = 0.01, 0.5, 3.0
_LEAST_P = 0.02  # however safe a road looks, people do sometimes leave the route there
_HELD_UP = 8.0  # that the walker stopped, or doubled back unseen, for however long
_WRONG_WAY = 12.0  # that the last match had the direction wrong
LEAST_SIGMA_M = 1e-3

# A *trail* is a walk from the anchor, as a row: its last arc, the trail before that, which leg of
# the route that arc is (−1 once off it), the first leg not taken, and in micro-units where the arc
# starts and what the turns have cost. The arc is −1 for somebody who has not yet left a junction.
ARC, BEFORE, LEG, LEFT, START, TURNS = range(6)
STAYED, UNEXPLAINED = -1, -2  # other values of LEFT
_MICRO = 1e6
# A row of the beam: a trail, the metres walked, and the cost so far.
TRAIL, METRES, COST = range(3)


class MatcherInputs(NamedTuple):
    """What a phone knows beforehand, and its scratch space."""

    graph: Graph
    shapes: Shapes
    p: Floats
    sigma: float  # of a fix, on each axis
    crowded: bool  # whether people may fall behind their pace
    marks: Longs  # by junction, and one more: the last search to reach it


class Match(NamedTuple):
    """The likeliest walk since the anchor. Distances are along it, from its first arc's start."""

    arcs: Ints  # empty if the fixes fit no walk
    starts: Floats
    metres: float
    left: int  # the first leg of the route not taken, or STAYED or UNEXPLAINED
    margin: float  # how much less likely the best walk is that would mean something else


class _Step(NamedTuple):
    x: float
    y: float
    since: float  # metres walked at the fix before
    stride: float  # metres that the walker's pace covers between the two
    cost: float  # of the state that this step starts from, less its turns


@lean_kernel
def _pace_cost(matcher: MatcherInputs, step: _Step, metres: float) -> float:
    behind = step.since + step.stride - metres
    z = abs(behind) / (0.5 + 0.02 * step.stride)
    if behind <= 0:
        return z * z / 2
    return min(z * z / 2, 2 * behind / step.stride if matcher.crowded else _HELD_UP)


@lean_kernel
def _best_point(matcher: MatcherInputs, step: _Step, arc: int, start: float) -> tuple[float, float]:
    """The likeliest place on an arc for the fix, in metres walked, and its cost."""
    shapes, length = matcher.shapes, matcher.graph.length[arc >> 1]
    trust = (matcher.sigma / (0.5 + 0.02 * step.stride)) ** 2  # in the pace, against the fix
    best_metres, best_cost = 0.0, math.inf
    for vertex in range(shapes.first[arc >> 1], shapes.first[(arc >> 1) + 1] - 1):
        a, b = (vertex + 1, vertex) if arc & 1 else (vertex, vertex + 1)
        near = start + length * (1 - shapes.share[a] if arc & 1 else shapes.share[a])
        span = length * abs(shapes.share[b] - shapes.share[a])
        east, north = shapes.x[b] - shapes.x[a], shapes.y[b] - shapes.y[a]
        x, y = step.x - shapes.x[a], step.y - shapes.y[a]
        for weight in (0.0, trust):
            pull = x * east + y * north + weight * span * (step.since + step.stride - near)
            stiffness = east * east + north * north + weight * span * span
            part = min(max(pull / stiffness, 0.0), 1.0) if stiffness > 0 else 1.0
            miss = math.hypot(x - part * east, y - part * north) / matcher.sigma
            if miss < 5:
                cost = miss * miss / 2 + _pace_cost(matcher, step, near + part * span)
                if cost < best_cost:
                    best_metres, best_cost = near + part * span, cost
    return best_metres, best_cost


@lean_kernel
def _offer(beam: Floats, trails: Longs, trail: int, metres: float, cost: float) -> None:
    """Put a state in the beam, which is sorted by cost, if it is good enough.

    Of two on one arc that left the route at the same place, only the likelier is kept.
    """
    at = 0
    while at < len(beam) - 1 and beam[at, COST] < math.inf:
        twin = trails[int64(beam[at, TRAIL])]
        if twin[ARC] == trails[trail, ARC] and twin[LEFT] == trails[trail, LEFT]:
            break
        at += 1
    if cost < beam[at, COST]:
        while at and cost < beam[at - 1, COST]:
            for column in range(3):
                beam[at, column] = beam[at - 1, column]
            at -= 1
        beam[at, TRAIL], beam[at, METRES], beam[at, COST] = trail, metres, cost


@lean_kernel
def _weigh(matcher: MatcherInputs, step: _Step, trails: Longs, trail: int, beam: Floats) -> None:
    row = trails[trail]
    metres, cost = _best_point(matcher, step, row[ARC], row[START] / _MICRO)
    _offer(beam, trails, trail, metres, step.cost + row[TURNS] / _MICRO + cost)


@lean_kernel
def _end_of(graph: Graph, trails: Longs, trail: int) -> int:
    arc = trails[trail, ARC]
    return trails[trail, START] + (round(graph.length[arc >> 1] * _MICRO) if arc >= 0 else 0)


@lean_kernel
def _extend(
    graph: Graph, trails: Longs, before: int, arc: int, leg: int, left: int, cost: float
) -> int:
    """Add a trail. Row 0 holds their number."""
    trails[0, 0] += 1
    row = trails[trails[0, 0]]
    row[ARC], row[BEFORE], row[LEG], row[LEFT] = arc, before, leg, left
    row[START] = _end_of(graph, trails, before)
    row[TURNS] = trails[before, TURNS] + round(cost * _MICRO)
    return trails[0, 0]


@kernel
def _wander(
    matcher: MatcherInputs,
    step: _Step,
    route: Ints,
    origin: int,
    trails: Longs,
    root: int,
    beam: Floats,
) -> Longs:
    """Weigh the shortest ways off the route from the end of a trail. Returns the trails."""
    graph, marks, heap = matcher.graph, matcher.marks, new_heap(int64(32))
    reach = (step.since + 1.1 * step.stride + 5 * matcher.sigma + 2) * _MICRO
    left, planned, cost = trails[root, LEFT], -1, 0.0
    if left == STAYED:
        left = trails[root, LEG] + 1
        planned = route[left] >> 1 if left < len(route) else -1
        cost = -math.log(max(matcher.p[planned], _LEAST_P)) if planned >= 0 else _TURN_BACK
    marks[-1] += 1
    push(heap, _end_of(graph, trails, root), root, root)
    while heap[0, 0] and heap[1, 0] <= reach:
        trail = pop(heap)[2]
        came_by = trails[trail, ARC]
        junction = int64(graph.head[came_by]) if came_by >= 0 else origin
        if marks[junction] == marks[-1]:
            continue
        marks[junction] = marks[-1]
        degree = graph.first[junction + 1] - graph.first[junction]
        trails, heap = (
            with_room(trails, trails[0, 0] + degree),
            with_room(heap, heap[0, 0] + degree),
        )
        for slot in range(graph.first[junction], graph.first[junction + 1]):
            arc = int64(graph.out[slot])
            if arc >> 1 != planned:
                turn = _TURN_BACK if arc == came_by ^ 1 else _TURN
                if trail == root and cost > 0:
                    turn = cost + _TURN
                new = _extend(graph, trails, trail, arc, int64(-1), left, turn)
                _weigh(matcher, step, trails, new, beam)
                push(heap, _end_of(graph, trails, new), new, new)
    return trails


@kernel
def _advance(
    matcher: MatcherInputs,
    step: _Step,
    route: Ints,
    origin: int,
    trails: Longs,
    trail: int,
    beam: Floats,
) -> Longs:
    """Weigh every way on from one state. Returns the trails."""
    reach = (step.since + 1.1 * step.stride + 5 * matcher.sigma + 2) * _MICRO
    while True:
        if trails[trail, ARC] >= 0:
            _weigh(matcher, step, trails, trail, beam)
        if _end_of(matcher.graph, trails, trail) > reach:
            return trails
        trails = _wander(matcher, step, route, origin, trails, trail, beam)
        leg, left = trails[trail, LEG] + 1, trails[trail, LEFT]
        if left != STAYED or leg == len(route):
            return trails
        trails = with_room(trails, trails[0, 0] + 1)
        trail = _extend(matcher.graph, trails, trail, int64(route[leg]), leg, left, _KEEP_TO_ROUTE)


@kernel
def match(matcher: MatcherInputs, route: Ints, origin: int, metres: float, fixes: Floats) -> Match:
    """Match fixes, given as rows of (x, y, stride), to a walk from the anchor.

    The anchor is `metres` along the first arc of the route, or at its origin if that is negative.
    """
    trails, beam = np.zeros((128, 6), np.int64), np.full((_BEAM, 3), math.inf)
    trails[0, 0], trails[1, ARC], trails[1, LEG], trails[1, LEFT] = 2, -1, -1, STAYED
    _offer(beam, trails, int64(1), max(metres, 0.0), 0.0)
    if metres >= 0:
        trails[1, ARC], trails[1, LEG] = route[0], 0
        trails[2, ARC], trails[2, LEG], trails[2, LEFT] = route[0] ^ 1, -1, UNEXPLAINED
        _offer(beam, trails, int64(2), matcher.graph.length[route[0] >> 1] - metres, _WRONG_WAY)
    for fix in range(len(fixes)):
        before, beam = beam, np.full((_BEAM, 3), math.inf)
        for state in range(_BEAM):
            if not before[state, COST] <= before[0, COST] + _BEAM_WIDTH < math.inf:
                break
            trail = int64(before[state, TRAIL])
            cost = before[state, COST] - trails[trail, TURNS] / _MICRO
            step = _Step(fixes[fix, 0], fixes[fix, 1], before[state, METRES], fixes[fix, 2], cost)
            trails = _advance(matcher, step, route, origin, trails, trail, beam)
    if beam[0, COST] == math.inf:
        return Match(np.empty(0, np.int32), np.empty(0), 0.0, int64(UNEXPLAINED), 0.0)

    best, margin = int64(beam[0, TRAIL]), math.inf
    for state in range(_BEAM - 1, 0, -1):
        if beam[state, COST] < math.inf:
            rival = trails[int64(beam[state, TRAIL])]
            elsewhere = rival[LEFT] != STAYED and rival[ARC] != trails[best, ARC]
            if rival[LEFT] != trails[best, LEFT] or elsewhere:
                margin = beam[state, COST] - beam[0, COST]
    count, trail = 0, best
    while trail and trails[trail, ARC] >= 0:
        count, trail = count + 1, trails[trail, BEFORE]
    arcs, starts, trail = np.empty(count, np.int32), np.empty(count), best
    for index in range(count - 1, -1, -1):
        arcs[index], starts[index] = trails[trail, ARC], trails[trail, START] / _MICRO
        trail = trails[trail, BEFORE]
    return Match(arcs, starts, beam[0, METRES], trails[best, LEFT], margin)


@lean_kernel
def nearest_on_arc(
    shapes: Shapes, arc: int, low: float, high: float, x: float, y: float
) -> tuple[float, float]:
    """The point nearest to (x, y) between two shares of an arc: its distance, and its share."""
    low, high = (1 - high, 1 - low) if arc & 1 else (low, high)
    least, best = math.inf, 0.0
    for a in range(shapes.first[arc >> 1], shapes.first[(arc >> 1) + 1] - 1):
        near, far = shapes.share[a], shapes.share[a + 1]
        if far >= low and near <= high:
            east, north = shapes.x[a + 1] - shapes.x[a], shapes.y[a + 1] - shapes.y[a]
            dx, dy, squared = x - shapes.x[a], y - shapes.y[a], east * east + north * north
            share = near + (far - near) * ((dx * east + dy * north) / squared if squared else 1.0)
            share = min(max(share, near, low), far, high)
            part = (share - near) / (far - near) if far > near else 0.0
            distance = math.hypot(dx - part * east, dy - part * north)
            if distance < least:
                least, best = distance, share
    return least, 1 - best if arc & 1 else best


@lean_kernel
def nearest_place(matcher: MatcherInputs, x: float, y: float) -> tuple[int, float]:
    """For a phone that is lost: the arc nearest to a point, and the metres along it."""
    least, arc, metres = math.inf, 0, 0.0
    for road in range(len(matcher.p)):
        distance, share = nearest_on_arc(matcher.shapes, 2 * road, 0.0, 1.0, x, y)
        if distance < least:
            least, arc, metres = distance, 2 * road, share * matcher.graph.length[road]
    return arc, metres
