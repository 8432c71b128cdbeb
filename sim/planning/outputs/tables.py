"""The drivers' calls as rows, and those as CSV or as a workbook to print."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Sequence
from itertools import groupby
from typing import Any

import numpy as np

from sim.planning.inputs.keys import SECONDS
from sim.planning.outputs.itineraries import Call
from sim.planning.task import Task

Row = dict[str, Any]

_OWN_TITLES = re.compile(
    r"(?i)driver|trip|place|job|(arrive|leave)(_\w+)?|km|lat|lon|x|y|by way of"
)
_FIRST = ("driver", "trip", "place", "job")


def rows_of(task: Task, calls: Sequence[Call]) -> list[Row]:
    """A row for each call, all with the same columns. None is an empty cell."""
    rows = [_row(task, call) for call in calls]
    goods = list(dict.fromkeys(name for call in calls for name in call.amounts))
    titles = [f"{name} (amount)" if _OWN_TITLES.fullmatch(name) else name for name in goods]
    for call, row in zip(calls, rows, strict=True):
        row |= {t: _tidy(call.amounts.get(name)) for name, t in zip(goods, titles, strict=True)}
        row |= _way(task, call)
    used = [key for key in rows[0] if any(row[key] is not None for row in rows)] if rows else []
    return [{key: row[key] for key in used} for row in rows]


def _row(task: Task, call: Call) -> Row:
    row: Row = {key: getattr(call, key) for key in _FIRST}
    times = {"arrive": call.arrive, "leave": call.leave}
    if task.start_s is not None:
        row |= {key: _clock(task, time) for key, time in times.items()}
    unit = f"_{task.time_unit}" if task.time_unit else ""
    return row | {key + unit: _tidy(time, 3) for key, time in times.items()}


def _way(task: Task, call: Call) -> Row:
    row: Row = {"km": None}
    passing = list(call.passing)
    if task.streets is not None and call.arcs is not None:
        roadmap, roads = task.streets.roadmap, np.array(call.arcs, np.int64) >> 1
        row["km"] = _tidy(roadmap.length[roads].sum() / 1000, 3)
        if "name" in roadmap.attributes:
            passing += [
                name for name, _ in groupby(filter(None, roadmap.attributes["name"][roads]))
            ]
    x, y = (None, None) if call.xy is None else map(_tidy, call.xy)
    row |= {"lat": y, "lon": x} if task.in_degrees else {"x": x, "y": y}
    return row | {"by way of": ", ".join(map(str, passing)) or None}


def _tidy(value: float | None, digits: int = 6) -> float | None:
    if value is None:
        return None
    value = round(float(value), digits)
    return int(value) if value.is_integer() else value


def _clock(task: Task, time: float | None) -> str | None:
    if time is None or task.start_s is None:
        return None
    days, minutes = divmod(round((task.start_s + time * SECONDS[task.time_unit]) / 60), 1440)
    return f"{f'day {days + 1}, ' if days else ''}{minutes // 60:02}:{minutes % 60:02}"


def as_csv(rows: Sequence[Row]) -> bytes:
    """With a byte-order mark, so that Excel reads any script."""
    writer = csv.writer(text := io.StringIO())
    for cells in (rows[0] if rows else _FIRST, *(row.values() for row in rows)):
        writer.writerow(map(_not_a_formula, cells))
    return text.getvalue().encode("utf-8-sig")


def _not_a_formula(cell: Any) -> Any:
    risky = isinstance(cell, str) and cell.lstrip(" ").startswith(tuple("=+-@\t\r'"))
    return f"'{cell}" if risky else cell


def as_workbook(rows: Sequence[Row], notes: Sequence[str]) -> bytes:
    """A sheet for each driver, as wide as a page; and one with the notes."""
    from openpyxl import Workbook
    from openpyxl.styles import Alignment, Border, Font, Side

    book, taken = Workbook(), {"notes", "history"}
    remarks, line = book.active, Border(bottom=Side(style="hair"))
    wrapped = Alignment(wrap_text=True, vertical="top", horizontal="left")
    for driver, group in groupby(rows, key=lambda row: row["driver"]):
        table = [list(rows[0]), *(list(row.values()) for row in group)]
        sheet = book.create_sheet(_sheet_title(driver, taken))
        for column, cells in enumerate(zip(*table, strict=True), 1):
            for number, value in enumerate(cells, 1):
                cell = _write(sheet, number, column, value)
                cell.border, cell.alignment = line, wrapped
            sheet.cell(1, column).font = Font(bold=True)
            width = max(len(str(value or "").encode("gbk", "replace")) for value in cells)
            sheet.column_dimensions[cell.column_letter].width = min(45, width + 3)
        sheet.freeze_panes, sheet.print_title_rows = "A2", "1:1"
    remarks.title, remarks.column_dimensions["A"].width = "Notes", 120
    for number, note in enumerate(notes, 1):
        _write(remarks, number, 1, note).alignment = wrapped
    book.move_sheet(remarks, len(book.worksheets) - 1)
    for sheet in book.worksheets:
        sheet.sheet_properties.pageSetUpPr.fitToPage = True
        sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    book.save(file := io.BytesIO())
    return file.getvalue()


def _write(sheet: Any, row: int, column: int, value: Any) -> Any:
    if not isinstance(value, str):
        return sheet.cell(row, column, value)
    cell = sheet.cell(row, column, re.sub(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]", " ", value))
    cell.data_type, cell.quotePrefix = "s", True  # never a formula, even once it is edited
    return cell


def _sheet_title(name: str, taken: set[str]) -> str:
    """Excel allows 31 characters, not all signs, and no two titles that differ only in case."""
    name = re.sub(r"[\\/*?:\[\]'\x00-\x1f]", " ", name).strip() or "Driver"
    title, copy = name[:31], 1
    while title.casefold() in taken:
        copy += 1
        title = f"{name[:24]} ({copy})"
    taken.add(title.casefold())
    return title
