"""Users' tables, from text, a workbook or a GIS layer, with columns found by what they mean."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from sim.core.errors import InputError
from sim.roads.formats.layers import read_layer
from sim.roads.formats.source import CUT_OFF, Source, open_source
from sim.roads.places.tables import delimited, workbooks
from sim.roads.places.tables.columns import check_amounts, find_columns, no_column
from sim.roads.places.tables.shapes import with_shapes
from sim.roads.places.tables.table import Rows, Table, TableOptions, Wanted
from sim.roads.places.tables.where import filtered

__all__ = ["Table", "TableOptions", "Wanted", "read_table"]

_TITLE_ROWS = 50
_NOT_NUMBERS = ("name", "wkt", "zone")


def read_table(file: Path | Source, wanted: Wanted, options: TableOptions) -> Table:
    """Read a table, find the wanted columns in it, and keep the rows that `options` selects."""
    source = file if isinstance(file, Source) else open_source(file, options.encoding)
    path = source.path
    if source.kind == "table":
        table = _below_header(path, delimited.readings(source), wanted, options)
        if not source.text.endswith("\n"):
            _check_last_row(table)
    elif source.kind in ("xls", "xlsx"):
        read = workbooks.xls_sheets if source.kind == "xls" else workbooks.xlsx_sheets
        sheets = [(rows, "") for rows in read(path, options.layer)]
        table = _below_header(path, sheets, wanted, options)
    else:
        table = _from_layer(source, wanted, options)
    for _, cells in table.rows:
        cells += [""] * (len(table.header) - len(cells))
    for meaning, name in options.columns.items():
        if name and meaning in wanted.meanings and meaning not in table.found:
            raise no_column(path, f"column '{name}'", table.header)
    check_amounts(table, options)
    for name, value in options.where.items():
        table = filtered(table, name, value)
    if not table.rows:
        raise InputError("the table has no rows", "Check that it is the right file.", path)
    return table if table.geometry is not None else with_shapes(table, wanted)


def _below_header(
    path: Path, readings: Iterable[tuple[Rows, str]], wanted: Wanted, options: TableOptions
) -> Table:
    """The first reading of the file in which some row is a header with the wanted columns."""
    widest: list[str] = []
    for rows, delimiter in readings:
        for place, (line, header) in enumerate(rows[:_TITLE_ROWS]):
            widest = max(widest, [name for name in header if name], key=len)
            found = find_columns(header, wanted, options)
            if not any(found.keys() >= set(needed) for needed in wanted.enough):
                continue
            body = [row for row in rows[place + 1 :] if row[1] != header]
            table = Table(path, header, body, found, crs=options.crs)
            _check_shape(table, line)
            table = _with_second_header(table, wanted, options)
            # Decimal commas are in use if they are seen, or if semicolons suggest them.
            numbers = " ".join(" ".join(_used_cells(table, row)) for row in body[:100])
            commas = re.search(r"\d,(\d{1,2}|\d{4,})\b", numbers)
            points = re.search(r"\d\.(\d{1,2}|\d{4,})\b", numbers)
            return replace(table, decimal_comma=not points and bool(commas or delimiter == ";"))
    missing = [name for name in options.columns.values() if name and name not in widest]
    raise no_column(path, f"column '{missing[0]}'" if missing else wanted.description, widest)


def _with_second_header(table: Table, wanted: Wanted, options: TableOptions) -> Table:
    """Japan's census by mesh has codes in its header, and their meanings in the next row."""
    titles = table.rows[0][1] if table.rows else []
    if "mesh" not in table.found or len(titles) != len(table.header):
        return table
    if titles[table.found["mesh"]] or any(title.isdecimal() for title in titles):
        return table
    header = [title or code for title, code in zip(titles, table.header, strict=True)]
    found = find_columns(header, wanted, options) | table.found
    return replace(table, header=header, rows=table.rows[1:], found=found)


def _used_cells(table: Table, row: tuple[int, list[str]]) -> list[str]:
    columns = [column for meaning, column in table.found.items() if meaning not in _NOT_NUMBERS]
    return [row[1][column] for column in columns if column < len(row[1])]


def _check_shape(table: Table, header_line: int) -> None:
    for column in table.found.values():
        if [name.casefold() for name in table.header].count(table.header[column].casefold()) > 1:
            cause = f"two columns are named '{table.header[column]}'"
            raise InputError(cause, "Rename one.", table.path, header_line)
    for line, cells in table.rows:
        if any(cells[len(table.header) :]):
            cause = f"the row has {len(cells)} values, and the header {len(table.header)}"
            remedy = "Put quotes round any value that holds the separator, such as a decimal comma."
            raise InputError(cause, remedy, table.path, line)


def _check_last_row(table: Table) -> None:
    sizes = [len(table.header), *(len(cells) for _, cells in table.rows)]
    if len(sizes) > 2 and 1 < sizes[-1] < min(sizes[:-1]):
        raise table.error(len(table.rows) - 1, "the last row is incomplete", CUT_OFF)


def _from_layer(source: Source, wanted: Wanted, options: TableOptions) -> Table:
    layer = read_layer(
        source,
        wanted.shapes,
        name=options.layer,
        crs=options.crs,
        encoding=options.encoding,
        keep_others=True,
    )
    header = list(dict.fromkeys(key for row in layer.rows for key in row))
    rows = [(n, [row.get(key, "") for key in header]) for n, row in enumerate(layer.rows, 1)]
    found = find_columns(header, wanted, options)
    return Table(source.path, header, rows, found, layer.geometry, layer.crs, unit="feature")
