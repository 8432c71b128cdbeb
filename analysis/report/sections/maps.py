"""The map with its hazard, and where people met blockages and crowds."""

from __future__ import annotations

from functools import partial

from matplotlib.figure import Figure

from analysis import wording
from analysis.plots.maps import map_size, plot_map
from analysis.point_settings import settings_at
from analysis.results import Results, Where, reference_point, rows_with, site_of
from analysis.section import Chart, Options, Section


def section(results: Results, options: Options) -> Section:
    def chart(name: str, show: str, caption: str, where: Where) -> Chart:
        caption += f" ({text})." if (text := wording.point_text(results, where)) else "."
        return Chart(
            name, caption, partial(_draw, results, show, where), map_size(site_of(results, where))
        )

    point = reference_point(results)
    sites = {(p["roads"], p["site"]) for p in results.manifest["points"]}
    hazard = "Each road's probability of being blocked, with refuges and access points"
    if settings_at(results, point).damage in ("listed", "observed"):
        hazard = "The model's probabilities, which do not decide the damage: the scenario fixes it"
    charts = [chart("map", "hazard", hazard, point if len(sites) > 1 else {})]
    if "encounters" in results.tables and results.summary["encounters"].max() > 0:
        if not rows_with(results.summary, point)["encounters"].iloc[0] > 0:
            most = results.summary["encounters"].idxmax()
            point = reference_point(results, {k: results.summary[k][most] for k in results.swept})
        charts.append(chart("encounter_map", "encounters", "Where evacuees met blockages", point))
    if "crowding" in results.tables and (crowded := _crowded_point(results)) is not None:
        charts.append(chart("crowding_map", "crowding", "Where evacuees met crowds", crowded))
    return Section("Maps", charts=charts)


def _crowded_point(results: Results) -> Where | None:
    """The scenario's own point if it has crowds, or else the first that does."""
    for where in (reference_point(results), {}):
        for batch in results.batches("crowding", where, ["road", *results.swept]):
            if len(batch):
                return reference_point(results, {key: batch[key].iloc[0] for key in results.swept})
    return None


def _draw(results: Results, show: str, where: Where, figure: Figure) -> None:
    figure.set_layout_engine("compressed")  # for axes of a fixed aspect
    plot_map(results, show, where=where, ax=figure.subplots())
