"""The answer, in a few sentences and one map."""

from __future__ import annotations

from analysis import wording
from analysis.report import answer
from analysis.report.sections.safety.starts import main_map
from analysis.results import Results
from analysis.section import Options, Section


def section(results: Results, options: Options) -> Section:
    point = answer.own_point(results)
    text, chart = wording.point_text(results, point), main_map(results, point)
    note = f"For {text}. The further findings compare this with the other sweep points."
    return Section(
        "The answer",
        findings=answer.sentences(results),
        paragraphs=[note] if text else [],
        charts=[chart] if chart else [],
        opens=True,
    )
