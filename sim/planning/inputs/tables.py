"""A table or a GIS layer of places, read as `evacsim run` reads one."""

from __future__ import annotations

import logging
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from sim.core.errors import InputError
from sim.planning.inputs.entries import Column
from sim.planning.inputs.keys import DURATIONS, MOMENTS, Setting
from sim.roads.formats.layers import LINES, POINTS, POLYGONS
from sim.roads.formats.source import open_source
from sim.roads.places.numbers import parse_count
from sim.roads.places.reading import POSITIONS
from sim.roads.places.tables import Table, TableOptions, Wanted, read_table
from sim.roads.places.tables.columns import no_column, plain
from sim.roads.places.tally import list_rows
from sim.scenario.sections.places import Place
from sim.scenario.units import TIME

log = logging.getLogger(__name__)

_MOST_ROWS = 200_000
_SERIAL = {"id", "no", "fid", "gid", "objectid", "number", "osmid"}
_AMOUNTS = ("demand", "people", "stock")
_NUMBER = re.compile(r"\d[\d.,:\s]*\w{0,5}")
# A unit at the end of a title, as in `service (min)` or `deadline_h`.
_UNIT = re.compile(
    r"(?i)(.+?)(?:\s*[(\[（](.+)[)\]）]|[ _](s|sec|mins?|minutes|h|hours|days|kg|t|l))"
)


def options_of(place: Place) -> TableOptions:
    named = place.columns.model_dump(exclude_none=True)
    keys = place.model_dump(include={"where", "layer", "crs", "encoding"})
    return TableOptions(columns=named, **keys)


def open_table(place: Place, *, counts: bool = False, needs_positions: bool = True) -> Table:
    assert place.file is not None
    options, source = options_of(place), open_source(place.file, place.encoding)
    enough = [keys for keys in POSITIONS if any(map(options.columns.get, keys))] or POSITIONS
    meanings = [*(key for keys in enough for key in keys), "name", *["count"] * counts]
    shapes = POINTS + LINES + POLYGONS
    wanted = Wanted(meanings, enough, "columns for latitude and longitude", shapes)
    try:
        table = read_table(source, wanted, options)
    except InputError as error:
        if needs_positions or wanted.description not in error.cause:
            raise
        wanted = replace(wanted, enough=[("name",)], description="column of names or positions")
        table = read_table(source, wanted, options)
    if len(table.rows) > _MOST_ROWS:
        cause = f"the table has {len(table.rows):,} rows, and the limit is {_MOST_ROWS:,}"
        raise InputError(cause, "Choose some with `where`.", table.path)
    return table


def read_values(
    table: Table,
    columns: Mapping[str, Column],
    named: Mapping[str, Any],
    defaults: Mapping[str, Any],
    setting: Setting,
) -> list[dict[str, Any]]:
    """By row, its name and the keys that its cells give. `named` is the user's `columns`."""
    found = _find(table, columns, named)
    if "people" in columns and "people" not in named and "count" in table.found:
        found["people"] = table.found["count"]
    used = {**table.found, **found}
    used.pop("count" if "people" in found else "", None)
    titles = ", ".join(f"{key} from '{table.header[column]}'" for key, column in used.items())
    log.info("%s: %d row(s)%s.", table.path.name, len(table.rows), titles and f"; {titles}")
    table = replace(table, found=table.found | {f".{key}": at for key, at in found.items()})
    ignored = _SERIAL | {plain(key) for key in named}
    unused = [
        title
        for at, title in enumerate(table.header)
        if at not in table.found.values()
        and plain(title) not in ignored
        and any(_NUMBER.fullmatch(cells[at]) for _, cells in table.rows[:1000])
    ]
    if unused:
        log.warning(
            "%s: these columns of numbers are not used: %s.%s",
            *(table.path.name, ", ".join(unused[:20])),
            f" Name one under `columns`, as one of: {', '.join(columns)}." if columns else "",
        )
    numbers = " ".join(" ".join(table.texts(f".{key}")[:100]) for key in found)
    if re.search(r"\d,\d\d?\b", numbers) and not re.search(r"\d\.\d\d?\b", numbers):
        table = replace(table, decimal_comma=True)
    rows = [{**defaults, **({"name": name} if name else {})} for name in table.names()]
    for key in found:
        column = columns[key]
        values = table.texts(f".{key}") if column.is_text else _numbers(table, key, setting)
        blank = [row for row, value in enumerate(values) if value == "" or value != value]
        if blank and column.key[0] in _AMOUNTS and column.key[0] not in defaults:
            log.warning(
                "%s: '%s' is empty, and counts as 0, for %s.",
                *(table.path.name, table.title(f".{key}"), list_rows(blank, table.label)),
            )
        for row in set(range(len(rows))).difference(blank):
            _put(rows[row], column.key, values[row])
    for key in {column.key[0] for column in columns.values() if len(column.key) > 1}:
        if key not in defaults and not any(columns[name].key[0] == key for name in found):
            names = " or ".join(name for name in columns if columns[name].key[0] == key)
            raise no_column(table.path, f"column for the {key}, named {names}", table.header)
        for keys in rows:
            keys.setdefault(key, {})
    return rows


def _put(keys: dict[str, Any], key: tuple[str, ...], value: Any) -> None:
    around = keys.get(key[0]) if isinstance(keys.get(key[0]), dict) else {}
    keys[key[0]] = value if len(key) == 1 else {**(around or {}), key[1]: value}


def _find(table: Table, columns: Mapping[str, Column], named: Mapping[str, Any]) -> dict[str, int]:
    found: dict[str, int] = {}
    whole = [plain(title) for title in table.header]
    bare = [plain(unit[1] if (unit := _UNIT.fullmatch(t)) else t) for t in table.header]
    for key, column in columns.items():
        if key in named and not named[key]:
            continue
        names = [str(named[key])] if key in named else [key, *column.other_names.split()]
        for name in names:
            fitting = [at for at, title in enumerate(table.header) if title == name] or [
                at
                for at in range(len(whole))
                if plain(name) in (whole[at], bare[at]) and at not in found.values()
            ]
            if len(fitting) > 1:
                cause = f"several columns could be the {key}: "
                cause += ", ".join(table.header[at] for at in fitting)
                raise InputError(
                    cause, f"Name the right one as `columns: {{{key}: ...}}`.", table.path
                )
            if fitting:
                found[key] = fitting[0]
                break
        if key in named and key not in found:
            raise no_column(table.path, f"column '{named[key]}'", table.header)
    return found


def _numbers(table: Table, key: str, setting: Setting) -> Sequence[float]:
    is_time, scale = key in MOMENTS + DURATIONS, 1.0
    if is_time and (unit := _UNIT.fullmatch(title := table.title(f".{key}"))):
        word = unit[2] or unit[3]
        try:
            scale = 1.0 if ":" in word else TIME.parse(f"1 {word}") / setting.unit_s
        except InputError as error:
            raise InputError(f"column '{title}': {error.cause}", error.remedy, table.path) from None

    def parse(text: str) -> float:
        try:
            return scale * parse_count(text, decimal_comma=table.decimal_comma)
        except ValueError:
            if not is_time or not re.search(r"\d.*(:|[^\W\d])", text):
                raise
        return setting.time(text, is_moment=key in MOMENTS)

    values = np.full(len(table.rows), math.nan)
    for row, text in enumerate(table.texts(f".{key}")):
        try:
            values[row] = parse(text)
        except InputError as error:
            raise table.error(row, error.cause, error.remedy) from None
        except ValueError as error:
            cause = f"{table.title(f'.{key}')} '{text[:40]}' {error}"
            raise table.error(row, cause, "Correct the value.") from None
    return values.tolist()
