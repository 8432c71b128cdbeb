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
    """One line for each vehicle, with its arrivals and the profile of each parallel arc."""
    lines = [f"{_headline(problem, plan)}, by {len(plan.routes)} of {problem.vehicles} vehicles."]
    pair = problem.arcs.tail * len(problem.demand) + problem.arcs.head
    parallel = np.bincount(pair)
    for r, route in enumerate(plan.routes):
        start = plan.departures[r]
        way = f"{problem.names[0]} ({figure(start)})"
        for arc, time in zip(
            plan.arcs[r], (*plan.arrivals[r], start + plan.durations[r]), strict=True
        ):
            profile = problem.profile_names[problem.arcs.profile[arc]]
            way += f" >[{profile}] " if parallel[pair[arc]] > 1 else " > "
            way += f"{problem.names[problem.arcs.head[arc]]} ({figure(time)})"
        load = figure(problem.demand[list(route)].sum())
        lines.append(f"Vehicle {r + 1} carries {load} and takes {figure(plan.durations[r])}: {way}")
    return "\n".join(lines)


def plot(problem: Problem, plan: Plan, ax: Axes | None = None) -> Axes:
    """The routes; a leg is curved where it takes a longer arc than the shortest there is."""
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
    ax = route_map(ax, xy, problem.names, problem.end, plan.routes, curvatures)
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
