"""The main measures against the swept keys."""

from __future__ import annotations

import itertools
import math
from functools import partial

from matplotlib.figure import Figure

from analysis import wording
from analysis.plots import style
from analysis.plots.sweep import plot_sweep, roles
from analysis.report import arrivals, findings
from analysis.results import Results, varied_keys
from analysis.section import Chart, Options, Section, Table
from analysis.statistics.losses import people_of

MAX_PANELS = 12
LONG_LABEL = 30  # letters; such labels need a larger figure

_NAMES = {
    "safe_in_time": "safe_in_time",
    "arrived": "arrived",
    "encounters": "encounters",
    "time_p90_s": "time_p90",
    "mean_time_s": "mean_time",
    "max_time_s": "max_time",
}


def section(results: Results, options: Options) -> Section:
    names = {measure: name for measure, name in _NAMES.items() if measure in results.measures}
    if (results.runs["arrived"] == people_of(results.runs)).all():
        del names["arrived"]
    if "time_p90_s" in names and results.summary["time_p90_s"].count() < 2:
        del names["time_p90_s"]
    charts = [sweep_chart(results, *pair) for pair in names.items() if varied_keys(results)]
    table = findings.summary_table(results)
    return Section(
        "Arrivals, encounters and time",
        findings=findings.after_the_answer(results),
        paragraphs=[
            "An encounter is an evacuee coming upon a blocked road. Evacuation time runs from the "
            "disaster to arrival, and its mean and maximum count only those who arrived.",
            *filter(None, [" ".join(findings.summary_notes(results))]),
        ],
        charts=charts,
        tables=[Table("Means ± 95% intervals", table, folded=len(table) > 12)],
    )


def sweep_chart(results: Results, measure: str, name: str, x: str | None = None) -> Chart:
    """A measure against the swept keys, with a panel for each combination beyond the second key."""
    x, _, keys = roles(results, x)
    assert x is not None
    combinations = itertools.product(*(results.swept[key] for key in keys))
    panels = [dict(zip(keys, values, strict=True)) for values in combinations]
    caption = (
        f"{wording.sentence_case(wording.measure_name(measure))} against {wording.key_name(x)}: "
        f"means of {wording.counted(results.manifest['replications'], 'replication')}"
    )
    caption += ", with 95% intervals." if results.manifest["replications"] > 1 else "."
    if measure in ("mean_time_s", "max_time_s"):
        caption += " It counts only those who arrived."
    caption += arrivals.caution(results)
    if (
        measure not in ("arrived", "safe_in_time", "caught")
        and arrivals.town_shares(results).round(12).nunique() > 1
    ):
        caption += " A point may be lower because it lost more people."
    if len(panels) > MAX_PANELS:
        caption += f" The first {MAX_PANELS} of {len(panels)} panels are shown."
        panels = panels[:MAX_PANELS]
    columns = 2 if len(panels) == 4 else min(len(panels), 3)
    rows = math.ceil(len(panels) / columns)
    size = (4.8, 3.5) if len(panels) == 1 else (2.9 * columns + 0.6, 2.6 * rows + 0.8)
    if max(len(style.value_label(results, x, value)) for value in results.swept[x]) > LONG_LABEL:
        size = max(size[0], 7.2), size[1] + 1.2 * rows
    return Chart(name, caption, partial(_draw, results, measure, x, panels, (rows, columns)), size)


def _draw(
    results: Results,
    measure: str,
    x: str,
    panels: list[dict],
    grid: tuple[int, int],
    figure: Figure,
) -> None:
    lines = roles(results, x).lines
    axes = figure.subplots(*grid, sharey=True, squeeze=False).ravel()
    for place, (ax, where) in enumerate(zip(axes, panels, strict=False)):
        plot_sweep(results, measure, x=x, lines=lines, where=where, ax=ax)
        titles = (
            f"{wording.key_label(results, k)}: {style.value_label(results, k, v)}"
            for k, v in where.items()
        )
        ax.set_title("\n".join(titles))
        if place % grid[1]:
            ax.set_ylabel("")
    for ax in axes[len(panels) :]:
        ax.remove()
    style.move_legend_above(figure)
