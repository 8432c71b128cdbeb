"""The style of all figures, and fonts for text in any writing system."""

from __future__ import annotations

import functools
import unicodedata
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from typing import Any, ParamSpec

import matplotlib as mpl
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from analysis import wording
from analysis.results import Results, Value

P = ParamSpec("P")

# Okabe and Ito's colours, safe for colour blindness. The markers serve in grey print.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#555555")
MARKERS = "os^Dv<>"
MAX_LABEL = 48

_MODES = ("infra+mobile", "mobile", "offline")
_FALLBACK_FONTS = (
    "Noto Sans CJK JP",
    "Noto Sans JP",
    "Hiragino Sans",
    "Yu Gothic",
    "Meiryo",
    "MS Gothic",
    "IPAexGothic",
    "IPAGothic",
    "TakaoGothic",
    "Arial Unicode MS",
)
_SETTINGS: Any = {
    "font.size": 9,
    "axes.titlesize": 9,
    "legend.fontsize": 8,
    "legend.title_fontsize": 8,
    "legend.frameon": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.7,
    "axes.formatter.useoffset": False,
    "grid.color": "#e6e6e6",
    "grid.linewidth": 0.6,
    "axes.axisbelow": True,
    "lines.linewidth": 1.3,
    "lines.markersize": 3.5,
    "text.parse_math": False,  # a $ in a name is a dollar sign
    "text.usetex": False,
    "svg.hashsalt": "evacsim",
}


def style() -> AbstractContextManager[None]:
    """Matplotlib's settings for the figures, without changing the caller's own."""
    return mpl.rc_context(_SETTINGS | {"font.family": list(_fonts())})


def styled(plot: Callable[P, Axes]) -> Callable[P, Axes]:
    @functools.wraps(plot)
    def in_style(*arguments: P.args, **options: P.kwargs) -> Axes:
        with style():
            ax, interactive = plot(*arguments, **options), mpl.is_interactive()
        # A notebook turns this on with its first figure, and without it shows no later one.
        mpl.interactive(interactive)
        return ax

    return in_style


def axes_or_new(ax: Axes | None, size: tuple[float, float] = (4.8, 3.4)) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        _, ax = pyplot.subplots(figsize=size, layout="constrained")
    return ax


def printable(text: str, fallback: str) -> str:
    """The text, cut to a label's length, if the installed fonts can print it; else the fallback."""
    text = " ".join(unicodedata.normalize("NFC", text).split())
    known = set().union(*(_characters(font) for font in _fonts())) if not text.isascii() else None
    if not text.isprintable() or (known is not None and not set(map(ord, text)) <= known):
        return fallback
    # Before 3.11 Matplotlib sets Arabic and Hebrew backwards and unjoined.
    if mpl.__version_info__ < (3, 11) and {"R", "AL"} & set(map(unicodedata.bidirectional, text)):
        return fallback
    return text if len(text) <= MAX_LABEL else f"{text[: MAX_LABEL - 1]}…"


def value_label(results: Results, key: str, value: Value) -> str:
    place = results.swept[key].index(value) + 1
    text = wording.value_text(results, key, value)
    # Values that are cut short may differ only in what was cut.
    return printable(f"{place}: {text}" if len(text) > MAX_LABEL else text, f"no. {place}")


def series_look(results: Results, key: str | None, value: Value | None) -> dict[str, Any]:
    """The colour, marker and dashes of a swept value, the same in every figure."""
    if key is None or value is None:
        return {"color": COLOURS[0], "marker": MARKERS[0], "linestyle": "-"}
    if key == "network.mode" and value == "ideal":
        return {"color": "black", "marker": "", "linestyle": "--"}
    values: Sequence[Value] = (
        _MODES if key == "network.mode" and value in _MODES else results.swept[key]
    )
    place = values.index(value)
    many = len(values) > len(COLOURS)
    colour = mpl.colormaps["viridis"](0.9 * place / (len(values) - 1)) if many else COLOURS[place]
    return {"color": colour, "marker": MARKERS[place % len(MARKERS)], "linestyle": "-"}


def series_label(results: Results, key: str | None, value: Value | None) -> str:
    if key is None or value is None:
        return ""
    label = value_label(results, key, value)
    if key == "network.mode" and value == "ideal":
        return "ideal (bound)"
    return f" {label}" if label.startswith("_") else label  # legends leave out "_..."


def add_legend(ax: Axes, results: Results, key: str | None) -> None:
    """A legend inside the plot, which a figure of several panels moves outside."""
    if key is not None:
        handles, labels = ax.get_legend_handles_labels()
        step = -(-len(labels) // 12) or 1
        ax.legend(handles[::step], labels[::step], title=wording.key_label(results, key))


@functools.cache
def _fonts() -> tuple[str, ...]:
    installed = {font.name for font in font_manager.fontManager.ttflist}
    return ("DejaVu Sans", *[name for name in _FALLBACK_FONTS if name in installed][:1])


@functools.cache
def _characters(family: str) -> frozenset[int]:
    path = font_manager.findfont(font_manager.FontProperties(family=[family]))
    return frozenset(font_manager.get_font(path).get_charmap())


def move_legend_above(figure: Figure) -> None:
    """Put one legend above the panels in place of theirs, where it can hide no data."""
    legends = [legend for ax in figure.axes if (legend := ax.get_legend())]
    if not legends:
        return
    labels = [text.get_text() for text in legends[0].get_texts()]
    columns = int(figure.get_figwidth() // (0.45 + 0.055 * max(map(len, labels), default=0)))
    figure.legend(
        [handle for handle in legends[0].legend_handles if handle],
        labels,
        title=legends[0].get_title().get_text(),
        loc="outside upper center",
        ncols=max(min(columns, len(labels)), 1),
        columnspacing=1.2,
        handletextpad=0.5,
    )
    for legend in legends:
        legend.remove()
