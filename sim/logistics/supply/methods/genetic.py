"""The genetic algorithm of Berkoune et al., section 4.2, at its best reported setting."""

from __future__ import annotations

import itertools

import numpy as np

from sim.core.arrays import Floats, Longs
from sim.core.streams import stream
from sim.logistics.budget import Budget
from sim.logistics.supply.fleets import Answer, Fleets, FleetTrip
from sim.logistics.supply.methods.enumeration import Greedy, fleet_trips_of, greedy_plans
from sim.logistics.supply.methods.genes import evaluate, move_tables_of, trips_to
from sim.logistics.supply.methods.loading import Loading
from sim.logistics.supply.methods.packing import pack

GENERATIONS = 300
INDIVIDUALS = 300
MUTATION = 0.01  # of each gene
STAGNATION = 10  # generations without a better mean, after which the worst are replaced
REPLACED = 0.1

_TRIES = 5  # greedy plans for each individual wanted; not all can be written as genes


def genetic(fleets: Fleets, seed: int, budget: Budget) -> Answer:
    """Solve by the genetic algorithm. An iteration is a generation.

    Genes cannot split a product's demand, or leave any unmet. Where that is needed, or better,
    the answer is the best of the greedy plans from which the population was drawn.
    """
    budget = budget.or_else(iterations=GENERATIONS)
    breeder = _Breeder(fleets, seed, budget)
    genes, times = _fittest(INDIVIDUALS, breeder.new_individuals(INDIVIDUALS))
    lowest_mean, stagnant = np.inf, 0
    for generation in itertools.count():
        if not len(times) or not times[0] or not budget.allows(generation):
            break
        genes, times = _fittest(INDIVIDUALS, (genes, times), breeder.offspring(genes, times))
        stagnant = 0 if times.mean() < lowest_mean else stagnant + 1
        lowest_mean = min(lowest_mean, times.mean())
        if stagnant == STAGNATION:
            kept = round(len(times) * (1 - REPLACED))
            fresh = breeder.new_individuals(INDIVIDUALS - kept)
            genes, times = _fittest(INDIVIDUALS, (genes[:kept], times[:kept]), fresh)
            lowest_mean, stagnant = times.mean(), 0
    best = Loading(fleets, fleet_trips_of(fleets, breeder.best_greedy))
    if len(times) and (bred := Loading(fleets, _runs(fleets, genes[0]))).beats(best):
        best = bred
    return Answer(best.runs)


def _fittest(count: int, *groups: tuple[Longs, Floats]) -> tuple[Longs, Floats]:
    genes, times = (np.concatenate(parts) for parts in zip(*groups, strict=True))
    order = np.argsort(times, kind="stable")[: min(count, np.isfinite(times).sum())]
    return genes[order], times[order]


class _Breeder:
    def __init__(self, fleets: Fleets, seed: int, budget: Budget) -> None:
        self.fleets, self.tables, self.budget = fleets, move_tables_of(fleets), budget
        self.random = stream(seed, 0, "genetic algorithm")
        self.plans = greedy_plans(fleets, seed)
        self.best_greedy = next(greedy_plans(fleets, seed))

    def new_individuals(self, count: int) -> tuple[Longs, Floats]:
        """Individuals from set enumeration."""
        genes = np.zeros((count, *self.fleets.demand.shape), dtype=np.int64)
        times, found = np.full(count, np.inf), 0
        for plan in itertools.islice(self.plans, count * _TRIES):
            self.best_greedy = min(self.best_greedy, plan, key=lambda plan: plan[:2])
            if not plan.missing:
                genes[found] = self._encode(plan)
                times[found] = evaluate(self.fleets, self.tables, genes[found], False)
                found += times[found] < np.inf
            if found == count or not self.budget.remaining_s:
                break
        return genes, times

    def offspring(self, genes: Longs, times: Floats) -> tuple[Longs, Floats]:
        """Parents by roulette wheel swap one point's genes; then mutation and the local moves."""
        fleets, random, pairs = self.fleets, self.random, INDIVIDUALS // 2
        children = genes[random.choice(len(times), 2 * pairs, p=(1 / times) / (1 / times).sum())]
        first, points = np.arange(pairs), random.integers(len(fleets.demand), size=pairs)
        second = first + pairs
        children[first, points], children[second, points] = (
            children[second, points],
            children[first, points],
        )
        mutated = random.random(children.shape) < MUTATION
        centre = fleets.centre[children[mutated]]
        children[mutated] = random.integers(
            np.searchsorted(fleets.centre, centre), np.searchsorted(fleets.centre, centre, "right")
        )
        developed = np.full(len(children), np.inf)
        for number, child in enumerate(children):
            if not self.budget.remaining_s:
                break
            developed[number] = evaluate(fleets, self.tables, child, True)
        return children, developed

    def _encode(self, plan: Greedy) -> Longs:
        """A demand that the plan splits goes to whichever of its fleets has stock and most time."""
        fleets = self.fleets
        first = np.cumsum(fleets.vehicles) - fleets.vehicles
        brought, trips = np.add.reduceat(plan.loads, first), np.add.reduceat(plan.trips, first)
        spare = fleets.vehicles * fleets.day - (np.where(trips, fleets.fixed, 0.0) * trips).sum(
            axis=1
        )
        spare -= (brought.sum(axis=1) * fleets.handling).sum(axis=1)
        genes, split = brought.argmax(axis=0), (brought > 0).sum(axis=0) > 1
        stock, whole = fleets.stock.copy(), np.nonzero(~split)
        np.subtract.at(stock, (fleets.centre[genes[whole]], whole[1]), fleets.demand[whole])
        for point, product in np.argwhere(split).tolist():
            has = stock[fleets.centre, product] >= fleets.demand[point, product]
            fleet = np.where(has & (brought[:, point, product] > 0), spare, -np.inf).argmax()
            genes[point, product] = fleet
            stock[fleets.centre[fleet], product] -= fleets.demand[point, product]
        return genes


def _runs(fleets: Fleets, genes: Longs) -> list[FleetTrip]:
    runs = []
    for fleet, (count, day) in enumerate(zip(fleets.vehicles, fleets.day, strict=True)):
        trips = []
        for point, row in enumerate(genes):
            number, time = trips_to(fleets, row, point, fleet)
            load = fleets.demand[point] * (row == fleet)
            trips += [(point, load / number, time / number) for _ in range(number)]
        vehicles = pack([time for *_, time in trips], count, day)
        runs += [FleetTrip(fleet, k, *trip[:2]) for k, trip in zip(vehicles, trips, strict=True)]
    return runs
