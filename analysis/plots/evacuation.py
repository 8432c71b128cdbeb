"""The evacuation curve: the share of people at a refuge, over time."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from analysis.plots import style
from analysis.plots.sweep import roles
from analysis.results import Results, Value, Where, reference_point, rows_with
from analysis.site import Floats

STEPS = 400


def evacuation_curves(
    results: Results, lines: str | None, held: Where
) -> tuple[Floats, dict[Value | None, Floats]]:
    """Times, and for each value of `lines` the share of all evacuees who had arrived by each."""
    latest = np.nan_to_num(rows_with(results.runs, held)["max_time_s"].max())
    times = np.linspace(0, max(latest, 1), STEPS + 1)
    series: list[Value | None] = [*results.swept[lines]] if lines else [None]
    arrivals = {value: np.zeros(STEPS + 1) for value in series}
    people = dict.fromkeys(series, 0)
    for batch in results.batches("evacuees", held, ["outcome", "time_s", *filter(None, [lines])]):
        for value, rows in batch.groupby(lines) if lines else [(None, batch)]:
            arrived = rows["time_s"][rows["outcome"] == "arrived"].to_numpy()
            steps = np.minimum(np.searchsorted(times, arrived), STEPS)
            arrivals[value] += np.bincount(steps, minlength=STEPS + 1)
            people[value] += len(rows)
    return times, {
        value: arrivals[value].cumsum() / people[value] for value in series if people[value]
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

    There is a curve for each value of the swept key `lines`. Further keys take their values from
    `where`, or else from the scenario itself.
    """
    lines = roles(results, lines=lines).lines if lines else curve_key(results, where)
    ax = style.axes_or_new(ax)
    held = {key: value for key, value in reference_point(results, where).items() if key != lines}
    times, curves = evacuation_curves(results, lines, held)
    unit, size = (
        ("h", 3600) if times[-1] > 4 * 3600 else ("min", 60) if times[-1] > 600 else ("s", 1)
    )
    for value, shares in curves.items():
        look = style.series_look(results, lines, value)
        look["marker"] = ""
        ax.plot(times / size, shares, label=style.series_label(results, lines, value), **look)
    ax.set(xlim=(0, times[-1] / size * 1.02), ylim=(0, 1.02))
    ax.set(xlabel=f"Time since the disaster ({unit})", ylabel="Evacuees at a refuge")
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.grid()
    style.add_legend(ax, results, lines)
    return ax
