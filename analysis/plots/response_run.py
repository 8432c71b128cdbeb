"""One run of a response: what each crew did when, and where the vehicles went."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from analysis.plots import style
from analysis.plots.maps import draw_places, draw_roads
from analysis.plots.response_curves import HOUR, run_length
from analysis.results import Results, Where, site_of

BLUE, ORANGE, GREEN, PINK, YELLOW, SKY, DARK = style.COLOURS

# By kind of vehicle: its label, colour and line width. The widest is drawn first, so all show.
_KINDS = {
    "supply": ("Supply", SKY, 3.4),
    "delivery": ("Delivery", YELLOW, 2.2),
    "coverage": ("Coverage", PINK, 1.3),
    "crew": ("Crews", DARK, 0.7),
}


def plot_crews(results: Results, point: Where, replication: int, ax: Axes) -> None:
    """A Gantt chart: a row a crew."""
    end = run_length(results, point)
    vehicles, trips, repairs = (
        _of_run(results, name, point, replication) for name in ("vehicles", "trips", "repairs")
    )
    crews = vehicles["vehicle"][vehicles["kind"] == "crew"].tolist()
    row = {name: place for place, name in enumerate(crews)}
    wasted = repairs["outcome"].isin(["false_report", "beyond_repair"])
    urgent, trips = repairs["people"] > 0, trips[trips["kind"] == "crew"]
    trips = trips.rename(columns={"vehicle": "crew", "end_s": "finish_s"})
    marks: list[Patch | Line2D] = []
    for label, colour, spells in (
        ("Repair for people cut off", ORANGE, repairs[urgent & ~wasted]),
        ("Other repair", SKY, repairs[~urgent & ~wasted]),
        ("Driving", DARK, trips),
    ):
        start, finish = spells["start_s"] / HOUR, spells["finish_s"].fillna(end) / HOUR
        edge: dict[str, Any] = {"edgecolor": "white", "linewidth": 0 if spells is trips else 0.5}
        rows = [row[crew] for crew in spells["crew"]]
        ax.barh(rows, (finish - start).to_numpy(), 0.7, start.to_numpy(), color=colour, **edge)
        marks.append(Patch(color=colour, label=label))
    rows = [row[crew] for crew in repairs["crew"][wasted]]
    marks += ax.plot(repairs["start_s"][wasted] / HOUR, rows, "kx", ms=5, label="Wasted trip")
    named = range(0, len(crews), -(-len(crews) // 30))
    ax.set_yticks(named, [crews[place] for place in named])
    ax.set(
        xlabel="Time since the disaster (h)", xlim=(0, end / HOUR), ylim=(len(crews) - 0.4, -0.6)
    )
    ax.legend(handles=marks, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=4)


def plot_routes(results: Results, point: Where, replication: int, ax: Axes) -> None:
    """The roads that each kind of vehicle drove, their bases, and the roads reopened."""
    site = site_of(results, point)
    draw_roads(ax, site)
    shapes, routes = site.lines(), _of_run(results, "routes", point, replication)
    marks: list[Line2D] = []
    for kind, (label, colour, width) in _KINDS.items():
        if roads := routes["road"][routes["kind"] == kind].tolist():
            lines = [shapes[road] for road in roads]
            ax.add_collection(
                LineCollection(lines, colors=colour, linewidths=width, capstyle="round", zorder=2)
            )
            marks.append(Line2D([], [], color=colour, linewidth=max(width, 1.2), label=label))
    outline: dict[str, Any] = {"markeredgecolor": "white", "markeredgewidth": 0.5}
    if "repairs" in results.tables:
        repairs = _of_run(results, "repairs", point, replication)
        if roads := repairs["road"][repairs["outcome"] == "repaired"].tolist():
            middles = np.array([_middle(shapes[road]) for road in roads])
            marks += ax.plot(*middles.T, "o", ms=4.5, c=ORANGE, label="Reopened", **outline)
    bases = _of_run(results, "vehicles", point, replication)["base"].unique()
    marks += ax.plot(site.x[bases], site.y[bases], "s", ms=7, c=BLUE, label="Base", **outline)
    draw_places(ax, site, access_points=False)
    ax.figure.legend(handles=marks, loc="outside upper center", ncols=len(marks))


def _of_run(results: Results, table: str, point: Where, replication: int) -> pd.DataFrame:
    return results.table(table, {**point, "replication": replication})


def _middle(shape: np.ndarray) -> np.ndarray:
    return (shape[len(shape) // 2] + shape[(len(shape) - 1) // 2]) / 2
