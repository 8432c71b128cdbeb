"""Marks on a map the people, refuges and roads that were left out of a study, and fixed damage."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from analysis.plots import style
from analysis.plots.maps import draw_legend
from analysis.statistics.paired import Floats

MAX_MARKS = 20_000

_MARGIN = 0.25  # of the map's size: how far the picture grows to show marks
_LOOKS: dict[str, dict[str, Any]] = {
    "People left out": {"marker": "x", "color": "#7b1fa2", "ms": 5},
    "Refuge left out": {"marker": "*", "color": "#7b1fa2", "ms": 11, "mfc": "none"},
    "Blocked": {"marker": "s", "color": "black", "ms": 2.5},
    "Loose end": {"marker": "o", "color": "black", "ms": 5, "mfc": "none"},
}


@style.styled
def draw_left_out(ax: Axes, marks: Mapping[str, Floats], roads: Sequence[Floats]) -> Axes:
    """Add to a drawn map. `marks` has rows of x and y by label; `roads` are broken by NaN.

    A mark that is far from the map is drawn at the picture's edge, on its own side.
    """
    low, high = np.array([ax.get_xlim(), ax.get_ylim()]).T
    reach = _MARGIN * (high - low).max()
    limits = low - reach, high + reach
    if len(lines := np.concatenate([np.empty((0, 2)), *roads])):
        ax.plot(*lines.T, c="#56B4E9", lw=0.8, ls=(0, (2, 1)), label="Road dropped", zorder=1)
    for label, xy in marks.items():
        xy = xy[np.isfinite(xy).all(axis=1)]
        if len(xy):
            xy = xy[:: len(xy) // MAX_MARKS + 1].clip(*limits)
            ax.plot(*xy.T, ls="", label=label, clip_on=False, **_LOOKS[label])
            low, high = np.fmin(low, xy.min(axis=0)), np.fmax(high, xy.max(axis=0))
    if len(lines):
        low = np.fmin(low, np.nanmin(lines, axis=0).clip(*limits))
        high = np.fmax(high, np.nanmax(lines, axis=0).clip(*limits))
    ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
    draw_legend(ax)
    return ax
