"""When the water reaches each part of some straight lines, read from rasters one at a time."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sim.core.arrays import Floats, Indices, Longs
from sim.core.errors import InputError
from sim.roads import ragged
from sim.roads.formats.rasters import Grid, grid_of, open_raster, read_cells
from sim.roads.places.points import extent_text
from sim.roads.roadmap import RoadMap

log = logging.getLogger(__name__)

MAX_PARTS = 20_000_000  # of roads and of ways from homes, each within one cell
DEEPEST_M = 40.0  # no tsunami has been deeper on land, so such values are in another unit

DEPTH_UNITS = {"m": 1.0, "cm": 0.01, "mm": 0.001, "ft": 0.3048}
TIME_UNITS = {"s": 1.0, "min": 60.0, "h": 3600.0}

_USUAL_UNITS = ("", "m", "metre", "meter", "metres", "meters", "s", "sec", "second", "seconds")
_FILL_VALUE = 1e9  # larger numbers stand for "no data"
_SLIVER_M = 1e-4
_FEW_SECONDS = 90.0


class Layer(NamedTuple):
    """A raster file. If it has several bands, they follow one another by `interval`."""

    path: Path
    time: float = 0.0
    interval: float | None = None


@dataclass(frozen=True)
class Rasters:
    layers: Sequence[Layer]
    critical_depth: float | None  # None where the one layer holds arrival times
    crs: str | None = None
    unit: str | None = None
    no_data: float | None = None

    @property
    def key(self) -> str:
        return "flood.arrival" if self.critical_depth is None else "flood.depth"


class Parts(NamedTuple):
    """Lines cut at the edges of cells, in order. Each part ends at a share of its line."""

    line: Indices
    end: Floats
    wet_at: Floats  # infinite for a part that stays dry


def wet_parts(rasters: Rasters, roadmap: RoadMap, a: Floats, b: Floats, on_roads: int) -> Parts:
    """The lines run from `a` to `b`. The first `on_roads` of them are the map's roads."""
    grids = {}
    for layer in rasters.layers:
        with open_raster(layer.path) as raster:
            grids[layer] = grid_of(raster, layer.path, roadmap.crs, rasters.crs, "flood.crs")
    ends = {
        grid: (grid.places(a, roadmap.crs), grid.places(b, roadmap.crs))
        for grid in {*grids.values()}
    }
    length = np.hypot(*(b - a).T)
    line, start, end = _cut(ends, length, rasters.layers[0].path)
    metres = (end - start) * length[line] * (line < on_roads)
    wet_at, seen = np.full(len(line), np.inf), _Seen(metres)
    for grid in dict.fromkeys(grids.values()):
        first, last = (places[line] for places in ends[grid])
        cells = grid.cells(first + (start + end)[:, None] / 2 * (last - first))
        layers = [layer for layer in rasters.layers if grids[layer] == grid]
        if not (cells[line < on_roads] >= 0).any():
            remedy = f"{extent_text(roadmap)} Check the raster's area, and `flood.crs`."
            raise InputError(f"{rasters.key}: the raster is off the map", remedy, layers[0].path)
        seen.inside |= cells >= 0
        distinct, which = np.unique(cells, return_inverse=True)
        roads = np.bincount(which, metres) > 0
        times, known = np.full(len(distinct), np.inf), np.zeros(len(distinct), np.bool_)
        for path, time, values in _bands(rasters, layers, distinct):
            known |= ~np.isnan(values)
            times = np.fmin(times, _wet_at(rasters, path, time, values, values[roads], seen))
        wet_at, seen.known = np.minimum(wet_at, times[which]), seen.known | known[which]
    seen.say(rasters, wet_at)
    return Parts(line, end, wet_at)


def _cut(
    ends: dict[Grid, tuple[Floats, Floats]], length: Floats, path: Path
) -> tuple[Indices, Floats, Floats]:
    """Each part's line, and the shares of it at which the part starts and ends."""
    lines, shares = [np.arange(len(length))], [np.ones(len(length))]
    for grid, (first, last) in ends.items():
        for a, b, size in zip(first.T, last.T, (grid.columns, grid.rows), strict=True):
            low = np.maximum(np.floor(np.minimum(a, b)) + 1, 0)
            count = np.maximum(np.minimum(np.ceil(np.maximum(a, b)), size + 1) - low, 0).astype(int)
            if sum(map(len, lines)) + count.sum() > MAX_PARTS:
                cause = f"the roads cross more than {MAX_PARTS:,} cells of the raster, the limit"
                raise InputError(cause, "Use larger cells, or crop the map.", path)
            lines.append(line := np.repeat(lines[0], count))
            shares.append((ragged.runs(low.astype(int), count) - a[line]) / (b - a)[line])
    line, end = np.concatenate(lines), np.concatenate(shares)
    order = np.lexsort((end, line))
    line, end = line[order], end[order]
    # A line that passes through the corner of a cell does not enter it.
    is_last = np.diff(line, append=-1) != 0
    room = np.minimum(end, np.diff(end, append=0.0)) * length[line]
    line, end = (column[is_last | (room > _SLIVER_M)] for column in (line, end))
    return line, np.where(np.diff(line, prepend=-1) != 0, 0.0, np.roll(end, 1)), end


def _bands(
    rasters: Rasters, layers: Sequence[Layer], cells: Longs
) -> Iterator[tuple[Path, float, Floats]]:
    """Each band's file, time and values, in metres or seconds."""
    for path, time, interval in layers:
        with open_raster(path) as raster:
            if raster.count > 1 and (interval is None or len(rasters.layers) > 1):
                remedy = (
                    "Save the band that you need alone. If the bands are depths over time, write "
                    "`flood.depth: {files: NAME, interval: ...}`."
                )
                cause = f"{rasters.key}: the raster has {raster.count} bands"
                raise InputError(cause, remedy, path)
            for band in raster.indexes:
                values = read_cells(raster, path, band, cells)
                values[~(abs(values) < _FILL_VALUE) | (values == rasters.no_data)] = np.nan
                factor = _factor(rasters, path, raster.units[band - 1])
                yield path, time + (band - 1) * (interval or 0.0), values * factor


def _factor(rasters: Rasters, path: Path, stated: Any) -> float:
    units = TIME_UNITS if rasters.critical_depth is None else DEPTH_UNITS
    if rasters.unit is None and str(stated or "").strip().lower() not in _USUAL_UNITS:
        cause = f"{rasters.key}: the raster says that its unit is '{str(stated)[:40]}'"
        raise InputError(cause, f"Give `flood.unit` as one of: {', '.join(units)}.", path)
    return units[rasters.unit] if rasters.unit else 1.0


def _wet_at(
    rasters: Rasters, path: Path, time: float, values: Floats, on_roads: Floats, seen: _Seen
) -> Floats:
    """By cell: when one band has it under water, or infinity."""
    if rasters.critical_depth is None:
        # Whole seconds keep the number of events small. Rounding down errs on the safe side.
        return np.where(values >= 0, np.floor(values + 1e-3), np.inf)
    deepest = float(np.nanmax(on_roads, initial=0.0))
    if deepest > DEEPEST_M and rasters.unit is None:
        remedy = (
            "If it is not in metres, give `flood.unit` (cm, mm or ft); if it is, `m`. If that "
            "value marks dry ground, give it as `flood.no_data`."
        )
        raise InputError(f"flood.depth: the water on a road is {deepest:g} m deep", remedy, path)
    seen.deepest, seen.last = max(seen.deepest, deepest), max(seen.last, time)
    seen.bands += 1
    return np.where(values >= rasters.critical_depth * (1 - 1e-6), time, np.inf)


class _Seen:
    """What the rasters held on the roads, to be told to the user."""

    def __init__(self, metres: Floats) -> None:
        self.metres = metres
        self.inside, self.known = np.zeros((2, len(metres)), np.bool_)
        self.deepest, self.last, self.bands = 0.0, 0.0, 0

    def say(self, rasters: Rasters, wet_at: Floats) -> None:
        first, last = (rasters.layers[end].path.name for end in (0, -1))
        name = f"{rasters.key}, {first}" + (f" to {last}" if first != last else "")
        times = wet_at[(self.metres > 0) & np.isfinite(wet_at)]
        if self.bands:
            log.info(
                "%s: %d raster(s), from %g s to %g s. The deepest water on a road is %.2f m.",
                *(name, self.bands, rasters.layers[0].time, self.last, self.deepest),
            )
        if len(times):
            log.info(
                "%s: the water closes %s of the roads' length, between %g s and %g s.",
                *(name, self._share(np.isfinite(wet_at)), times.min(), times.max()),
            )
        else:
            log.warning("%s: no road is ever flooded. Check `flood.unit` and `flood.crs`.", name)
        for level, which, where in (
            (logging.INFO, self.inside & ~self.known, "is in cells with no data"),
            (logging.WARNING, ~self.inside, "lies outside the raster"),
        ):
            if self.metres[which].any():
                text = "%s: %s of the roads' length %s, and counts as dry."
                log.log(level, text, name, self._share(which), where)
        if len(times) and times.min() == 0:
            log.warning(
                "%s: %s of the roads' length is under water from the start, and closed, bridges "
                "too. If a value such as 0 marks dry ground, give it as `flood.no_data`.",
                *(name, self._share(wet_at == 0)),
            )
        if not self.bands and rasters.unit is None and 0 < times.max(initial=0) <= _FEW_SECONDS:
            log.warning(
                "%s: all the water comes within %g s. If the raster is in minutes or hours, give "
                "`flood.unit`.",
                *(name, times.max()),
            )

    def _share(self, which: Any) -> str:
        share = self.metres[which].sum() / max(self.metres.sum(), 1e-9)
        return "under 0.1%" if share < 0.0005 else f"{share:.1%}"
