"""Spends a budget on short annealing runs, and on recombining the routes that they find."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple, Protocol

from sim.logistics.budget import Batch, Budget
from sim.logistics.search.pool import Pool, Prizes, recombine
from sim.logistics.search.tours import Routes

_RECOMBINE_AT = (0.3, 0.6, 0.85)  # shares of the budget
_RECOMBINING = 0.2  # at most this share of a time limit goes to one recombination
_FEWEST_TO_RECOMBINE = 12_000  # iterations; a smaller budget is better spent on the runs
_FROM_BEST = 3  # one run in so many starts from the best plan
_LARGEST_BATCH = 5000  # iterations between which Ctrl-C can be heard


class Found(NamedTuple):
    score: tuple[float, ...]  # what is left unserved, then the cost; less is better
    routes: Routes


class Cooling(NamedTuple):
    """Temperatures, in a unit that the search takes from its problem."""

    hot: float  # where a fresh run starts
    warm: float  # where a run from the best plan starts
    cold: float
    iterations_per_stop: int  # in a run, up to 100 stops; then it grows with them


class Search(Protocol):
    pool: Pool
    prizes: Prizes
    cooling: Cooling
    vehicles: int
    stop_count: int

    def begin(self, routes: Routes) -> None:
        """Start a run from these routes, made feasible and completed greedily."""

    def advance(self, iterations: int, first: float, last: float) -> None:
        """Ruin and recreate while the temperature falls from `first` to `last`."""

    def found(self) -> Found:
        """The best plan of this run."""

    def cannot_improve(self, found: Found) -> bool:
        """Whether further runs would be wasted."""


def anneal(search: Search, budget: Budget, first: Routes = ()) -> Found:
    """The best plan found. A small problem stops early: it gets a number of runs by its size."""
    runs = _Runs(search, budget)
    runs.add(first)
    due = list(_RECOMBINE_AT)
    while runs.spent < 1 and not search.cannot_improve(runs.best):
        best = runs.best.routes
        if due and runs.spent >= due[0] and runs.iterations >= _FEWEST_TO_RECOMBINE * due[0]:
            due = [share for share in due if share > runs.spent]
            runs.add(runs.recombined() or best)
        elif runs.count % _FROM_BEST == 0 or runs.spent * (1 + 1 / runs.count) > 1:
            runs.add(best)
        else:
            runs.add(())
    return runs.best


class _Runs:
    def __init__(self, search: Search, budget: Budget) -> None:
        self.search = search
        self.budget = budget
        self.count = 0
        self.iterations = 0
        self.best = Found((math.inf, 0.0), ())
        stops = search.stop_count
        self.most = 8 + stops**2 // 8
        self.length = search.cooling.iterations_per_stop * max(10, stops, stops**2 // 100)

    @property
    def spent(self) -> float:
        budget, used = self.budget, 1.0
        if budget.iterations:
            used = self.iterations / budget.iterations
        elif budget.time_limit_s:
            used = budget.elapsed_s / budget.time_limit_s
        return max(used, self.count / self.most)

    def add(self, routes: Routes) -> None:
        """Make one more run, from these routes or from a fresh start."""
        search, cooling = self.search, self.search.cooling
        search.begin(routes)
        heat = cooling.warm if routes else cooling.hot
        fall = cooling.cold / heat
        for size, start, end in self._batches():
            search.advance(size, heat * fall**start, heat * fall**end)
            self.iterations += size
        self.count += 1
        self.best = min(self.best, search.found())

    def recombined(self) -> Routes | None:
        search, limit = self.search, self.budget
        if self.count == 1:
            return None
        if limit.time_limit_s is not None:
            limit = Budget(min(_RECOMBINING * limit.time_limit_s, 0.8 * limit.remaining_s))
        # The model grows with the work done, so building it stays a small part of any budget.
        visits = min(300_000, 4 * self.iterations)
        return recombine(
            search.pool, search.prizes, search.vehicles, self.best.routes, visits, limit
        )

    def _batches(self) -> Iterator[Batch]:
        """The run's iterations; it cools faster if the budget would not last for them all."""
        length, done = self.length, 0
        if self.budget.iterations is None:
            timed = Budget(self.budget.remaining_s).batches()
        else:
            length = min(length, self.budget.iterations - self.iterations)
            timed = (Batch(_LARGEST_BATCH, 0.0, 0.0) for _ in range(length))
        for size, start, end in timed:
            size = min(size, length - done)
            if size == 0:
                return
            yield Batch(size, max(start, done / length), max(end, (done + size) / length))
            done += size
