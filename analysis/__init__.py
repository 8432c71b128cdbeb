"""Statistics and figures, from a results folder alone."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from analysis.plots.evacuation import plot_evacuation
    from analysis.plots.maps import plot_map
    from analysis.plots.sweep import plot_sweep
    from analysis.plots.tradeoff import plot_tradeoff
    from analysis.report.writing import write_report
    from analysis.results import Results, load_results
    from analysis.statistics.paired import paired_difference
    from analysis.statistics.recommendation import recommend_k

__all__ = [
    "Results",
    "load_results",
    "paired_difference",
    "plot_evacuation",
    "plot_map",
    "plot_sweep",
    "plot_tradeoff",
    "recommend_k",
    "write_report",
]

# Searched on first use, lightest first, so that reading tables does not load Matplotlib.
_MODULES = (
    "results",
    "statistics.paired",
    "statistics.recommendation",
    "plots.sweep",
    "plots.evacuation",
    "plots.maps",
    "plots.tradeoff",
    "report.writing",
)


def __getattr__(name: str) -> Any:
    for module in _MODULES if name in __all__ else ():
        found = getattr(importlib.import_module(f"analysis.{module}"), name, None)
        if found is not None:
            return found
    raise AttributeError(f"module 'analysis' has no attribute '{name}'")


def __dir__() -> list[str]:
    return sorted(__all__)
