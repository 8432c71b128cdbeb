"""The rolling horizon: what stays fixed at a replan, and the problem that is left."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from sim.logistics.repair.problem import Crew, Problem, Visit


class Snapshot(NamedTuple):
    """What the planner knows, with the numbers that its sites and crews have in the whole."""

    problem: Problem
    sites: Sequence[int]
    crews: Sequence[int]


def replan_times(problem: Problem) -> list[float]:
    return sorted(
        {0.0}
        | {float(site.reported) for site in problem.sites}
        | {float(crew.joins) for crew in problem.crews}
        | {float(change.at) for change in problem.changes}
    )


def committed(visits: Sequence[Visit], now: float) -> list[Visit]:
    """The visits that a crew has set out on, and those that must happen for them to get through."""
    by_site = {visit.site: visit for visit in visits}
    kept: set[int] = set()
    pending = [visit for visit in visits if visit.depart < now]
    while pending:
        visit = pending.pop()
        if visit.site not in kept:
            kept.add(visit.site)
            pending += [by_site[site] for site in visit.via if site in by_site]
            pending += [v for v in visits if v.crew == visit.crew and v.arrive < visit.arrive]
    return [visit for visit in visits if visit.site in kept]


def snapshot(problem: Problem, fixed: Sequence[Visit], now: float) -> Snapshot:
    """The problem as known now. Each crew goes on from its critical node: its last fixed site."""
    opens = {visit.site: visit.finish for visit in fixed}
    critical = {visit.crew: visit for visit in sorted(fixed, key=lambda visit: visit.finish)}
    sites = [index for index, site in enumerate(problem.sites) if site.reported <= now]
    crews = [index for index, crew in enumerate(problem.crews) if crew.joins <= now]
    number = {site: index for index, site in enumerate(sites)}

    def crew_now(index: int) -> Crew:
        crew = problem.crews[index]
        if visit := critical.get(index):
            crew = Crew(site=visit.site, ready=visit.finish, joins=now)
        site = None if crew.site is None else number[crew.site]
        return replace(crew, site=site, ready=max(crew.ready, now))

    network = copy.copy(problem.network)
    network.time = network.time.copy()
    for at, road, time in sorted(problem.changes, key=lambda change: change.at):
        if at <= now:
            network.time[road] = time
    known = replace(
        problem,
        network=network,
        sites=[
            replace(problem.sites[site], opens=opens[site])
            if site in opens
            else problem.sites[site]
            for site in sites
        ],
        crews=[crew_now(crew) for crew in crews],
        changes=(),
    )
    return Snapshot(known, sites, crews)
