"""The evacuation curve."""

from __future__ import annotations

from matplotlib.figure import Figure

from analysis import wording
from analysis.plots.evacuation import curve_key, plot_evacuation
from analysis.plots.style import move_legend_above
from analysis.report.arrivals import caution
from analysis.results import Results, reference_point
from analysis.section import Chart, Options, Section


def section(results: Results, options: Options) -> Section:
    def draw(figure: Figure) -> None:
        plot_evacuation(results, ax=figure.subplots())
        move_legend_above(figure)

    held = {k: v for k, v in reference_point(results).items() if k != curve_key(results)}
    caption = "The share of evacuees at a refuge, over all replications"
    caption += f" ({text})." if (text := wording.point_text(results, held)) else "."
    caption += caution(results, held)
    return Section(
        "The evacuation curve", charts=[Chart("evacuation_curve", caption, draw, (4.8, 3.5))]
    )
