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
from sim.core.arrays import Floats, Indices, Longs
from sim.core.errors import InputError
from sim.roads import projection
from sim.roads.files import SIDECARS, sidecar
from sim.roads.formats.source import CUT_OFF, Source, open_source
from sim.roads.formats.unpacked_size import check_unpacked_size

_WINDOW_VALUES = 4_000_000  # read at one time
_CACHE_BYTES = 64 * 2**20
_HEADER = re.compile(r"(?:\s*(?!nan\b)[a-z_]{2,12}[ \t]+\S+[ \t]*\n){5,8}", re.I)
_DIGITS_AS_ZEROS = str.maketrans("123456789", "0" * 9)
_NOT_A_NUMBER = re.compile(r"(?![-+]?(?:(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]+)?|nan)$)", re.I)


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
            if self.crs and _in_degrees(self.crs):  # models of the Pacific count from 0 to 360
                middle = (e * (self.columns / 2 - c) - b * (self.rows / 2 - f)) / (a * e - b * d)
                x = projection.longitudes_near(x, middle)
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
            alone = {"GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR", "GDAL_PAM_ENABLED": "NO"}
            stack.enter_context(rasterio.Env(GDAL_CACHEMAX=_CACHE_BYTES, **alone))
            stack.enter_context(warnings.catch_warnings(action="ignore"))
            if source.kind == "tiff":
                yield stack.enter_context(rasterio.open(source.path.absolute(), driver="GTiff"))
            else:
                memory = stack.enter_context(rasterio.MemoryFile(_ascii_grid(source), ext="asc"))
                yield stack.enter_context(memory.open(driver="AAIGrid", DATATYPE="Float64"))
    except rasterio.errors.RasterioError:
        kind = "GeoTIFF" if source.kind == "tiff" else "ASCII grid"
        raise InputError(f"the {kind} is damaged or incomplete", CUT_OFF, source.path) from None


def own_grid(raster: Any, path: Path) -> Grid:
    """With the system as the file or its .prj words it. `tied_to_map` checks that."""
    if raster.transform.is_identity or raster.transform.is_degenerate:
        raise InputError("this TIFF does not say where it lies", "Export it as a GeoTIFF.", path)
    crs = raster.crs.to_wkt() if raster.crs else None
    if not crs and path.suffix.lower() in SIDECARS and (beside := sidecar(path, ".prj")):
        crs = text.read_text(beside, max_bytes=100_000).strip() or None
    return Grid(crs, tuple(~raster.transform)[:6], raster.width, raster.height)


def tied_to_map(grid: Grid, path: Path, map_crs: str | None, given: str | None, key: str) -> Grid:
    """`given` is the system that the scenario's `key` names, which overrides the file's own."""
    crs, remedy = given or grid.crs, f"Give `{key}` as a code such as EPSG:4326."
    try:
        name = _crs_on_earth(crs) if crs else None
    except InputError as error:
        raise InputError(" ".join(error.cause.split()), remedy, path) from None
    if name and not map_crs:
        remedy = "Give it as `map.crs`, such as EPSG:32610."
        raise InputError("the raster has a coordinate system, and the map has none", remedy, path)
    if map_crs and not name:
        raise InputError("the raster has no coordinate system", remedy, path)
    return grid._replace(crs=name)


def grid_of(raster: Any, path: Path, map_crs: str | None, given: str | None, key: str) -> Grid:
    return tied_to_map(own_grid(raster, path), path, map_crs, given, key)


def read_cells(raster: Any, path: Path, cells: Longs) -> Iterator[tuple[Indices, Floats]]:
    """Some places in `cells` at a time, with a row of values for each band; NaN for no data.

    Cell −1 is passed over. Each block of the file is unpacked once at most, and memory does not
    grow with the raster's size.
    """
    height, width = raster.block_shapes[0]
    block = height * width * raster.count
    check_unpacked_size(block * np.dtype(raster.dtypes[0]).itemsize, path)
    blocks, per_row = max(_WINDOW_VALUES // block, 1), -(-raster.width // width)
    height, width = height * max(blocks // per_row, 1), width * min(blocks, per_row)
    row, column = np.divmod(cells, raster.width)
    window = row // height * per_row + column // width
    order = np.flatnonzero(cells >= 0)
    order = order[np.argsort(window[order], kind="stable")]
    scales, offsets = np.array([raster.scales, raster.offsets])[:, :, None]
    for own in filter(len, np.split(order, np.flatnonzero(np.diff(window[order])) + 1)):
        top, left = row[own].min(), column[own].min()
        ranges = (top, row[own].max() + 1), (left, column[own].max() + 1)
        values = raster.read(window=ranges, masked=True)[:, row[own] - top, column[own] - left]
        yield own, values.astype(float).filled(np.nan) * scales + offsets


@functools.lru_cache(maxsize=8)
def _crs_on_earth(crs: str) -> str | None:
    """Looking a system up is slow, and every file of a series has the same."""
    name = projection.crs_name(crs, None)
    return name if projection.is_on_earth(name) else None


@functools.lru_cache(maxsize=8)
def _in_degrees(crs: str) -> bool:
    from pyproj import CRS

    return CRS.from_user_input(crs).is_geographic


def _ascii_grid(source: Source) -> bytes:
    """The text, once it is checked: GDAL reads a word as 0, and lets surplus values pass."""
    path = source.path
    content = source.text.replace(",", ".").replace("−", "-")  # a comma can only be a decimal mark
    header = _HEADER.match(content)
    words = header[0].lower().split() if header else []
    keys = dict(zip(words[::2], words[1::2], strict=True))
    if not (header and all(keys.get(size, "").isdecimal() for size in ("ncols", "nrows"))):
        cause = "this is neither a GeoTIFF nor an ESRI ASCII grid"
        raise InputError(cause, "Convert it to one of these, as with gdal_translate.", path)
    for key, value in keys.items():
        is_size = key in ("cellsize", "dx", "dy")
        if _NOT_A_NUMBER.match(value) or (is_size and not float(value) > 0):
            raise InputError(f"the header's {key} cannot be '{value[:40]}'", "Correct it.", path)
    found, lines = 0, [" ".join(pair) for pair in keys.items()]
    rows = content[header.end() :].split("\n")
    for line, row in enumerate(rows, header[0].count("\n") + 1):
        values = row.split()
        # The values of a row have few forms, so those are quicker to check.
        if any(map(_NOT_A_NUMBER.match, {*row.translate(_DIGITS_AS_ZEROS).split()})):
            word = source.text.split("\n")[line - 1].split()[
                next(n for n, value in enumerate(values) if _NOT_A_NUMBER.match(value))
            ]
            remedy = "Correct it, and separate the values by spaces."
            raise InputError(f"'{word[:40]}' is not a number", remedy, path, line)
        found += len(values)
        lines += [" ".join(values)] if values else []
    if found != int(keys["ncols"]) * int(keys["nrows"]):
        size = f"{keys['ncols']} × {keys['nrows']}"
        raise InputError(
            f"the grid has {found:,} values, but its header says {size}", CUT_OFF, path
        )
    return ("\n".join(lines) + "\n").encode()
