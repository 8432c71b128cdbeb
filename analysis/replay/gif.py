"""The replay as a GIF, for slides and messages."""

from __future__ import annotations

import io
import textwrap
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke
from PIL import Image
from scipy.spatial import KDTree

from analysis.plots import style
from analysis.replay.recording import Recording
from analysis.replay.timeline import clock_text, timeline
from analysis.site import Floats

FRAMES, FRAME_MS, LAST_FRAME_MS = 150, 80, 2000
WIDTH_PX, DPI = 900, 100
MOST_LINKED, MOST_NAMED, NEIGHBOURS = 2000, 15, 4

GROUND, ROAD, TEXT = "#f5f4f0", "#c9c7c0", "#1d2329"
# By its name in the legend, a layer's colour and marker. Those without a marker are lines.
LOOKS = {
    "Closed": ("#d92d20", ""),
    "Reopened": ("#12a150", "X"),
    "Blocked": ("#d92d20", "X"),
    "Radio link": ("#00a3ad", ""),
    "Access point": ("#00a3ad", "^"),
    "Evacuee": ("#0a63c9", "o"),
    "Stuck": ("#e08a00", "o"),
    "Refuge": ("#007a55", "*"),
    "Closed refuge": ("#7a271a", "*"),
    "Crew": ("#f2b705", "s"),
    "Truck": ("#8a4fd3", "s"),
}

_HEAD_PX, _FOOT_PX = 44, 46


def replay_gif(
    recording: Recording,
    title: str,
    subtitle: str,
    *,
    evacuee: int | None = None,
    warning: str = "",
) -> bytes:
    """The GIF. The track of `evacuee` is drawn, and `warning` is shown above the map."""
    times = timeline(recording).time_at(np.linspace(0, 1, FRAMES))
    with style.style():
        animation = _Animation(recording, title, subtitle, evacuee)
        if warning:
            animation.show_warning(warning)
        frames = list(animation.frames(times))
    file = io.BytesIO()
    durations = [FRAME_MS] * (FRAMES - 1) + [LAST_FRAME_MS]
    frames[0].save(file, "GIF", save_all=True, append_images=frames[1:], duration=durations, loop=0)
    return file.getvalue()


class _Animation:
    def __init__(self, recording: Recording, title: str, subtitle: str, evacuee: int | None):
        self.recording, self.evacuee = recording, evacuee
        self.figure = self._frame_map()
        self.canvas = FigureCanvasAgg(self.figure)
        self.ax = self.figure.axes[0]
        width = float(np.clip(40 / np.sqrt(len(recording.roads)), 0.3, 2.0))
        self.ax.plot(*self._lines(recording.whole_roads()).T, c=ROAD, lw=width)
        dot = float(np.clip(20 / len(recording.evacuees) ** 0.25, 1.5, 7))
        sizes = {"Refuge": 17, "Access point": 7, "Crew": 8, "Truck": 8, "Stuck": dot + 2}
        sizes |= {"Closed refuge": 17, "Blocked": 3 + 3 * width, "Reopened": 3 + 3 * width}
        self.layers = {}
        for name, (colour, marker) in LOOKS.items():
            look: dict[str, Any] = {"lw": 0.7 if name == "Radio link" else width + 0.8}
            if marker:
                size = sizes.get(name, dot)
                look = {"ls": "", "marker": marker, "ms": size, "mec": "white", "mew": size / 12}
            self.layers[name] = self._moving_line(c=colour, label=name, **look)
        self.track = self._moving_line(c=TEXT, lw=1.6, marker="o", ms=6, markevery=[-1])
        self.progress = Line2D([], [], c=LOOKS["Evacuee"][0], lw=4, animated=True)
        self.figure.add_artist(self.progress)
        self.clock = self._text(-12, -20, "", size=13, weight="bold", animated=True)
        self.counts = self._text(-12, -37, "", size=8.5, animated=True)
        self._annotate(title, subtitle)

    def show_warning(self, warning: str) -> None:
        text = textwrap.fill(" ".join(style.printable(word, "?") for word in warning.split()), 130)
        box = {"fc": "white", "ec": LOOKS["Stuck"][0]}
        self._text(16, -_HEAD_PX - 8, text, size=8, va="top", bbox=box)

    def frames(self, times: Floats) -> Iterator[Image.Image]:
        self.canvas.draw()
        background, palette = self.canvas.copy_from_bbox(self.figure.bbox), _palette()
        # Outlined text is slow to draw, so the refuges' names are drawn once and pasted.
        self.canvas.get_renderer().clear()
        for name in self.ax.texts:
            self.figure.draw_artist(name)
        names = Image.fromarray(np.array(self.canvas.buffer_rgba()))
        for number, time in enumerate(times):
            self.canvas.restore_region(background)
            self._update(time, times[-1])
            self.progress.set_data([0, number / (len(times) - 1)], [0, 0])
            others: list[Artist] = [self.track, self.clock, self.counts, self.progress]
            for artist in [*self.layers.values(), *others]:
                self.figure.draw_artist(artist)
            picture = Image.fromarray(np.asarray(self.canvas.buffer_rgba())).convert("RGB")
            picture.paste(names, mask=names)
            yield picture.quantize(palette=palette, dither=Image.Dither.NONE)

    def _update(self, time: float, end: float) -> None:
        recording, count = self.recording, len(self.recording.evacuees)
        evacuees, walks, spells = recording.evacuees, recording.walks, recording.blockages
        places = recording.positions(time)
        people, vehicles = places[:count], places[count:]
        begun, arrived = walks[walks["start_s"] <= time], evacuees["time_s"].to_numpy() <= time
        stuck = np.zeros(count, bool)
        stuck[begun["evacuee"]] = True
        stuck[begun["evacuee"][begun["end_s"] > time]] = False
        stuck &= ~arrived
        struck = spells[spells["blocked_s"] <= time]
        debris = struck["from_share"] == struck["to_share"]
        spots = recording.points_on(struck["line"], struck["from_share"])
        doors, closed = recording.refuges[["x", "y"]], recording.refuges["closed_s"] <= time
        reopened, crews = struck["reopened_s"] <= time, recording.vehicles["kind"] == "crew"
        points = recording.access_points
        working = points[points["fails_s"] > time][["x", "y"]].to_numpy()
        on_duty = recording.vehicles["on_duty_s"] <= time
        radios = np.vstack([people[evacuees["app"] != "none"], vehicles[on_duty], working])
        shown = {
            "Closed": self._lines(struck[~debris]),
            "Reopened": spots[reopened],
            "Blocked": spots[debris & ~reopened],
            "Radio link": links(radios, self._reach),
            "Access point": working,
            "Evacuee": people[~arrived & ~stuck],
            "Stuck": people[stuck],
            "Refuge": doors[~closed].to_numpy(),
            "Closed refuge": doors[closed].to_numpy(),
            "Crew": vehicles[crews],
            "Truck": vehicles[~crews],
        }
        for name, rows in shown.items():
            self.layers[name].set_data(*rows.T)
        if self.evacuee is not None:
            legs = recording.legs_until(time)
            walked = recording.points_of(legs[legs["mover"] == self.evacuee])[0]
            self.track.set_data(*np.vstack([walked, people[self.evacuee]]).T)
        met = int((recording.encounters["time_s"] <= time).sum())
        self.clock.set_text(clock_text(time, end))
        self.counts.set_text(f"Arrived: {arrived.sum():,} of {count:,}    Encounters: {met:,}")

    @property
    def _reach(self) -> float:
        few = len(self.recording.evacuees) <= MOST_LINKED
        return (self.recording.radio_range_m or 0.0) if few else 0.0

    def _lines(self, stretches: pd.DataFrame) -> Floats:
        """Stretches as one line, broken by NaN."""
        points, row = self.recording.points_of(stretches)
        return np.insert(points, np.flatnonzero(np.diff(row)) + 1, np.nan, axis=0)

    def _frame_map(self) -> Figure:
        """A figure whose map takes in everywhere that anybody went, or all of a small town."""
        recording = self.recording
        ends = recording.points_on(recording.legs["line"], recording.legs["to_share"])
        ends = recording.vertices[["x", "y"]].to_numpy() if len(recording.roads) < 500 else ends
        places = np.vstack([ends, recording.starts, recording.refuges[["x", "y"]]])
        middle = (places.min(axis=0) + places.max(axis=0)) / 2
        across, down = 1.1 * np.maximum(np.ptp(places, axis=0), 200)
        map_px = int(np.clip(WIDTH_PX * down / across, 300, 680))
        height = map_px + _HEAD_PX + _FOOT_PX
        half = max(across / WIDTH_PX, down / map_px) * np.array([WIDTH_PX, map_px]) / 2
        figure = Figure((WIDTH_PX / DPI, height / DPI), dpi=DPI, facecolor="white")
        ax = figure.add_axes((0, _FOOT_PX / height, 1, map_px / height), facecolor=GROUND)
        (west, south), (east, north) = middle - half, middle + half
        ax.set(xlim=(west, east), ylim=(south, north), xticks=[], yticks=[])
        ax.spines[:].set_visible(False)
        return figure

    def _moving_line(self, **look: Any) -> Line2D:
        return self.ax.plot([], [], animated=True, **look)[0]

    def _text(self, right: int, up: int, text: str, **look: Any) -> Any:
        """Text placed in pixels; negative ones count from the right and from the top."""
        width, height = self.canvas.get_width_height()
        side = "right" if right < 0 else "left"
        return self.figure.text(right / width % 1, up / height % 1, text, ha=side, c=TEXT, **look)

    def _annotate(self, title: str, subtitle: str) -> None:
        recording = self.recording
        self._text(12, -20, style.printable(title, "Evacuation"), size=13, weight="bold")
        parts = filter(None, (style.printable(part, "") for part in subtitle.split(", ")))
        self._text(12, -37, ", ".join(parts)[:95], size=8.5)
        credit = style.printable(recording.credit, "")
        self._text(-12, 9, f"{credit} · evacsim".removeprefix(" · "), size=7)
        west, east = self.ax.get_xlim()
        self._text(12, 9, f"The map is {(east - west) / 1000:.2g} km across.", size=7)

        refuges, halo = recording.refuges, [withStroke(linewidth=3, foreground=GROUND)]
        for number, place in enumerate(refuges[["x", "y"]].to_numpy()):
            if len(refuges) <= MOST_NAMED:
                name = style.printable(refuges["name"][number], f"Refuge {number + 1}")
                look: dict[str, Any] = {"c": TEXT, "path_effects": halo, "animated": True}
                self.ax.annotate(
                    name, place, (0, 10), textcoords="offset points", ha="center", **look
                )

        kinds, walks = recording.vehicles["kind"], recording.walks
        arrival = recording.evacuees["time_s"].fillna(np.inf).to_numpy()[walks["evacuee"]]
        absent = {
            "Closed": recording.blockages["from_share"].equals(recording.blockages["to_share"]),
            "Closed refuge": np.isinf(refuges["closed_s"]).all(),
            "Reopened": np.isinf(recording.blockages["reopened_s"]).all(),
            "Radio link": not self._reach,
            "Access point": recording.access_points.empty,
            "Stuck": (walks["end_s"] >= arrival).all(),
            "Crew": (kinds != "crew").all(),
            "Truck": (kinds == "crew").all(),
        }
        marks = [line for name, line in self.layers.items() if not absent.get(name)]
        corner = 0, 17 / self.canvas.get_width_height()[1]
        legend = self.figure.legend(
            handles=marks,
            loc="lower left",
            bbox_to_anchor=corner,
            ncols=len(marks),
            fontsize=7 if len(marks) > 9 else None,
            handletextpad=0.4,
            columnspacing=1.2,
            borderpad=0.2,
        )
        for mark in legend.get_lines():
            mark.set(animated=False, markersize=float(np.clip(mark.get_markersize(), 6, 11)))


def links(radios: Floats, reach: float) -> Floats:
    """A broken line from each radio to its few nearest in range."""
    radios = np.unique(radios, axis=0) if reach else radios[:0]
    if len(radios) < 2:
        return np.empty((0, 2))
    ranks = list(range(2, NEIGHBOURS + 2))
    near = KDTree(radios).query(radios, ranks, distance_upper_bound=reach + 1e-6)[1]
    one, rank = np.nonzero(near < len(radios))
    pairs = np.unique(np.sort(np.column_stack([one, near[one, rank]])), axis=0)
    gaps = np.full((len(pairs), 1, 2), np.nan)
    return np.concatenate([radios[pairs], gaps], axis=1).reshape(-1, 2)


def _palette() -> Image.Image:
    """Each ink, thinned towards the ground and towards white. One for all frames: no flicker."""
    inks = dict.fromkeys([ROAD, TEXT, *(colour for colour, _ in LOOKS.values())])
    shades = np.concatenate(
        [np.linspace(to_rgb(paper), to_rgb(ink), 8) for ink in inks for paper in (GROUND, "white")]
    )
    palette = Image.new("P", (1, 1))
    palette.putpalette(np.unique(np.round(255 * shades).astype(np.uint8), axis=0).tobytes())
    return palette
