"""What a report is made of. To add to it, see `analysis.report.sections`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from analysis.statistics.recommendation import ADDED_TIME, TOLERANCE

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Options:
    """The limits under which a k is recommended."""

    tolerance: float = TOLERANCE
    added_time: float = ADDED_TIME


@dataclass(frozen=True)
class Chart:
    """A figure: saved as figures/NAME.png and .svg, and shown in the report."""

    name: str
    caption: str
    draw: Callable[[Figure], object]  # on an empty figure, as `lambda f: plot(ax=f.subplots())`
    size: tuple[float, float] = (4.8, 3.4)  # inches


@dataclass(frozen=True)
class Table:
    caption: str
    cells: pd.DataFrame  # of text, as it is to be shown
    folded: bool = False
    prose: bool = False  # its cells are text to read, which is wrapped and set to the left


@dataclass(frozen=True)
class Section:
    """One section of the report. All its text is plain, and is escaped for the page."""

    title: str
    findings: Sequence[str] = ()  # sentences for the top of the report
    paragraphs: Sequence[str] = ()
    charts: Sequence[Chart] = ()
    listings: Sequence[str] = ()  # shown as they are, in a fixed-width font
    tables: Sequence[Table] = ()
    opens: bool = False  # its paragraphs, findings and charts stand before all other findings
