"""The rows of a CSV file, or of one with another separator."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterator

from sim.core.errors import InputError
from sim.roads.formats.source import Source
from sim.roads.places.tables.table import Rows


def readings(source: Source) -> Iterator[tuple[Rows, str]]:
    """The rows as each separator would split them, the commonest separator first."""
    # A zone's outline in WKT is often longer than the csv module's usual limit for a cell.
    csv.field_size_limit(max(csv.field_size_limit(), len(source.text)))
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
