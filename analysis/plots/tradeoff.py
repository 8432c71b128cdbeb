"""One measure against another, a mark for each value of a swept key."""

from __future__ import annotations

import json
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import EngFormatter, NullFormatter

from analysis import wording
from analysis.plots import style
from analysis.plots.sweep import lower_limit
from analysis.report.arrivals import town_shares
from analysis.report.findings import is_numeric
from analysis.results import Results, Where, place_of, reference_point, rows_with

_NOTES = {"detour": "+{:.0%}", "encounter_penalty": "{:g} m"}


@style.styled
def plot_tradeoff(
    results: Results,
    key: str,
    x: str = "mean_time_s",
    y: str = "encounters",
    *,
    along: str | None = None,
    where: Where | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot the means of two measures against each other, with 95% intervals.

    If the marks differ in the share of people who are safe, each is labelled with it.

    Args:
        results: The study's results.
        key: The swept key that gets a mark for each value.
        x: The measure along the horizontal axis.
        y: The measure along the vertical axis.
        along: A second swept key, which turns each mark into a curve.
        where: Values for the other swept keys; by default those nearest to the scenario's own.
        ax: Where to draw; by default a new figure.

    Returns:
        The axes.
    """
    place_of(results, key)
    ax = style.axes_or_new(ax)
    held = {k: v for k, v in reference_point(results, where).items() if k not in (key, along)}
    summary = rows_with(results.summary, held)
    families = {} if along else _families(results, key)
    for place, (name, members) in enumerate(families.items()):
        rows = summary[summary[key].isin(members)].sort_values(x)
        colour = style.COLOURS[place % len(style.COLOURS)]
        _draw(results, ax, rows, x, y, name, {"color": colour, "marker": style.MARKERS[place]})
        for _, row in rows.iterrows():
            _note(ax, members[row[key]], row[x], row[y])
    for value in () if families else results.swept[key]:
        rows = summary[summary[key] == value]
        look = style.series_look(results, key, value)
        label = style.series_label(results, key, value)
        if rows[x].isna().all():  # as instant pooling has no radio load: a level to compare with
            ax.axhline(rows[y].min(), color=look["color"], linestyle="--", lw=1, label=label)
            continue
        if along:
            rows = rows.sort_values(along) if is_numeric(results, along) else rows
            rows = rows.drop_duplicates([x, y])  # `along` may mean nothing to this value of `key`
        _draw(results, ax, rows, x, y, label, look)
        if along and len(rows) > 1:
            for _, row in rows.iloc[[0, -1]].iterrows():
                text = (
                    f"{wording.key_name(along)} = {style.value_label(results, along, row[along])}"
                )
                _note(ax, text, row[x], row[y])
    if (shares := unequal_shares(results, held)) is not None:
        for row, share in shares.items():
            _note(ax, f"{wording.share_text(share)} safe", summary[x][row], summary[y][row], -10)
    if x.startswith("bytes"):
        if summary[x].min() > 0 and summary[x].max() > 30 * summary[x].min():
            ax.set_xscale("log")
            ax.xaxis.set_minor_formatter(NullFormatter())
        ax.xaxis.set_major_formatter(EngFormatter("B"))
    ax.set_xlabel(wording.axis_label(x))
    ax.set_ylabel(wording.axis_label(y))
    ax.grid()
    ax.margins(x=0.1)
    style.add_legend(ax, results, key)
    return ax


def unequal_shares(results: Results, held: Where) -> pd.Series | None:
    """By row of the summary with these values, the share who are safe; None if all are equal."""
    shares = town_shares(results)[rows_with(results.summary, held).index]
    return shares if shares.round(12).nunique() > 1 else None


def _families(results: Results, key: str) -> dict[str, dict[Any, str]]:
    """If `key` sweeps whole `guidance` sections: by selector, each with its other keys as text."""
    families: dict[str, dict[Any, str]] = {}
    for value in results.swept[key] if key == "guidance" else ():
        keys = json.loads(str(value))
        members = families.setdefault(keys.pop("selector", "k_reliable"), {})
        members[value] = ", ".join(
            _NOTES[name].format(given) if name in _NOTES else f"{name} = {given}"
            for name, given in keys.items()
        )
    return families


def _draw(
    results: Results, ax: Axes, rows: pd.DataFrame, x: str, y: str, label: str, look: dict[str, Any]
) -> None:
    xerr, yerr = (
        [rows[m] - rows[f"{m}_low"].clip(lower_limit(results, m)), rows[f"{m}_high"] - rows[m]]
        for m in (x, y)
    )
    ax.errorbar(rows[x], rows[y], yerr, xerr, "none", ecolor=look["color"], alpha=0.35, lw=0.8)
    look |= {"marker": look["marker"] or "x", "linestyle": "-" if len(rows) > 1 else ""}
    look |= {"markersize": 7, "markerfacecolor": "none"}  # hollow, as marks may coincide
    ax.plot(rows[x], rows[y], label=label, **look)


def _note(ax: Axes, text: str, x: float, y: float, above: float = 5) -> None:
    ax.annotate(text, (x, y), (4, above), textcoords="offset points", size=7)
