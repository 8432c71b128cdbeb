"""The default method: the best of a few dispatch rules, improved by simulated annealing.

Timing a plan is slow, because one changed route can open or close roads for every other crew.
So a move is first judged on its own two routes, with the rest held still.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from sim.core.arrays import Floats, Longs
from sim.core.kernels import lean_kernel
from sim.logistics.budget import Budget
from sim.logistics.repair.links import Links
from sim.logistics.repair.methods.dispatch import Answer, dispatched
from sim.logistics.repair.schedule import (
    Routes,
    Schedule,
    copy_schedule,
    move_chain,
    rank,
    retime,
    routes_of,
    schedule_of,
    stop_before,
    visit_cost,
)
from sim.logistics.repair.travel import Workspace, arrival, new_workspace
from sim.logistics.search.tours import (
    RandomState,
    allowed_worsening,
    new_random_state,
    random_below,
    uniform,
)

TIME_LIMIT_S = 2.0

_LOOK_AHEADS = (0.0, 1.0, 8.0)  # in mean repair times
_MOVES_A_SECOND = 400_000  # roughly; it only sets the first temperature
_HOT, _COLD = 0.18, 0.015  # temperatures, as shares of the mean cost of a visit
_MOVES_TO_MELT = 100  # times the sites squared: a shorter search starts cooler
_FEW_SITES = 12  # below this, the search is hotter and ends early


class _Search(NamedTuple):
    current: Schedule
    trial: Schedule  # has the routes of `current` between moves
    best: Schedule
    costs: Floats  # of current and best
    before: Longs  # by site: the stop before it in `current`
    rng: RandomState


def anneal(links: Links, seed: int, budget: Budget, first: Routes | None = None) -> Answer:
    """Solve by simulated annealing, from `first` if it is given. An iteration is one move tried."""
    n = len(links.wanted)
    if not n:
        return Answer(routes_of(schedule_of(links)))
    budget = budget.or_else(time_limit_s=TIME_LIMIT_S)
    work = new_workspace(links)
    repair = float(links.repair[links.wanted].mean())
    if first is None:
        starts = [dispatched(links, look_ahead * repair) for look_ahead in _LOOK_AHEADS]
        current = min(starts, key=lambda start: rank(links, work, start))
    else:
        current = schedule_of(links, first)
    cost = retime(links, work, current, 0.0)
    search = _Search(
        current,
        schedule_of(links),
        schedule_of(links),
        np.array([cost, cost]),
        np.zeros(len(links.repair), dtype=np.int64),
        new_random_state(seed, "repair annealing"),
    )
    copy_schedule(current, search.best)
    moves = budget.iterations
    if moves is None:
        moves = int(budget.remaining_s * _MOVES_A_SECOND)
        if n < _FEW_SITES and 1000 * n**2 < moves:
            moves = 1000 * n**2
            budget = Budget(iterations=moves)
    hot = _HOT * max(1.0, _FEW_SITES / n) * min(1.0, math.sqrt(moves / _MOVES_TO_MELT) / n)
    cold = min(_COLD, hot / 10)
    for size, start, end in budget.batches() if moves else ():
        share = hot * (cold / hot) ** ((start + end) / 2)
        _anneal(links, work, search, size, share * search.costs[1] / n)
    return Answer(routes_of(search.best))


@lean_kernel
def _anneal(links: Links, work: Workspace, search: _Search, moves: int, temperature: float) -> None:
    current, trial, best, costs, _, rng = search
    crews = len(current.length) - 1
    _settle(search)
    for _ in range(moves):
        row, place, other, other_place = _propose(links, trial, rng)
        limit = allowed_worsening(rng, temperature)
        served = current.length[crews] - trial.length[crews]
        since, change = np.inf, 0.0
        for side in range(1 if row == other else 2):
            crew = other if side else row
            first = other_place if side else min(place, other_place) if row == other else place
            if crew < crews:
                since = min(since, current.finish[stop_before(current, crew, first)])
                change += _estimate(links, work, search, crew, first)
        # The estimate is blind to what a move opens for others, so some moves go past it.
        promising = change <= limit or uniform(rng) * len(links.wanted) ** 2 < 16
        if since < np.inf and (served > 0 or (served == 0 and promising)):
            cost = retime(links, work, trial, since)
            if cost < np.inf and (served > 0 or cost <= costs[0] + limit):
                copy_schedule(trial, current)
                costs[0] = cost
                if served > 0 or cost < costs[1]:
                    copy_schedule(trial, best)
                    costs[1] = cost
            _settle(search)
            continue
        for crew in (row, other):
            trial.length[crew] = current.length[crew]
            for at in range(current.length[crew]):
                trial.sites[crew, at] = current.sites[crew, at]


@lean_kernel
def _settle(search: _Search) -> None:
    current = search.current
    copy_schedule(current, search.trial)
    for crew in range(len(current.length) - 1):
        for place in range(current.length[crew]):
            search.before[current.sites[crew, place]] = stop_before(current, crew, place)


@lean_kernel
def _estimate(links: Links, work: Workspace, search: _Search, crew: int, first: int) -> float:
    """How a route's cost changes from a place on, if sites open and old legs last as before."""
    current, trial = search.current, search.trial
    change = 0.0
    for place in range(first, current.length[crew]):
        site = current.sites[crew, place]
        change -= visit_cost(links, site, current.finish[search.before[site]], current.arrive[site])
    stop = stop_before(current, crew, first)
    now = current.finish[stop]
    for place in range(first, trial.length[crew]):
        site = trial.sites[crew, place]
        if search.before[site] == stop and current.arrive[site] < np.inf:
            arrive = now + current.arrive[site] - current.finish[stop]
        else:
            arrive = arrival(links, work, current.finish, stop, now, site)
        if arrive == np.inf:
            return np.inf
        change += visit_cost(links, site, now, arrive)
        stop, now = site, arrive + links.repair[site]
    return change


@lean_kernel
def _propose(links: Links, trial: Schedule, rng: RandomState) -> tuple[int, int, int, int]:
    """Change the routes at random. Returns two rows, each with the first place that changed."""
    sites, length = trial.sites, trial.length
    crews = len(length) - 1
    row, place = 0, random_below(rng, len(links.wanted))
    while place >= length[row]:
        place -= length[row]
        row += 1
    other = random_below(rng, crews)
    to = random_below(rng, length[other] + 1)
    if row < crews and row != other and uniform(rng) < 0.7:
        # A place at about the same time of day disturbs the least.
        to = 0
        while (
            to < length[other] and trial.finish[sites[other, to]] < trial.arrive[sites[row, place]]
        ):
            to += 1
        to = min(length[other], to + random_below(rng, 2))
    kind = uniform(rng)
    if kind < 0.4 and to < length[other]:
        sites[row, place], sites[other, to] = sites[other, to], sites[row, place]
    elif kind < 0.6 and row != other and row < crews:
        tail, other_tail = length[row] - place, length[other] - to
        for step in range(max(tail, other_tail)):
            mine, theirs = min(place + step, len(sites[0]) - 1), min(to + step, len(sites[0]) - 1)
            sites[row, mine], sites[other, theirs] = sites[other, theirs], sites[row, mine]
        length[row], length[other] = place + other_tail, to + tail
    elif kind < 0.6 and row == other and to < length[row]:
        low, high = min(place, to), max(place, to)
        for step in range((high - low + 1) // 2):
            a, b = low + step, high - step
            sites[row, a], sites[row, b] = sites[row, b], sites[row, a]
    else:
        count = 1 if kind < 0.9 else min(length[row] - place, 2 + random_below(rng, 2))
        if row == other:
            to = min(to, length[row] - count)
        move_chain(trial, row, place, count, other, to)
    return row, place, other, to
