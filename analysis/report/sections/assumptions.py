"""Which inputs are illustrative, and what is true by construction."""

from __future__ import annotations

import pandas as pd

from analysis.report import assumptions
from analysis.results import Results
from analysis.section import Options, Section, Table


def section(results: Results, options: Options) -> Section:
    rows = [(row.subject, row.status, row.text) for row in assumptions.bases(results)]
    cells = pd.DataFrame(rows, columns=["Input", "Status", "In this study"])
    return Section(
        "What the study rests on",
        findings=assumptions.sentences(results),
        paragraphs=[
            "An illustrative input says nothing about this town. An assumed one is only as good "
            "as the assumption, so sweep it to see how much it matters. evacsim cannot tell "
            "whether your own data are right."
        ],
        tables=[Table("Where the inputs come from", cells, prose=True)],
    )
