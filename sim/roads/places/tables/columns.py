"""Finds a table's columns by what they mean. The words are in vocabulary.toml."""

from __future__ import annotations

import functools
import logging
import re
import tomllib
import unicodedata
from importlib import resources
from pathlib import Path

from sim.core.errors import InputError
from sim.roads.places.tables.table import Table, TableOptions, Wanted

log = logging.getLogger(__name__)

_VOCABULARY: dict[str, dict[str, str]] = tomllib.loads(
    resources.files(__package__).joinpath("vocabulary.toml").read_text("utf-8")
)
_AMOUNTS = ("capacity", "count")
_NUMBER = re.compile(r"\d[\d.,\s]*\D{0,2}")


def plain(name: str) -> str:
    """A column's name without its case, accents, spacing, or a unit in brackets."""
    return re.sub(r"\W", "", re.sub(r"(?<=.)[(\[].*[)\]]\s*$", "", _words(name[:300])))


def find_columns(header: list[str], wanted: Wanted, options: TableOptions) -> dict[str, int]:
    """By meaning, its column: the one that the user names, or else one with a usual name."""
    found, names = {}, [plain(name) for name in header]
    for meaning in wanted.meanings:
        named = options.columns.get(meaning)
        if named is None:
            columns = _with_usual_name(header, names, meaning)
        elif named and named in header:
            columns = [header.index(named)]
        else:
            columns = [n for n, name in enumerate(names) if name and name == plain(named)]
            columns.sort(key=lambda n: _words(header[n]) != _words(named or ""))
        if columns:
            found[meaning] = columns[0]
    for meaning in wanted.meanings:
        if meaning not in found and meaning not in options.columns:
            columns = [n for n in _with_keyword(header, meaning) if _fits(header[n], meaning)]
            if len(columns) == 1 and columns[0] not in found.values():
                found[meaning] = columns[0]
    return found


def check_amounts(table: Table, options: TableOptions) -> None:
    """Say where the choice of a column of people was a guess, and refuse to toss a coin."""
    header, names = table.header, [plain(name) for name in table.header]
    for meaning in _AMOUNTS:
        if meaning not in table.found or meaning in options.columns:
            continue
        usual, title = _with_usual_name(header, names, meaning), table.title(meaning)
        key = f"`columns: {{{meaning}: ...}}`"
        if len(alike := [header[n] for n in usual if names[n] == plain(title)]) > 1:
            cause = f"several columns could be the {meaning}: {', '.join(alike)}"
            raise InputError(cause, f"Name the right one as {key}.", table.path)
        if len(usual) != 1:
            others = f", and not from {', '.join(header[n] for n in usual[1:])}" if usual else ""
            log.warning(
                "%s: the %s was taken from '%s'%s. Name the column as %s to be sure.",
                *(table.path.name, meaning, title, others, key),
            )


def passed_over(table: Table, meaning: str) -> list[str]:
    """The columns that look like this number of people but were not taken, each with why."""
    usual = [n for n, name in enumerate(table.header) if plain(name) in _usual_names(meaning)]
    titles = [table.header[n] for n in sorted({*usual, *_with_keyword(table.header, meaning)})]
    return [f"'{title}' is {_not_people(title) or 'one of several'}" for title in titles]


def numeric_columns(table: Table) -> list[str]:
    """The unused columns that hold mostly numbers."""
    titles = []
    for column, title in enumerate(table.header):
        cells = [row[column] for _, row in table.rows[:1000] if row[column]]
        numbers = sum(bool(_NUMBER.fullmatch(cell)) for cell in cells)
        if column not in table.found.values() and numbers > len(cells) / 2:
            titles.append(title)
    return titles


def is_per_shape(title: str) -> bool:
    """Whether a GIS fills this column in for each shape, as it does an area or a serial number."""
    return bool(re.search(_VOCABULARY["patterns"]["per_shape"], _words(title)))


def no_column(path: Path, what: str, header: list[str]) -> InputError:
    shown = ", ".join(name[:40] for name in header[:50]) or "none"
    remedy = f"Its columns are: {shown}. Name the right ones under `columns`."
    return InputError(f"the table has no {what}", remedy, path)


def _words(name: str) -> str:
    name = unicodedata.normalize("NFKD", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())
    name = unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", name))
    return re.sub(r"[\s_]+", " ", name.casefold().replace("ı", "i")).strip()


@functools.cache
def _usual_names(meaning: str) -> dict[str, int]:
    """The rank of each."""
    names = dict.fromkeys(map(plain, _VOCABULARY["names"][meaning].split()))
    return {name: rank for rank, name in enumerate(names)}


def _with_usual_name(header: list[str], names: list[str], meaning: str) -> list[int]:
    rank = _usual_names(meaning)
    columns = [n for n, name in enumerate(names) if name in rank and _fits(header[n], meaning)]
    return sorted(columns, key=lambda n: rank[names[n]])


def _with_keyword(header: list[str], meaning: str) -> list[int]:
    words = _VOCABULARY["keywords"].get(meaning)
    return [n for n, name in enumerate(header) if words and re.search(words, _words(name[:300]))]


def _fits(title: str, meaning: str) -> bool:
    return meaning not in _AMOUNTS or not _not_people(title)


def _not_people(title: str) -> str:
    """What a column is, if its name shows that it is not a number of people."""
    words = re.sub(_VOCABULARY["patterns"]["basis"], "", _words(title))
    kinds = _VOCABULARY["not_people"].items()
    return next((kind for kind, pattern in kinds if re.search(pattern, words)), "")
