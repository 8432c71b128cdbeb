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
WORST = "worst_refuge_met"
MAX_ROWS = 50

# Each operation's measures, the one that stands for it first.
_MEASURES = {
    "Repairs": (CUT_OFF, "roads_reopened", "wasted_trips", "repair_lateness_h"),
    "Supply": ("supply_wait_h", "demand_met", WORST, "demand_unmet_kg"),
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
    compared = tuple(name for name in (*findings.RELIEF_SHARES, CUT_OFF) if name in means)
    return [overview, *_worst_refuge(results, point), *findings.effects(results, compared)]


def tables(results: Results) -> list[Table]:
    groups = {
        title: tuple(name for name in names if name in results.measures)
        for title, names in _MEASURES.items()
        if names[0] in results.measures
    }
    main = tuple(names[0] for names in groups.values())
    return [
        *(_means(results, title, names) for title, names in groups.items()),
        *_shares(results),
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


def refuge_shares(results: Results, point: Where) -> pd.DataFrame:
    """A row for each refuge that asked for anything, the worst served first.

    The weights are means over all runs. The shares are over the runs in which it asked.
    """
    rows = results.table("deliveries", {**point, "operation": "supply"})
    rows = rows.assign(came_kg=rows["weight_kg"].where(rows["outcome"] == "delivered", 0.0))
    refuge, weights = ["place", "junction"], ["weight_kg", "came_kg"]
    by_run = rows.groupby([*refuge, "replication"], observed=True)[weights].sum()
    shares = (by_run["came_kg"] / by_run["weight_kg"]).groupby(refuge, observed=True)
    means = by_run.groupby(refuge, observed=True).sum() / len(rows_with(results.runs, point))
    table = means.assign(share=shares.mean(), least=shares.min()).reset_index()
    return table.sort_values(["share", "place"])


def _worst_refuge(results: Results, point: Where) -> list[str]:
    means = rows_with(results.summary, point).iloc[0]
    if not means.get(WORST, 1.0) < means.get("demand_met", 0.0) - 0.0005:
        return []
    return [
        f"The refuge that was served worst in a run got {wording.percent(means[WORST])} of its "
        f"demand on average{point_note(results, point)}."
    ]


def _shares(results: Results) -> list[Table]:
    if "deliveries" not in results.tables or "demand_met" not in results.measures:
        return []
    if not len(supplied := results.runs[results.runs["demand_met"].notna()]):
        return []
    point = point_with(results, supplied)
    shares = refuge_shares(results, point)
    cells = pd.DataFrame(
        [
            (place, *map(wording.number, (asked, came)), *map(wording.percent, (share, least)))
            for place, _, asked, came, share, least in shares.head(MAX_ROWS).itertuples(index=False)
        ],
        columns=["Refuge", "Asked for (kg)", "Delivered (kg)", "Share met", "In its worst run"],
    )
    which = "each refuge" if len(shares) <= MAX_ROWS else f"the {MAX_ROWS} worst served refuges"
    caption = f"The demand of {which} and the share that was met, as means"
    return [Table(caption + point_note(results, point), cells, len(cells) > 12)]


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
    means = totals.nlargest(MAX_ROWS) / len(rows_with(results.runs, point))
    cells = pd.DataFrame(
        [(*what, why.replace("_", " "), wording.number(kg)) for (*what, why), kg in means.items()],
        columns=["Place", "Product", "Why", "Mean weight (kg)"],
    )
    return [
        Table(f"Goods not delivered, by weight{point_note(results, point)}", cells, len(cells) > 12)
    ]
