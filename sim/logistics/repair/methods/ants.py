"""The ant colony system of Chen et al., section 5.3, with the parameters of their Table 1."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from sim.core.arrays import Floats, Longs
from sim.core.kernels import lean_kernel
from sim.logistics.budget import Budget
from sim.logistics.repair.links import Links
from sim.logistics.repair.methods.dispatch import Answer, dispatched, next_crew, onward_reach, send
from sim.logistics.repair.methods.insertion import inserted
from sim.logistics.repair.schedule import (
    Schedule,
    copy_schedule,
    rank,
    routes_of,
    schedule_of,
    stop_before,
)
from sim.logistics.repair.travel import Workspace, new_workspace
from sim.logistics.search.tours import RandomState, new_random_state, uniform

EXPLOITATION = 0.9  # q0
LOCAL_EVAPORATION = 0.1  # rho
GLOBAL_EVAPORATION = 0.9  # alpha
VISIBILITY_POWER = 5  # beta
ANTS = 10  # m
PATIENCE = 30  # Iter: iterations in a row without a better plan
DEPOSIT = 1.0  # Q, to which the paper gives no value


class _Colony(NamedTuple):
    pheromone: Floats  # [stop, site], in units of the first amount
    reach: Longs
    times: Floats
    score: Floats
    rng: RandomState


def ant_colony(links: Links, seed: int, budget: Budget) -> Answer:
    """Solve by ant colony, within a budget. An iteration is a plan from each ant."""
    work, best = new_workspace(links), inserted(links, budget)
    if not budget.remaining_s:
        return Answer(routes_of(best))
    record = rank(links, work, best)
    n = len(links.repair)
    colony = _Colony(
        np.ones_like(links.direct),
        onward_reach(links),
        np.zeros(n),
        np.zeros(n),
        new_random_state(seed, "repair ants"),
    )
    # The first amount is 1 / (links x the nearest-neighbour cost), and a deposit is Q / cost.
    deposit = (
        DEPOSIT * np.isfinite(links.direct).sum() * rank(links, work, dispatched(links, 0.0))[1]
    )
    blank = schedule_of(links)
    ants = [schedule_of(links) for _ in range(ANTS)]
    done = idle = 0
    while record[1] > 0 and (idle < PATIENCE if budget.unlimited else budget.allows(done)):
        if idle == 0:  # step 6: only a new best plan is reinforced
            _reinforce(colony.pheromone, best, deposit / record[1])
        for ant in ants:
            copy_schedule(blank, ant)
        for _ in links.wanted:
            if not budget.remaining_s:
                return Answer(routes_of(best))
            for ant in ants:
                _step(links, work, ant, colony)
        done, idle = done + 1, idle + 1
        for ant in ants:
            if (score := rank(links, work, ant)) < record:
                copy_schedule(ant, best)
                record, idle = score, 0
    return Answer(routes_of(best))


def _reinforce(pheromone: Floats, best: Schedule, amount: float) -> None:
    """Rules (5.4) and (5.5), on the best plan's links only, as the paper's text says.

    No link then holds less than the first amount, so the local rule never favours a used one.
    """
    for crew, route in enumerate(routes_of(best)):
        used = [len(best.arrive) + crew, *route][:-1], route
        pheromone[used] += GLOBAL_EVAPORATION * (max(amount, 1.0) - pheromone[used])


@lean_kernel
def _step(links: Links, work: Workspace, ant: Schedule, colony: _Colony) -> None:
    """Send the ant's first free crew to a site, by rules (5.1) and (5.2); then update by (5.3)."""
    crew = next_crew(links, work, ant, colony.reach, colony.times)
    if crew < 0:
        return
    crews = len(ant.length) - 1
    stop, left = stop_before(ant, crew, ant.length[crew]), ant.sites[crews]
    pick, total = 0, 0.0
    for place in range(ant.length[crews]):
        length = max(colony.times[left[place]] - ant.eta[crew], 1e-9)
        colony.score[place] = colony.pheromone[stop, left[place]] / length**VISIBILITY_POWER
        total += colony.score[place]
        if colony.score[place] > colony.score[pick]:
            pick = place
    if uniform(colony.rng) > EXPLOITATION:
        total *= uniform(colony.rng)
        for place in range(ant.length[crews]):
            total -= colony.score[place]
            if total < 0:
                pick = place
                break
    colony.pheromone[stop, left[pick]] += LOCAL_EVAPORATION * (
        1 - colony.pheromone[stop, left[pick]]
    )
    send(links, ant, crew, pick, colony.times)
