"""Link tables: delimited text with a row for each road, and its line as WKT in one column."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress

import numpy as np
import shapely

from sim.core.errors import InputError
from sim.roads import projection
from sim.roads.formats.layers import Layer
from sim.roads.formats.source import CUT_OFF, Source
from sim.roads.preparing.attributes import as_tags

_LINE = re.compile(r"(?:SRID=(\d+);)?\s*((?:MULTI)?LINESTRING\s*Z?M?\s*\()", re.IGNORECASE)
_WKT_FILE = re.compile(r"""(?:[\s"']|#[^\n]*)*+(SRID=|MULTI|LINESTRING|POINT|POLYGON|GEOMETRYC)""")
_TYPED = str.maketrans("−\xa0", "- ")
_DELIMITERS = ",\t;|"
_END_COLUMNS = (
    ("from_node_id", "to_node_id"), ("from_node", "to_node"), ("start_nid", "end_nid"),
    ("source", "target"),
)  # fmt: skip
_QUOTES = "Put quotes round each value that holds the separator, as the WKT does."

Rows = list[tuple[int, list[str]]]  # each with its line


def is_link_table(source: Source) -> bool:
    """A table whose first column is WKT looks like a WKT file, but for its header."""
    if source.kind == "wkt" and source.path.suffix.lower() != ".wkt":
        return not _WKT_FILE.match(source.text[:10_000].upper())
    return source.kind == "table"


def read_link_table(source: Source, crs: str | None) -> Layer:
    path, (header, body, column) = source.path, _table(source)
    for line, cells in body:
        if any(cells[len(header) :]):
            cause = f"the row has {len(cells)} values, and the header {len(header)}"
            raise InputError(cause, _QUOTES, path, line)
    texts = ["".join(cells[column : column + 1]) for _, cells in body]
    plain = [re.sub(r"(?i)^SRID=\d+;", "", text).translate(_TYPED) or None for text in texts]
    with np.errstate(invalid="ignore"):
        geometry = shapely.force_2d(shapely.from_wkt(plain, on_invalid="ignore"))
    points, owner = shapely.get_coordinates(geometry, return_index=True)
    broken = shapely.is_missing(geometry) & np.array([bool(text) for text in texts])
    broken[owner[~np.isfinite(points).all(axis=1)]] = True
    if broken.any():
        row = int(broken.argmax())
        cause = f"{header[column]} '{texts[row][:40]}' is not a complete WKT line"
        remedy = "Write it as LINESTRING (0 0, 10 5), with a point as the decimal mark."
        raise InputError(cause, remedy, path, body[row][0])
    if len(body) > 1 and len(body[-1][1]) < len(body[-2][1]) and not source.text.endswith("\n"):
        raise InputError("the last row is incomplete", CUT_OFF, path, body[-1][0])

    names = _names(header, column, source)
    keep = np.flatnonzero((shapely.get_dimensions(geometry) == 1) & ~shapely.is_empty(geometry))
    rows = [
        as_tags({name: cell for name, cell in zip(names, body[row][1], strict=False) if name})
        for row in keep.tolist()
    ]
    srid = re.match(r"(?i)SRID=(\d+);", texts[keep[0]])
    if crs := crs or (f"EPSG:{srid[1]}" if srid else None):
        crs = projection.crs_name(crs, path)
        crs = crs if projection.is_on_earth(crs) else None
    return Layer(path, geometry[keep], rows, crs, len(body) - len(keep))


def _names(header: list[str], column: int, source: Source) -> list[str]:
    """The columns' names, with `u` and `v` for those of the end nodes, and "" for the WKT's."""
    names = ["" if place == column else name.lower() for place, name in enumerate(header)]
    if twice := next((name for name in names if name and names.count(name) > 1), None):
        raise InputError(f"two columns are named '{twice}'", "Rename one.", source.path)
    ends = next((pair for pair in _END_COLUMNS if set(pair) <= set(names)), None)
    if ends and not {"u", "v"} & set(names):
        names[names.index(ends[0])], names[names.index(ends[1])] = "u", "v"
    return names


def _table(source: Source) -> tuple[list[str], Rows, int]:
    """The header, the rows below it, and the column of lines."""
    found = _LINE.search(source.text)
    if found is None:
        cause = "this is text with no lines in WKT, so it is not a map that evacsim reads"
        remedy = (
            "Give a table of links a column such as LINESTRING (0 0, 10 5). Or use OSM, GraphML, "
            "GeoJSON, GeoPackage, Shapefile or GeoParquet."
        )
        raise InputError(cause, remedy, source.path)
    head = source.text[: source.text.find("\n", found.end()) + 1 or None]
    line = head.count("\n", 0, found.end()) + 1
    readings = []
    for delimiter in _DELIMITERS:
        with suppress(InputError):
            *above, (_, cells) = _rows(head, delimiter, source)
            whole = [n for n, cell in enumerate(cells) if _LINE.match(cell) and cell[-1] == ")"]
            if whole:
                readings.append((len(cells), delimiter, whole[0], above, cells))
    if not readings:
        raise InputError("the WKT line is not one whole value", _QUOTES, source.path, line)
    _, delimiter, column, above, example = max(readings, key=lambda reading: reading[0])
    # The header is the first row that is as full as a link's, and names the column of lines.
    named = [row for row in above if "".join(row[1][column : column + 1])]
    named = [row for row in named if not re.search(r"(?i)^\w+ ?(\(.*\d|EMPTY)", row[1][column])]
    if not named:
        remedy = "Add a first row with the columns' names."
        raise InputError("the table has no header", remedy, source.path, line)
    full = sum(map(bool, example))
    start, header = max(named, key=lambda row: min(sum(map(bool, row[1])), full))
    rows = _rows(source.text, delimiter, source)
    return header, [(n, cells) for n, cells in rows if n > start and cells != header], column


def _rows(text: str, delimiter: str, source: Source) -> Iterator[tuple[int, list[str]]]:
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))  # a long road is a long value
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            if any(cells := [cell.strip() for cell in row]):
                yield reader.line_num, cells
    except csv.Error as error:
        cause = f"the table cannot be read ({error})"
        raise InputError(cause, _QUOTES, source.path, reader.line_num) from None
