"""The report's section on repair crews and relief vehicles."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from analysis.plots.evacuation import curve_key
from analysis.plots.maps import map_size
from analysis.plots.response_curves import plot_connected, plot_demand
from analysis.plots.response_run import plot_crews, plot_routes
from analysis.plots.style import move_legend_above
from analysis.report.arrivals import caution
from analysis.report.response_findings import (
    CUT_OFF,
    own_point,
    point_note,
    point_with,
    sentences,
    tables,
)
from analysis.report.sections.sweep import sweep_chart
from analysis.results import Results, Where, rows_with, site_of, varied_keys
from analysis.section import Chart, Options, Section


def section(results: Results, options: Options) -> Section | None:
    if CUT_OFF not in results.measures:
        return None
    point = own_point(results)
    charts = [*_curves(results, point), *_one_run(results)]
    if varied_keys(results):
        charts.insert(0, sweep_chart(results, CUT_OFF, "cut_off"))
    return Section(
        "Repair and relief",
        findings=sentences(results),
        paragraphs=[
            "Somebody is cut off while no open road leads from them to a refuge. Waiting runs "
            "from when goods were asked for until they came, or else until the run ended."
        ],
        charts=charts,
        tables=tables(results),
    )


def _curves(results: Results, point: Where) -> list[Chart]:
    lines = curve_key(results)
    held = {key: value for key, value in point.items() if key != lines}
    over = f"over all replications{point_note(results, held)}"
    caption = f"The share of evacuees who are at a refuge or have an open way to one, {over}."
    caption += caution(results, held)
    charts = [_chart("connected", caption, partial(plot_connected, results, lines, held))]
    runs = rows_with(results.runs, held)
    for operation, measure, name, what in (
        ("supply", "demand_met", "demand_met", "Supplies delivered to refuges"),
        ("delivery", "load_wait_h", "loads_delivered", "Urgent loads delivered"),
    ):
        if measure in runs and runs[measure].notna().any():
            caption = f"{what}, by weight, {over}. The dotted line is what had been asked for."
            caption += caution(results, held) if operation == "supply" else ""
            charts.append(
                _chart(name, caption, partial(plot_demand, results, operation, lines, held))
            )
    return charts


def _one_run(results: Results) -> list[Chart]:
    def first(rows: pd.DataFrame) -> tuple[Where, int, str]:
        point = point_with(results, rows)
        replication = int(rows_with(rows, point)["replication"].min())
        return point, replication, f"in replication {replication}{point_note(results, point)}"

    charts, vehicles = [], results.table("vehicles")
    if len(crews := vehicles[vehicles["kind"] == "crew"]):
        point, replication, when = first(crews)
        count = len(rows_with(crews, {**point, "replication": replication}))
        draw = partial(_on_axes, partial(plot_crews, results, point, replication))
        size = 7.2, min(1.2 + 0.28 * count, 7.0)
        charts.append(Chart("crews", f"What each crew did {when}.", draw, size))
    if len(vehicles):
        point, replication, when = first(vehicles)
        draw = partial(_on_axes, partial(plot_routes, results, point, replication))
        width, height = map_size(site_of(results, point))
        charts.append(Chart("routes", f"Where vehicles drove {when}.", draw, (width, height + 0.7)))
    return charts


def _chart(name: str, caption: str, plot: Callable[[Axes], None]) -> Chart:
    def draw(figure: Figure) -> None:
        plot(figure.subplots())
        move_legend_above(figure)

    return Chart(name, caption, draw, (4.8, 3.5))


def _on_axes(plot: Callable[[Axes], None], figure: Figure) -> None:
    plot(figure.subplots())
