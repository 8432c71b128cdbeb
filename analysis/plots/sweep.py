"""A measure against a swept key."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, NullLocator

from analysis import wording
from analysis.plots import style
from analysis.report.findings import is_numeric
from analysis.results import (
    Results,
    Value,
    Where,
    place_of,
    reference_point,
    rows_with,
    varied_keys,
)
from analysis.statistics.losses import OVER_EVERYBODY


class Roles(NamedTuple):
    """What each swept key does in a figure."""

    x: str | None
    lines: str | None
    panels: list[str]


def roles(
    results: Results, x: str | None = None, lines: str | None = None, where: Where | None = None
) -> Roles:
    """Choose each swept key's role: numbers on the axis (most values first), modes as lines."""
    for key in (x, lines):
        if key is not None:
            place_of(results, key)
    free = [key for key in varied_keys(results) if key not in (x, lines, *(where or {}))]
    if x is None and free:
        x = max(free, key=lambda key: (is_numeric(results, key), len(results.swept[key])))
        free.remove(x)
    if lines is None and free:
        lines = "network.mode" if "network.mode" in free else free[0]
        free.remove(lines)
    return Roles(x, lines, free)


@style.styled
def plot_sweep(
    results: Results,
    measure: str = "encounters",
    *,
    x: str | None = None,
    lines: str | None = None,
    where: Where | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot a measure's mean and its 95% interval against a swept key.

    Args:
        results: The study's results.
        measure: A column of `results.runs`.
        x: The swept key along the axis.
        lines: A swept key that gets a line for each value.
        where: Values for the other swept keys; by default those nearest to the scenario's own.
        ax: Where to draw; by default a new figure.

    Returns:
        The axes.
    """
    x, lines, _ = roles(results, x, lines, where)
    if x is None:
        raise ValueError("there is no swept key to plot against")
    if measure not in results.measures:
        raise ValueError(
            f"there is no measure '{measure}'; there are: {', '.join(results.measures)}"
        )
    ax = style.axes_or_new(ax)
    held = {
        key: value
        for key, value in reference_point(results, where).items()
        if key not in (x, lines)
    }
    summary = rows_with(results.summary, held)
    numeric = is_numeric(results, x)
    positions = _number_line(ax, results, x) if numeric else _categories(ax, results, x)
    series: list[Value | None] = [*results.swept[lines]] if lines else [None]
    for place, value in enumerate(series):
        rows = summary[summary[lines] == value] if lines else summary
        at = np.array([positions[cell] for cell in rows[x]], dtype=float)
        order = np.argsort(at)
        mean, low, high = (
            rows[measure + end].fillna(rows[measure]).to_numpy(float)[order]
            for end in ("", "_low", "_high")
        )
        low = np.maximum(low, lower_limit(results, measure))
        look = style.series_look(results, lines, value)
        label = style.series_label(results, lines, value)
        if numeric:
            ax.fill_between(at[order], low, high, color=look["color"], alpha=0.15, linewidth=0)
            ax.plot(at[order], mean, label=label, **look)
        else:
            shift = (place - (len(series) - 1) / 2) * 0.5 / len(series)
            look |= {"linestyle": "", "marker": look["marker"] or "x", "markersize": 5}
            ax.errorbar(
                at[order] + shift, mean, [mean - low, high - mean], label=label, capsize=2, **look
            )
    if summary[measure].isna().all():
        empty = "Too few arrived" if measure in OVER_EVERYBODY else "No run has a value"
        ax.text(0.5, 0.5, empty, ha="center", va="center", transform=ax.transAxes)
        ax.set_yticks([])
    ax.set_xlabel(wording.key_label(results, x))
    ax.set_ylabel(wording.axis_label(measure))
    ax.grid(axis="y")
    style.add_legend(ax, results, lines)
    return ax


def lower_limit(results: Results, measure: str) -> float:
    """The least value to draw. An interval may reach below 0, but a count or a time cannot."""
    return -math.inf if results.runs[measure].min() < 0 else 0.0


def _number_line(ax: Axes, results: Results, key: str) -> dict[Value, float]:
    values = sorted(float(value) for value in results.swept[key])
    finite = [value for value in values if math.isfinite(value)]
    positions: dict[Value, float] = {value: value for value in finite}
    if len(finite) < 2:
        return _categories(ax, results, key)
    wide = finite[0] > 0 and finite[-1] >= 100 * finite[0]
    if wide:
        ax.set_xscale("log")
        ax.xaxis.set_minor_locator(NullLocator())
    whole = all(value.is_integer() for value in finite)
    ticks = [
        tick
        for tick in MaxNLocator(6, integer=whole, steps=[1, 2, 5, 10]).tick_values(
            finite[0], finite[-1]
        )
        if finite[0] <= tick <= finite[-1]
    ]
    if wide or len(finite) <= 5:
        ticks = _apart(finite, wide)
    elif ticks[0] - finite[0] > (finite[-1] - finite[0]) / 10:
        ticks.insert(0, finite[0])
    labels = [f"{tick:,.0f}" if whole or tick >= 1000 else f"{tick:.3g}" for tick in ticks]
    if len(finite) < len(values):
        first, last = finite[0], finite[-1]
        positions[math.inf] = last * (last / first) ** 0.2 if wide else last + (last - first) * 0.2
        ticks, labels = [*ticks, positions[math.inf]], [*labels, "∞"]
    ax.set_xticks(ticks, labels)
    return positions


def _apart(values: list[float], logarithmic: bool) -> list[float]:
    """Those of the values whose labels will not collide."""
    along = np.log(values) if logarithmic else np.array(values)
    kept = [0]
    for place in range(1, len(values)):
        if along[place] - along[kept[-1]] >= (along[-1] - along[0]) / 14:
            kept.append(place)
    return [values[place] for place in kept]


def _categories(ax: Axes, results: Results, key: str) -> dict[Value, float]:
    values = sorted(results.swept[key]) if is_numeric(results, key) else results.swept[key]
    step = -(-len(values) // 20)
    labels = [style.value_label(results, key, value) for value in values[::step]]
    crowded = max(map(len, labels)) * len(labels) > 52
    slant = {"rotation": 30, "ha": "right", "rotation_mode": "anchor"} if crowded else {}
    ax.set_xticks(range(0, len(values), step), labels, **slant)  # type: ignore[arg-type]
    ax.set_xlim(-0.5, len(values) - 0.5)
    return {value: place for place, value in enumerate(values)}
