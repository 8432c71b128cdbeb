"""An assignment as a map on A4: the whole town, and closer sheets where its blocks are small."""

from __future__ import annotations

import itertools
import math
import textwrap
from collections.abc import Sequence
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely
from matplotlib.axes import Axes
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle
from matplotlib.path import Path as Outline

from analysis.export.assignment.reading import Assignment
from analysis.plots import style
from analysis.site import Floats

A4_MM = 210, 297
DPI, MOST_SHEETS_ACROSS, MOST_IN_KEY = 200, 6, 30
# Paul Tol's muted colours, safe for colour blindness. The letters serve in grey print.
COLOURS = ("#332288", "#117733", "#CC6677", "#3d9bd1", "#999933", "#AA4499", "#44AA99", "#882255")

_MM_PER_INCH, _MARGIN_MM, _HEAD_MM, _LINE_MM = 25.4, 12, 15, 3.7
_WIDTH_MM = A4_MM[0] - 2 * _MARGIN_MM
_LABEL_MM, _LETTER_MM = 2.3, 1.15  # the height of a block's label, and the width of a letter
_BADGE_MM = 5.0  # the side of a refuge's mark
_LABELLED_SHARE = 0.97  # of the blocks; closer sheets are added until so many have room


def write_map(assignment: Assignment, path: Path, title: str, notes: Sequence[str]) -> None:
    """A PDF has all the sheets, and a PNG the first."""
    with style.style():
        atlas = _Atlas(assignment, title, notes)
        if path.suffix.lower() == ".png":
            atlas.sheet(atlas.whole, "The whole area").savefig(path, format="png", dpi=DPI)
            return
        parts = atlas.closer_views()
        with PdfPages(path, metadata={"Creator": "evacsim", "CreationDate": None}) as file:
            file.savefig(atlas.sheet(atlas.whole, "The whole area", parts))
            for number, view in enumerate(parts, 1):
                file.savefig(atlas.sheet(view, f"Sheet {number} of {len(parts)}"))


class _Atlas:
    """A *view* is a rectangle of the map that has the proportions of the frame on the page."""

    def __init__(self, assignment: Assignment, title: str, notes: Sequence[str]) -> None:
        self.assignment, refuges, people = assignment, assignment.refuges, assignment.people
        self.title = ", ".join(filter(None, (style.printable(p, "") for p in title.split(", "))))
        words = (" ".join(style.printable(word, "?") for word in note.split()) for note in notes)
        self.notes = [line for note in words for line in textwrap.wrap(note.replace("`", ""), 138)]
        self.colours = np.array([*map(to_rgb, _colours(assignment)), (0, 0, 0)])  # −1 is black

        parts = (
            people.groupby(["block", "refuge"]).size().sort_values(ascending=False, kind="stable")
        )
        parts = parts.index.to_frame(index=False)
        letters = parts["refuge"].map(refuges["letter"]).fillna("none").groupby(parts["block"])
        shapes = assignment.blocks["shape"].to_numpy()
        spots = shapely.get_point(shapely.maximum_inscribed_circle(shapes, 1.0), 0)
        self.blocks = assignment.blocks.assign(
            refuge=parts.groupby("block")["refuge"].first(),
            label=[f"{block} {'+'.join(own)}" for block, own in letters],
            x=shapely.get_x(spots),
            y=shapely.get_y(spots),
        ).sort_values("people", ascending=False, kind="stable")

        key_rows = math.ceil(min(len(refuges), MOST_IN_KEY) / 2) + (len(refuges) > MOST_IN_KEY)
        self.foot_mm = _MARGIN_MM + _LINE_MM * (len(self.notes) + key_rows + 4)
        self.frame_mm = np.array([_WIDTH_MM, A4_MM[1] - _MARGIN_MM - _HEAD_MM - self.foot_mm])
        used = shapely.points(refuges.query("assigned > 0")[["x", "y"]])
        low, high = shapely.total_bounds([*shapes, *used]).reshape(2, 2)
        self.whole = self._view((low + high) / 2, 1.08 * max((high - low) / self.frame_mm))

    def closer_views(self) -> list[Any]:
        """No views if the whole area has room for nearly all labels."""
        (low, high), across = np.reshape(self.whole.bounds, (2, 2)), 1
        scale = (high - low)[0] / _WIDTH_MM
        while across < MOST_SHEETS_ACROSS and (
            len(self._with_room(self.blocks, 1.08 * scale / across))
            < _LABELLED_SHARE * len(self.blocks)
        ):
            across += 1
        step = (high - low) / across
        cells = ((self.blocks[["x", "y"]].to_numpy() - low) // step).tolist()
        return [
            self._view(low + step * (column + 0.5, row + 0.5), 1.08 * scale / across)
            for row, column in itertools.product(range(across)[::-1], range(across))
            if across > 1 and [column, row] in cells
        ]

    def sheet(self, view: Any, name: str, closer: Sequence[Any] = ()) -> Figure:
        figure = Figure(tuple(np.divide(A4_MM, _MM_PER_INCH)), facecolor="white")
        corner = np.divide((_MARGIN_MM, self.foot_mm), A4_MM)
        ax = figure.add_axes((*corner, *self.frame_mm / A4_MM))
        west, south, east, north = view.bounds
        ax.set(xlim=(west, east), ylim=(south, north), xticks=[], yticks=[])
        ax.spines[:].set(visible=True, color="#888888")
        scale = (east - west) / _WIDTH_MM
        blocks = self.blocks[shapely.intersects(self.blocks["shape"], view)]
        self._draw_blocks(ax, blocks, view)
        inside = blocks[shapely.contains_xy(view, blocks["x"], blocks["y"])]
        labelled = inside[:0] if closer else self._with_room(inside, scale)
        for one in labelled.itertuples():
            over_dots = {"fc": "white", "lw": 0, "pad": 0.5} if one.parts > 1 else None
            centred: dict[str, Any] = {"ha": "center", "va": "center", "clip_on": True}
            ax.text(one.x, one.y, one.label, size=5, bbox=over_dots, zorder=4, **centred)
        for number, part in enumerate(closer, 1):
            low, high = np.reshape(part.bounds, (2, 2))
            ax.add_patch(Rectangle(low, *high - low, fill=False, ec="#555555", lw=0.4, ls="--"))
            look: dict[str, Any] = {"size": 7, "va": "top", "clip_on": True, "zorder": 4}
            x, y = low + (high - low) * (0.09, 0.91)
            ax.text(x, y, f"Sheet {number}", **look)
        self._draw_refuges(ax, view)
        _scale_bar(ax, scale)

        top = A4_MM[1] - _MARGIN_MM
        _text(figure, 0, top - 5, "Which block goes to which refuge", size=15, weight="bold")
        _text(figure, 0, top - 11, self.title[:115], size=8)
        _text(figure, _WIDTH_MM, top - 5, name, size=9, ha="right")
        self._write_key(figure, blocks, 0 if closer else len(inside) - len(labelled))
        return figure

    def _view(self, middle: Floats, metres_per_mm: float) -> Any:
        half = metres_per_mm * self.frame_mm / 2
        return shapely.box(*middle - half, *middle + half)

    def _with_room(self, blocks: pd.DataFrame, metres_per_mm: float) -> pd.DataFrame:
        """The blocks whose labels cover no earlier one. A label moves down from under a refuge."""
        x, y = blocks[["x", "y"]].to_numpy().T / metres_per_mm
        half = blocks["label"].str.len().to_numpy() * _LETTER_MM / 2
        clear = (_BADGE_MM + _LABEL_MM) / 2
        for east, north in self.assignment.refuges[["x", "y"]].to_numpy() / metres_per_mm:
            y[(abs(x - east) < half + _BADGE_MM / 2) & (abs(y - north) < clear)] = north - clear
        boxes = shapely.box(x - half, y - _LABEL_MM / 2, x + half, y + _LABEL_MM / 2)
        tree, kept = shapely.STRtree(boxes), np.zeros(len(blocks), bool)
        for row, box in enumerate(boxes):
            kept[row] = not kept[tree.query(box)].any()
        return blocks.assign(y=y * metres_per_mm)[kept]

    def _draw_blocks(self, ax: Axes, blocks: pd.DataFrame, view: Any) -> None:
        lines, people = self.assignment.lines, self.assignment.people
        tints = np.where(blocks[["refuge"]] < 0, 1.0, 0.62 + 0.38 * self.colours[blocks["refuge"]])
        outlines = [_outline(shape) for shape in blocks["shape"]]
        ax.add_collection(PathCollection(outlines, facecolors=tints, edgecolors="white", lw=0.4))
        hatched = list(compress(outlines, blocks["split_by_capacity"]))
        look: dict[str, Any] = {"facecolors": "none", "edgecolors": "white", "linewidths": 0}
        ax.add_collection(PathCollection(hatched, hatch="////", **look))
        seen = [shapely.get_coordinates(line) for line in lines[shapely.intersects(lines, view)]]
        width = float(np.clip(20 / math.sqrt(len(seen) + 1), 0.15, 0.9))
        ax.add_collection(LineCollection(seen, colors="#8c8c8c", linewidths=width))
        homes = people[people["block"].isin(blocks.index)].drop_duplicates(["x", "y", "refuge"])
        split = homes[homes["block"].isin(blocks.index[blocks["parts"] > 1])].query("refuge >= 0")
        ax.scatter(split["x"], split["y"], 4, self.colours[split["refuge"]], lw=0, zorder=3)
        ax.plot(*homes.query("refuge < 0")[["x", "y"]].to_numpy().T, "kx", ms=3, mew=0.7)

    def _draw_refuges(self, ax: Axes, view: Any) -> None:
        refuges = self.assignment.refuges
        for one in refuges[shapely.contains_xy(view, refuges["x"], refuges["y"])].itertuples():
            _badge(ax, one.x, one.y, one.letter, self.colours[one.Index], zorder=5)

    def _write_key(self, figure: Figure, blocks: pd.DataFrame, unlabelled: int) -> None:
        refuges, people = self.assignment.refuges, self.assignment.people
        marks = [
            Patch(fc="#bbbbbb", label="12 B: block 12 goes to refuge B"),
            Patch(fc="#bbbbbb", ec="white", hatch="////", label="Split for lack of room"),
            Line2D([], [], c="#555555", ls="", marker=".", label="A home in a split block"),
            Line2D([], [], c="black", ls="", marker="x", label="A home with no refuge"),
        ]
        corner = _MARGIN_MM / A4_MM[0], self.foot_mm / A4_MM[1]
        figure.legend(handles=marks, loc="upper left", bbox_to_anchor=corner, ncols=4, fontsize=7)
        if len(refuges) > MOST_IN_KEY:
            here = people["refuge"][people["block"].isin(blocks.index)].value_counts()
            refuges = refuges.loc[here.drop(-1, errors="ignore").index[:MOST_IN_KEY]].sort_index()
        rows, up = math.ceil(len(refuges) / 2), self.foot_mm - 2.6 * _LINE_MM
        for place, one in enumerate(refuges.itertuples()):
            right, line = 2 + _WIDTH_MM / 2 * (place // rows), up - _LINE_MM * (place % rows)
            x, y = np.divide((_MARGIN_MM + right, line + 0.9), A4_MM)
            _badge(figure, x, y, one.letter, self.colours[one.Index], size=5.5)
            name = style.printable(one.name, f"Refuge {one.Index + 1}")
            room = f" of {math.floor(one.capacity):,}" if one.capacity < np.inf else ""
            unsafe = "NOT SAFE: " if one.closes_s < np.inf else ""
            # Apart, as a name that is written from right to left would turn the numbers round.
            _text(figure, right + 4, line, _cut(name), size=7)
            load = f"{unsafe}{one.assigned:,}{room}"
            _text(figure, right + _WIDTH_MM / 2 - 11, line, load, size=7, ha="right")
        missing = [
            *["The table names every refuge."] * (len(refuges) < len(self.assignment.refuges)),
            *[f"Blocks with no room for a label here: {unlabelled:,}."] * (unlabelled > 0),
        ]
        for row, note in enumerate([*self.notes, " ".join(missing)]):
            _text(figure, 0, up - _LINE_MM * (rows + 0.3 + row), note, size=7)
        credit = f"{style.printable(self.assignment.credit, '')} · evacsim".removeprefix(" · ")
        _text(figure, _WIDTH_MM, _MARGIN_MM - 2, credit, size=6, ha="right", color="#666666")


def _colours(assignment: Assignment) -> list[str]:
    """Each refuge gets the colour that is used furthest from its people so far."""
    refuges, middles = assignment.refuges, assignment.people.groupby("refuge")[["x", "y"]].mean()
    places = middles.reindex(refuges.index).fillna(refuges[["x", "y"]]).to_numpy()
    chosen = np.zeros(len(refuges), int)
    for number, place in enumerate(places):
        nearest = np.full(len(COLOURS), np.inf)
        np.minimum.at(nearest, chosen[:number], np.hypot(*(places[:number] - place).T))
        chosen[number] = nearest.argmax()
    return [COLOURS[place] for place in chosen]


def _outline(shape: Any) -> Outline:
    rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(shape)))
    return Outline.make_compound_path(*(Outline(ring.coords, closed=True) for ring in rings))


def _cut(name: str) -> str:
    """Short enough for half a line. Chinese and Japanese letters are twice as wide as others."""
    fitting = int((np.cumsum([1 + (letter >= "\u2e80") for letter in name]) <= 34).sum())
    return name if fitting == len(name) else f"{name[:fitting]}…"


def _text(figure: Figure, right_mm: float, up_mm: float, text: str, **look: Any) -> None:
    figure.text((_MARGIN_MM + right_mm) / A4_MM[0], up_mm / A4_MM[1], text, **look)


def _badge(on: Axes | Figure, x: float, y: float, letter: str, colour: Floats, **look: Any) -> None:
    box = {"boxstyle": "round,pad=0.25", "fc": colour, "ec": "white", "lw": 0.7}
    look = {"size": 9, "c": "white", "weight": "bold", "ha": "center", "va": "center", **look}
    on.text(x, y, letter, bbox=box, **look)


def _scale_bar(ax: Axes, metres_per_mm: float) -> None:
    power = 10 ** math.floor(math.log10(40 * metres_per_mm))
    length = max(step * power for step in (1, 2, 5) if step * power <= 40 * metres_per_mm)
    x, y = ax.get_xlim()[0] + 4 * metres_per_mm, ax.get_ylim()[0] + 4 * metres_per_mm
    ax.plot([x, x + length], [y, y], c="black", lw=1.5, solid_capstyle="butt")
    ax.text(x, y + 1.5 * metres_per_mm, f"{length:,g} m", size=7)
