"""What is drawn under or over a map's roads: water, districts, squares and numbers."""

from __future__ import annotations

from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
import shapely
from matplotlib import patheffects
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PolyCollection
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.ticker import MaxNLocator

from analysis import wording
from analysis.plots import style
from analysis.site import Floats, Site

MAX_NAMED_DISTRICTS = 25

_BORDER = "#5b4b8a"
_NONE = "#e3efe6"


def draw_water(ax: Axes, site: Site, *, bar_at: str = "right") -> None:
    """When the water comes, under the roads, and a cross on each refuge that it reaches."""
    if site.water_s is None or site.water_box is None or site.refuge_floods_s is None:
        return
    wet = np.ma.masked_invalid(site.water_s)
    if wet.count():
        unit, size = wording.time_unit(wet.max())
        steps = MaxNLocator(8, steps=[1, 2, 5, 10]).tick_values(wet.min() / size, wet.max() / size)
        steps = steps if np.ptp(wet) else np.array([0, 1]) + wet.min() / size
        shades = _shades("Blues", 0.55, 0.15, steps)
        west, south, east, north = site.water_box
        limits = {"xlim": ax.get_xlim(), "ylim": ax.get_ylim()}
        look: dict[str, Any] = {"cmap": shades.cmap, "norm": shades.norm, "interpolation": "none"}
        ax.imshow(wet / size, origin="lower", extent=(west, east, south, north), **look)
        ax.set(**limits)
        _colour_bar(ax, shades, f"The water comes after ({unit})", location=bar_at)
    if len(flooded := site.refuge_xy[site.refuge_floods_s < np.inf]):
        ax.plot(*flooded.T, "x", c="black", ms=9, mew=1.5, label="Refuge that floods", zorder=4)


def draw_districts(ax: Axes, site: Site) -> None:
    """Their borders, and their names if they are few."""
    if site.district_names is None or site.district_wkt is None:
        return
    (west, east), (south, north) = ax.get_xlim(), ax.get_ylim()
    texts = site.district_wkt.tobytes().decode().split("\n")
    shapes = shapely.make_valid(shapely.from_wkt([text or None for text in texts]))
    shapes = shapely.simplify(shapes, max(east - west, north - south) / 2000)
    rings = shapely.get_rings(shapely.get_parts(shapely.get_parts(shapes)))
    xy, ring = shapely.get_coordinates(rings, return_index=True)
    lines = np.insert(xy, np.flatnonzero(np.diff(ring)) + 1, np.nan, axis=0)
    ax.plot(*lines.T, c=_BORDER, lw=0.7, ls=(0, (4, 2)), label="District border", zorder=2.2)
    if len(shapes) > MAX_NAMED_DISTRICTS:
        return
    shown = shapely.intersection(shapes, shapely.box(west, south, east, north))
    look: dict[str, Any] = {"size": 8, "color": _BORDER, "weight": "bold", "zorder": 2.8}
    for number, (name, shape) in enumerate(zip(site.district_names, shown, strict=True), 1):
        if shape is not None and shape.area:
            text, at = style.printable(str(name), f"District {number}"), shape.point_on_surface()
            ax.text(at.x, at.y, text, ha="center", va="center", path_effects=_halo(), **look)


def draw_squares(
    ax: Axes, side: float, values: pd.Series, label: str, colours: str, *, zero: str = ""
) -> None:
    """Squares under the roads, coloured by a value. `values` is indexed as `Squares.sums` is.

    With `zero`, the values are shares, and 0 has a colour of its own with that name. Otherwise a
    few very great values share the last colour, so that the others can be told apart.
    """
    if zero:
        fill_squares(ax, side, values.index[values == 0], _NONE, zero)
        values = values[values > 0]
    if values.empty:
        return
    most = values.max() if zero else min(values.max(), 1.5 * values.quantile(0.9))
    steps = MaxNLocator(6, steps=[1, 2, 2.5, 5, 10]).tick_values(0, most or values.max() or 1)
    shades = _shades(colours, 0.15, 0.9, steps)
    fill_squares(ax, side, values.index, shades.to_rgba(values.to_numpy()), "")
    _colour_bar(ax, shades, label, extend="max" if values.max() > steps[-1] else "neither")


def fill_squares(ax: Axes, side: float, squares: pd.Index, colour: Any, label: str) -> None:
    if len(squares):
        corners = (np.array(squares.tolist())[:, None] + [(0, 0), (1, 0), (1, 1), (0, 1)]) * side
        tiles = PolyCollection(list(corners), facecolors=colour, linewidths=0, label=label)
        tiles.set(zorder=0.5, clip_on=False, in_layout=False)
        ax.add_collection(tiles, autolim=False)
        # People may start well off the roads.
        (west, east), (south, north) = ax.get_xlim(), ax.get_ylim()
        low, high = corners.min(axis=(0, 1)), corners.max(axis=(0, 1))
        ax.set_xlim(min(west, low[0]), max(east, high[0]))
        ax.set_ylim(min(south, low[1]), max(north, high[1]))


def draw_circles(ax: Axes, side: float, amounts: pd.Series, label: str) -> None:
    """A circle in each square, with an area in proportion to its amount."""
    x, y = ((np.array(amounts.index.tolist()) + 0.5) * side).T
    areas = 110 * amounts.to_numpy() / amounts.max()
    look: dict[str, Any] = {"color": "#c2185b", "edgecolors": "white", "linewidths": 0.4}
    ax.scatter(x, y, np.maximum(areas, 4), label=label, zorder=3.5, clip_on=False, **look)


def draw_tags(ax: Axes, tags: list[str], xy: Floats, colour: str) -> None:
    """Short labels that point at places, each on the side where it is furthest from the others."""
    reach = 0.05 * max(np.ptp(ax.get_xlim()), np.ptp(ax.get_ylim()))
    angles = np.linspace(0, 2 * np.pi, 8, endpoint=False) + np.pi / 4
    taken = [*xy, *(np.array(text.get_position()) for text in ax.texts if text.get_bbox_patch())]
    for tag, place in zip(tags, xy, strict=True):
        sides = place + reach * np.column_stack([np.cos(angles), np.sin(angles)])
        gaps = np.linalg.norm(sides[:, None] - np.array(taken), axis=-1).min(axis=1)
        taken.append(sides[np.argmax(gaps.round(3))])
        look: dict[str, Any] = {"size": 7, "color": "white", "ha": "center", "va": "center"}
        look["bbox"] = {"boxstyle": "round,pad=0.2", "color": colour}
        look["arrowprops"] = {"arrowstyle": "-", "color": colour, "lw": 0.7, "shrinkB": 0}
        ax.annotate(tag, tuple(place), tuple(taken[-1]), zorder=5, **look)


def _shades(colours: str, first: float, last: float, steps: Any) -> ScalarMappable:
    ramp = ListedColormap(mpl.colormaps[colours](np.linspace(first, last, len(steps) - 1)))
    return ScalarMappable(BoundaryNorm(steps, ramp.N), ramp)


def _colour_bar(ax: Axes, shades: ScalarMappable, label: str, **look: Any) -> None:
    look |= {"shrink": 0.7, "aspect": 28, "pad": 0.01, "format": "{x:g}"}
    bar = ax.figure.colorbar(shades, ax=ax, label=label, **look)
    bar.outline.set_visible(False)


def _halo() -> list[patheffects.AbstractPathEffect]:
    return [patheffects.withStroke(linewidth=2.5, foreground="white")]
