"""Bar charts: each refuge's load, and who is caught against their delay."""

from __future__ import annotations

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from analysis import wording
from analysis.plots import style


def draw_refuge_loads(ax: Axes, loads: pd.DataFrame) -> None:
    """`loads` has rows of `refuge_loads`. A capacity far above every bar is given in words."""
    rows, ends = np.arange(len(loads)), loads["arrived"] + loads["turned_away"]
    ax.barh(rows, loads["arrived"], 0.6, color=style.COLOURS[0], label="Taken in")
    if loads["turned_away"].any():
        turned = loads["turned_away"]
        ax.barh(rows, turned, 0.6, loads["arrived"], color=style.COLOURS[4], label="Turned away")
    capacity = loads["capacity"].where(loads["capacity"] <= 4 * ends.max())
    if capacity.notna().any():
        ax.plot(capacity, rows, "|", c="black", ms=15, mew=1.5, label="Capacity")
    ends = np.fmax(ends, capacity)
    for row, end, (_, refuge) in zip(rows, ends, loads.iterrows(), strict=True):
        note = "no limit" if loads["capacity"].min() < refuge["capacity"] == np.inf else ""
        if refuge["full_runs"]:
            always = refuge["full_runs"] == refuge["runs"]
            note = (
                f"{'' if always else 'at times '}full after {wording.duration(refuge['full_at_s'])}"
            )
        elif end < refuge["capacity"] < np.inf:
            note = f"room for {wording.amount(refuge['capacity'])}"
        ax.annotate(note, (end, row), (5, 0), textcoords="offset points", va="center", size=8)
    names = [style.printable(name, f"Refuge {n + 1}") for n, name in loads["name"].items()]
    ax.set_yticks(rows, names)
    ax.set(xlim=(0, 1.35 * max(ends.max(), 1)), ylim=(len(loads) - 0.4, -0.6))
    ax.set_xlabel("People in a run")
    ax.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    ax.xaxis.set_major_formatter("{x:,.0f}")
    ax.tick_params(axis="y", length=0)
    ax.grid(axis="x")
    ax.legend()


def draw_caught_by_delay(ax: Axes, bins: pd.DataFrame) -> None:
    """`bins` is a table of `caught_by_delay`. Over each bar is the number of people behind it."""
    unit, size = wording.time_unit(2 * bins["from_s"].max())
    step = (bins["to_s"] - bins["from_s"]).min() / size
    shares, starts = bins["caught"] / bins["people"], bins["from_s"] / size
    bars = ax.bar(starts, shares, step, align="edge", color=style.COLOURS[1], edgecolor="white")
    ax.bar_label(bars, [f"{count:,}" for count in bins["people"]], size=6.5, color="#555555")
    ax.set(xlabel=f"A person's start delay ({unit})", ylabel="Caught by the water")
    ax.set_ylim(0, 1.12 * max(shares.max(), 0.01))
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.grid(axis="y")
