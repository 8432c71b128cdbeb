"""Where the paper's rules may have given a plan that a planner does not want."""

from __future__ import annotations

import math
from collections.abc import Iterator

from sim.logistics.plans import figure, list_names
from sim.logistics.repair.horizon.roads import Roads, with_drives
from sim.logistics.repair.links import start_node
from sim.logistics.repair.problem import Plan, Problem


def cautions(problem: Problem, plan: Plan) -> list[str]:
    """Say where the paper's rules may have given a plan that a planner does not want.

    Args:
        problem: The problem.
        plan: A plan for it.

    Returns:
        Sentences, each with the key that changes the plan.
    """
    found = []
    unhurried = sum(problem.sites[visit.site].deadline == math.inf for visit in plan.visits)
    if unhurried and len(plan.visits) > 1 and not problem.finish_early:
        idle = sum(not route for route in plan.routes)
        found.append(
            f"{unhurried} site(s) have no deadline, so only the driving counts for them, and their "
            f"weights have no effect{f'; {idle} crew(s) have no work' if idle else ''}. "
            "With `finish_early: true`, they are opened as soon as can be, by weight."
        )
    news = problem.changes or any(site.reported for site in problem.sites)
    if news and not problem.reroute and (crossed := list(_crossings(problem, plan))):
        found.append(
            f"This plan cannot be driven: {list_names(crossed, 3)}. News does not reach a crew "
            "that is under way; with `reroute: true` it does."
        )
    return found


def _crossings(problem: Problem, plan: Plan) -> Iterator[str]:
    """Each time that a crew passes what is by then known to be down or closed."""
    roads, name = Roads(problem), problem.network.name
    opens = roads.jobs.opens.copy()
    for visit in plan.visits:
        opens[visit.site] = visit.finish
    changes = sorted(problem.changes, key=lambda change: change.at)
    at = [start_node(problem, roads.jobs, crew) for crew in range(len(problem.crews))]
    for crew, _, _, steps in with_drives(problem, plan).drives:
        for step in steps:
            site, what = roads.site_at[at[crew]], ""
            times = [c.time for c in changes if c.road == step.road and c.at <= step.leave]
            if site >= 0 and roads.reported[site] <= step.leave < opens[site] * (1 - 1e-9):
                what = f"'{problem.site_name(site)}' unrepaired"
            elif times[-1:] == [math.inf] and at[crew] < problem.network.junctions:
                ends = name(problem.network.u[step.road]), name(problem.network.v[step.road])
                what = f"the closed road between {ends[0]} and {ends[1]}"
            if what:
                time = f"{figure(step.leave)} {problem.time_unit}"
                yield f"{problem.crew_name(crew)} crosses {what} at {time}"
            at[crew] = roads.node_after(step)
