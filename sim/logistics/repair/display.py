"""A repair plan in words, as a Gantt chart and on the map."""

from __future__ import annotations

import itertools
from typing import TYPE_CHECKING

import numpy as np

from sim.logistics.drawing import MOST_IN_LEGEND, MOST_LABELS, add_legend, add_name, axes_or_new
from sim.logistics.plans import figure, list_names
from sim.logistics.repair.problem import Plan, Problem, Visit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TRAVEL, _ON_TIME, _LATE = "0.75", "#9ecae1", "#fdae6b"


def describe(problem: Problem, plan: Plan) -> str:
    """Describe a plan in words.

    Args:
        problem: The problem.
        plan: A plan for it.

    Returns:
        The text, as `evacsim solve` prints it.
    """
    unit = problem.time_unit
    late = sum(visit.late > 0 for visit in plan.visits)
    lines = [
        f"{_headline(problem, plan)}.",
        f"Travel {figure(plan.travel)} {unit} + weighted lateness {figure(plan.lateness)}; "
        f"late at {late} of them.",
    ]
    if problem.finish_early:
        lines.append(f"Sites without a deadline add {figure(plan.closure)}: weight × time closed.")
    for crew in range(len(problem.crews)):
        visits = [visit for visit in plan.visits if visit.crew == crew]
        lines.append(f"{problem.crew_name(crew)}:{'' if visits else ' no work'}")
        lines += [f"  {_line(problem, visit)}" for visit in visits]
    return "\n".join(lines)


def _headline(problem: Problem, plan: Plan) -> str:
    end = max((visit.finish for visit in plan.visits), default=0.0)
    wanted = len(plan.visits) + len(plan.unserved)
    return f"{len(plan.visits)} of {wanted} sites repaired by {figure(end)} {problem.time_unit}"


def _line(problem: Problem, visit: Visit) -> str:
    unit = problem.time_unit
    text = (
        f"{problem.site_name(visit.site)}, {figure(visit.arrive)} to {figure(visit.finish)} {unit}"
    )
    if visit.via:
        text += f", by way of {list_names([problem.site_name(site) for site in visit.via])}"
    return text + (f", {figure(visit.late)} {unit} late" if visit.late else "")


def plot(problem: Problem, plan: Plan, ax: Axes | None = None) -> Axes:
    """Each crew's day as a row of bars; above that the map, if junctions have coordinates.

    Args:
        problem: The problem.
        plan: A plan for it.
        ax: Where to draw; by default a new figure.

    Returns:
        The axes.
    """
    ax = axes_or_new(ax)
    top, cell = ax, ax.get_subplotspec()
    if problem.network.xy is not None and cell is not None:
        grid = cell.subgridspec(2, 1, height_ratios=(3, 2))
        ax.set_subplotspec(grid[1])
        top = ax.figure.add_subplot(grid[0])
        _map(top, problem, plan, problem.network.xy)
    top.set_title(_headline(problem, plan) + (" (partial)" if plan.partial else ""))
    _gantt(ax, problem, plan)
    return ax


def _gantt(ax: Axes, problem: Problem, plan: Plan) -> None:
    from matplotlib.patches import Patch

    end = max((visit.finish for visit in plan.visits), default=1.0)
    for crew, site, depart, arrive, finish, late, *_ in plan.visits:
        ax.barh(crew, arrive - depart, 0.25, depart, color=_TRAVEL)
        colour = _LATE if late else _ON_TIME
        ax.barh(crew, finish - arrive, 0.7, arrive, color=colour, edgecolor="white", linewidth=0.5)
        name = problem.site_name(site)
        if len(name) < 110 * (finish - arrive) / end:
            middle = (arrive + finish) / 2
            ax.text(middle, crew, name, size=7, ha="center", va="center", parse_math=False)
    crews = range(len(problem.crews))
    ax.set_yticks(crews, [problem.crew_name(crew) for crew in crews], parse_math=False)
    ax.set(xlim=(0, end * 1.01), ylim=(max(1, len(crews)) - 0.5, -0.5))
    ax.set_xlabel(f"time ({problem.time_unit})")
    keys = {"travel": _TRAVEL, "repair": _ON_TIME, "late repair": _LATE}
    add_legend(ax, [Patch(color=colour) for colour in keys.values()], keys)


def _map(ax: Axes, problem: Problem, plan: Plan, xy: np.ndarray) -> None:
    from matplotlib.collections import LineCollection

    roads = xy[np.column_stack([problem.network.u, problem.network.v])]
    ax.add_collection(LineCollection(list(roads), colors="0.8", linewidths=1, zorder=1))
    at = [xy[s.junction] if s.road is None else roads[s.road].mean(axis=0) for s in problem.sites]
    few = len(at) <= MOST_LABELS
    for index, (crew, route) in enumerate(zip(problem.crews, plan.routes, strict=True)):
        stops = [xy[crew.junction] if crew.site is None else at[crew.site], *(at[s] for s in route)]
        colour = f"C{index % 10}"
        ax.plot(*stops[0], "s", color="black", zorder=3)
        ax.plot(*np.reshape(stops[1:], (-1, 2)).T, "o", color=colour, ms=6 if few else 3)
        for tail, head in itertools.pairwise(stops if few else []):
            arrow = {"arrowstyle": "-|>", "color": colour, "connectionstyle": "arc3,rad=0.15"}
            ax.annotate("", tuple(head), tuple(tail), arrowprops=arrow)
    if len(problem.crews) <= MOST_IN_LEGEND and problem.crews:
        names = [problem.crew_name(crew) for crew in range(len(problem.crews))]
        add_legend(ax, ax.lines[1::2], names)
    for site, place in enumerate(at):
        if site in plan.unserved:
            ax.plot(*place, "x", color="black")
        if few:
            add_name(ax, problem.site_name(site), place, offset=5)
    ax.margins(0.1)
    ax.set_aspect("equal", adjustable="datalim")
    ax.set_axis_off()
