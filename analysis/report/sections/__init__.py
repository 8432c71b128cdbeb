"""The sections of the report, in order.

A new one is a module with `section(results, options) -> Section | None`, and a line here.
"""

MODULES = [
    "analysis.report.sections.safety.answer",
    "analysis.report.sections.safety.flood",
    "analysis.report.sections.safety.starts",
    "analysis.report.sections.safety.refuges",
    "analysis.report.sections.safety.roads",
    "analysis.report.sections.sweep",
    "analysis.report.sections.choice_of_k",
    "analysis.report.sections.tradeoffs",
    "analysis.report.sections.differences",
    "analysis.report.sections.evacuation",
    "analysis.report.sections.maps",
    "analysis.report.sections.response",
    "analysis.report.sections.assumptions",
    "analysis.report.sections.inputs",
    "analysis.report.sections.repeat",
]
