"""What a response achieved, in sentences and tables."""

from __future__ import annotations

from collections.abc import Callable

import pandas as pd

from analysis import wording
from analysis.report import arrivals, findings
from analysis.report.sections.differences import difference_table
from analysis.results import Results, Where, reference_point, rows_with, varied_keys
from analysis.section import Table

CUT_OFF = "cut_off_person_hours"
MAX_UNMET_ROWS = 50

# Each operation's measures, the one that stands for it first.
_MEASURES = {
    "Repairs": (CUT_OFF, "roads_reopened", "wasted_trips", "repair_lateness_h"),
    "Supply": ("supply_wait_h", "demand_met", "demand_unmet_kg"),
    "Coverage": ("people_covered", "stranded_covered"),
    "Urgent loads": ("load_wait_h", "loads_on_time", "load_lateness_h"),
}
_PHRASES: dict[str, Callable[[float], str]] = {
    CUT_OFF: lambda hours: f"people were cut off for {wording.number(hours)} hours in all",
    "roads_reopened": lambda roads: f"crews reopened {wording.number(roads)} roads",
    "demand_met": lambda share: f"{wording.percent(share)} of the refuges' demand was met",
    "people_covered": lambda people: f"tours reached {wording.number(people)} people",
    "loads_on_time": lambda share: f"{wording.percent(share)} of urgent loads were on time",
}


def sentences(results: Results) -> list[str]:
    """The findings on the response; there are none for a study without one."""
    if CUT_OFF not in results.measures:
        return []
    point = own_point(results)
    means = rows_with(results.summary, point).iloc[0].dropna()
    parts = [phrase(means[name]) for name, phrase in _PHRASES.items() if name in means]
    overview = f"On average{point_note(results, point)}, {wording.listed(parts)}."
    overview += arrivals.caution(results, point)
    return [overview, *findings.effects(results, (CUT_OFF,))]


def tables(results: Results) -> list[Table]:
    groups = {
        title: tuple(name for name in names if name in results.measures)
        for title, names in _MEASURES.items()
        if names[0] in results.measures
    }
    main = tuple(names[0] for names in groups.values())
    return [
        *(_means(results, title, names) for title, names in groups.items()),
        *_unmet(results),
        *(difference_table(results, key, main) for key in varied_keys(results)),
    ]


def own_point(results: Results) -> Where:
    return point_with(results, results.runs[results.runs[CUT_OFF].notna()])


def point_with(results: Results, rows: pd.DataFrame) -> Where:
    """The scenario's own sweep point if it has some of these rows, or else the first row's."""
    point = reference_point(results)
    if len(rows_with(rows, point)):
        return point
    return reference_point(results, {key: rows[key].iloc[0] for key in results.swept})


def point_note(results: Results, where: Where) -> str:
    return f" ({text})" if (text := wording.point_text(results, where)) else ""


def _means(results: Results, title: str, measures: tuple[str, ...]) -> Table:
    cells = findings.swept_columns(results, results.summary)
    cells = cells.assign(**arrivals.share_columns(results))
    for measure in measures:
        cells[wording.measure_label(measure)] = findings.mean_cells(results, measure)
    return Table(f"{title}: means ± 95% intervals", cells, folded=len(cells) > 12)


def _unmet(results: Results) -> list[Table]:
    point = own_point(results)
    if "deliveries" not in results.tables:
        return []
    rows = results.table("deliveries", point)
    if not len(rows := rows[rows["outcome"] != "delivered"]):
        return []
    totals = rows.groupby(["place", "product", "outcome"], observed=True)["weight_kg"].sum()
    means = totals.nlargest(MAX_UNMET_ROWS) / len(rows_with(results.runs, point))
    cells = pd.DataFrame(
        [(*what, why.replace("_", " "), wording.number(kg)) for (*what, why), kg in means.items()],
        columns=["Place", "Product", "Why", "Mean weight (kg)"],
    )
    return [
        Table(f"Goods not delivered, by weight{point_note(results, point)}", cells, len(cells) > 12)
    ]
