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


def filtered(table: Table, name: str, values: str | tuple[str, ...]) -> Table:
    """The rows whose cell is one of the values, or is a list that holds it."""
    names = [plain(column) for column in table.header]
    if name not in table.header and plain(name) not in names:
        raise no_column(table.path, f"column '{name}'", table.header)
    exact = [n for n, title in enumerate(table.header) if title.casefold() == name.casefold()]
    column = exact[0] if exact else names.index(plain(name))
    cells = [row[column] for _, row in table.rows]
    values = (values,) if isinstance(values, str) else values
    wanted, value = [_items(one, table.decimal_comma) for one in values], "' or '".join(values)
    items = {cell: _items(cell, table.decimal_comma) for cell in dict.fromkeys(cells)}
    kept = {cell for cell in items if any(one in items[cell] for one in wanted)}
    keep = [row for row, cell in enumerate(cells) if cell in kept]
    if not keep:
        remedy = f"Its values include: {', '.join(list(filter(None, items))[:10])}."
        raise InputError(f"no row has '{value}' under '{name}'", remedy, table.path)
    log.info(
        "%s: `where` kept %s of %s row(s), those with '%s' under '%s'.",
        *(table.path.name, f"{len(keep):,}", f"{len(cells):,}", value, name),
    )
    words = [one.strip("\n") for one in wanted]
    words = [w for w in words if re.search(r"[^\W\d]", w) and not (w.isascii() and len(w) < 4)]
    if close := [c for c in cells if c not in kept and any(word in items[c] for word in words)]:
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
