"""A user's table in memory, and what is asked of it."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sim.core.arrays import Floats
from sim.core.errors import InputError

Rows = list[tuple[int, list[str]]]  # each with its line


@dataclass(frozen=True, kw_only=True)
class TableOptions:
    """What the user says about how to read a table."""

    columns: Mapping[str, str] = field(default_factory=dict)  # by meaning; "" for none
    # Only rows with these values; of several, with any one.
    where: Mapping[str, str | tuple[str, ...]] = field(default_factory=dict)
    layer: str | None = None  # or sheet
    crs: str | None = None
    encoding: str | None = None


@dataclass(frozen=True)
class Wanted:
    """What a reader looks for in a table."""

    meanings: Sequence[str]  # as vocabulary.toml names them
    enough: Sequence[Sequence[str]]  # a table without shapes needs one of these sets; first wins
    description: str
    shapes: tuple[int, ...]


@dataclass(frozen=True)
class Table:
    """The rows below a header, as text, with their shapes if the file has any."""

    path: Path
    header: list[str]
    rows: Rows
    found: dict[str, int] = field(default_factory=dict)  # by meaning, the column
    geometry: NDArray[Any] | None = None  # None in place of a shape that is missing
    crs: str | None = None
    decimal_comma: bool = False
    unit: str = "line"  # what a row is called in messages

    def texts(self, meaning: str) -> list[str]:
        if meaning not in self.found:
            return [""] * len(self.rows)
        return [cells[self.found[meaning]] for _, cells in self.rows]

    def title(self, meaning: str) -> str:
        return self.header[self.found[meaning]]

    def names(self) -> list[str]:
        return [name and _tidy_name(name) for name in self.texts("name")]

    def numbers(self, meaning: str, parse: Callable[[str], float]) -> Floats:
        values = np.empty(len(self.rows))
        for row, text in enumerate(self.texts(meaning)):
            try:
                values[row] = parse(text)
            except ValueError as error:
                cause = f"{self.title(meaning)} '{text[:40]}' {error}"
                raise self.error(row, cause, "Correct the value.") from None
        return values

    def take(self, rows: Sequence[int] | NDArray[np.intp]) -> Table:
        geometry = None if self.geometry is None else self.geometry[np.array(rows, np.intp)]
        return replace(self, rows=[self.rows[row] for row in rows], geometry=geometry)

    def label(self, row: int | np.intp) -> str:
        """The row's name, if it has one, and its place in the file."""
        number, cells = self.rows[row]
        name = _tidy_name(cells[self.found["name"]]) if "name" in self.found else ""
        return f"{name}, {self.unit} {number}".removeprefix(", ")

    def error(self, row: int | np.intp, cause: str, remedy: str) -> InputError:
        if self.unit == "line":
            return InputError(cause, remedy, self.path, self.rows[row][0])
        return InputError(f"{self.unit} {self.rows[row][0]}: {cause}", remedy, self.path)


def _tidy_name(name: str) -> str:
    """A name on one line, in one Unicode form and without control codes."""
    name = re.sub(r"\x1b\[[\d;]*m|[\x00-\x1f\x7f-\xa0]", " ", name)
    return unicodedata.normalize("NFC", re.sub(" +", " ", name).strip())
