"""Who the water catches, where, and how that depends on the delay."""

from __future__ import annotations

import pandas as pd
from matplotlib.axes import Axes

from analysis import wording
from analysis.plots.bars import draw_caught_by_delay
from analysis.plots.layers import draw_circles, draw_water
from analysis.point_settings import point_settings
from analysis.report.answer import own_point
from analysis.report.sections.safety.parts import at_point, map_chart
from analysis.report.sections.safety.starts import caught_map
from analysis.report.sections.sweep import sweep_chart
from analysis.results import (
    Results,
    Where,
    columns_of,
    reference_point,
    rows_with,
    site_of,
    varied_keys,
)
from analysis.section import Chart, Options, Section, Table
from analysis.statistics import people
from analysis.wording import amount, duration, share_text


def section(results: Results, options: Options) -> Section | None:
    if (point := _flooded_point(results)) is None:
        return None
    caught = people.caught_places(results, point)
    charts, paragraphs = [_map(results, point, caught)], []
    swept = _swept_delay(results)
    against = [sweep_chart(results, "caught", "caught", x=swept)] if varied_keys(results) else []
    if caught.sums.empty:
        return Section(
            "The flood", paragraphs=["The water caught nobody."], charts=charts + against
        )

    waiting = caught.sums["at_start"].sum() / caught.sums["people"].sum()
    share = {0: "all", 1: "none"}.get(waiting, share_text(1 - waiting))
    paragraphs.append(f"Of those who were caught{at_point(results, point)}, {share} had set off.")
    charts.append(caught_map(results, point))
    bins = people.caught_by_delay(results, point)
    if len(bins) > 1:
        paragraphs[0] += f" {_by_delay(bins)}"
        charts.append(_delay_chart(results, point, bins))
    elif not swept:
        key = "groups.0.start_delay.mean" if _has_own_delay(results) else "start_delay"
        paragraphs.append(
            f"Everybody sets off after {duration(bins['from_s'][0])}, so this study cannot show "
            "what leaving sooner would do. To see that, add this to the scenario and run it again: "
            f"sweep: {{evacuees.{key}: [0 min, 5 min, 10 min, 20 min]}}"
        )
    return Section("The flood", [], paragraphs, charts + against, tables=_groups(results, point))


def _flooded_point(results: Results) -> Where | None:
    """The scenario's own point, unless only others have a flood or have anybody caught."""
    rows = results.summary[[point.flood for point in point_settings(results)]]
    if (rows := rows[rows["replications"] > 0]).empty:
        return None
    rows = rows[rows["caught"] > 0] if rows["caught"].any() else rows
    if len(rows_with(rows, point := own_point(results))):
        return point
    worst = rows["caught"].idxmax()
    return reference_point(results, {key: rows[key][worst] for key in results.swept})


def _swept_delay(results: Results) -> str | None:
    """A swept key that is a start delay, is part of one, or holds one."""
    given = results.manifest["given"]["sweep"]
    return next(
        (key for key in varied_keys(results) if "start_delay" in f"{key}{given[key]}"), None
    )


def _has_own_delay(results: Results) -> bool:
    """Whether a group's delay stands in place of `evacuees.start_delay`."""
    return results.manifest["settings"].get("evacuees.groups.0.start_delay.mean") is not None


def _map(results: Results, point: Where, caught: people.Squares) -> Chart:
    site, runs = site_of(results, point), len(rows_with(results.runs, point))
    caption = f"When the water comes{at_point(results, point)}."
    if len(caught.sums):
        caption = (
            f"When the water comes, and where it caught people{at_point(results, point)}. A circle "
            f"stands for a square {caught.side:,g} m wide, and the largest for "
            f"{wording.people_text(caught.sums['people'].max() / runs)} in a run."
        )

    def add(ax: Axes) -> None:
        draw_water(ax, site)
        if len(caught.sums):
            draw_circles(ax, caught.side, caught.sums["people"], "Caught here")

    return map_chart("flood_map", caption, site, add)


def _by_delay(bins: pd.DataFrame) -> str:
    """The sooner half of the people against the later half, as near as the steps allow."""
    sums = bins[["people", "caught"]]
    gap = (sums["people"].cumsum()[:-1] - sums["people"].sum() / 2).abs()
    split = int(gap.argmin()) + 1
    soon, late = (
        part["caught"].sum() / part["people"].sum() for part in (sums[:split], sums[split:])
    )
    return (
        f"The water caught {share_text(soon)} of those whose delay was under "
        f"{duration(bins['from_s'][split])}, and {share_text(late)} of the others."
    )


def _delay_chart(results: Results, point: Where, bins: pd.DataFrame) -> Chart:
    caption = (
        f"The share who were caught, by each person's own delay{at_point(results, point)}. Over "
        "each bar is the number of people in all runs who had that delay."
    )
    if bins["to_s"].max() == float("inf"):
        caption += " The last bar includes all longer delays."
    return Chart(
        "caught_by_delay",
        caption,
        lambda figure: draw_caught_by_delay(figure.subplots(), bins),
        (4.8, 3.5),
    )


def _groups(results: Results, point: Where) -> list[Table]:
    if "group" not in columns_of(results, "evacuees"):
        return []
    if len(sums := people.caught_by(results, point, "group")) < 2:
        return []
    means = sums / len(rows_with(results.runs, point))
    cells = pd.DataFrame(
        {
            "Group": sums.index,
            "People": means["people"].map(amount),
            "Caught": means["caught"].map(amount),
            "Share caught": (sums["caught"] / sums["people"]).map(share_text),
        }
    )
    return [Table(f"Who was caught: people in a run{at_point(results, point)}", cells)]
