"""The evacuation curve: the share of people at a refuge, over time."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator, PercentFormatter

from analysis import wording
from analysis.plots import style
from analysis.plots.sweep import roles
from analysis.point_settings import settings_at
from analysis.results import Results, Value, Where, reference_point, rows_with
from analysis.site import Floats

STEPS = 400
LONG_TAIL = 30  # if the last arrival takes this many times as long as the first quarter

_TICKS = (1, 10, 60, 600, 3600, 6 * 3600, 24 * 3600, 72 * 3600, 240 * 3600, 720 * 3600)


def evacuation_curves(
    results: Results, lines: str | None, held: Where
) -> tuple[Floats, dict[Value | None, Floats]]:
    """Times, and for each value of `lines` the share of all evacuees who had arrived by each.

    The times are evenly spaced from 0. If a few people come very late, they are spaced
    geometrically, so that the many who come early can be seen too.
    """
    latest = np.nan_to_num(rows_with(results.runs, held)["max_time_s"].max())
    even = np.linspace(0, max(latest, 1), STEPS + 1)
    geometric = np.geomspace(1, even[-1], STEPS + 1)
    times = np.union1d(even, geometric)
    series: list[Value | None] = [*results.swept[lines]] if lines else [None]
    arrivals = {value: np.zeros(len(times)) for value in series}
    people = dict.fromkeys(series, 0)
    for batch in results.batches("evacuees", held, ["outcome", "time_s", *filter(None, [lines])]):
        for value, rows in batch.groupby(lines) if lines else [(None, batch)]:
            arrived = rows["time_s"][rows["outcome"] == "arrived"].to_numpy()
            steps = np.minimum(np.searchsorted(times, arrived), len(times) - 1)
            arrivals[value] += np.bincount(steps, minlength=len(times))
            people[value] += len(rows)
    walked = np.sum([*arrivals.values()], axis=0)[1:].cumsum()  # not those who start at a refuge
    quarter = times[1 + np.searchsorted(walked, walked[-1] / 4)]
    shown = np.isin(times, even)
    if latest > LONG_TAIL * quarter:
        first = max(tick for tick in _TICKS if tick <= max(quarter / 4, 1))
        shown = np.isin(times, geometric) & (times >= first / 1.05)
    return times[shown], {
        value: arrivals[value].cumsum()[shown] / people[value] for value in series if people[value]
    }


def curve_key(results: Results, where: Where | None = None) -> str | None:
    """The swept key that gets a curve for each value, unless another is chosen."""
    chosen = roles(results, where=where)
    return chosen.lines or chosen.x


@style.styled
def plot_evacuation(
    results: Results,
    *,
    lines: str | None = None,
    where: Where | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot the share of evacuees who have arrived against time, over all replications.

    If a few people come very late, as when crews free them after days, the time is in seconds on a
    logarithmic axis.

    Args:
        results: The study's results.
        lines: A swept key that gets a curve for each value.
        where: Values for the other swept keys; by default those nearest to the scenario's own.
        ax: Where to draw; by default a new figure.

    Returns:
        The axes.
    """
    lines = roles(results, lines=lines).lines if lines else curve_key(results, where)
    ax = style.axes_or_new(ax)
    held = {key: value for key, value in reference_point(results, where).items() if key != lines}
    times, curves = evacuation_curves(results, lines, held)
    logarithmic = times[0] > 0
    unit, size = ("logarithmic scale", 1) if logarithmic else wording.time_unit(times[-1])
    for value, shares in curves.items():
        look = style.series_look(results, lines, value)
        look["marker"] = ""
        ax.plot(times / size, shares, label=style.series_label(results, lines, value), **look)
    if logarithmic:
        ax.set_xscale("log")
        ax.set_xticks(_TICKS, [*map(wording.duration, _TICKS)])
        ax.xaxis.set_minor_locator(NullLocator())
    deadline = settings_at(results, held).deadline if lines != "deadline" else None
    if deadline is not None and times[0] < deadline <= times[-1]:
        ax.axvline(deadline / size, color="#555555", linestyle=":", linewidth=1)
        beside = ("data", "axes fraction"), "offset points"
        ax.annotate("deadline", (deadline / size, 0), (3, 4), *beside, size=8, color="#555555")
    ax.set(xlim=(times[0], times[-1] / size * (1.15 if logarithmic else 1.02)), ylim=(0, 1.02))
    ax.set(xlabel=f"Time since the disaster ({unit})", ylabel="Evacuees at a refuge")
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.grid()
    style.add_legend(ax, results, lines)
    return ax
