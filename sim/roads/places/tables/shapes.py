"""The shapes of a table that writes them in a column: as WKT, or as Japanese mesh codes."""

from __future__ import annotations

import re
import unicodedata
import warnings
from dataclasses import replace

import numpy as np
import shapely

from sim.core.errors import InputError
from sim.roads.formats.layers import of_kinds
from sim.roads.places.tables.table import Table, Wanted
from sim.roads.projection import LON_LAT

_SRID = re.compile(r"SRID=(\d+);", re.IGNORECASE)
_MESH = re.compile(r"[3-6]\d[2-5]\d([0-7]{2}(\d\d[1-4]{0,3})?)?")


def with_shapes(table: Table, wanted: Wanted) -> Table:
    """The table with the shapes of such a column, unless it has a better way to place its rows."""
    used = next(keys for keys in wanted.enough if table.found.keys() >= set(keys))
    if "wkt" in used:
        return _from_wkt(table, wanted.shapes)
    return _from_mesh(table) if "mesh" in used else table


def mesh_bounds(code: str) -> tuple[float, float, float, float]:
    """West, south, east and north of a cell of Japan's standard grid (JIS X 0410), in degrees."""
    if not _MESH.fullmatch(code):
        raise ValueError("is not a Japanese mesh code of 4, 6, 8, 9, 10 or 11 digits")
    west, south, width = 100.0 + int(code[2:4]), int(code[:2]) / 1.5, 1.0
    steps = [(8, code[4:6]), (10, code[6:8])]
    steps += [(2, f"{int(quarter) - 1:02b}") for quarter in code[8:]]
    for parts, digits in steps:
        if digits:
            width /= parts
            west, south = west + int(digits[1]) * width, south + int(digits[0]) * width / 1.5
    return west, south, west + width, south + width / 1.5


def _from_mesh(table: Table) -> Table:
    bounds = np.full((len(table.rows), 4), np.nan)
    lengths = set()
    for row, text in enumerate(table.texts("mesh")):
        code = unicodedata.normalize("NFKC", text).removesuffix(".0").replace("-", "")
        code = code if re.search(r"\d", code) else ""  # a word such as "Total" is no place
        try:
            bounds[row] = mesh_bounds(code) if code else np.nan
        except ValueError as error:
            remedy = "Correct it. For other zones, use a layer that has their shapes."
            raise table.error(row, f"{table.title('mesh')} '{text[:40]}' {error}", remedy) from None
        lengths.add(len(code))
    if len(lengths - {0}) > 1:
        cause = "the mesh codes are of several sizes, so people could be counted twice"
        raise InputError(cause, "Keep the rows of one size.", table.path)
    return replace(table, geometry=shapely.box(*bounds.T), crs=table.crs or LON_LAT)


def _from_wkt(table: Table, kinds: tuple[int, ...]) -> Table:
    texts = table.texts("wkt")
    # A word such as "Total" or "NULL" is no place.
    bare = np.array([_SRID.sub("", t) if re.search(r"\d", t) else None for t in texts], object)
    with warnings.catch_warnings(action="ignore"):
        shapes = shapely.force_2d(shapely.from_wkt(bare, on_invalid="ignore"))
    xy, owner = shapely.get_coordinates(shapes, return_index=True)
    broken = shapely.is_missing(shapes) & bare.astype(bool)
    broken[owner[~np.isfinite(xy).all(axis=1)]] = True
    for row in np.flatnonzero(broken)[:1]:
        cause = f"{table.title('wkt')} '{texts[row][:40]}' is not a shape in WKT"
        raise table.error(row, cause, "Write it as in POINT (135.1 35.2).")
    codes = {f"EPSG:{srid[1]}" for text in texts if (srid := _SRID.match(text))}
    if len(codes) > 1:
        cause = f"the shapes are in several systems: {', '.join(sorted(codes))}"
        raise InputError(cause, "Export them in one.", table.path)
    shapes[~of_kinds(shapes, kinds, table.path)] = None
    return replace(table, geometry=shapes, crs=table.crs or min(codes, default=None))
