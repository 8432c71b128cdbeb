"""A coverage plan in words and as a map."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from sim.logistics.coverage.problem import Plan, Problem
from sim.logistics.drawing import finish_map, layout, route_map
from sim.logistics.plans import figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def describe(problem: Problem, plan: Plan) -> str:
    """Describe a plan in words.

    Args:
        problem: The problem.
        plan: A plan for it.

    Returns:
        The text, as `evacsim solve` prints it.
    """
    visited = sum(map(len, plan.routes))
    lines = [
        f"{_headline(problem, plan)} at {visited} of {len(problem.points)} points, "
        f"by {len(plan.routes)} of {problem.vehicles} vehicles."
    ]
    for r, (route, duration) in enumerate(zip(plan.routes, plan.durations, strict=True), 1):
        way = " > ".join(problem.names[place] for place in (0, *route, problem.end))
        lines.append(
            f"Vehicle {r} takes {figure(duration)} of {figure(problem.max_duration)}: {way}"
        )
    return "\n".join(lines)


def plot(problem: Problem, plan: Plan, ax: Axes | None = None) -> Axes:
    """The routes; a point's area shows how many people it can serve.

    Args:
        problem: The problem.
        plan: A plan for it.
        ax: Where to draw; by default a new figure.

    Returns:
        The axes.
    """
    xy = layout(problem.xy, problem.travel)
    paths = [[0, *route, problem.end] for route in plan.routes]
    ax = route_map(ax, xy, problem.names, problem.end, paths)
    people = np.zeros(len(xy))
    for group in problem.groups:
        people[list(group.points)] += group.people
    area = 8 + min(200, 7000 / len(xy)) * people / (people.max() or 1)
    visited = [point for route in plan.routes for point in route]
    others = sorted(set(problem.points).difference(visited))
    for points, colour, label in ((visited, "0.35", "visited"), (others, "white", "not visited")):
        if points:
            x, y = xy[points].T
            ax.scatter(x, y, area[points], colour, edgecolors="0.35", label=label)
    return finish_map(ax, _headline(problem, plan), to_scale=problem.xy is not None)


def _headline(problem: Problem, plan: Plan) -> str:
    share = f" ({plan.objective / problem.people:.1%})" if problem.people else ""
    return f"{figure(plan.objective)} of {figure(problem.people)} people served{share}"
