"""What the plots of the four problems' plans have in common."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

MOST_IN_LEGEND = 10
MOST_LABELS = 30


def axes_or_new(ax: Axes | None, size: tuple[float, float] = (9, 6.5)) -> Axes:
    """The given axes, or those of a new figure of this size in inches."""
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(figsize=size, layout="constrained")[1]


def add_legend(ax: Axes, handles: Iterable[Artist], labels: Iterable[str]) -> None:
    """A legend to the right of the plot. A user's name may hold `$`, so it is not parsed."""
    legend = ax.legend(handles, labels, loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False)
    for text in legend.get_texts():
        text.set_parse_math(False)


def add_name(ax: Axes, name: str, xy: NDArray[np.float64], offset: float = 7) -> None:
    """A place's name, above it and to its right."""
    ax.annotate(
        name, tuple(xy), (offset, offset), textcoords="offset points", size=8, parse_math=False
    )


def layout(xy: NDArray[np.float64] | None, apart: NDArray[np.float64]) -> NDArray[np.float64]:
    """The positions given, or some whose distances resemble `apart` (classical scaling)."""
    if xy is not None:
        return np.asarray(xy, np.float64)
    apart = np.minimum(apart, apart.T)
    apart = np.where(np.isfinite(apart), apart, 1.5 * apart[np.isfinite(apart)].max(initial=1))
    np.fill_diagonal(apart, 0.0)
    squares = apart**2 - (apart**2).mean(axis=0)
    values, vectors = np.linalg.eigh(-0.5 * (squares - squares.mean(axis=1, keepdims=True)))
    return (vectors * np.sqrt(np.maximum(values, 0)))[:, [-1, -min(2, len(apart))]]


def route_map(
    ax: Axes | None,
    xy: NDArray[np.float64],
    names: Sequence[str],
    end: int,
    paths: Sequence[Sequence[int]],
    curvatures: Sequence[Sequence[float]] = (),
    vehicles: Sequence[int] = (),
) -> Axes:
    """Depots, names and an arrow for each leg, which `curvatures` may curve.

    A path lists every place from depot to depot. Without `vehicles`, each has a vehicle of its own.
    """
    ax = axes_or_new(ax, (8, 6))
    vehicles = vehicles or range(len(paths))
    for r, (path, vehicle) in enumerate(zip(paths, vehicles, strict=True)):
        colour = f"C{vehicle % 10}"
        for leg, (tail, head) in enumerate(pairwise(path)):
            curve = f"arc3,rad={curvatures[r][leg] if curvatures else 0}"
            arrow = {"arrowstyle": "-|>", "color": colour, "connectionstyle": curve}
            ax.annotate("", xy[head], xy[tail], arrowprops=arrow, zorder=2)
        if max(vehicles) < MOST_IN_LEGEND and vehicles.index(vehicle) == r:
            ax.plot([], [], color=colour, label=f"vehicle {vehicle + 1}")
    ax.scatter(
        xy[[0, end], 0], xy[[0, end], 1], s=80, marker="s", color="black", zorder=4, label="depot"
    )
    if len(names) <= MOST_LABELS:
        for name, at in zip(names, xy, strict=True):
            add_name(ax, name, at)
    ax.set_aspect("equal", adjustable="datalim")
    ax.margins(0.1)
    return ax


def finish_map(ax: Axes, title: str, *, to_scale: bool) -> Axes:
    ax.set_title(title)
    add_legend(ax, *ax.get_legend_handles_labels())
    if to_scale:
        ax.set(xlabel="x", ylabel="y")
    else:
        ax.set(
            xticks=[], yticks=[], xlabel="No coordinates given: placed by their travel distances"
        )
    return ax
