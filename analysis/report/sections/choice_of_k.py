"""The recommended k."""

from __future__ import annotations

from analysis.report import findings
from analysis.results import Results, varied_keys
from analysis.section import Options, Section, Table
from analysis.statistics.recommendation import K, recommend_k
from analysis.wording import number, percent, value_text


def section(results: Results, options: Options) -> Section | None:
    if K not in varied_keys(results):
        return None
    rows = recommend_k(results, tolerance=options.tolerance, added_time=options.added_time)
    if rows.empty:
        return None
    least = value_text(results, K, min(results.swept[K]))
    cells = findings.swept_columns(results, rows.drop(columns=K))
    for title, column in [("Recommended k", K), ("Allowed k with fewest encounters", "best_k")]:
        cells[title] = [value_text(results, K, k) for k in rows[column]]
    cells["Encounters"] = rows["encounters"].map(number)
    for title, column in [("Encounters", "encounters_change"), ("Mean time", "time_change")]:
        cells[f"{title} against k\N{NBSP}=\N{NBSP}{least}"] = [
            percent(c, signed=True) for c in rows[column]
        ]
    return Section(
        "Which k?",
        findings=findings.recommendation(results, options.tolerance, options.added_time),
        paragraphs=[
            f"A k is allowed if it adds at most {100 * options.added_time:g}% to the mean time of "
            f"k = {least}. Recommended is the smallest allowed k whose encounters are within "
            f"{100 * options.tolerance:g}% of the fewest that an allowed k gives. Both limits must "
            "hold at the upper end of the paired 95% interval, so more replications may change "
            "the answer."
        ],
        tables=[Table("The recommended k", cells)],
    )
