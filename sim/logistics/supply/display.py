"""A supply plan in words and as a picture."""

from __future__ import annotations

import itertools
from collections import Counter
from typing import TYPE_CHECKING

import numpy as np

from sim.logistics.drawing import MOST_LABELS, add_legend, add_name, axes_or_new
from sim.logistics.plans import figure
from sim.logistics.supply.problem import Centre, Plan, Point, Problem, Trip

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
    lines = [f"{_headline(problem, plan)}."]
    for _, group in itertools.groupby(sorted(plan.trips, key=_order), key=lambda trip: trip[:3]):
        trips = list(group)
        kind = problem.vehicle_types[trips[0].vehicle_type]
        used = figure(sum(trip.duration for trip in trips))
        lines.append(
            f"{problem.centres[trips[0].centre].name}, {kind.name} {trips[0].vehicle + 1}: "
            f"{used} of {figure(kind.max_time)} {problem.time_unit}"
        )
        for trip in trips:
            goods = zip(trip.load, problem.products, strict=True)
            load = ", ".join(f"{figure(units)} {product.name}" for units, product in goods if units)
            lines.append(f"  at {figure(trip.start)} to {problem.points[trip.point].name}: {load}")
    return "\n".join(lines)


def _order(trip: Trip) -> tuple[int, int, int, float]:
    return trip.centre, trip.vehicle_type, trip.vehicle, trip.start


def _headline(problem: Problem, plan: Plan) -> str:
    demand = problem.demand.sum()
    delivered = demand - np.sum(plan.unmet)
    return (
        f"{figure(delivered)} of {figure(demand)} units delivered; {len(plan.trips)} "
        f"trip{'' if len(plan.trips) == 1 else 's'}, {figure(plan.objective)} {problem.time_unit}"
    )


def plot(problem: Problem, plan: Plan, ax: Axes | None = None) -> Axes:
    """Who supplies whom: a line's colour is the vehicle type, and its width the number of trips.

    Args:
        problem: The problem.
        plan: A plan for it.
        ax: Where to draw; by default a new figure.

    Returns:
        The axes.
    """
    ax = axes_or_new(ax)
    places: list[Centre | Point] = [*problem.centres, *problem.points]
    first = len(problem.centres)
    to_scale = all(place.xy for place in places)
    if to_scale:
        xy = np.array([place.xy for place in places], dtype=np.float64).reshape(-1, 2)
        ax.set_aspect("equal", adjustable="datalim")
        ax.set(xlabel="x", ylabel="y")
    else:
        columns = enumerate((first, len(problem.points)))
        xy = np.array([(x, -(k + 0.5) / count) for x, count in columns for k in range(count)])
        xy = xy.reshape(-1, 2)
        ax.set(xticks=[], yticks=[], xlabel="No coordinates given: centres left, points right")
    keys = {}
    lanes = Counter((trip.vehicle_type, trip.centre, trip.point) for trip in plan.trips)
    for (kind, centre, point), trips in sorted(lanes.items()):
        bend = 0.1 * (kind - (len(problem.vehicle_types) - 1) / 2)
        style = {"arrowstyle": "-", "color": f"C{kind % 10}", "linewidth": min(trips, 6)}
        style["connectionstyle"] = f"arc3,rad={bend}"
        ax.annotate("", xy[first + point], xy[centre], arrowprops=style, zorder=1)
        keys[problem.vehicle_types[kind].name] = ax.plot([], [], color=f"C{kind % 10}")[0]
    short = np.array([any(row) for row in plan.unmet], dtype=bool)
    for label, at, marker in (
        ("centre", xy[:first], "ks"),
        ("demand met", xy[first:][~short], "ko"),
        ("demand not met", xy[first:][short], "rX"),
    ):
        if len(at):
            keys[label] = ax.plot(*at.T, marker, ms=4 if marker == "ko" else 9, zorder=3)[0]
    for place, at in zip(
        places if len(places) <= MOST_LABELS else places[:first], xy, strict=False
    ):
        add_name(ax, place.name, at)
    add_legend(ax, keys.values(), keys)
    ax.margins(0.12)
    ax.set_title(_headline(problem, plan))
    return ax
