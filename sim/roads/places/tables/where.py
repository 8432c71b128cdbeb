"""Keeps the rows of a table that have a value in a column."""

from __future__ import annotations

import logging
import re
import unicodedata

from sim.core.errors import InputError
from sim.roads.places.tables.columns import no_column, plain
from sim.roads.places.tables.table import Table

log = logging.getLogger(__name__)

# A slash between digits is a date's. A space separates only in scripts that have no spaces.
_SEPARATOR = re.compile(r"[,;|、・\n]|(?<!\d)/|/(?!\d)|(?<=[\u3040-\u9fff]) +(?=[\u3040-\u9fff])")
_GROUPED = re.compile(r"[1-9]\d{0,2}(,\d{3})+")
_FLAGS = {"true": "1", "false": "0"}


def filtered(table: Table, name: str, value: str) -> Table:
    """The rows whose cell is the value, or is a list that holds it."""
    names = [plain(column) for column in table.header]
    if name not in table.header and plain(name) not in names:
        raise no_column(table.path, f"column '{name}'", table.header)
    exact = [n for n, title in enumerate(table.header) if title.casefold() == name.casefold()]
    column = exact[0] if exact else names.index(plain(name))
    cells = [row[column] for _, row in table.rows]
    wanted = _items(value, table.decimal_comma)
    items = {cell: _items(cell, table.decimal_comma) for cell in dict.fromkeys(cells)}
    keep = [row for row, cell in enumerate(cells) if wanted in items[cell]]
    if not keep:
        remedy = f"Its values include: {', '.join(list(filter(None, items))[:10])}."
        raise InputError(f"no row has '{value}' under '{name}'", remedy, table.path)
    log.info(
        "%s: `where` kept %s of %s row(s), those with '%s' under '%s'.",
        *(table.path.name, f"{len(keep):,}", f"{len(cells):,}", value, name),
    )
    word = wanted.strip("\n")
    if re.search(r"[^\W\d]", word) and not (word.isascii() and len(word) < 4):
        close = [cell for cell in cells if word in items[cell] and wanted not in items[cell]]
        if close:
            log.warning(
                "%s: `where` did not keep %d row(s) with '%s' inside a longer text, as in '%s'.",
                *(table.path.name, len(close), value, close[0][:60]),
            )
    return table.take(keep)


def _items(cell: str, decimal_comma: bool) -> str:
    """The cell's items in a form that can be compared, each between line breaks."""
    text = unicodedata.normalize("NFKC", cell).casefold().replace("i̇", "i").replace("ı", "i")
    if re.fullmatch(r"-?\d+,0+" if not decimal_comma else r"-?\d+,\d+", text):
        text = text.replace(",", ".")
    elif _GROUPED.fullmatch(text):
        text = text.replace(",", "")
    items = [item.strip(" \t[]{}\"'") for item in _SEPARATOR.split(text)]
    items = [re.sub(r"^(-?)0*(\d+)(\.0*)?$", r"\1\2", _FLAGS.get(i, i)) for i in items if i]
    return "\n" + "\n".join(items) + "\n"
