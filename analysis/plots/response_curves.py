"""A response over time: the people who are connected to a refuge, and the demand that is met."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from analysis.plots import style
from analysis.results import Results, Value, Where, rows_with
from analysis.site import Floats
from analysis.statistics.losses import people_of

HOUR = 3600
STEPS = 864

_DELIVERED = {
    "supply": "Refuges' demand met, by weight",
    "delivery": "Urgent loads delivered, by weight",
}

Curves = dict[Value | None, Floats]


def run_length(results: Results, where: Where) -> float:
    """The duration in seconds at a sweep point, or the longest among several."""
    lengths = results.swept.get("duration", [results.manifest["settings"]["duration"]])
    return float(where.get("duration", max(map(float, lengths))))


def connected_curves(results: Results, lines: str | None, held: Where) -> tuple[Floats, Curves]:
    """Times, and for each value of `lines` the share of all its evacuees who were connected."""
    times = np.linspace(0, run_length(results, held), STEPS + 1)
    steps = defaultdict(list)
    for value, rows in _series(results, "connected", lines, held, ["time_s", "people"]):
        steps[value].append(rows)
    curves = {}
    for value, pieces in steps.items():
        rows = pd.concat(pieces)
        gained = rows.groupby("replication")["people"].diff().fillna(rows["people"])
        runs = rows_with(
            results.runs, {**held, lines: value} if lines and value is not None else held
        )
        curves[value] = _by_then(times, rows["time_s"], gained) / people_of(runs).sum()
    return times, curves


def demand_curves(
    results: Results, operation: str, lines: str | None, held: Where
) -> tuple[Floats, Curves, Curves]:
    """Times, and the shares of the total weight that were requested and delivered by each."""
    times = np.linspace(0, run_length(results, held), STEPS + 1)
    totals: Curves = defaultdict(lambda: np.zeros((2, STEPS + 1)))
    names = ["operation", "weight_kg", "requested_s", "delivered_s"]
    for value, rows in _series(results, "deliveries", lines, held, names):
        if len(rows := rows[rows["operation"] == operation]):
            totals[value] += [_by_then(times, rows[name], rows["weight_kg"]) for name in names[2:]]
    asked, met = ({v: both[row] / both[0, -1] for v, both in totals.items()} for row in (0, 1))
    return times, asked, met


def plot_connected(results: Results, lines: str | None, held: Where, ax: Axes) -> None:
    times, curves = connected_curves(results, lines, held)
    _draw(results, lines, times, curves, ax)
    lowest = min((curve.min() for curve in curves.values()), default=0.0)
    margin = 0.05 * (1 - lowest) or 0.01
    ax.set(ylabel="Evacuees connected to a refuge", ylim=(lowest - margin, 1 + margin))


def plot_demand(results: Results, operation: str, lines: str | None, held: Where, ax: Axes) -> None:
    times, asked, met = demand_curves(results, operation, lines, held)
    for curve in asked.values():
        ax.step(times / HOUR, curve, where="post", color="#999999", linewidth=0.8, linestyle=":")
    _draw(results, lines, times, met, ax)
    ax.set(ylabel=_DELIVERED[operation], ylim=(0, 1.02))


def _series(
    results: Results, table: str, lines: str | None, held: Where, names: Sequence[str]
) -> Iterator[tuple[Value | None, pd.DataFrame]]:
    for batch in results.batches(table, held, ["replication", *names, *filter(None, [lines])]):
        if len(batch):
            yield from batch.groupby(lines, observed=True) if lines else [(None, batch)]


def _by_then(times: Floats, when: pd.Series, amounts: pd.Series) -> Floats:
    """The sum of the amounts up to each time. Those without a time never count."""
    steps = np.searchsorted(times, when.to_numpy(float))
    return np.bincount(steps, amounts.to_numpy(float), len(times))[: len(times)].cumsum()


def _draw(results: Results, lines: str | None, times: Floats, curves: Curves, ax: Axes) -> None:
    for value in results.swept[lines] if lines else [None]:
        if value in curves:
            look: dict[str, Any] = style.series_look(results, lines, value) | {"marker": ""}
            label = style.series_label(results, lines, value)
            ax.step(times / HOUR, curves[value], where="post", label=label, **look)
    ax.set(xlabel="Time since the disaster (h)", xlim=(0, times[-1] / HOUR))
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.grid()
    style.add_legend(ax, results, lines if curves else None)
