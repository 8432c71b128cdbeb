"""The keys of a problem file that the solvers do not know: the map, its damage, and units."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from sim.core.errors import InputError
from sim.scenario.documents import Document, dotted
from sim.scenario.sections.map import Map
from sim.scenario.sections.places import PlaceList
from sim.scenario.sections.response import Driving, TimeOfDay
from sim.scenario.sections.section import Section
from sim.scenario.units import TIME, NodeId, Text

SECONDS = {"s": 1, "min": 60, "h": 3600}
MOMENTS = ("earliest", "deadline", "reported", "opens", "ready", "joins")
DURATIONS = ("service", "repair_time", "reload_time", "max_duration", "max_time", "docking")

# Days are how a workbook's time of 24 hours or more comes out.
_CLOCK = re.compile(r"(?:([0-9]{1,3}) days?, )?([0-9]{1,3}):([0-5][0-9])(?::([0-5][0-9]))?")


class KnownDamage(Section):
    """The roads that no vehicle passes."""

    blocked: tuple[tuple[NodeId, NodeId], ...] = ()
    observed: PlaceList = ()


class Setting(Section):
    """Where and when a problem takes place."""

    map: Map | None = None
    hazard: KnownDamage = KnownDamage()
    driving: Driving = Driving()
    time_unit: Literal["s", "min", "h"] | None = None
    start: Annotated[TimeOfDay, Field(ge=0, le=86_400)] | None = None
    coordinates: Annotated[Literal["plane", "degrees"], BeforeValidator(str)] | None = None
    crs: Text | None = None

    @property
    def unit_s(self) -> int:
        return SECONDS[self.time_unit or "s"]

    def time(self, text: str, *, is_moment: bool) -> float:
        """A time with a unit, or one such as 10:30, in the problem's unit."""
        if not (clock := _CLOCK.fullmatch(text.strip())):
            return TIME.parse(text) / self.unit_s
        days, hours, minutes, seconds = (float(part or 0) for part in clock.groups())
        seconds += 60 * (minutes + 60 * (hours + 24 * days))
        if is_moment and self.start is None:
            raise InputError(f"'{text}' is a time of day", "Add the key `start`, such as 08:00.")
        if is_moment and self.start is not None and (seconds := seconds - self.start) < 0:
            raise InputError(f"'{text}' is before `start`", "For the next day, add 24 hours.")
        return seconds / self.unit_s


def has_unit(value: Any) -> bool:
    """Whether this is text that is more than a number."""
    return isinstance(value, str) and not re.fullmatch(r"[-+\d\s.,'_]*([eE][-+]?\d+)?", value)


@dataclass(frozen=True)
class Rewritten(Document):
    """A document whose entries have moved. Errors still point at where each was written."""

    original: Document = field(default_factory=lambda: Document(None))
    # By the start of a key: the key that it had, or the words that name a row of a table.
    moved: Mapping[str, str] = field(default_factory=dict)
    elsewhere: Mapping[str, str] = field(default_factory=dict)

    def place(self, key: str | Sequence[str | int]) -> int | str | None:
        parts = (key if isinstance(key, str) else dotted(key)).split(".")
        for size in (2, 1):
            if (start := dotted(parts[:size])) in self.elsewhere:
                return self.elsewhere[start]
            if start in self.moved:
                return self.original.place([self.moved[start], *parts[size:]])
        return self.original.place(key)
