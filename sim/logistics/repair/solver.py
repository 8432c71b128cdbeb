"""The methods by name, and the rolling horizon that runs one whenever the problem changes."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from sim.logistics.budget import Budget
from sim.logistics.plans import choose_method
from sim.logistics.repair.horizon.planner import Method, Planner
from sim.logistics.repair.horizon.progress import Progress, replan_times
from sim.logistics.repair.methods.annealing import anneal
from sim.logistics.repair.methods.ants import ant_colony
from sim.logistics.repair.methods.dispatch import nearest
from sim.logistics.repair.methods.exact import milp, refuse_too_many
from sim.logistics.repair.methods.insertion import insertion, or_opt
from sim.logistics.repair.problem import Plan, Problem, Visit

METHODS: dict[str, Method] = {
    "default": anneal,
    "nearest": nearest,
    "insertion": insertion,
    "ant-colony": ant_colony,
    "or-opt": or_opt,
    "milp": milp,
}

MOST_UNLIMITED_PLANS = 15  # with no limit given, more plans than this share SHARED_LIMIT_S
SHARED_LIMIT_S = 30.0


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

    Args:
        problem: The problem.
        method: One of `METHODS`.
        seed: Fixes every random draw.
        time_limit_s: The seconds that it may take.
        iterations: A limit on its work, with which one seed always gives one plan.

    Returns:
        The best plan that was found.
    """
    solver, budget = choose_method(METHODS, method), Budget(time_limit_s, iterations)
    times = replan_times(problem)
    if method == "default" and len(times) > MOST_UNLIMITED_PLANS:
        budget = budget.or_else(time_limit_s=SHARED_LIMIT_S)
    if method == "milp" and len(times) == 1 and time_limit_s is not None:
        refuse_too_many(sum(site.opens is None for site in problem.sites))
    # The rule searches the roads once for each site.
    searches = len(problem.sites) * (1 + problem.reroute / 2)
    least_s = searches * (1e-4 + 1e-7 * problem.network.roads) + 1e-4 * len(times)
    budget.warn_if_shorter_than(
        least_s + (method == "milp") * 5e-5 * min(30, len(problem.sites)) ** 3
    )
    progress = Progress(problem)
    planner = Planner(progress, solver, seed)
    for now, until, share in _periods(problem, times):
        progress.advance(now)
        part = Budget(iterations=iterations) if budget.time_limit_s is None else budget.part(share)
        progress.add(planner.plan(part, until))
    progress.advance(math.inf)
    return replace(_plan(progress), method=method, bound=planner.bound if len(times) == 1 else None)


def _periods(problem: Problem, times: list[float]) -> Iterator[tuple[float, float, float]]:
    """When each plan begins and ends, and its share of the time that is then left to search.

    A quarter is shared equally, and the rest by how long crews will work to each plan.
    """
    repairs = [site.repair_time for site in problem.sites] or [1.0]
    work = sum(repairs) / max(1, len(problem.crews))
    lasts = np.append(np.minimum(np.diff(times), work), max(work - times[-1], min(repairs)))
    weights = 0.25 / len(times) + 0.75 * lasts / lasts.sum()
    shares = weights / np.cumsum(weights[::-1])[::-1]
    return zip(times, [*times[1:], math.inf], shares.tolist(), strict=True)


def _plan(progress: Progress) -> Plan:
    problem, sites = progress.problem, progress.problem.sites

    def with_lateness(visit: Visit) -> Visit:
        if sites[visit.site].deadline == math.inf:
            return visit
        return visit._replace(late=max(0.0, visit.arrive - problem.due(visit.site)))

    visits = sorted(
        map(with_lateness, progress.visits), key=lambda v: (v.arrive, v.planned, v.crew)
    )
    unserved = tuple(np.flatnonzero(np.isinf(progress.opens())).tolist())
    travel = float(sum(visit.arrive - visit.depart for visit in visits))
    travel += sum(d.steps[-1].arrive - d.depart for d in progress.drives if d.site is None)
    lateness = float(sum(sites[visit.site].weight * visit.late for visit in visits))
    closure = math.fsum(
        sites[visit.site].weight * (visit.finish - sites[visit.site].reported)
        for visit in visits
        if problem.finish_early and sites[visit.site].deadline == math.inf
    )
    return Plan(
        objective=travel + lateness + closure,
        shortfalls=tuple(_shortfalls(progress, unserved)),
        routes=tuple(
            tuple(visit.site for visit in visits if visit.crew == crew)
            for crew in range(len(problem.crews))
        ),
        visits=tuple(visits),
        travel=travel,
        lateness=lateness,
        unserved=unserved,
        time_unit=problem.time_unit,
        closure=closure,
        drives=tuple(progress.drives),
    )


def _shortfalls(progress: Progress, unserved: tuple[int, ...]) -> Iterator[str]:
    if not unserved:
        return
    problem, roads = progress.problem, progress.roads
    reachable = [roads.reachable_at(moment) for moment in (math.inf, 0.0)]
    for site in unserved:
        if not problem.crews:
            why = "there is no crew"
        elif not reachable[0][site]:
            why = (
                "the roads to it close"
                if reachable[1][site]
                else "no road leads there from any crew"
            )
        elif problem.changes:
            why = "one-way roads or closures leave no crew able to get there"
        else:
            why = "one-way roads leave no crew able to get there"
        work = f"{problem.sites[site].repair_time:g} {problem.time_unit}"
        yield f"'{problem.site_name(site)}' ({work} of work) is not repaired: {why}."
