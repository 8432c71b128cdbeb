"""A problem, with what is needed to write its plan out."""

from __future__ import annotations

import importlib
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any

from sim.core.arrays import Floats
from sim.core.errors import InputError

if TYPE_CHECKING:
    from sim.planning.streets import Streets

KINDS = ("repair", "coverage", "supply", "delivery")


def solver_of(kind: str) -> ModuleType:
    if kind not in KINDS:
        raise InputError(f"there is no problem '{kind}'", f"Choose one of: {', '.join(KINDS)}.")
    return importlib.import_module(f"sim.logistics.{kind}")


@dataclass(frozen=True, eq=False, kw_only=True)
class Task:
    """Places are numbered as the problem does. Supply has its centres first; repair, junctions."""

    kind: str
    problem: Any
    time_unit: str = ""  # empty where the file does not say
    start_s: float | None = None  # the time of day at time 0
    xy: Floats | None = None  # by place: longitude and latitude, or else the file's x and y
    in_degrees: bool = False
    streets: Streets | None = None  # with a junction for each place, unless the task is repair
    inputs: tuple[Path, ...] = ()  # every file that was read
    left_out: tuple[str, ...] = ()  # a sentence for each row that could not be placed
