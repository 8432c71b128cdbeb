"""Minimum-cost insertion (Chen et al., section 5.2), and Or-opt on top of it."""

from __future__ import annotations

import itertools
import logging

import numpy as np

from sim.core.kernels import kernel, lean_kernel
from sim.logistics.budget import Budget, clock
from sim.logistics.repair.links import Links
from sim.logistics.repair.methods.dispatch import Answer, dispatched
from sim.logistics.repair.schedule import (
    Schedule,
    copy_schedule,
    move_chain,
    move_site,
    retime,
    routes_of,
    schedule_of,
    stop_before,
    visit_cost,
)
from sim.logistics.repair.travel import Workspace, arrival, arrivals, new_workspace

log = logging.getLogger(__name__)

_FEW_SITES = 30  # so few are all inserted, however short the limit
_GAIN = 1e-9  # the least share of the cost that counts as an improvement


def insertion(links: Links, seed: int, budget: Budget) -> Answer:
    """Add the site that costs least, at its cheapest place, until none is left."""
    return Answer(routes_of(inserted(links, budget)))


def inserted(links: Links, budget: Budget) -> Schedule:
    """The plan by insertion. If a time limit ends first, the nearest crews take what is left."""
    work, schedule, trial = new_workspace(links), schedule_of(links), schedule_of(links)
    to_complete_s = -1.0
    if budget.time_limit_s is not None and len(links.wanted) > _FEW_SITES:
        began = clock()
        dispatched(links, 0.0)
        to_complete_s = 1.5 * (clock() - began)
    while _insert_cheapest(links, work, schedule, trial):
        if budget.remaining_s <= to_complete_s and schedule.length[-1]:
            log.warning(
                "The time limit ended the insertion. The nearest crews take the last %d site(s).",
                schedule.length[-1],
            )
            retime(links, work, schedule, 0.0)
            return dispatched(links, 0.0, schedule)
    return schedule


def or_opt(links: Links, seed: int, budget: Budget) -> Answer:
    """Move chains of 3, 2 or 1 sites, within and between routes, while that helps.

    An iteration tries one chain at every place.
    """
    work, schedule, trial = new_workspace(links), inserted(links, budget), schedule_of(links)
    chains = [(count, site) for count in (3, 2, 1) for site in links.wanted.tolist()]
    failures = 0
    for done, (count, site) in enumerate(itertools.cycle(chains)):
        if failures == len(chains) or not budget.allows(done):
            break
        failures = 0 if _relocate(links, work, schedule, trial, site, count) else failures + 1
    return Answer(routes_of(schedule))


@kernel
def _insert_cheapest(links: Links, work: Workspace, schedule: Schedule, trial: Schedule) -> bool:
    crews = len(schedule.length) - 1
    cost = retime(links, work, schedule, 0.0)
    times = np.empty(len(links.repair))
    least, choice = np.inf, (0, 0, 0)
    for crew in range(crews):
        for place in range(schedule.length[crew], -1, -1):
            stop = stop_before(schedule, crew, place)
            now = schedule.finish[stop]
            arrivals(links, work, schedule.finish, stop, now, times)
            for left in range(schedule.length[crews]):
                site = schedule.sites[crews, left]
                added = visit_cost(links, site, now, times[site])
                if not added < np.inf:
                    continue
                added += _added_later_cost(links, work, schedule, crew, place, site, times[site])
                if added >= least:
                    continue
                # Other crews may depend on the sites that are put back: time the whole plan.
                copy_schedule(schedule, trial)
                move_site(trial, crews, left, crew, place)
                added = retime(links, work, trial, now) - cost
                if added < least:
                    least, choice = added, (left, crew, place)
    if least < np.inf:
        move_site(schedule, crews, choice[0], choice[1], choice[2])
    return least < np.inf


@lean_kernel
def _added_later_cost(
    links: Links,
    work: Workspace,
    schedule: Schedule,
    crew: int,
    place: int,
    site: int,
    arrive: float,
) -> float:
    """What the rest of a route costs more with a site put in at this place."""
    if place == schedule.length[crew]:
        return 0.0
    following, leave = schedule.sites[crew, place], arrive + links.repair[site]
    then = arrival(links, work, schedule.finish, site, leave, following)
    if then == np.inf:
        return np.inf
    delay = then - schedule.arrive[following]
    added = delay - (leave - schedule.finish[stop_before(schedule, crew, place)])
    for later in range(place, schedule.length[crew]):
        other = schedule.sites[crew, later]
        late = schedule.arrive[other] - links.due[other]
        added += links.weight[other] * (max(0.0, late + delay) - max(0.0, late))
    return added


@lean_kernel
def _relocate(
    links: Links, work: Workspace, schedule: Schedule, trial: Schedule, site: int, count: int
) -> bool:
    """Move the chain that begins with a site to its best place, if that is an improvement."""
    crews = len(schedule.length) - 1
    row = place = -1
    for crew in range(crews):
        for at in range(schedule.length[crew] - count + 1):
            if schedule.sites[crew, at] == site:
                row, place = crew, at
    if row < 0:
        return False
    least, choice = retime(links, work, schedule, 0.0) * (1 - _GAIN), (-1, 0)
    left_at = schedule.finish[stop_before(schedule, row, place)]
    for crew in range(crews):
        for to in range(schedule.length[crew] + 1 - (count if crew == row else 0)):
            copy_schedule(schedule, trial)
            move_chain(trial, row, place, count, crew, to)
            since = min(left_at, schedule.finish[stop_before(schedule, crew, to)])
            cost = retime(links, work, trial, since)
            if cost < least:
                least, choice = cost, (crew, to)
    if choice[0] >= 0:
        move_chain(schedule, row, place, count, choice[0], choice[1])
    return choice[0] >= 0
