"""A study's summary, for the terminal."""

from __future__ import annotations

import shutil
import textwrap

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from analysis.report import answer, assumptions, findings, recommended_k, response_findings
from analysis.results import Results
from analysis.section import Options
from analysis.wording import point_text

MAX_ROWS = 60


def print_summary(results: Results, options: Options) -> None:
    cells = findings.summary_table(results)
    table = Table(
        box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True, padding=(0, 1)
    )
    for title in cells.columns:
        table.add_column(Text(title), justify="right", overflow="fold", max_width=60)
    for row in cells.head(MAX_ROWS).itertuples(index=False):
        table.add_row(*map(Text, row))
    count = results.manifest["replications"]
    what = f"means of {count:,} replications ± 95% intervals" if count > 1 else "1 replication"
    print(f"\n{results.manifest['name']}: {what}\n")
    console = Console(highlight=False)
    if not console.is_terminal:
        console.width = 400
    console.print(table)
    if len(cells) > MAX_ROWS:
        print(f"... and {len(cells) - MAX_ROWS:,} more sweep points in summary.csv")
    width = min(shutil.get_terminal_size((100, 24)).columns, 100)
    if notes := findings.summary_notes(results):
        print(f"\n{textwrap.fill(' '.join(notes), width)}")
    point = point_text(results, answer.own_point(results))
    _print_list(
        f"The answer, for {point}" if point else "The answer", answer.sentences(results), width
    )
    further = [
        *findings.after_the_answer(results),
        *assumptions.sentences(results),
        *response_findings.sentences(results),
        *recommended_k.sentences(results, options.tolerance, options.added_time),
    ]
    _print_list("Further findings", further, width)
    print(flush=True)


def _print_list(title: str, sentences: list[str], width: int) -> None:
    print(f"\n{textwrap.fill(title, width)}:")
    for sentence in sentences:
        print(textwrap.fill(sentence, width, initial_indent="- ", subsequent_indent="  "))
