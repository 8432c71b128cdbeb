"""The recommended k."""

from __future__ import annotations

from analysis.report import findings, recommended_k
from analysis.results import Results, varied_keys
from analysis.section import Options, Section, Table
from analysis.statistics.recommendation import K, choices_of_k
from analysis.wording import number, percent, value_text


def section(results: Results, options: Options) -> Section | None:
    if K not in varied_keys(results):
        return None
    rows = choices_of_k(results, options.tolerance, options.added_time)
    if rows.empty:
        return None
    smallest = min(results.swept[K])
    least = value_text(results, K, smallest)
    cells = findings.swept_columns(results, rows.drop(columns=K))
    for title, column in [("Recommended k", K), ("Allowed k with fewest encounters", "best_k")]:
        cells[title] = [value_text(results, K, k) for k in rows[column]]
    if rows["losing"].any():
        cells["Ruled out for losing people"] = [
            ", ".join(value_text(results, K, k) for k in sorted(losing)) or "none"
            for losing in rows["losing"]
        ]
    cells["Encounters"] = rows["encounters"].map(number)
    for title, column in [("Encounters", "encounters_change"), ("Mean time", "time_change")]:
        cells[f"{title} against k\N{NBSP}=\N{NBSP}{least}"] = [
            "not comparable" if smallest in losing else percent(change, signed=True)
            for change, losing in zip(rows[column], rows["losing"], strict=True)
        ]
    return Section(
        "Which k?",
        findings=recommended_k.sentences(results, options.tolerance, options.added_time),
        paragraphs=[
            "A k is ruled out if it loses more people than another k does. Of the rest, a k is "
            f"allowed if it adds at most {100 * options.added_time:g}% to the mean time of the "
            "smallest. Recommended is the smallest allowed k whose encounters are within "
            f"{100 * options.tolerance:g}% of the fewest that an allowed k gives. Both limits must "
            "hold at the upper end of the paired 95% interval, so more replications may change "
            "the answer."
        ],
        tables=[Table("The recommended k", cells)],
    )
