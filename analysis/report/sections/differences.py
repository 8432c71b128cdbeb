"""Paired differences from a baseline, for each swept key."""

from __future__ import annotations

import math

import pandas as pd

from analysis import wording
from analysis.report import arrivals, findings
from analysis.results import Results, Where, reference_point, rows_with, varied_keys
from analysis.section import Options, Section, Table
from analysis.statistics import losses
from analysis.statistics.paired import paired_difference
from analysis.wording import percent


def section(results: Results, options: Options) -> Section | None:
    if not varied_keys(results):
        return None
    return Section(
        "Paired differences",
        paragraphs=[
            "A replication has the same damage and the same people at every sweep point, so points "
            "are compared replication by replication. These intervals, not the overlap of the "
            "bands in the figures, tell whether two points differ. Each is a 95% interval on its "
            "own: among many, about one in twenty will miss.",
            'A difference is "not comparable" if it favours the point at which fewer people were '
            "safe or more were caught, or at which start: reachable moved more people out of "
            "places that were cut off. People who are lost add nothing to a mean time, and may "
            "meet no blockage.",
        ],
        tables=[table for key in varied_keys(results) for table in _tables(results, key)],
    )


def _tables(results: Results, key: str) -> list[Table]:
    """The tables. A long one is folded, and its rows for the scenario's own values are shown."""
    whole = difference_table(results, key)
    if not whole.folded or varied_keys(results) == [key]:
        return [whole]
    held = {other: value for other, value in reference_point(results).items() if other != key}
    return [difference_table(results, key, where=held), whole]


def difference_table(
    results: Results,
    key: str,
    measures: tuple[str, ...] = ("encounters", "mean_time_s"),
    where: Where | None = None,
) -> Table:
    baseline = findings.baseline_of(results, key)
    shares = losses.share_measures(results)
    tables = {
        measure: rows_with(paired_difference(results, key, measure, baseline=baseline), where or {})
        for measure in (*shares, *measures)
    }
    cells = findings.swept_columns(results, tables[losses.SAFE].drop(columns=list(where or {})))
    for share in shares:
        if (rows := tables.pop(share))["difference"].abs().max() > 0:
            cells[f"{arrivals.TITLES[share]} (percentage points)"] = _differences(rows, scale=100)
    for measure, rows in tables.items():
        cells[wording.measure_label(measure)] = _differences(rows)
        cells[f"Change in {wording.measure_name(measure)}"] = rows.apply(_change, axis=1)
    against = wording.point_text(results, {key: baseline})
    held = f", with {wording.point_text(results, where)}" if where else ""
    return Table(f"Differences from {against}{held}", cells, folded=len(cells) > 12)


def _differences(rows: pd.DataFrame, scale: float = 1) -> list[str]:
    like = scale * rows["difference"].abs().max()
    return [
        ("+" if row.difference > 0 else "")
        + wording.plus_minus(scale * row.difference, scale * row.difference_high, like)
        if row.comparable
        else "not comparable"
        for row in rows.itertuples()
    ]


def _change(row: pd.Series) -> str:
    if not row["comparable"]:
        return "–"
    change, low, high = (percent(row[f"change{end}"], signed=True) for end in ("", "_low", "_high"))
    return f"{change} ({low} to {high})" if math.isfinite(row["change_low"]) else change
