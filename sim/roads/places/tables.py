"""Users' tables, from CSV, xlsx or a GIS layer, with their columns found by what they mean."""

from __future__ import annotations

import csv
import io
import re
import unicodedata
import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sim.core.arrays import Floats
from sim.core.errors import InputError
from sim.roads.formats.layers import read_layer
from sim.roads.formats.source import CUT_OFF, Source, open_source
from sim.roads.formats.unpacked_size import check_unpacked_size
from sim.roads.preparing.attributes import as_text

_TITLE_ROWS = 50
# If no column has a usual name, the only one that contains such a word is used: `shelter_lat`.
_KEYWORDS = {
    "lat": "(?<![a-z])lat(?![a-z])|latitude|緯度",
    "lon": "(?<![a-z])(lon|lng)(?![a-z])|longitude|経度",
    "name": "name|名称",
    "capacity": "capacity|収容",
    "count": "^(?!.*(dens|密度|%|率)).*(population|人口)",
    "p": "probability|閉塞",
}

Rows = list[tuple[int, list[str]]]  # each with its line


@dataclass(frozen=True, kw_only=True)
class TableOptions:
    """What the user says about how to read a table."""

    columns: Mapping[str, str] = field(default_factory=dict)  # by meaning; "" for none
    where: Mapping[str, str] = field(default_factory=dict)  # only rows with these values
    layer: str | None = None  # or sheet
    crs: str | None = None
    encoding: str | None = None


@dataclass(frozen=True)
class Wanted:
    """What a reader looks for in a table."""

    names: Mapping[str, Sequence[str]]  # by meaning: the usual names, the likeliest first
    enough: Sequence[Sequence[str]]  # a table without shapes needs one of these sets
    description: str
    shapes: tuple[int, ...]


@dataclass(frozen=True)
class Table:
    """The rows below a header, as text, with their shapes if the file is a GIS layer."""

    path: Path
    header: list[str]
    rows: Rows
    found: dict[str, int] = field(default_factory=dict)  # by meaning, the column
    geometry: NDArray[Any] | None = None
    crs: str | None = None
    decimal_comma: bool = False

    def texts(self, meaning: str) -> list[str]:
        if meaning not in self.found:
            return [""] * len(self.rows)
        return [cells[self.found[meaning]] for _, cells in self.rows]

    def names(self) -> list[str]:
        """The names, each on one line, in one Unicode form and without control codes."""
        names = (re.sub(r"\x1b\[[\d;]*m|[\x00-\x1f\x7f-\xa0]", " ", n) for n in self.texts("name"))
        return [unicodedata.normalize("NFC", re.sub(" +", " ", name).strip()) for name in names]

    def numbers(self, meaning: str, parse: Callable[[str], float]) -> Floats:
        values = np.empty(len(self.rows))
        for row, text in enumerate(self.texts(meaning)):
            try:
                values[row] = parse(text)
            except ValueError as error:
                cause = f"{self.header[self.found[meaning]]} '{text[:40]}' {error}"
                raise self.error(row, cause, "Correct the value.") from None
        return values

    def take(self, rows: Sequence[int] | NDArray[np.intp]) -> Table:
        geometry = None if self.geometry is None else self.geometry[np.array(rows, np.intp)]
        return replace(self, rows=[self.rows[row] for row in rows], geometry=geometry)

    def label(self, row: int | np.intp) -> str:
        return f"{'line' if self.geometry is None else 'feature'} {self.rows[row][0]}"

    def error(self, row: int | np.intp, cause: str, remedy: str) -> InputError:
        if self.geometry is None:
            return InputError(cause, remedy, self.path, self.rows[row][0])
        return InputError(f"{self.label(row)}: {cause}", remedy, self.path)


def read_table(path: Path, wanted: Wanted, options: TableOptions) -> Table:
    """Read a table, find the wanted columns in it, and keep the rows that `options` selects."""
    source = open_source(path, options.encoding)
    if source.kind == "xls":
        raise InputError("this is an old Excel file, or a locked one", "Save it as .xlsx.", path)
    if source.kind == "table":
        table = _below_header(path, _delimited(source), wanted, options)
        if not source.text.endswith("\n"):
            _check_last_row(table)
    elif source.kind == "zip" and path.suffix.lower() != ".zip":
        table = _below_header(path, _sheets(path, options.layer), wanted, options)
    else:
        table = _from_layer(source, wanted, options)
    width = len(table.header)
    table = replace(table, rows=[(n, row + [""] * (width - len(row))) for n, row in table.rows])
    for meaning, name in options.columns.items():
        if name and meaning not in table.found:
            raise _no_column(path, f"column '{name}'", table.header)
    for name, value in options.where.items():
        table = _filtered(table, name, value)
    if not table.rows:
        raise InputError("the table has no rows", "Check that it is the right file.", path)
    return table


def plain(name: str) -> str:
    """A column's name without its case, spacing, or a unit in brackets."""
    name = unicodedata.normalize("NFKC", name).casefold()
    return re.sub(r"[\W_]", "", re.sub(r"(?<=.)[(\[].*[)\]]\s*$", "", name.strip()))


def _find(header: list[str], wanted: Wanted, options: TableOptions) -> dict[str, int]:
    found, names = {}, [plain(name) for name in header]
    for meaning, usual in wanted.names.items():
        named = options.columns.get(meaning)
        if named and named in header:
            found[meaning] = header.index(named)
            continue
        for name in map(plain, usual if named is None else [named]):
            if name and name in names:
                found[meaning] = names.index(name)
                break
    for meaning, words in _KEYWORDS.items():
        if meaning in wanted.names and meaning not in found and meaning not in options.columns:
            columns = [n for n, name in enumerate(header) if re.search(words, name, re.IGNORECASE)]
            if len(columns) == 1 and columns[0] not in found.values():
                found[meaning] = columns[0]
    return found


def _below_header(
    path: Path, readings: Iterator[tuple[Rows, str]], wanted: Wanted, options: TableOptions
) -> Table:
    """The first reading of the file in which some row is a header with the wanted columns."""
    widest: list[str] = []
    for rows, delimiter in readings:
        for place, (line, header) in enumerate(rows[:_TITLE_ROWS]):
            widest = max(widest, [name for name in header if name], key=len)
            found = _find(header, wanted, options)
            if not any(found.keys() >= set(needed) for needed in wanted.enough):
                continue
            body = [row for row in rows[place + 1 :] if row[1] != header]
            table = Table(path, header, body, found, crs=options.crs)
            _check_shape(table, line)
            # Decimal commas are in use if they are seen, or if semicolons suggest them.
            numbers = " ".join(" ".join(_used_cells(table, row)) for row in body[:100])
            commas = re.search(r"\d,(\d{1,2}|\d{4,})\b", numbers)
            points = re.search(r"\d\.(\d{1,2}|\d{4,})\b", numbers)
            return replace(table, decimal_comma=not points and bool(commas or delimiter == ";"))
    missing = [name for name in options.columns.values() if name and name not in widest]
    raise _no_column(path, f"column '{missing[0]}'" if missing else wanted.description, widest)


def _used_cells(table: Table, row: tuple[int, list[str]]) -> list[str]:
    columns = [column for meaning, column in table.found.items() if meaning != "name"]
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


def _delimited(source: Source) -> Iterator[tuple[Rows, str]]:
    head = source.text[:10_000]
    for delimiter in sorted(",;\t|", key=head.count, reverse=True):
        reader = csv.reader(io.StringIO(source.text), delimiter=delimiter, skipinitialspace=True)
        rows: Rows = []
        line = 1
        try:
            for cells in reader:
                if cells and "\n" in cells[-1] and _unclosed(source.text, cells):
                    raise csv.Error("a quote is never closed")
                cells = [cell.strip() for cell in cells]
                if any(cells) and not (rows and cells[0].startswith("# ")):
                    rows.append((line, cells))
                line = reader.line_num + 1
        except csv.Error as error:
            cause = f"the table cannot be read ({error})"
            raise InputError(cause, "Check the quotes in this row.", source.path, line) from None
        yield rows, delimiter


def _unclosed(text: str, cells: list[str]) -> bool:
    """A quote that is never closed puts the rest of the file into one cell."""
    return text.endswith(cells[-1][-200:]) and not text.rstrip().endswith('"')


def _sheets(path: Path, name: str | None) -> Iterator[tuple[Rows, str]]:
    import openpyxl

    try:
        with zipfile.ZipFile(path) as archive:
            check_unpacked_size(sum(member.file_size for member in archive.infolist()), path)
        with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            chosen = [s for s in book.worksheets if not name or plain(s.title) == plain(name)]
            if not chosen:
                remedy = f"The sheets are: {', '.join(book.sheetnames)}."
                raise InputError(f"there is no sheet '{name}'", remedy, path)
            sheets = [_sheet_rows(sheet) for sheet in chosen]
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, KeyError, OSError, SyntaxError, TypeError, ValueError):
        raise InputError("this is not an .xlsx workbook, or it is damaged", CUT_OFF, path) from None
    return ((rows, "") for rows in sheets)


def _sheet_rows(sheet: Any) -> Rows:
    """The rows and columns that are not blank."""
    from openpyxl.cell.read_only import EMPTY_CELL

    sheet.reset_dimensions()  # some programs write them wrong
    rows: dict[int, dict[int, str]] = {}
    for line, cells in enumerate(sheet.iter_rows(), 1):
        # One formatted cell in the last column makes openpyxl fill its row up to 16,384 cells.
        stored = [cell for cell in cells if cell is not EMPTY_CELL]
        if row := {cell.column: text for cell in stored if (text := _as_shown(cell))}:
            rows[line] = row
    columns = sorted({column for row in rows.values() for column in row})
    return [(line, [row.get(column, "") for column in columns]) for line, row in rows.items()]


def _as_shown(cell: Any) -> str:
    """A cell that shows 25% holds 0.25, whatever its column's title says."""
    if isinstance(cell.value, int | float) and "%" in re.sub(r'".*?"', "", cell.number_format):
        return f"{cell.value * 100:.12g}%"
    return as_text(cell.value)


def _from_layer(source: Source, wanted: Wanted, options: TableOptions) -> Table:
    layer = read_layer(
        source, wanted.shapes, name=options.layer, crs=options.crs, encoding=options.encoding
    )
    header = list(dict.fromkeys(key for row in layer.rows for key in row))
    rows = [(n, [row.get(key, "") for key in header]) for n, row in enumerate(layer.rows, 1)]
    found = _find(header, wanted, options)
    return Table(source.path, header, rows, found, layer.geometry, layer.crs)


def _filtered(table: Table, name: str, value: str) -> Table:
    names = [plain(column) for column in table.header]
    if plain(name) not in names:
        raise _no_column(table.path, f"column '{name}'", table.header)
    column = table.header.index(name) if name in table.header else names.index(plain(name))
    cells = [row[column] for _, row in table.rows]
    keep = [row for row, cell in enumerate(cells) if cell.casefold() == value.casefold()]
    if not keep:
        remedy = f"Its values include: {', '.join(list(dict.fromkeys(filter(None, cells)))[:10])}."
        raise InputError(f"no row has '{value}' under '{name}'", remedy, table.path)
    return table.take(keep)


def _no_column(path: Path, what: str, header: list[str]) -> InputError:
    shown = ", ".join(name[:40] for name in header[:50]) or "none"
    remedy = f"Its columns are: {shown}. Name the right ones under `columns`."
    return InputError(f"the table has no {what}", remedy, path)
