"""When the water reaches each part of some straight lines, read from rasters one at a time."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sim.core.arrays import Floats, Indices, Longs, Mask
from sim.core.errors import InputError
from sim.roads import ragged
from sim.roads.formats.rasters import Grid, open_raster, own_grid, read_cells, tied_to_map
from sim.roads.places.points import extent_text
from sim.roads.roadmap import RoadMap

log = logging.getLogger(__name__)

MAX_PARTS = 10_000_000  # of roads and of ways from homes, each within one cell
DEEPEST_M = 40.0  # no tsunami has been deeper on land, so such values are in another unit

DEPTH_UNITS = {"m": 1.0, "cm": 0.01, "mm": 0.001, "ft": 0.3048}
TIME_UNITS = {"s": 1.0, "min": 60.0, "h": 3600.0}

_METRES = ("", "m", "metre", "meter", "metres", "meters")
_SECONDS = ("", "s", "sec", "second", "seconds")
_FILL_VALUE = 1e9  # larger numbers stand for "no data"
_SLIVER_M = 1e-4
_FEW_SECONDS = 180.0


class Layer(NamedTuple):
    """A raster file. If it has several bands, they follow one another by `interval`."""

    path: Path
    time: float = 0.0
    interval: float | None = None
    is_one_of_many: bool = False  # of a series, so that the next file would fall among its bands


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
    grids = _grids(rasters, roadmap)
    ends = {grid: (grid.places(a, roadmap.crs), grid.places(b, roadmap.crs)) for grid in grids}
    length = np.hypot(*(b - a).T)
    line, start, end = _cut(ends, length, rasters.layers[0].path)
    metres = (end - start) * length[line] * (line < on_roads)
    wet_at, seen = np.full(len(line), np.inf), _Seen(metres)
    for grid, layers in grids.items():
        first, last = (places[line] for places in ends[grid])
        cells = grid.cells(first + (start + end)[:, None] / 2 * (last - first))
        if not (cells[line < on_roads] >= 0).any():
            remedy = f"{extent_text(roadmap)} Check the raster's area, and `flood.crs`."
            raise InputError("the raster is off the map", remedy, layers[0].path)
        seen.inside |= cells >= 0
        distinct, which = np.unique(cells, return_inverse=True)
        roads = np.bincount(which, metres) > 0
        times, known = np.full(len(distinct), np.inf), np.zeros(len(distinct), np.bool_)
        for layer in layers:
            own_times, own_known = _read(rasters, layer, distinct, roads, seen)
            times, known = np.minimum(times, own_times), known | own_known
        wet_at, seen.known = np.minimum(wet_at, times[which]), seen.known | known[which]
    seen.say(rasters, wet_at)
    return Parts(line, end, wet_at)


def _grids(rasters: Rasters, roadmap: RoadMap) -> dict[Grid, list[Layer]]:
    """The layers by their grids. `flood.crs` is for those that have no system, if there are any."""
    own, grids = [], dict[Grid, list[Layer]]()
    for layer in rasters.layers:
        with open_raster(layer.path) as raster:
            own.append(own_grid(raster, layer.path))
    overrides = all(grid.crs for grid in own)
    for layer, grid in zip(rasters.layers, own, strict=True):
        given = rasters.crs if overrides or not grid.crs else None
        grid = tied_to_map(grid, layer.path, roadmap.crs, given, "flood.crs")
        grids.setdefault(grid, []).append(layer)
    return grids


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


def _read(
    rasters: Rasters, layer: Layer, cells: Longs, on_roads: Mask, seen: _Seen
) -> tuple[Floats, Mask]:
    """By cell: when one file first has it under water, or infinity; and whether it has data."""
    path, deepest = layer.path, 0.0
    times, known = np.full(len(cells), np.inf), np.zeros(len(cells), np.bool_)
    with open_raster(path) as raster:
        if raster.count > 1 and (layer.interval is None or layer.is_one_of_many):
            remedy = (
                "Save the band that you need alone. If the bands are depths over time, write "
                "`flood.depth: {files: NAME, interval: ...}`."
            )
            raise InputError(f"the raster has {raster.count} bands", remedy, path)
        factor = _factor(rasters, path, raster.units)
        band_times = layer.time + np.arange(raster.count)[:, None] * (layer.interval or 0.0)
        for own, values in read_cells(raster, path, cells):
            missing = ~(abs(values) < _FILL_VALUE)
            if rasters.no_data is not None:  # the file may hold it in single precision
                missing |= np.isclose(values, rasters.no_data, rtol=2e-7, atol=0)
            values = np.where(missing, 0.0, values * factor)
            if rasters.critical_depth is None:
                # Whole seconds keep the number of events small. Rounding down is the safe side.
                missing |= values < 0
                wet_at = np.where(missing, np.inf, np.floor(values + 1e-3))
            else:
                deepest = max(deepest, values[:, on_roads[own]].max(initial=0.0))
                wet_at = np.where(values >= rasters.critical_depth * (1 - 1e-6), band_times, np.inf)
            times[own], known[own] = wet_at.min(axis=0), ~missing.all(axis=0)
    if deepest > DEEPEST_M and rasters.unit is None:
        remedy = (
            "If it is not in metres, give `flood.unit` (cm, mm or ft); if it is, `m`. If that "
            "value marks dry ground, give it as `flood.no_data`."
        )
        raise InputError(f"the water on a road is {deepest:g} m deep", remedy, path)
    if rasters.critical_depth is not None:
        seen.deepest, seen.last = max(seen.deepest, deepest), max(seen.last, band_times.max())
        seen.bands += len(band_times)
    return times, known


def _factor(rasters: Rasters, path: Path, stated: Sequence[str | None]) -> float:
    """From the raster's unit to metres or seconds."""
    is_arrival = rasters.critical_depth is None
    units, usual = (TIME_UNITS, _SECONDS) if is_arrival else (DEPTH_UNITS, _METRES)
    if rasters.unit is not None:
        return units[rasters.unit]
    for unit in filter(None, stated):
        if unit.strip().lower() not in usual:
            cause = f"the raster says that its unit is '{unit[:40]}'"
            raise InputError(cause, f"Give `flood.unit` as one of: {', '.join(units)}.", path)
    return 1.0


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
        start = rasters.layers[0].time if self.last > rasters.layers[0].time else 0.0
        if len(times) and times.min() <= start:
            log.warning(
                "%s: %s of the roads' length is under water from the start (%g s), and closed, "
                "bridges too. If a value such as 0 marks dry ground, give it as `flood.no_data`.",
                *(name, self._share(wet_at <= start), start),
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
