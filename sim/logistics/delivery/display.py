"""A delivery plan in words and as a map."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from sim.logistics.delivery.problem import Plan, Problem
from sim.logistics.drawing import finish_map, layout, route_map
from sim.logistics.plans import figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def describe(problem: Problem, plan: Plan) -> str:
    """One line for each trip, with its arrivals and the profile of each parallel arc.

    Args:
        problem: The problem.
        plan: A plan for it.

    Returns:
        The text, as `evacsim solve` prints it.
    """
    used = len(set(plan.vehicles or plan.routes))
    lines = [f"{_headline(problem, plan)}, by {used} of {problem.vehicles} vehicles."]
    if not problem.count_waiting:
        length = sum(problem.arcs.length[list(arcs)].sum() for arcs in plan.arcs)
        lines.append(f"The arcs driven have a length of {figure(length)}.")
    pair = problem.arcs.tail * len(problem.demand) + problem.arcs.head
    parallel = np.bincount(pair)
    for r, route in enumerate(plan.routes):
        start = plan.departures[r]
        way = f"{problem.names[0]} ({figure(start)})"
        times = (*plan.arrivals[r], start + plan.durations[r])
        for k, (leg, time) in enumerate(zip(legs(problem, plan, r), times, strict=True)):
            for arc in leg:
                profile = problem.profile_names[problem.arcs.profile[arc]]
                way += f" >[{profile}] " if parallel[pair[arc]] > 1 else " > "
                way += "past " * (arc != leg[-1]) + problem.names[problem.arcs.head[arc]]
            left = f"; unloads {figure(plan.loads[r][k])}" if plan.loads and k < len(route) else ""
            way += f" ({figure(time)}{left})"
        load = figure(sum(plan.loads[r]) if plan.loads else problem.demand[list(route)].sum())
        who = f"Vehicle {plan.vehicle_of(r) + 1}"
        if plan.vehicles:
            who += f", trip {plan.vehicles[: r + 1].count(plan.vehicles[r])},"
        lines.append(f"{who} carries {load} and takes {figure(plan.durations[r])}: {way}")
    return "\n".join(lines)


def legs(problem: Problem, plan: Plan, r: int) -> list[list[int]]:
    """A route's arcs, grouped by the stop that they lead to. The last group leads home."""
    found: list[list[int]] = [[]]
    for arc in plan.arcs[r]:
        found[-1].append(arc)
        if (problem.arcs.head[arc],) == plan.routes[r][len(found) - 1 : len(found)]:
            found.append([])
    return found


def plot(problem: Problem, plan: Plan, ax: Axes | None = None) -> Axes:
    """The routes; a leg is curved where it takes a longer arc than the shortest there is.

    Args:
        problem: The problem.
        plan: A plan for it.
        ax: Where to draw; by default a new figure.

    Returns:
        The axes.
    """
    arcs = problem.arcs
    apart = np.full((len(problem.demand),) * 2, np.inf)
    np.minimum.at(apart, (arcs.tail, arcs.head), arcs.length)
    curvatures = [
        [0.25 * (arcs.length[arc] > apart[arcs.tail[arc], arcs.head[arc]]) for arc in taken]
        for taken in plan.arcs
    ]
    if problem.end and np.allclose(apart[0, 1:-1], apart[1:-1, -1]):
        apart[0, -1] = 0.0  # the end is a copy of the depot
    xy = layout(problem.xy, apart)
    paths = [[0, *arcs.head[list(taken)].tolist()] for taken in plan.arcs]
    ax = route_map(ax, xy, problem.names, problem.end, paths, curvatures, plan.vehicles)
    served = [stop for route in plan.routes for stop in route]
    x, y, unserved = xy[:, 0], xy[:, 1], list(plan.unserved)
    ax.scatter(x[served], y[served], 20, "0.35", label="stop")
    if unserved:
        ax.scatter(x[unserved], y[unserved], 60, "red", marker="x", label="not served")
    if any(map(any, curvatures)):
        ax.plot([], [], " ", marker=r"$\frown$", color="0.35", markersize=14, label="longer arc")
    return finish_map(ax, _headline(problem, plan), to_scale=problem.xy is not None)


def _headline(problem: Problem, plan: Plan) -> str:
    served = len(problem.stops) - len(plan.unserved)
    return f"{served} of {len(problem.stops)} stops served at a cost of {figure(plan.objective)}"
