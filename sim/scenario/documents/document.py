"""A file's plain data, and the line on which each key is."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from sim.core.errors import InputError

Key = tuple[str | int, ...]


def dotted(key: Sequence[str | int]) -> str:
    """A key as users write it: `refuges.0.node`."""
    return ".".join(map(str, key))


def value_at(data: Any, key: Key) -> Any:
    """What plain data holds at a key; None where it holds nothing."""
    for part in key:
        try:
            data = data[part]
        except (LookupError, TypeError):
            return None
    return data


@dataclass(frozen=True)
class Document:
    """Dictionaries, lists and scalars, with their origin."""

    data: Any
    path: Path | None = None
    # By dotted key in lower case: its line, or the words (such as "--set") that overrode the file.
    places: Mapping[str, int | str] = field(default_factory=dict)

    def place(self, key: str | Sequence[str | int]) -> int | str | None:
        """The line of a key, or else of a key within it, or else of the nearest key around it."""
        name = (key if isinstance(key, str) else dotted(key)).lower()
        if name not in self.places:
            name = next((other for other in self.places if other.startswith(f"{name}.")), name)
        while name:
            if name in self.places:
                return self.places[name]
            name = name.rpartition(".")[0]
        return None

    def error(self, key: str | Sequence[str | int], cause: str, remedy: str = "") -> InputError:
        """An error that points at a key."""
        place = self.place(key)
        if isinstance(place, str):
            return InputError(cause, remedy, place)
        return InputError(cause, remedy, self.path, place)
