"""Named entries in repair and supply files, which refer to each other by name."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from sim.logistics.files import Coordinate, Entry
from sim.scenario.documents import Document


class NamedPlace(Entry):
    name: str
    x: Coordinate | None = None
    y: Coordinate | None = None


def numbered(document: Document, key: str, names: Sequence[str | None]) -> dict[str, int]:
    """Each name's place in the list `key`."""
    numbers: dict[str, int] = {}
    for number, name in enumerate(names):
        if name is not None and numbers.setdefault(name, number) != number:
            raise document.error((key, number), f"two {key} are named '{name}'", "Rename one.")
    return numbers


def position(document: Document, key: str, entry: NamedPlace) -> tuple[float, float] | None:
    if entry.x is not None and entry.y is not None:
        return entry.x, entry.y
    if (entry.x, entry.y) != (None, None):
        raise document.error(key, f"'{entry.name}' has only one of x and y", "Give both.")
    return None


def or_inf(value: float | None) -> float:
    """The value, or infinity for None: a file writes null for no limit, and for no road."""
    return math.inf if value is None else value


def without_none(**values: Any) -> dict[str, Any]:
    """The keys of an entry that need to be written."""
    return {key: value for key, value in values.items() if value is not None}
