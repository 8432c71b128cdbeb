"""Plans built forward in time: whenever a crew is free, a rule gives it its next site."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from sim.core.arrays import Floats, Longs
from sim.core.kernels import kernel, lean_kernel
from sim.logistics.budget import Budget
from sim.logistics.repair.links import Links
from sim.logistics.repair.schedule import (
    Routes,
    Schedule,
    move_site,
    routes_of,
    schedule_of,
    stop_before,
)
from sim.logistics.repair.travel import Workspace, arrivals, new_workspace


class Answer(NamedTuple):
    """A method's solution, and its proven bound if it has one."""

    routes: Routes
    bound: float | None = None


def nearest(links: Links, seed: int, budget: Budget) -> Answer:
    """Each free crew takes the site that it can reach soonest, whatever its weight or deadline."""
    return Answer(routes_of(dispatched(links, 0.0)))


def dispatched(links: Links, look_ahead: float, begun: Schedule | None = None) -> Schedule:
    """A plan by nearest site if `look_ahead` is 0; otherwise by urgency within that time.

    It completes `begun`, which must be timed.
    """
    schedule = schedule_of(links) if begun is None else begun
    _dispatch(links, new_workspace(links), schedule, onward_reach(links), look_ahead)
    return schedule


def onward_reach(links: Links) -> Longs:
    """How many sites, itself included, a crew could go on to from each site."""
    n = len(links.repair)
    reach = np.isfinite(links.best[:n]) | np.eye(n, dtype=bool)
    return reach[:, links.wanted].sum(axis=1, dtype=np.int64)


@lean_kernel
def next_crew(
    links: Links, work: Workspace, schedule: Schedule, reach: Longs, times: Floats
) -> int:
    """The first free crew that has a site to go to, or -1. `times` gets its arrivals.

    One-way roads can lead where there is no way back. Those sites are put off: they get inf.
    """
    crews = len(schedule.length) - 1
    left = schedule.sites[crews]
    for crew in range(crews):
        schedule.eta[crew] = schedule.finish[stop_before(schedule, crew, schedule.length[crew])]
    for _ in range(crews if schedule.length[crews] else 0):
        first = 0
        for crew in range(1, crews):
            if schedule.eta[crew] < schedule.eta[first]:
                first = crew
        stop = stop_before(schedule, first, schedule.length[first])
        arrivals(links, work, schedule.finish, stop, schedule.eta[first], times)
        widest = 0
        for place in range(schedule.length[crews]):
            if times[left[place]] < np.inf:
                widest = max(widest, reach[left[place]])
        if widest:
            for site in range(len(times)):
                if reach[site] < widest:
                    times[site] = np.inf
            return first
        schedule.eta[first] = np.inf
    return -1


@lean_kernel
def send(links: Links, schedule: Schedule, crew: int, place: int, times: Floats) -> None:
    """Give a crew the unserved site at that place."""
    crews = len(schedule.length) - 1
    site = schedule.sites[crews, place]
    schedule.arrive[site] = times[site]
    schedule.finish[site] = times[site] + links.repair[site]
    move_site(schedule, crews, place, crew, schedule.length[crew])


@kernel
def _dispatch(
    links: Links, work: Workspace, schedule: Schedule, reach: Longs, look_ahead: float
) -> None:
    crews = len(schedule.length) - 1
    times = np.empty(len(links.repair))
    for _ in range(len(links.wanted)):
        crew = next_crew(links, work, schedule, reach, times)
        if crew < 0:
            break
        now = schedule.eta[crew]
        pick, highest, soonest = 0, -1.0, np.inf
        for place in range(schedule.length[crews]):
            site = schedule.sites[crews, place]
            if times[site] == np.inf:
                continue
            urgency = 0.0
            if look_ahead:
                # Weight for each unit of the crew's time, discounted while there is slack.
                slack = max(0.0, links.due[site] - times[site])
                urgency = links.weight[site] / (times[site] - now + links.repair[site])
                urgency *= np.exp(-slack / look_ahead)
            if urgency > highest or (urgency == highest and times[site] < soonest):
                pick, highest, soonest = place, urgency, times[site]
        send(links, schedule, crew, pick, times)
