"""The places and other entries of problem files, which refer to each other by name."""

from __future__ import annotations

import logging
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sim.logistics.arrays import MAX_PLACES, distances
from sim.logistics.files import Coordinate, Entry, ProblemFile
from sim.scenario.documents import Document, suggestion

log = logging.getLogger(__name__)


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

    def distances(self, file: ProblemFile, remedy: str) -> NDArray[np.float64]:
        xy = self.needed_xy(remedy)
        warn_of_degrees(self.document, file, xy)
        return distances(xy)


def warn_of_degrees(document: Document, file: ProblemFile, xy: NDArray[np.float64]) -> None:
    """Degrees have decimals, fit the Earth, and lie close together, away from the origin."""
    if file.coordinates or not (xy % 1).any():
        return
    size, spread = np.sort(np.abs(xy).max(axis=0)), np.ptp(xy, axis=0).max()
    if size[0] <= 90 and size[1] <= 180 and 0 < spread < min(10, size[1] / 3):
        log.warning(
            "%s: x and y look like degrees, but are read as a flat grid. If they are degrees, "
            "distances come out about 100 times too short and the plan is wrong: write `lon` and "
            "`lat`, or add `coordinates: degrees`. If they are not, add `coordinates: plane`.",
            document.path.name if document.path else "The problem",
        )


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
