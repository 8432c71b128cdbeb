"""The places and other entries of problem files, which refer to each other by name."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sim.logistics.arrays import MAX_PLACES
from sim.logistics.files import Coordinate, Entry
from sim.scenario.documents import Document, suggestion


class Place(Entry):
    name: str | None = None
    x: Coordinate | None = None
    y: Coordinate | None = None


class NamedPlace(Place):
    name: str


class Places:
    """The depot, the entries of the list `key` and the end depot, numbered in that order."""

    def __init__(
        self, document: Document, key: str, depot: Place, rows: Sequence[Place], end: Place | None
    ) -> None:
        self.document = document
        self.entries = {"depot": depot} | {f"{key}.{k}": row for k, row in enumerate(rows)}
        self.end = 0
        if end is not None:
            self.end = len(self.entries)
            self.entries["end_depot"] = end
        if len(self.entries) > MAX_PLACES:
            cause = f"there are {len(self.entries):,} places, and the limit is {MAX_PLACES:,}"
            raise document.error(key, cause, "Split the problem by district.")
        self.numbers: dict[str, int] = {}
        for number, (path, place) in enumerate(self.entries.items()):
            name = place.name or {"depot": "depot", "end_depot": "end"}.get(path, str(number))
            if self.numbers.setdefault(name, number) != number:
                raise document.error(path, f"two places are named '{name}'", "Rename one.")
            position(document, path, place, name)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self.numbers)

    def number(self, name: str, path: str) -> int:
        return look_up(self.document, self.numbers, name, path, "place")

    def xy(self) -> NDArray[np.float64] | None:
        rows = [(place.x, place.y) for place in self.entries.values()]
        return None if (None, None) in rows else np.array(rows, np.float64)

    def needed_xy(self, remedy: str) -> NDArray[np.float64]:
        for name, (path, place) in zip(self.numbers, self.entries.items(), strict=True):
            if place.x is None:
                raise self.document.error(path, f"'{name}' has no x and y", remedy)
        return np.asarray(self.xy())


def look_up(document: Document, numbers: Mapping[str, int], name: str, path: str, kind: str) -> int:
    if name not in numbers:
        raise document.error(path, f"no {kind} is named '{name}'", suggestion(name, numbers))
    return numbers[name]


def place_rows(names: Sequence[str], xy: NDArray[np.float64] | None) -> list[dict[str, Any]]:
    """The start of each place's entry in a file."""
    if xy is None:
        return [{"name": name} for name in names]
    return [{"name": name, "x": x, "y": y} for name, (x, y) in zip(names, xy, strict=True)]


def numbered(document: Document, key: str, names: Sequence[str | None]) -> dict[str, int]:
    """Each name's place in the list `key`."""
    numbers: dict[str, int] = {}
    for number, name in enumerate(names):
        if name is not None and numbers.setdefault(name, number) != number:
            raise document.error((key, number), f"two {key} are named '{name}'", "Rename one.")
    return numbers


def position(
    document: Document, key: str, entry: Place, name: str = ""
) -> tuple[float, float] | None:
    """An entry's x and y, if it gives them. `name` is for one that has no name of its own."""
    if entry.x is not None and entry.y is not None:
        return entry.x, entry.y
    if (entry.x, entry.y) != (None, None):
        raise document.error(key, f"'{entry.name or name}' has only one of x and y", "Give both.")
    return None


def or_inf(value: float | None) -> float:
    """The value, or infinity for None: a file writes null for no limit, and for no road."""
    return math.inf if value is None else value


def without_none(**values: Any) -> dict[str, Any]:
    """The keys of an entry that need to be written."""
    return {key: value for key, value in values.items() if value is not None}
