"""A population raster in GeoTIFF, as a table of its cells round the map."""

from __future__ import annotations

import logging
import re
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from sim.core.arrays import Floats
from sim.core.errors import InputError
from sim.roads.formats.rasters import Grid, grid_of, open_raster
from sim.roads.formats.unpacked_size import check_unpacked_size
from sim.roads.places.tables.table import Table, TableOptions
from sim.roads.roadmap import RoadMap

log = logging.getLogger(__name__)

MAX_CELLS = 2_000_000  # round the map
MAX_CELLS_ADDED_UP = 25_000_000  # of the whole raster

_DENSITY = re.compile(r"(?<![a-z])pd(?![a-z])|dens|km2|km²|密度", re.IGNORECASE)


def read_raster(
    path: Path, roadmap: RoadMap, options: TableOptions, margin: float
) -> tuple[Table, float]:
    """The cells with people within `margin` of the map's box, and the people in the other cells.

    A country's raster is not unpacked as a whole, and the other people are then given as 0.
    """
    if options.where:
        raise InputError("a raster has no rows for `where` to choose", "Remove `where`.", path)
    with open_raster(path) as raster:
        band = _band(raster, path, options)
        grid = grid_of(raster, path, roadmap.crs, options.crs, "crs")
        window = _window(raster, path, roadmap, grid, margin)
        people = _values(raster, band, window)
        if raster.width * raster.height <= MAX_CELLS_ADDED_UP:
            beyond = round(float(_values(raster, band, None).sum() - people.sum()), 3)
        else:
            beyond = 0.0
            log.warning("%s: the people beyond the map were not read or counted.", path.name)
        to_world, width = raster.transform, raster.width
    row, column = np.nonzero(people)
    if len(row) == 0:
        raise InputError("the raster has no people on the map", "Check its area and `crs`.", path)
    counts = people[row, column].tolist()
    row, column = row + window[0][0], column + window[1][0]
    corners = column[:, None] + [0, 1, 1, 0], row[:, None] + [0, 0, 1, 1]
    cells = shapely.polygons(np.stack(_moved(to_world, *corners), axis=-1))
    numbers = (row * width + column + 1).tolist()
    rows = [(number, [repr(count)]) for number, count in zip(numbers, counts, strict=True)]
    return Table(path, [f"band {band}"], rows, {"count": 0}, cells, grid.crs, unit="cell"), beyond


def _moved(affine: Any, x: Floats, y: Floats) -> tuple[Floats, Floats]:
    return affine.a * x + affine.b * y + affine.c, affine.d * x + affine.e * y + affine.f


def _band(raster: Any, path: Path, options: TableOptions) -> int:
    bands = [f"band {number}" for number in raster.indexes]
    named = options.columns.get("count", "").lower()
    if named in bands:
        return bands.index(named) + 1
    if named or len(bands) > 1:
        remedy = f"Name one of these as `columns: {{count: ...}}`: {', '.join(bands[:50])}."
        raise InputError("it is not clear which band holds the people", remedy, path)
    if _DENSITY.search(f"{path.stem} {raster.units[0]} {raster.descriptions[0]}"):
        cause = "by its name or unit, this raster holds a density and not the people in each cell"
        remedy = "Use a raster of counts. If this is one, say so with `columns: {count: band 1}`."
        raise InputError(cause, remedy, path)
    return 1


def _window(
    raster: Any, path: Path, roadmap: RoadMap, grid: Grid, margin: float
) -> list[list[int]]:
    """The ranges of rows and of columns round the map, if they are not too large to unpack."""
    x, y = roadmap.shape_x, roadmap.shape_y
    box = shapely.box(x.min() - margin, y.min() - margin, x.max() + margin, y.max() + margin)
    outline = shapely.get_coordinates(shapely.segmentize(box, box.length / 40 + 1))
    columns, rows = grid.places(outline, roadmap.crs).T
    window = [
        np.clip([np.floor(at.min()), np.ceil(at.max())], 0, size).astype(int).tolist()
        for at, size in ((rows, raster.height), (columns, raster.width))
    ]
    height, width = (last - first for first, last in window)
    if height * width > MAX_CELLS:
        cause = (
            f"the raster has {height * width:,} cells on the map, and the limit is {MAX_CELLS:,}"
        )
        raise InputError(cause, "Add its cells up into larger ones, or crop the map.", path)
    # A GeoTIFF is unpacked in whole blocks.
    block_height, block_width = raster.block_shapes[0]
    cell_bytes = raster.count * np.dtype(raster.dtypes[0]).itemsize
    check_unpacked_size(max(block_height, height) * max(block_width, width) * cell_bytes, path)
    return window


def _values(raster: Any, band: int, window: list[list[int]] | None) -> Floats:
    """Cells with no data hold nobody. So do negative ones, which mark the sea in many rasters."""
    ranges = window and tuple(map(tuple, window))
    values = raster.read(band, window=ranges, masked=True, out_dtype="float64")
    values = (values * raster.scales[band - 1] + raster.offsets[band - 1]).filled(0.0)
    return np.where(np.isfinite(values) & (values > 0), values, 0.0)
