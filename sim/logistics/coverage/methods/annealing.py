"""The paper's simulated annealing over permutations, alone (SA) and with a population (PBSA)."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from sim.core.arrays import Floats, Longs
from sim.core.kernels import lean_kernel
from sim.logistics.budget import Budget
from sim.logistics.coverage.methods.state import new_area, new_cover
from sim.logistics.coverage.outcome import make_plan, served_by
from sim.logistics.coverage.problem import Plan, Problem
from sim.logistics.search.tours import NOWHERE, Dice, below, new_dice, tolerated

STAGES = 2000  # It
COOLING = 0.95  # α
STEPS_PER_VEHICLE = 3  # L / |K|
FIRST_ACCEPTED = 0.25  # w: how likely an average worsening is to pass at the start
POPULATION = 5
MOVES = 3


class Decoder(NamedTuple):
    time: Floats
    limit: float
    end: int
    vehicles: int
    people: Floats
    first_group: Longs
    groups: Longs
    seen: Longs  # by group, with the number of decodings so far at the end
    vehicle: Longs  # by position in the permutation last decoded


class Crowd(NamedTuple):
    """Rows: the members, then their neighbours, then the best permutation so far."""

    order: Longs
    served: Floats
    assigned: Longs  # how much of the permutation the vehicles take
    members: int
    moves: int


def solve_sa(problem: Problem, seed: int, budget: Budget) -> Plan:
    return _solve(problem, seed, budget, "sa", 1, 1)


def solve_pbsa(problem: Problem, seed: int, budget: Budget) -> Plan:
    return _solve(problem, seed, budget, "pbsa", POPULATION, MOVES)


def _solve(problem: Problem, seed: int, budget: Budget, name: str, size: int, moves: int) -> Plan:
    area, cover, dice = new_area(problem), new_cover(problem), new_dice(seed, name)
    if not len(area.points):
        return make_plan(problem, (), name)
    vehicles = min(problem.vehicles, len(area.points))
    decoder = Decoder(
        *(area.time, area.limit, problem.end, vehicles),
        *(cover.people, cover.first_group, cover.groups),
        np.zeros(len(cover.people) + 1, np.int64),
        np.zeros(len(area.points), np.int64),
    )
    first = area.points[np.argsort(-cover.gain[area.points], kind="stable")]
    rows = size + size * moves + 1
    served, assigned = _decode(decoder, first)
    order = np.tile(first, (rows, 1))
    crowd = Crowd(order, np.full(rows, served), np.full(rows, assigned), size, moves)
    temperature = _first_temperature(decoder, first, dice)
    everybody = served_by(problem, area.points.tolist())
    for stage in range(STAGES if budget.iterations is None else budget.iterations):
        if crowd.served[-1] >= everybody or not budget.allows(stage):
            break
        _stage(decoder, crowd, dice, STEPS_PER_VEHICLE * vehicles, temperature)
        temperature *= COOLING
    _, assigned = _decode(decoder, order[-1])
    best, vehicle = order[-1, :assigned], decoder.vehicle[:assigned]
    return make_plan(problem, [best[vehicle == v].tolist() for v in range(vehicles)], name)


def _first_temperature(decoder: Decoder, order: Longs, dice: Dice) -> float:
    served, assigned = _decode(decoder, order)
    losses = []
    for _ in range(100):
        neighbour = order.copy()
        _move(neighbour, assigned, dice)
        losses.append(served - _decode(decoder, neighbour)[0])
    worse = [loss for loss in losses if loss > 0] or [served / len(order)]
    return sum(worse) / len(worse) / -math.log(FIRST_ACCEPTED)


@lean_kernel
def _decode(decoder: Decoder, order: Longs) -> tuple[float, int]:
    """Hand points to one vehicle until the next would make it late, then to the next vehicle."""
    time, seen, end = decoder.time, decoder.seen, decoder.end
    seen[-1] += 1
    mark, vehicle, here, elapsed, served = seen[-1], 0, 0, 0.0, 0.0
    for k in range(len(order)):
        point = order[k]
        if elapsed + time[here, point] + time[point, end] > decoder.limit:
            if time[0, point] + time[point, end] > decoder.limit:
                decoder.vehicle[k] = NOWHERE
                continue
            vehicle, here, elapsed = vehicle + 1, 0, 0.0
            if vehicle == decoder.vehicles:
                return served, k
        elapsed += time[here, point]
        here, decoder.vehicle[k] = point, vehicle
        for j in range(decoder.first_group[point], decoder.first_group[point + 1]):
            group = decoder.groups[j]
            served += decoder.people[group] * (seen[group] != mark)
            seen[group] = mark
    return served, len(order)


@lean_kernel
def _move(order: Longs, assigned: int, dice: Dice) -> None:
    """Swap, reversion or insertion, with probabilities 0.3, 0.4 and 0.3."""
    kind, i, j = below(dice, 10), below(dice, len(order)), below(dice, len(order))
    if kind < 3:
        order[i], order[j] = order[j], order[i]
    elif kind < 7:
        i, j = min(i, j), max(i, j)
        for k in range((j - i + 1) // 2):
            order[i + k], order[j - k] = order[j - k], order[i + k]
    else:
        if i < assigned:
            j = below(dice, assigned)  # an assigned point may not be put among the others
        step = 1 if j > i else -1
        for k in range(i, j, step):
            order[k], order[k + step] = order[k + step], order[k]


@lean_kernel
def _copy(crowd: Crowd, source: int, target: int) -> None:
    crowd.served[target], crowd.assigned[target] = crowd.served[source], crowd.assigned[source]
    for k in range(crowd.order.shape[1]):
        crowd.order[target, k] = crowd.order[source, k]


@lean_kernel
def _stage(decoder: Decoder, crowd: Crowd, dice: Dice, steps: int, temperature: float) -> None:
    """A neighbour that fails Boltzmann's test gives way to its parent; the best of all go on."""
    served, best = crowd.served, len(crowd.served) - 1
    for _ in range(steps):
        for row in range(crowd.members, best):
            parent = (row - crowd.members) // crowd.moves
            _copy(crowd, parent, row)
            _move(crowd.order[row], crowd.assigned[row], dice)
            served[row], crowd.assigned[row] = _decode(decoder, crowd.order[row])
            if served[row] > served[best]:
                _copy(crowd, row, best)
            if served[parent] - served[row] > tolerated(dice, temperature):
                _copy(crowd, parent, row)
        for member in range(crowd.members):
            # Ties go to a row at random, so that no member's neighbours are preferred.
            count = best - crowd.members
            shift = below(dice, count)
            chosen = crowd.members + shift
            for k in range(count):
                row = crowd.members + (shift + k) % count
                chosen = row if served[row] > served[chosen] else chosen
            _copy(crowd, chosen, member)
            served[chosen] = -1.0
