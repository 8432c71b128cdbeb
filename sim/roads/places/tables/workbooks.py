"""The rows of each sheet of an Excel workbook, new (.xlsx) or old (.xls)."""

from __future__ import annotations

import io
import re
import struct
import warnings
import zipfile
import zlib
from pathlib import Path
from typing import Any

from sim.core.errors import InputError
from sim.core.text import check_file
from sim.roads.formats.source import CUT_OFF
from sim.roads.formats.unpacked_size import check_unpacked_size
from sim.roads.places.tables.columns import plain
from sim.roads.places.tables.table import Rows
from sim.roads.preparing.attributes import as_text

MAX_XLS_BYTES = 100_000_000


def xlsx_sheets(path: Path, name: str | None) -> list[Rows]:
    import openpyxl

    try:
        with zipfile.ZipFile(path) as archive:
            check_unpacked_size(sum(member.file_size for member in archive.infolist()), path)
        with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            titles = [sheet.title for sheet in book.worksheets]
            return [_xlsx_rows(book[title]) for title in _chosen(path, titles, name)]
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, KeyError, OSError, SyntaxError, TypeError, ValueError):
        raise InputError("this is not an .xlsx workbook, or it is damaged", CUT_OFF, path) from None


def xls_sheets(path: Path, name: str | None) -> list[Rows]:
    import xlrd

    data = check_file(path, MAX_XLS_BYTES).read_bytes()
    try:
        book = xlrd.open_workbook(
            file_contents=data, logfile=io.StringIO(), formatting_info=True, ragged_rows=True
        )
    except (
        *(xlrd.XLRDError, xlrd.compdoc.CompDocError, struct.error),
        *(AssertionError, LookupError, TypeError, ValueError),
    ):
        cause = "this Office file is not an .xls workbook, or it is locked or damaged"
        raise InputError(cause, "Open it, and save it as .xlsx with no password.", path) from None
    return [_xls_rows(book, title) for title in _chosen(path, book.sheet_names(), name)]


def _chosen(path: Path, titles: list[str], name: str | None) -> list[str]:
    chosen = [title for title in titles if not name or plain(title) == plain(name)]
    if not chosen:
        remedy = f"The sheets are: {', '.join(titles)}."
        raise InputError(f"there is no sheet '{name}'", remedy, path)
    return [name] if name is not None and name in chosen else chosen


def _xlsx_rows(sheet: Any) -> Rows:
    from openpyxl.cell.read_only import EMPTY_CELL

    sheet.reset_dimensions()  # some programs write them wrong
    rows = {}
    for line, cells in enumerate(sheet.iter_rows(), 1):
        # One formatted cell in the last column makes openpyxl fill its row up to 16,384 cells.
        stored = [cell for cell in cells if cell is not EMPTY_CELL]
        rows[line] = {c.column: t for c in stored if (t := _as_shown(c.value, c.number_format))}
    return _without_blanks(rows)


def _xls_rows(book: Any, title: str) -> Rows:
    import xlrd

    def shown(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_ERROR:  # whose value is a number, the error's code
            return str(xlrd.error_text_from_code.get(cell.value, "#ERROR"))
        if cell.ctype != xlrd.XL_CELL_NUMBER:
            return as_text(cell.value)
        style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        return _as_shown(cell.value, (style and style.format_str) or "")

    return _without_blanks(
        {
            line: {column: text for column, cell in enumerate(cells) if (text := shown(cell))}
            for line, cells in enumerate(book.sheet_by_name(title).get_rows(), 1)
        }
    )


def _without_blanks(rows: dict[int, dict[int, str]]) -> Rows:
    columns = sorted({column for row in rows.values() for column in row})
    return [(line, [row.get(c, "") for c in columns]) for line, row in rows.items() if row]


def _as_shown(value: Any, number_format: str) -> str:
    """A cell that shows 25% holds 0.25, whatever its column's title says."""
    if isinstance(value, int | float) and "%" in re.sub(r'".*?"', "", number_format):
        return f"{value * 100:.12g}%"
    return as_text(value)
