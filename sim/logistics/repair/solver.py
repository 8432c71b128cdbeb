"""The methods by name, and the rolling horizon that runs one whenever the problem changes."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

from sim.logistics.budget import Budget
from sim.logistics.plans import choose_method
from sim.logistics.repair.horizon import committed, replan_times, snapshot
from sim.logistics.repair.links import Links, links_of
from sim.logistics.repair.methods.annealing import anneal
from sim.logistics.repair.methods.ants import ant_colony
from sim.logistics.repair.methods.dispatch import Answer, nearest
from sim.logistics.repair.methods.exact import milp
from sim.logistics.repair.methods.insertion import insertion, or_opt
from sim.logistics.repair.problem import Crew, Plan, Problem, Visit
from sim.logistics.repair.schedule import Routes, retime, schedule_of
from sim.logistics.repair.travel import arrival, new_workspace

METHODS: dict[str, Callable[[Links, int, Budget], Answer]] = {
    "default": anneal,
    "nearest": nearest,
    "insertion": insertion,
    "ant-colony": ant_colony,
    "or-opt": or_opt,
    "milp": milp,
}


def solve(
    problem: Problem,
    *,
    method: str = "default",
    seed: int = 0,
    time_limit_s: float | None = None,
    iterations: int | None = None,
) -> Plan:
    """Plan at time 0, and again whenever a site is reported, a crew joins or a road changes.

    The replannings share a time limit; each gets all the iterations.
    """
    solver = choose_method(METHODS, method)
    budget = Budget(time_limit_s, iterations)
    times = replan_times(problem)
    visits: list[Visit] = []
    for done, now in enumerate(times):
        if time_limit_s is None:
            part = Budget(iterations=iterations)
        else:
            part = budget.part(1 / (len(times) - done))
        visits = committed(visits, now)
        known, sites, crews = snapshot(problem, visits, now)
        links = links_of(known)
        routes, bound = solver(links, seed, part)
        visits += [
            visit._replace(
                crew=crews[visit.crew],
                site=sites[visit.site],
                via=tuple(sites[site] for site in visit.via),
                planned=now,
            )
            for visit in _visits(links, known.crews, routes)
        ]
    plan = _plan(problem, visits, {sites[site] for site in links.wanted})
    return replace(plan, method=method, bound=bound if len(times) == 1 else None)


def _visits(links: Links, starts: Sequence[Crew], routes: Routes) -> list[Visit]:
    work, schedule = new_workspace(links), schedule_of(links, routes)
    retime(links, work, schedule, 0.0)
    visits = []
    for crew, route in enumerate(routes):
        stop = len(links.repair) + crew
        for site in route:
            depart, finish = float(schedule.finish[stop]), float(schedule.finish[site])
            arrive = arrival(links, work, schedule.finish, stop, depart, site)
            via = [site]
            while (parent := int(work.parent[via[0]])) != stop:
                via.insert(0, parent)
            if len(via) > 1 and via[0] == starts[crew].site and site == route[0]:
                del via[0]
            late = max(0.0, arrive - float(links.due[site]))
            visits.append(Visit(crew, site, depart, arrive, finish, late, tuple(via[:-1])))
            stop = site
    return visits


def _plan(problem: Problem, visits: Sequence[Visit], reachable: set[int]) -> Plan:
    visits = sorted(visits, key=lambda visit: visit.arrive)
    served = {visit.site for visit in visits}
    unserved = tuple(
        index
        for index, site in enumerate(problem.sites)
        if site.opens is None and index not in served
    )
    travel = float(sum(visit.arrive - visit.depart for visit in visits))
    lateness = float(sum(problem.sites[visit.site].weight * visit.late for visit in visits))
    return Plan(
        objective=travel + lateness,
        shortfalls=tuple(_shortfall(problem, site, site in reachable) for site in unserved),
        routes=tuple(
            tuple(visit.site for visit in visits if visit.crew == crew)
            for crew in range(len(problem.crews))
        ),
        visits=tuple(visits),
        travel=travel,
        lateness=lateness,
        unserved=unserved,
        time_unit=problem.time_unit,
    )


def _shortfall(problem: Problem, site: int, reachable: bool) -> str:
    if not problem.crews:
        why = "there is no crew"
    elif reachable:
        why = "one-way roads leave no crew able to get there"
    else:
        why = "no road leads there from any crew"
    work = f"{problem.sites[site].repair_time:g} {problem.time_unit}"
    return f"'{problem.site_name(site)}' ({work} of work) is not repaired: {why}."
