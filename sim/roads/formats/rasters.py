"""Rasters in GeoTIFF or ESRI ASCII: opening them, placing them, and reading some of their cells."""

from __future__ import annotations

import functools
import re
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sim.core import text
from sim.core.arrays import Floats, Longs
from sim.core.errors import InputError
from sim.roads import projection
from sim.roads.files import SIDECARS, sidecar
from sim.roads.formats.source import CUT_OFF, Source, open_source
from sim.roads.formats.unpacked_size import check_unpacked_size

_STRIP_CELLS = 4_000_000  # read at one time
_HEADER = re.compile(r"(?:\s*[A-Za-z_]{2,12}[ \t]+\S+[ \t]*\n){5,8}")
_NOT_A_NUMBER = re.compile(
    r"(?<!\S)(?![-+]?(?:(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|nan)(?!\S))\S+", re.I
)


class Grid(NamedTuple):
    """Where a raster's cells lie."""

    crs: str | None
    to_cells: tuple[float, ...]  # the affine map from x and y to column and row
    columns: int
    rows: int

    def places(self, xy: Floats, crs: str | None) -> Floats:
        """Rows of x and y as rows of column and row, with their fractions."""
        x, y = projection.transform(xy[:, 0], xy[:, 1], crs, self.crs)
        a, b, c, d, e, f = self.to_cells
        with np.errstate(invalid="ignore"):
            places = np.column_stack([a * x + b * y + c, d * x + e * y + f])
        return np.nan_to_num(places, nan=-1.0, posinf=-1.0, neginf=-1.0).round(7)

    def cells(self, places: Floats) -> Longs:
        """The number of the cell at each place, counted along the rows; −1 outside the raster."""
        column, row = np.floor(places).T
        inside = (column >= 0) & (column < self.columns) & (row >= 0) & (row < self.rows)
        return np.where(inside, row * self.columns + column, -1).astype(np.int64)


def raster_source(path: Path) -> Source:
    """As `open_source`, which refuses an ASCII grid because it is no table or layer."""
    with text.check_file(path).open("rb") as file:
        is_grid = re.search(rb"(?i)\bn(cols|rows)\s", file.read(200).replace(b"\0", b""))
    return Source(path, "grid", text.read_text(path)) if is_grid else open_source(path)


@contextmanager
def open_raster(file: Path | Source) -> Iterator[Any]:
    """The file as rasterio's dataset."""
    import rasterio

    source = file if isinstance(file, Source) else raster_source(file)
    try:
        with ExitStack() as stack:
            # GDAL would otherwise open the files beside this one, whatever they are.
            alone = rasterio.Env(GDAL_DISABLE_READDIR_ON_OPEN="EMPTY_DIR", GDAL_PAM_ENABLED="NO")
            stack.enter_context(alone)
            stack.enter_context(warnings.catch_warnings(action="ignore"))
            if source.kind == "tiff":
                yield stack.enter_context(rasterio.open(source.path.absolute(), driver="GTiff"))
            else:
                memory = stack.enter_context(rasterio.MemoryFile(_ascii_grid(source), ext="asc"))
                yield stack.enter_context(memory.open(driver="AAIGrid", DATATYPE="Float64"))
    except rasterio.errors.RasterioError:
        kind = "GeoTIFF" if source.kind == "tiff" else "ASCII grid"
        raise InputError(f"the {kind} is damaged or incomplete", CUT_OFF, source.path) from None


def grid_of(raster: Any, path: Path, map_crs: str | None, given: str | None, key: str) -> Grid:
    """`given` is the system that the scenario's `key` names, which overrides the file's own."""
    if raster.transform.is_identity or raster.transform.is_degenerate:
        raise InputError("this TIFF does not say where it lies", "Export it as a GeoTIFF.", path)
    crs = given or (raster.crs and raster.crs.to_wkt())
    if not crs and path.suffix.lower() in SIDECARS and (beside := sidecar(path, ".prj")):
        crs = text.read_text(beside, max_bytes=100_000).strip()
    if crs and not map_crs:
        remedy = "Give it as `map.crs`, such as EPSG:32610."
        raise InputError("the raster has a coordinate system, and the map has none", remedy, path)
    if map_crs and not crs:
        remedy = f"Give it as `{key}`, such as EPSG:4326."
        raise InputError("the raster has no coordinate system", remedy, path)
    try:
        name = _crs_name(crs) if crs else None
    except InputError as error:
        raise InputError(error.cause, f"Give `{key}` as a code such as EPSG:6677.", path) from None
    return Grid(name, tuple(~raster.transform)[:6], raster.width, raster.height)


def read_cells(raster: Any, path: Path, band: int, cells: Longs) -> Floats:
    """The values of these cells, which are in rising order; NaN for no data, and for cell −1.

    The raster is read in strips, so that memory does not grow with its size.
    """
    height, width = raster.block_shapes[0]  # a GeoTIFF is unpacked in whole blocks
    check_unpacked_size(height * width * raster.count * np.dtype(raster.dtypes[0]).itemsize, path)
    values, start = np.full(len(cells), np.nan), int(np.searchsorted(cells, 0))
    row, column = np.divmod(cells, raster.width)
    step = max(_STRIP_CELLS // raster.width, 1)
    while start < len(cells):
        own = slice(start, start := int(np.searchsorted(row, row[start] + step)))
        top, left = row[own].min(), column[own].min()
        window = (top, row[own].max() + 1), (left, column[own].max() + 1)
        strip = raster.read(band, window=window, masked=True)
        values[own] = strip[row[own] - top, column[own] - left].astype(float).filled(np.nan)
    return np.asarray(values * raster.scales[band - 1] + raster.offsets[band - 1])


@functools.lru_cache(maxsize=8)
def _crs_name(crs: str) -> str:
    """Looking a system up is slow, and every file of a series has the same."""
    return projection.crs_name(crs, None)


def _ascii_grid(source: Source) -> bytes:
    """The text, once it is checked: GDAL reads a word as 0, and lets surplus values pass."""
    header = _HEADER.match(source.text)
    size = [header and re.search(rf"\b{n}\s+(\d+)", header[0], re.I) for n in ("ncols", "nrows")]
    if not (header and size[0] and size[1]):
        cause = "this is neither a GeoTIFF nor an ESRI ASCII grid"
        raise InputError(cause, "Convert it to one of these, as with gdal_translate.", source.path)
    content = source.text.replace(",", ".").replace("−", "-")  # a comma can only be a decimal mark
    if word := _NOT_A_NUMBER.search(content, header.end()):
        line = content.count("\n", 0, word.start()) + 1
        cause = f"'{source.text[word.start() : word.end()][:40]}' is not a number"
        raise InputError(cause, "Separate the values by spaces.", source.path, line)
    found = sum(len(line.split()) for line in content[header.end() :].splitlines())
    if found != int(size[0][1]) * int(size[1][1]):
        cause = f"the grid has {found:,} values, but its header says {size[0][1]} × {size[1][1]}"
        raise InputError(cause, CUT_OFF, source.path)
    lines = (" ".join(words) for line in content.splitlines() if (words := line.split()))
    return ("\n".join(lines) + "\n").encode()
