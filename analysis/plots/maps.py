"""Maps: the hazard, and where people met blockages and crowds."""

from __future__ import annotations

from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib import patheffects
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, PowerNorm
from numpy.typing import NDArray

from analysis.plots import style
from analysis.results import Results, Where, reference_point, rows_with, site_of
from analysis.site import Site
from analysis.statistics.paired import Floats

MAX_NAMED_REFUGES = 15
MAX_VECTOR_ROADS = 20_000
SHADES = 32

_GREY = "#c8c8c8"
# By what a map shows: its table, the column to add up (None counts rows), its label and colours.
_LAYERS = {
    "encounters": ("encounters", None, "Encounters per run", "RdPu"),
    "crowding": ("crowding", "peak_density", "Mean peak density (persons/m²)", "PuBu"),
}


@style.styled
def plot_map(
    results: Results, show: str = "hazard", *, where: Where | None = None, ax: Axes | None = None
) -> Axes:
    """Draw the map with its refuges.

    Args:
        results: The study's results.
        show: What colours the roads: `hazard`, `encounters` or `crowding`.
        where: Values for the swept keys; by default those nearest to the scenario's own.
        ax: Where to draw; by default a new figure.

    Returns:
        The axes.
    """
    site = site_of(results, where)
    if show == "hazard":
        return draw_hazard(site, ax)
    if show not in _LAYERS:
        raise ValueError(f"a map shows hazard, {' or '.join(_LAYERS)}, not '{show}'")
    table, column, label, colours = _LAYERS[show]
    ax = style.axes_or_new(ax, map_size(site))
    draw_roads(ax, site, road_means(results, table, column, where), label, colours)
    draw_places(ax, site, access_points=False)
    return ax


@style.styled
def draw_hazard(site: Site, ax: Axes | None = None) -> Axes:
    ax = style.axes_or_new(ax, map_size(site))
    draw_roads(ax, site, site.p, "Probability of being blocked", "YlOrRd")
    draw_places(ax, site, access_points=True)
    return ax


def road_means(results: Results, table: str, column: str | None, where: Where | None) -> Floats:
    """By road, a column's sum (or the number of rows) per run of one sweep point."""
    point = reference_point(results, where)
    totals = np.zeros(len(site_of(results, point).u))
    for batch in results.batches(table, point, ["road", *filter(None, [column])]):
        weights = batch[column].to_numpy(float) if column else None
        totals += np.bincount(batch["road"].to_numpy(int), weights, minlength=len(totals))
    return totals / max(len(rows_with(results.runs, point)), 1)


def map_size(site: Site) -> tuple[float, float]:
    """A page's width in inches, and the height that suits the map."""
    ratio = (np.ptp(site.shape_y) + 1) / (np.ptp(site.shape_x) + 1)
    return 7.2, float(np.clip(6.2 * ratio, 2.0, 7.0)) + 0.4


def draw_roads(
    ax: Axes,
    site: Site,
    values: Floats | None = None,
    label: str = "",
    colours: str = "YlOrRd",
    *,
    faint: bool = False,
) -> None:
    """All roads in grey, with a scale bar; over them, those with a value above 0 in colour.

    `faint` roads let the colours under them show.
    """
    width = float(np.clip(30 / np.sqrt(len(site.u)), 0.15, 1.5))
    look = ((0, 0, 0, 0.25), 0.7 * width) if faint else (_GREY, width)
    _stroke(ax, site, np.ones(len(site.u), dtype=bool), *look)
    if values is not None and values.max() > 0:
        ramp = mpl.colormaps[colours](np.linspace(0.3, 1, 7))
        shades = LinearSegmentedColormap.from_list(colours, [_GREY, *ramp], N=SHADES)
        scale = PowerNorm(0.6, 0, values.max())
        levels = np.minimum(np.asarray(scale(values)) * SHADES, SHADES - 1).astype(int)
        for level in np.unique(levels[levels > 0]):
            _stroke(ax, site, levels == level, shades(level), width * (1 + 3 * level / SHADES))
        bar = ax.figure.colorbar(
            ScalarMappable(scale, shades), ax=ax, label=label, shrink=0.7, aspect=28, pad=0.01
        )
        bar.outline.set_visible(False)
    span = max(np.ptp(site.shape_x), np.ptp(site.shape_y), 1.0)
    pad = 0.03 * span
    ax.set_xlim(site.shape_x.min() - pad, site.shape_x.max() + pad)
    ax.set_ylim(site.shape_y.min() - 2 * pad, site.shape_y.max() + pad)
    ax.set_aspect("equal")
    ax.set_axis_off()
    _scale_bar(ax, site.shape_x.min(), site.shape_y.min() - 1.2 * pad, span)
    credit = style.printable(site.credit, "")
    ax.annotate(credit, (0, 0), (8, -9), "axes fraction", "offset points", size=6, color="#666666")


def draw_places(ax: Axes, site: Site, *, access_points: bool) -> None:
    """Refuges, named if they are few, and the legend."""
    look: dict[str, Any] = {"linestyle": "", "markeredgecolor": "white", "markeredgewidth": 0.7}
    x, y = site.refuge_xy.T
    few = len(x) <= MAX_NAMED_REFUGES
    if access_points and len(site.access_points):
        size = 6 if len(site.access_points) <= 150 else 3
        ax.plot(*site.access_points.T, "^", ms=size, c="#0072B2", label="Access point", **look)
    ax.plot(x, y, "*", ms=15 if few else 9, c="#007a55", label="Refuge", zorder=2.9, **look)
    halo = [patheffects.withStroke(linewidth=2.5, foreground="white")]
    middle = np.mean(ax.get_xlim())
    named = few and site.refuge_names.tolist() != ["Refuge 1"]  # the legend says as much
    for place, name in enumerate(site.refuge_names if named else []):
        side = 1 if x[place] <= middle else -1
        ax.annotate(
            style.printable(str(name), f"Refuge {place + 1}"),
            (x[place], y[place]),
            (7 * side, 5),
            textcoords="offset points",
            ha="left" if side > 0 else "right",
            size=8,
            path_effects=halo,
        )
    draw_legend(ax)


def draw_legend(ax: Axes) -> None:
    """Of all that has a label, under the map and its credit."""
    handles, labels = ax.get_legend_handles_labels()
    look: dict[str, Any] = {"handletextpad": 0.4, "columnspacing": 1.2, "borderaxespad": 1.3}
    ax.legend(
        handles[::-1], labels[::-1], loc="upper center", bbox_to_anchor=(0.5, 0), ncols=4, **look
    )


def _stroke(ax: Axes, site: Site, roads: NDArray[np.bool_], colour: Any, width: float) -> None:
    """Roads as one broken line, which draws many times faster than a line each."""
    sizes = np.diff(site.shape_first)
    chosen, breaks = np.repeat(roads, sizes), np.cumsum(sizes[roads])
    x, y = (np.insert(values[chosen], breaks, np.nan) for values in (site.shape_x, site.shape_y))
    ax.plot(
        x, y, c=colour, lw=width, solid_capstyle="round", rasterized=len(sizes) > MAX_VECTOR_ROADS
    )


def _scale_bar(ax: Axes, x: float, y: float, span: float) -> None:
    power = 10 ** np.floor(np.log10(span / 6))
    length = max(step * power for step in (1, 2, 5) if step * power <= span / 6)
    ax.plot(
        [x, x + length], [y, y], color="black", linewidth=1.5, solid_capstyle="butt", clip_on=False
    )
    text = f"{length / 1000:g} km" if length >= 1000 else f"{length:g} m"
    ax.annotate(
        text,
        (x + length, y),
        (4, 0),
        textcoords="offset points",
        va="center",
        size=8,
        annotation_clip=False,
    )
