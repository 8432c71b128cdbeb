"""The map of a piece of advice, and its gain against the number of things built."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib import patheffects
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from analysis.advice.tables import Advice, titles
from analysis.plots import maps, style
from analysis.site import Floats, Site

_COLOUR = "#6a1b9a"
_WATER = "#8ecae6"
_LABELS = {
    "roads": "Road to reinforce",
    "refuges": "New refuge",
    "access_points": "New access point",
}
_AXES = {
    "roads": "Roads reinforced",
    "refuges": "Refuges added",
    "access_points": "Access points added",
}


def draw_map(ax: Axes, advice: Advice, site: Site) -> None:
    """The town as it is, and the advice with the numbers of its table."""
    if advice["damage_is_fixed"]:
        maps.draw_roads(ax, site)
    else:
        maps.draw_roads(ax, site, site.p, "Probability of being blocked, as it is", "YlOrRd")
    if site.water_s is not None and site.water_box is not None:
        west, south, east, north = site.water_box
        wet = np.where(np.isfinite(site.water_s)[..., None], [0.56, 0.79, 0.9, 0.45], 0.0)
        limits = {"xlim": ax.get_xlim(), "ylim": ax.get_ylim()}
        ax.imshow(wet, origin="lower", extent=(west, east, south, north), zorder=0)
        ax.set(**limits)
        ax.plot([], [], "s", c=_WATER, ms=8, label="Flood")
    maps.draw_places(ax, site, access_points=advice["kind"] == "access_points")
    halo = [patheffects.withStroke(linewidth=6, foreground="white")]
    spots = np.array([[item["x"], item["y"]] for item in advice["items"]]).reshape(-1, 2)
    for number, item in enumerate(advice["items"]):
        label = "" if number else _LABELS[advice["kind"]]
        look: dict[str, Any] = {"c": _COLOUR, "zorder": 4, "label": label}
        for line in item.get("lines", ()):
            ax.plot(*np.transpose(line), lw=3.5, solid_capstyle="round", path_effects=halo, **look)
            look["label"] = ""
        if "lines" not in item:
            marker, size = ("*", 17) if advice["kind"] == "refuges" else ("^", 10)
            ax.plot(*spots[number], marker, ms=size, mec="white", mew=0.8, **look)
    _number(ax, spots)
    ax.legend(
        loc="upper right", bbox_to_anchor=(1, 0.02), ncols=4, handletextpad=0.4, columnspacing=1
    )


def draw_curves(figure: Figure, advice: Advice) -> None:
    """A panel for the aim, and one for what counts next."""
    curve = advice["curve"]
    sizes = [point["n"] for point in curve]
    for ax, (name, title) in zip(figure.subplots(1, 2), titles(advice).items(), strict=False):
        gains = [point["gains"][name] for point in curve]
        low, high = np.transpose([gain["interval"] for gain in gains])
        ax.axhline(0, color="#888888", linewidth=0.7)
        ax.fill_between(sizes, low, high, color=style.COLOURS[0], alpha=0.18, linewidth=0)
        ax.plot(sizes, [gain["gain"] for gain in gains], "o-", color=style.COLOURS[0])
        ax.set(xlabel=_AXES[advice["kind"]], ylabel=title)
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
        ax.grid(axis="y")


def _number(ax: Axes, spots: Floats) -> None:
    """Each number goes on the side of its spot that is furthest from other spots and numbers."""
    angles = np.pi / 4 + np.arange(8) * np.pi / 4
    steps = np.column_stack([np.cos(angles), np.sin(angles)])
    steps *= 0.04 * max(np.ptp(ax.get_xlim()), np.ptp(ax.get_ylim()))
    taken = spots
    for number, spot in enumerate(spots, 1):
        room = np.linalg.norm((spot + steps)[:, None] - taken, axis=2).min(axis=1)
        taken = np.vstack([taken, spot + steps[room.round(3).argmax()]])
        ax.annotate(
            str(number),
            tuple(spot),
            tuple(taken[-1]),
            ha="center",
            va="center",
            size=8,
            weight="bold",
            color="white",
            bbox={"boxstyle": "circle,pad=0.25", "fc": _COLOUR, "ec": "white", "lw": 0.8},
            arrowprops={"arrowstyle": "-", "color": _COLOUR, "lw": 0.8, "shrinkA": 0, "shrinkB": 0},
            zorder=5,
        )
