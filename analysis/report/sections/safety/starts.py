"""By where people start: the districts, the chance of being cut off, and the time to safety."""

from __future__ import annotations

import pandas as pd
from matplotlib.axes import Axes

from analysis import wording
from analysis.plots.layers import draw_squares, fill_squares
from analysis.point_settings import settings_at
from analysis.report.answer import own_point
from analysis.report.sections.safety.parts import at_point, map_chart
from analysis.results import Results, Where, site_of
from analysis.section import Chart, Options, Section, Table
from analysis.statistics import people, places
from analysis.statistics.people import Squares
from analysis.wording import amount, share_text

# By a sum of `people.by_start`: its map's name and colours.
_SHARE_MAPS = {
    "unsafe": ("not_safe_map", "OrRd"),
    "caught": ("caught_map", "RdPu"),
    "cut_off": ("cut_off_map", "Purples"),
}


def section(results: Results, options: Options) -> Section | None:
    point = own_point(results)
    if (squares := people.by_start(results, point)) is None:
        return None
    charts, paragraphs = [], []
    sums, settings = squares.sums, settings_at(results, point)
    if not sums["cut_off"].any():
        paragraphs.append(f"Nobody was cut off at the end of a run{at_point(results, point)}.")
    elif sums["cut_off"].equals(sums["unsafe"]):
        paragraphs.append("The first map of this report is also that of the chance to be cut off.")
    else:
        charts.append(_cut_off_map(results, point, with_flood=settings.flood))
    if settings.reachable:
        paragraphs.append(
            "People were drawn only where they could reach a refuge at the start, so this study "
            "cannot show which places get cut off. To map them, set evacuees.start to anywhere."
        )
    if sums["arrived"].any() and sums["unsafe"].any():
        charts.append(_time_map(results, point, squares))
    elif sums["arrived"].any():
        paragraphs.append("The first map of this report shows the time to safety.")
    tables = _districts(results, point)
    if not (charts or tables or settings.reachable):
        return None
    return Section(
        "Where people start",
        [],
        [" ".join(paragraphs)] if paragraphs else [],
        charts,
        tables=tables,
    )


def main_map(results: Results, point: Where) -> Chart | None:
    """Where people are not safe; or if all are, how long they take."""
    if (squares := people.by_start(results, point)) is None:
        return None
    if not squares.sums["unsafe"].any():
        return _time_map(results, point, squares)
    if settings_at(results, point).deadline is None:
        what, label, zero = "did not reach a refuge", "Did not arrive (%)", "All arrived"
    else:
        what, label, zero = "were not safe in time", "Not safe in time (%)", "All safe in time"
    return _share_map(results, point, "unsafe", f"The share who {what}", label, zero)


def caught_map(results: Results, point: Where) -> Chart:
    what = "The share whom the water caught"
    return _share_map(results, point, "caught", what, "Caught (%)", "Nobody caught")


def _cut_off_map(results: Results, point: Where, *, with_flood: bool) -> Chart:
    what = "The chance of ending with no open way to a refuge" + ", but not caught" * with_flood
    return _share_map(results, point, "cut_off", what, "Cut off (%)", "Nobody cut off")


def _share_map(
    results: Results, point: Where, fate: str, what: str, label: str, zero: str
) -> Chart:
    squares, (name, colours) = people.by_start(results, point), _SHARE_MAPS[fate]
    assert squares is not None
    side, shares = squares.side, 100 * squares.sums[fate] / squares.sums["people"]
    return map_chart(
        name,
        f"{what}, {_by_start(results, point, squares)}",
        site_of(results, point),
        lambda ax: draw_squares(ax, side, shares, label, colours, zero=zero),
    )


def _time_map(results: Results, point: Where, squares: Squares) -> Chart:
    """A square where most are lost must not look fast, so it has no time."""
    sums = squares.sums
    lost = 2 * sums["arrived"] < sums["people"]
    times = (sums["time_s"] / sums["arrived"])[~lost]
    unit, size = wording.time_unit(2 * times.max())

    def add(ax: Axes) -> None:
        draw_squares(ax, squares.side, times / size, f"Mean time to a refuge ({unit})", "YlOrBr")
        fill_squares(ax, squares.side, sums.index[lost], "#4d4d4d", "Most did not arrive")

    caption = f"The mean time of those who reached a refuge, {_by_start(results, point, squares)}"
    return map_chart("time_map", caption, site_of(results, point), add)


def _by_start(results: Results, point: Where, squares: Squares) -> str:
    usual = wording.people_text(squares.sums["people"].median())
    return (
        f"by where they started{at_point(results, point)}. A square is {squares.side:,g} m wide, "
        f"and typically rests on {usual} over all runs. Nobody started in the white areas."
    )


def _districts(results: Results, point: Where) -> list[Table]:
    if (rows := places.district_shares(results, point)).empty:
        return []
    settings = settings_at(results, point)
    cells = pd.DataFrame({"District": rows.index, "People": rows["people"].map(amount)})
    cells["Arrived" if settings.deadline is None else "Safe in time"] = rows["share"].map(
        share_text
    )
    if (varied := rows["high"] - rows["low"] > 1e-6).any():
        ends = rows["low"].map(share_text) + " to " + rows["high"].map(share_text)
        cells["95% interval"] = ends.where(varied, "–")
    closed = people.fates(results, point)["in_closed_refuge"].any()
    counts = {
        "Caught": rows["caught"],
        "Stranded": rows["stranded"],
        "Out of time": rows["unfinished"],
        "Late, or refuge closed" if closed else "Late": rows["arrived"] - rows["safe"],
    }
    cells = cells.assign(**{title: n.map(amount) for title, n in counts.items() if n.any()})
    caption = f"The districts, worst first: people in a run{at_point(results, point)}"
    return [Table(caption, cells, folded=len(cells) > 30)]
