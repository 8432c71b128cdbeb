"""The user's file of candidates: how it is named, and its costs."""

from __future__ import annotations

import logging
from dataclasses import replace
from functools import partial

import numpy as np
from pydantic import Field

from sim.core.arrays import Floats
from sim.core.errors import InputError
from sim.roads.places.numbers import parse_count
from sim.roads.places.tables import Table, TableOptions, Wanted, read_table
from sim.roads.places.tables.columns import no_column, plain
from sim.scenario.documents import Document, parse_value, validate
from sim.scenario.sections.places import Columns, TableFile
from sim.scenario.units import InputFile, Length, Text

log = logging.getLogger(__name__)

MAX_ROWS = 5_000

# The usual names of the columns that only candidates have.
_NAMES = {
    "cost": "cost costs price 費用 事業費 工事費 コスト 费用 maliyet biaya costo coste",
    "tower": "tower タワー kule menara torre",
}


class CandidateColumns(Columns):
    """The names of the columns, where they are not the usual ones."""

    cost: Text | None = None
    tower: Text | None = None
    u: Text | None = None
    v: Text | None = None
    way: Text | None = None
    road: Text | None = None


class CandidateFile(TableFile):
    """A table or layer with a candidate in each row."""

    shorthand = "file"

    file: InputFile
    columns: CandidateColumns = CandidateColumns()
    max_distance: Length | None = Field(default=None, ge=0)


def candidate_file(text: str) -> CandidateFile:
    """From a file's name, or from keys as a scenario has them: `{file: a.csv, crs: EPSG:6677}`."""
    try:
        keys = parse_value(text) if text.lstrip().startswith("{") else {"file": text}
        return validate(CandidateFile, Document(keys))
    except InputError as error:
        remedy = error.remedy.replace("the scenario file", "the current folder")
        raise InputError(error.cause, remedy, "--candidates") from None


def read_candidates(keys: CandidateFile, wanted: Wanted) -> tuple[Table, TableOptions]:
    named = keys.columns.model_dump(exclude_none=True)
    options = TableOptions(
        columns=named, where=keys.where, layer=keys.layer, crs=keys.crs, encoding=keys.encoding
    )
    # Columns that the user names win over those that merely have usual names.
    enough = [needed for needed in wanted.enough if any(map(named.get, needed))] or wanted.enough
    meanings = [*(meaning for needed in enough for meaning in needed), *wanted.meanings]
    table = read_table(keys.file, replace(wanted, meanings=meanings, enough=enough), options)
    if len(table.rows) > MAX_ROWS:
        cause = f"there are {len(table.rows):,} candidates, and the limit is {MAX_ROWS:,}"
        raise InputError(cause, "Keep the likelier ones.", table.path)
    for meaning, usual in _NAMES.items():
        name = named.get(meaning)
        names = {plain(each) for each in (usual.split() if name is None else [name]) if each}
        columns = [n for n, title in enumerate(table.header) if plain(title) in names]
        columns = [n for n in columns if table.header[n] == name] or columns
        if len(columns) > 1:
            cause = f"several columns could be the {meaning}: "
            cause += ", ".join(table.header[n] for n in columns)
            raise InputError(cause, _how_to_name(table, meaning), table.path)
        if name and not columns:
            raise no_column(table.path, f"column '{name}'", table.header)
        if columns:
            table = replace(table, found=table.found | {meaning: columns[0]})
    used = ", ".join(f"{meaning} from '{table.title(meaning)}'" for meaning in table.found)
    log.info("%s: %d row(s)%s.", table.path.name, len(table.rows), f"; {used}" if used else "")
    return table, options


def read_costs(table: Table, *, required: bool) -> Floats:
    """By row; NaN where none is given."""
    if required and "cost" not in table.found:
        remedy = f"Its columns are: {', '.join(table.header[:50])}. {_how_to_name(table, 'cost')}"
        raise InputError("a budget needs a column `cost`", remedy, table.path)
    costs = table.numbers("cost", partial(parse_count, decimal_comma=table.decimal_comma))
    for row in np.flatnonzero(np.isnan(costs) & required)[:1]:
        raise table.error(row, "this candidate has no cost", "Fill it in, or remove the row.")
    return costs


def _how_to_name(table: Table, meaning: str) -> str:
    keys = f"{{file: {table.path.name}, columns: {{{meaning}: ...}}}}"
    return f"Name the right one as --candidates '{keys}'."
