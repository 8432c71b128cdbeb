"""Each refuge's load against its capacity, and when it fills."""

from __future__ import annotations

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from analysis.plots.bars import draw_refuge_loads
from analysis.plots.maps import MAX_NAMED_REFUGES
from analysis.plots.style import move_legend_above
from analysis.report.answer import own_point
from analysis.report.sections.safety.parts import at_point, degrees
from analysis.results import Results, site_of
from analysis.section import Chart, Options, Section, Table
from analysis.statistics.places import refuge_loads
from analysis.wording import amount, duration, share_text

MAX_BARS = 20


def section(results: Results, options: Options) -> Section | None:
    point = own_point(results)
    if (loads := refuge_loads(results, point)).empty:
        return None
    site = site_of(results, point)
    loads["floods_s"] = (
        np.inf if site.refuge_floods_s is None else site.refuge_floods_s[loads.index]
    )
    limited, paragraphs = (loads["capacity"] < np.inf).any(), []
    if not limited:
        if len(loads) == 1:
            return None
        paragraphs.append("No refuge was given a capacity, so none could overflow.")
    if loads["turned_away"].any():
        paragraphs.append(
            "A refuge turns people away when it is full or closed. Somebody who tried two counts "
            "at both. Those who heard by radio that it was full, and went elsewhere, do not count, "
            "so more may have wanted a place."
        )
    if (loads["floods_s"] < np.inf).any():
        paragraphs.append("Those whom the water caught inside a refuge do not count as taken in.")
    shown = loads.head(MAX_BARS)

    def draw(figure: Figure) -> None:
        draw_refuge_loads(figure.subplots(), shown)
        move_legend_above(figure)

    which = "each refuge" if len(shown) == len(loads) else f"the {len(shown)} most loaded refuges"
    caption = f"The mean load of {which}{at_point(results, point)}."
    if loads["full_runs"].any():
        caption += " A time is the median of the runs in which the refuge filled."
    cells = _cells(loads)
    if len(loads) > MAX_NAMED_REFUGES:  # the maps do not name them
        cells = cells.assign(**degrees(site, site.refuge_xy[loads.index]))
    return Section(
        "Refuges",
        paragraphs=[" ".join(paragraphs)] if paragraphs else [],
        charts=[Chart("refuges", caption, draw, (7.2, 1.1 + 0.26 * len(shown)))],
        tables=[Table("The refuges: people in a run", cells, len(loads) > MAX_BARS)],
    )


def _cells(loads: pd.DataFrame) -> pd.DataFrame:
    def times(seconds: pd.Series) -> list[str]:
        return [duration(time) if np.isfinite(time) else "–" for time in seconds]

    cells = pd.DataFrame({"Refuge": loads["name"], "Taken in": loads["arrived"].map(amount)})
    if (limited := loads["capacity"] < np.inf).any():
        cells["Capacity"] = loads["capacity"].map(amount).where(limited, "no limit")
        cells["Used"] = loads["load"].map(share_text).where(limited, "–")
    if loads["turned_away"].any():
        cells["Turned away"] = loads["turned_away"].map(amount)
    if loads["full_runs"].any():
        cells["Full in"] = [f"{r.full_runs:,} of {r.runs:,} runs" for r in loads.itertuples()]
        cells["Full after"] = times(loads["full_at_s"])
    if (loads["floods_s"] < np.inf).any():
        cells["Flooded after"] = times(loads["floods_s"])
    return cells
