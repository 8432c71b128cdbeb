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
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke
from PIL import Image
from PIL.ImageColor import getrgb
from scipy.spatial import KDTree

from analysis.plots import style
from analysis.replay.gif_looks import GROUND, LOOKS, ROAD, TEXT, WATER, legend_names, palette_of
from analysis.replay.recording import Recording
from analysis.replay.timeline import clock_text, timeline
from analysis.site import Floats

FRAMES, FRAME_MS, LAST_FRAME_MS = 150, 80, 2000
WIDTH_PX, DPI = 900, 100
MOST_LINKED, MOST_NAMED, NEIGHBOURS = 2000, 15, 4

_HEAD_PX, _FOOT_PX, _LEGEND_ROW_PX = 44, 46, 18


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
        self.legend = legend_names(recording, has_links=bool(self._reach))
        self.legend_rows = 1 + (len(self.legend) > 8)
        self.figure = self._frame_map()
        self.canvas = FigureCanvasAgg(self.figure)
        self.ax = self.figure.axes[0]
        width = float(np.clip(40 / np.sqrt(len(recording.roads)), 0.3, 2.0))
        self.ax.plot(*self._lines(recording.whole_roads()).T, c=ROAD, lw=width)
        dot = float(np.clip(20 / len(recording.evacuees) ** 0.25, 1.5, 7))
        sizes = {"Refuge": 17, "Access point": 7, "Crew": 8, "Truck": 8, "Stuck": dot + 2}
        sizes |= {"Closed refuge": 17, "Blocked": 3 + 3 * width, "Reopened": 3 + 3 * width}
        sizes |= {"Flooded refuge": 17, "On dry ground": dot + 2, "Caught": dot + 2}
        widths = {"Radio link": 0.7, "Flooded road": width + 0.3}
        self.layers = {}
        for name, (colour, marker) in LOOKS.items():
            look: dict[str, Any] = {"lw": widths.get(name, width + 0.8)}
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
        background = self.canvas.copy_from_bbox(self.figure.bbox)
        wet_s = self._water_by_pixel()
        palette = palette_of(has_water=wet_s is not None)
        # Outlined text is slow to draw, so the refuges' names are drawn once and pasted.
        self.canvas.get_renderer().clear()
        for name in self.ax.texts:
            self.figure.draw_artist(name)
        names = Image.fromarray(np.array(self.canvas.buffer_rgba()))
        for number, time in enumerate(times):
            self.canvas.restore_region(background)
            if wet_s is not None:
                np.asarray(self.canvas.buffer_rgba())[wet_s <= time, :3] = getrgb(WATER)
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
        caught = recording.endings["caught_s"].to_numpy() <= time
        arrived = (recording.endings["arrived_s"].to_numpy() <= time) & ~caught
        latest = walks[walks["start_s"] <= time].drop_duplicates("evacuee", keep="last")
        ended = latest[latest["end_s"] <= time]
        stopped, dry = np.zeros((2, count), bool)
        stopped[ended["evacuee"]], dry[ended["evacuee"]] = True, ended["ends_dry"]
        struck = spells[spells["blocked_s"] <= time]
        debris, wet = struck["cause"] == "debris", struck["cause"] == "flood"
        spots = recording.points_on(struck["line"], struck["from_share"])
        doors, closed = recording.refuges[["x", "y"]], recording.refuges["closed_s"] <= time
        flooded = recording.refuges["flooded_s"] <= time
        reopened, crews = struck["reopened_s"] <= time, recording.vehicles["kind"] == "crew"
        points = recording.access_points
        working = points[points["fails_s"] > time][["x", "y"]].to_numpy()
        on_duty = recording.vehicles["on_duty_s"] <= time
        phones = people[(evacuees["app"] != "none") & ~caught]
        radios = np.vstack([phones, vehicles[on_duty], working])
        shown = {
            "Flooded road": self._lines(struck[wet]),
            "Closed": self._lines(struck[~debris & ~wet]),
            "Reopened": spots[reopened],
            "Blocked": spots[debris & ~reopened],
            "Radio link": links(radios, self._reach),
            "Access point": working,
            "Evacuee": people[~arrived & ~caught & ~stopped],
            "Stuck": people[~arrived & ~caught & stopped & ~dry],
            "On dry ground": people[dry],
            "Caught": people[caught],
            "Refuge": doors[~closed].to_numpy(),
            "Closed refuge": doors[closed & ~flooded].to_numpy(),
            "Flooded refuge": doors[flooded].to_numpy(),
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
        counts = [f"Arrived: {arrived.sum():,} of {count:,}", f"Encounters: {met:,}"]
        if recording.water:
            counts.insert(1, f"Caught: {caught.sum():,}")
        self.counts.set_text("    ".join(counts))

    def _water_by_pixel(self) -> Floats | None:
        """When each pixel of bare ground gets wet. Call it once the background is drawn."""
        if self.recording.water is None:
            return None
        times, box = self.recording.water
        width, height = self.canvas.get_width_height()
        pixels = np.stack(np.meshgrid(np.arange(width), np.arange(height)[::-1]), axis=-1) + 0.5
        places = self.ax.transData.inverted().transform(pixels.reshape(-1, 2))
        shares = (places - box[:2]) / np.subtract(box[2:], box[:2])
        column, row = np.floor(shares * times.shape[::-1]).clip(-1, times.shape[::-1]).astype(int).T
        wet_s = np.pad(times, (0, 1), constant_values=np.inf)[row, column].reshape(height, width)
        is_ground = np.asarray(self.canvas.buffer_rgba())[..., :3] == getrgb(GROUND)
        return np.where(is_ground.all(axis=-1), wet_s, np.inf)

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
        foot_px = _FOOT_PX + (self.legend_rows - 1) * _LEGEND_ROW_PX
        height = map_px + _HEAD_PX + foot_px
        half = max(across / WIDTH_PX, down / map_px) * np.array([WIDTH_PX, map_px]) / 2
        figure = Figure((WIDTH_PX / DPI, height / DPI), dpi=DPI, facecolor="white")
        ax = figure.add_axes((0, foot_px / height, 1, map_px / height), facecolor=GROUND)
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
        self._text(12, -37, ", ".join(parts)[: 80 if recording.water else 95], size=8.5)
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

        marks = [self.layers.get(name) or Patch(color=WATER, label=name) for name in self.legend]
        corner = 0, 17 / self.canvas.get_width_height()[1]
        legend = self.figure.legend(
            handles=marks,
            loc="lower left",
            bbox_to_anchor=corner,
            ncols=-(-len(marks) // self.legend_rows),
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
