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
from sim.logistics.search.tours import (
    NOWHERE,
    RandomState,
    allowed_worsening,
    new_random_state,
    random_below,
)

STAGES = 2000  # It
COOLING = 0.95  # α
STEPS_PER_VEHICLE = 3  # L / |K|
FIRST_ACCEPTED = 0.25  # w: how likely an average worsening is to pass at the start
POPULATION = 5
MOVES = 3


class Decoder(NamedTuple):
    """The arrays that turn a permutation of the points into routes."""

    time: Floats
    limit: float
    end: int
    vehicles: int
    people: Floats
    first_group: Longs
    groups: Longs
    seen: Longs  # by group, with the number of decodings so far at the end
    vehicle: Longs  # by position in the permutation last decoded


class Population(NamedTuple):
    """Permutations, one in each row: the members, their neighbours, and the best so far."""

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
    area, cover, rng = new_area(problem), new_cover(problem), new_random_state(seed, name)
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
    generation = Population(order, np.full(rows, served), np.full(rows, assigned), size, moves)
    temperature = _first_temperature(decoder, first, rng)
    everybody = served_by(problem, area.points.tolist())
    for stage in range(STAGES if budget.iterations is None else budget.iterations):
        if generation.served[-1] >= everybody or not budget.allows(stage):
            break
        _stage(decoder, generation, rng, STEPS_PER_VEHICLE * vehicles, temperature)
        temperature *= COOLING
    _, assigned = _decode(decoder, order[-1])
    best, vehicle = order[-1, :assigned], decoder.vehicle[:assigned]
    return make_plan(problem, [best[vehicle == v].tolist() for v in range(vehicles)], name)


def _first_temperature(decoder: Decoder, order: Longs, rng: RandomState) -> float:
    served, assigned = _decode(decoder, order)
    losses = []
    for _ in range(100):
        neighbour = order.copy()
        _move(neighbour, assigned, rng)
        losses.append(served - _decode(decoder, neighbour)[0])
    worse = [loss for loss in losses if loss > 0] or [served / len(order)]
    return sum(worse) / len(worse) / -math.log(FIRST_ACCEPTED)


@lean_kernel
def _decode(decoder: Decoder, order: Longs) -> tuple[float, int]:
    """Give points to one vehicle until the next would make it late, then to the next vehicle."""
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
def _move(order: Longs, assigned: int, rng: RandomState) -> None:
    """Swap, reversion or insertion, with probabilities 0.3, 0.4 and 0.3."""
    kind, i, j = random_below(rng, 10), random_below(rng, len(order)), random_below(rng, len(order))
    if kind < 3:
        order[i], order[j] = order[j], order[i]
    elif kind < 7:
        i, j = min(i, j), max(i, j)
        for k in range((j - i + 1) // 2):
            order[i + k], order[j - k] = order[j - k], order[i + k]
    else:
        if i < assigned:
            j = random_below(rng, assigned)  # an assigned point may not be put among the others
        step = 1 if j > i else -1
        for k in range(i, j, step):
            order[k], order[k + step] = order[k + step], order[k]


@lean_kernel
def _copy(generation: Population, source: int, target: int) -> None:
    generation.served[target] = generation.served[source]
    generation.assigned[target] = generation.assigned[source]
    for k in range(generation.order.shape[1]):
        generation.order[target, k] = generation.order[source, k]


@lean_kernel
def _stage(
    decoder: Decoder, generation: Population, rng: RandomState, steps: int, temperature: float
) -> None:
    """One temperature stage. A rejected neighbour is replaced by its parent; the best stay."""
    served, best = generation.served, len(generation.served) - 1
    for _ in range(steps):
        for row in range(generation.members, best):
            parent = (row - generation.members) // generation.moves
            _copy(generation, parent, row)
            _move(generation.order[row], generation.assigned[row], rng)
            served[row], generation.assigned[row] = _decode(decoder, generation.order[row])
            if served[row] > served[best]:
                _copy(generation, row, best)
            if served[parent] - served[row] > allowed_worsening(rng, temperature):
                _copy(generation, parent, row)
        for member in range(generation.members):
            # Ties go to a row at random, so that no member's neighbours are preferred.
            count = best - generation.members
            shift = random_below(rng, count)
            chosen = generation.members + shift
            for k in range(count):
                row = generation.members + (shift + k) % count
                chosen = row if served[row] > served[chosen] else chosen
            _copy(generation, chosen, member)
            served[chosen] = -1.0
