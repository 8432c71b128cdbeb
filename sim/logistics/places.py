"""Named places in coverage and delivery files, and routes between them in a plot."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from sim.logistics.arrays import MAX_PLACES
from sim.logistics.files import Coordinate, Entry
from sim.scenario.documents import Document, suggestion

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_IN_LEGEND = 10
MOST_LABELS = 30


class Place(Entry):
    name: str | None = None
    x: Coordinate | None = None
    y: Coordinate | None = None


class Places:
    """The depot, the entries of the list `key` and the end depot, numbered in that order."""

    def __init__(
        self, document: Document, key: str, depot: Place, rows: Sequence[Place], end: Place | None
    ) -> None:
        self.document = document
        self.entries = {"depot": depot} | {f"{key}.{k}": row for k, row in enumerate(rows)}
        self.end = 0
        if end is not None:
            self.end = len(self.entries)
            self.entries["end_depot"] = end
        if len(self.entries) > MAX_PLACES:
            cause = f"there are {len(self.entries):,} places, and the limit is {MAX_PLACES:,}"
            raise document.error(key, cause, "Split the problem by district.")
        self.numbers: dict[str, int] = {}
        for number, (path, place) in enumerate(self.entries.items()):
            name = place.name or {"depot": "depot", "end_depot": "end"}.get(path, str(number))
            if self.numbers.setdefault(name, number) != number:
                raise document.error(path, f"two places are named '{name}'", "Rename one.")
            if (place.x is None) != (place.y is None):
                raise document.error(path, f"'{name}' has only one of x and y", "Give both.")

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self.numbers)

    def number(self, name: str, path: str) -> int:
        return look_up(self.document, self.numbers, name, path, "place")

    def xy(self) -> NDArray[np.float64] | None:
        rows = [(place.x, place.y) for place in self.entries.values()]
        return None if (None, None) in rows else np.array(rows, np.float64)

    def needed_xy(self, remedy: str) -> NDArray[np.float64]:
        for name, (path, place) in zip(self.numbers, self.entries.items(), strict=True):
            if place.x is None:
                raise self.document.error(path, f"'{name}' has no x and y", remedy)
        return np.asarray(self.xy())


def look_up(document: Document, numbers: Mapping[str, int], name: str, path: str, kind: str) -> int:
    if name not in numbers:
        raise document.error(path, f"no {kind} is named '{name}'", suggestion(name, numbers))
    return numbers[name]


def place_rows(names: Sequence[str], xy: NDArray[np.float64] | None) -> list[dict[str, Any]]:
    """The start of each place's entry in a file."""
    if xy is None:
        return [{"name": name} for name in names]
    return [{"name": name, "x": x, "y": y} for name, (x, y) in zip(names, xy, strict=True)]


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
    routes: Sequence[Sequence[int]],
    curvatures: Sequence[Sequence[float]] = (),
) -> Axes:
    """Depots, names and an arrow for each leg, which `curvatures` may curve."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=(8, 6), layout="constrained")[1]
    for r, route in enumerate(routes):
        colour = f"C{r % 10}"
        for leg, (tail, head) in enumerate(zip([0, *route], [*route, end], strict=True)):
            curve = f"arc3,rad={curvatures[r][leg] if curvatures else 0}"
            arrow = {"arrowstyle": "-|>", "color": colour, "connectionstyle": curve}
            ax.annotate("", xy[head], xy[tail], arrowprops=arrow, zorder=2)
        if len(routes) <= _MOST_IN_LEGEND:
            ax.plot([], [], color=colour, label=f"vehicle {r + 1}")
    ax.scatter(
        xy[[0, end], 0], xy[[0, end], 1], s=80, marker="s", color="black", zorder=4, label="depot"
    )
    if len(names) <= MOST_LABELS:
        for name, at in zip(names, xy, strict=True):
            ax.annotate(name, at, (7, 7), textcoords="offset points", size=8, parse_math=False)
    ax.set_aspect("equal", adjustable="datalim")
    ax.margins(0.1)
    return ax


def finish_map(ax: Axes, title: str, *, to_scale: bool) -> Axes:
    ax.set_title(title)
    ax.legend(loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False)
    if to_scale:
        ax.set(xlabel="x", ylabel="y")
    else:
        ax.set(
            xticks=[], yticks=[], xlabel="No coordinates given: placed by their travel distances"
        )
    return ax
