"""From routes to times.

No cost falls when something happens later, so a set of routes has one best schedule: everybody
leaves at once and takes the way that arrives first.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sim.core.arrays import Floats, Longs
from sim.core.kernels import lean_kernel
from sim.logistics.repair.links import Links
from sim.logistics.repair.travel import Workspace, arrival

Routes = list[list[int]]


class Schedule(NamedTuple):
    sites: Longs  # [crew, place]; one more row holds the sites that nobody serves
    length: Longs  # by row
    arrive: Floats  # by site
    finish: Floats  # by stop; inf for a site that stays blocked
    place: Longs  # by crew, while timing: how far it has got
    eta: Floats  # by crew, while timing: when it reaches its next site


def schedule_of(links: Links, routes: Sequence[Sequence[int]] = ()) -> Schedule:
    """Routes that are yet to be timed."""
    n = len(links.repair)
    rows = len(links.opens) - n + 1
    schedule = Schedule(
        np.zeros((rows, n + 1), dtype=np.int64),
        np.zeros(rows, dtype=np.int64),
        np.full(n, np.inf),
        links.opens.copy(),
        np.zeros(rows, dtype=np.int64),
        np.zeros(rows),
    )
    left = sorted(set(links.wanted.tolist()).difference(*routes))
    for row, route in [*enumerate(routes), (rows - 1, left)]:
        schedule.sites[row, : len(route)] = route
        schedule.length[row] = len(route)
    return schedule


def routes_of(schedule: Schedule) -> Routes:
    rows = zip(schedule.sites[:-1], schedule.length[:-1], strict=True)
    return [sites[:length].tolist() for sites, length in rows]


@lean_kernel
def stop_before(schedule: Schedule, crew: int, place: int) -> int:
    return schedule.sites[crew, place - 1] if place else len(schedule.arrive) + crew


@lean_kernel
def visit_cost(links: Links, site: int, depart: float, arrive: float) -> float:
    return arrive - depart + links.weight[site] * max(0.0, arrive - links.due[site])


@lean_kernel
def copy_schedule(source: Schedule, target: Schedule) -> None:
    for row in range(len(source.length)):
        target.length[row] = source.length[row]
        for place in range(source.length[row]):
            target.sites[row, place] = source.sites[row, place]
    for site in range(len(source.arrive)):
        target.arrive[site], target.finish[site] = source.arrive[site], source.finish[site]


@lean_kernel
def move_site(schedule: Schedule, row: int, place: int, to_row: int, to: int) -> None:
    """Move a site; `to` is its place once it is taken out."""
    sites, length = schedule.sites, schedule.length
    site = sites[row, place]
    length[row] -= 1
    for at in range(place, length[row]):
        sites[row, at] = sites[row, at + 1]
    for at in range(length[to_row], to, -1):
        sites[to_row, at] = sites[to_row, at - 1]
    sites[to_row, to] = site
    length[to_row] += 1


@lean_kernel
def move_chain(schedule: Schedule, row: int, place: int, count: int, to_row: int, to: int) -> None:
    """Move `count` consecutive sites; `to` is their first place once they are taken out."""
    for step in range(count):
        # Within a row, take the sites in the order that leaves the others' places as they are.
        forward = row == to_row and to > place
        old = place + step if row == to_row and not forward else place
        move_site(schedule, row, old, to_row, to + count - 1 if forward else to + step)


@lean_kernel
def retime(links: Links, work: Workspace, schedule: Schedule, since: float) -> float:
    """Time the visits and return their cost: inf if crews would wait for each other for ever.

    Arrivals before `since` are taken to be right already.
    """
    crews = len(schedule.length) - 1
    sites, finish, eta = schedule.sites, schedule.finish, schedule.eta
    cost, left = 0.0, 0
    for crew in range(crews + 1):
        schedule.place[crew] = 0
        for place in range(schedule.length[crew]):
            site = sites[crew, place]
            if crew < crews and schedule.arrive[site] < since:
                depart = finish[stop_before(schedule, crew, place)]
                cost += visit_cost(links, site, depart, schedule.arrive[site])
                schedule.place[crew] += 1
            else:
                schedule.arrive[site] = finish[site] = np.inf
                left += crew < crews
    for crew in range(crews):
        _set_eta(links, work, schedule, crew)
    for _ in range(left):
        # Nothing that is still to come can bring the earliest arrival forward.
        first = 0
        for crew in range(1, crews):
            if eta[crew] < eta[first]:
                first = crew
        if eta[first] == np.inf:
            return np.inf
        place = schedule.place[first]
        site = sites[first, place]
        cost += visit_cost(links, site, finish[stop_before(schedule, first, place)], eta[first])
        schedule.arrive[site] = eta[first]
        finish[site] = eta[first] + links.repair[site]
        schedule.place[first] += 1
        for crew in range(crews):
            place = schedule.place[crew]
            if crew == first:
                _set_eta(links, work, schedule, crew)
            elif finish[site] < eta[crew] and place < schedule.length[crew]:
                stop = stop_before(schedule, crew, place)
                past = max(finish[site], finish[stop] + links.best[stop, site])
                if past + links.best[site, sites[crew, place]] < eta[crew]:
                    _set_eta(links, work, schedule, crew)
    return cost


@lean_kernel
def _set_eta(links: Links, work: Workspace, schedule: Schedule, crew: int) -> None:
    place = schedule.place[crew]
    schedule.eta[crew] = np.inf
    if place < schedule.length[crew]:
        stop, site = stop_before(schedule, crew, place), schedule.sites[crew, place]
        schedule.eta[crew] = arrival(
            links, work, schedule.finish, stop, schedule.finish[stop], site
        )


def rank(links: Links, work: Workspace, schedule: Schedule) -> tuple[int, float]:
    """What plans are compared by: the sites left unserved, and then the objective."""
    return int(schedule.length[-1]), retime(links, work, schedule, 0.0)
