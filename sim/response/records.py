"""What the response did: a class for each table of the results, and a field for each column."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from sim.core.arrays import Columns


@dataclass
class Trip:
    """One drive, from setting off to stopping."""

    vehicle: str
    kind: str
    origin: int
    destination: int  # the junction that it was making for
    load_kg: float
    start_s: float
    end_s: float = math.nan
    distance_m: float = math.nan
    outcome: str = "unfinished"  # or arrived, blocked, redirected


@dataclass
class Repair:
    """A crew's call at a site."""

    crew: str
    road: int
    people: float  # whom the dispatcher thought it cut off
    deadline_s: float
    start_s: float
    finish_s: float = math.nan
    outcome: str = "unfinished"  # or repaired, false_report, beyond_repair


@dataclass
class Consignment:
    """Goods that were asked for, and when they came."""

    operation: str
    place: str
    junction: int
    product: str
    amount: float
    weight_kg: float
    requested_s: float
    deadline_s: float = math.nan
    delivered_s: float = math.nan
    vehicle: str = ""
    outcome: str = "waiting"  # or delivered, unreachable, no_stock


@dataclass
class Visit:
    """A coverage vehicle's stop. It counts only those whom no earlier stop had reached."""

    vehicle: str
    junction: int
    time_s: float
    people: int
    stranded: int


@dataclass
class WorkPeriod:
    """Time that a vehicle spends at work while standing, for the replay."""

    start_s: float
    end_s: float  # infinite until it ends
    junction: int
    work: str  # repair, load, unload or serve
    road: int = -1
    weight_kg: float = 0.0


def columns(kind: Any, rows: Sequence[Any]) -> Columns:
    """Rows as a table, whose columns have their types even when there is no row."""
    return {
        column.name: np.array([getattr(row, column.name) for row in rows], column.type)
        for column in fields(kind)
    }
