"""What every section of a scenario has in common.

A section must read back what it dumps: sweeps, `--set` and the manifest rely on it. Hold lists as
tuples, so that a section can be a cache key.
"""

from __future__ import annotations

import functools
import unicodedata
from collections.abc import Sequence
from typing import Any, ClassVar, Literal, get_args, get_origin

from pydantic import BaseModel, ConfigDict, PrivateAttr, model_validator

from sim.core.errors import InputError
from sim.scenario.documents import Document


class Section(BaseModel):
    """A section, whose keys cannot change. Names and choices may be written in any letter case."""

    model_config = ConfigDict(frozen=True, extra="forbid", validate_default=True)

    # The key that a single value sets, as `map: town.osm` does for `map: {source: town.osm}`.
    shorthand: ClassVar[str | None] = None
    # Groups of keys that replace one another: `--set` or a sweep on one drops the other groups.
    alternatives: ClassVar[tuple[tuple[str, ...], ...]] = ()

    @model_validator(mode="before")
    @classmethod
    def _tidy(cls, data: Any) -> Any:
        if data is None:
            return {}
        if not isinstance(data, dict):
            lone = cls.shorthand and not isinstance(data, cls)
            return cls._tidy_keys({cls.shorthand: data}) if lone else data
        return cls._tidy_keys(data)

    @classmethod
    def _tidy_keys(cls, data: dict[Any, Any]) -> dict[Any, Any]:
        tidy = {}
        for written, value in data.items():
            name = str(written).strip().lower()
            if name not in cls.model_fields:
                name = written
            elif isinstance(value, str):
                word = unicodedata.normalize("NFKC", value).replace(" ", "").lower()
                value = _choices(cls, name).get(word, value)
            if name in tidy:
                raise InputError(f"duplicate key '{name}', in two letter cases", "Keep one.")
            tidy[name] = value
        return tidy


@functools.cache
def _choices(section: type[Section], name: str) -> dict[str, str]:
    annotation = section.model_fields[name].annotation
    literals = [a for a in (annotation, *get_args(annotation)) if get_origin(a) is Literal]
    return {str(choice).lower(): choice for literal in literals for choice in get_args(literal)}


class Origin:
    """Where a scenario was read. It takes no part in comparing scenarios."""

    def __init__(self, document: Document | None = None) -> None:
        self.document = document or Document(None)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Origin)


class Root(Section):
    """The top of a scenario, which remembers its file."""

    _origin: Origin = PrivateAttr(default_factory=Origin)

    def error(self, key: str | Sequence[str | int], cause: str, remedy: str = "") -> InputError:
        """An error that points at the file and line of a key, such as `refuges.0.node`."""
        return self._origin.document.error(key, cause, remedy)
