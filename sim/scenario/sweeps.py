"""From a scenario with a sweep to its sweep points."""

from __future__ import annotations

import itertools
import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from sim.core.errors import InputError
from sim.scenario.documents import Document, Key, dotted, validate, value_at
from sim.scenario.keys import parse_key, shorthand_of, with_value
from sim.scenario.schema import Scenario
from sim.scenario.sections.section import Origin
from sim.scenario.sections.study import MAX_SWEEP_POINTS

Cell = bool | int | float | str

STUDY_KEYS = ("version", "replications", "until", "sweep")


@dataclass(frozen=True)
class SweepPoint:
    """One combination of the swept values."""

    values: dict[str, Cell]  # by swept key, as the results show them
    scenario: Scenario  # it has no sweep


@dataclass(frozen=True)
class Axis:
    """One swept key."""

    key: Key
    values: list[Any]  # resolved: in SI units, and with absolute paths
    cells: list[Cell]  # as a column holds them: all numbers, all true or false, or all text


def sweep_points(scenario: Scenario) -> list[SweepPoint]:
    """Every combination, each one validated. The last key varies fastest."""
    keys, axes = _swept_keys(scenario), sweep_axes(scenario)
    base = scenario.model_dump(exclude_unset=True, exclude={"sweep"})
    return [
        SweepPoint(
            {dotted(axis.key): axis.cells[pick] for axis, pick in zip(axes, picks, strict=True)},
            _point(scenario, base, keys, picks),
        )
        for picks in itertools.product(*(range(len(axis.cells)) for axis in axes))
    ]


def sweep_axes(scenario: Scenario) -> list[Axis]:
    keys = _swept_keys(scenario)
    size = math.prod(len(scenario.sweep[written]) for written in keys.values())
    if size > MAX_SWEEP_POINTS:
        raise scenario.error(
            "sweep",
            f"the sweep has {size:,} points, and the limit is {MAX_SWEEP_POINTS:,}",
            "Sweep fewer keys or values.",
        )
    base = scenario.model_dump(exclude_unset=True, exclude={"sweep"})
    return [_axis(scenario, base, keys, key) for key in keys]


def _swept_keys(scenario: Scenario) -> dict[Key, str]:
    """Each swept key, with its spelling in the scenario."""
    axes: dict[Key, str] = {}
    for written, values in scenario.sweep.items():
        try:
            key = parse_key(written)
            if key[0] in STUDY_KEYS:
                raise InputError(f"'{written}' cannot be swept", "It belongs to the whole study.")
            if key in axes:
                raise InputError(f"duplicate key '{written}' in the sweep", "Keep one.")
            if not values:
                raise InputError(f"the sweep gives '{written}' no values", "List some, as [1, 2].")
        except InputError as error:
            raise scenario.error(f"sweep.{written}", error.cause, error.remedy) from None
        axes[key] = written
    return axes


def with_place(places: Mapping[str, int | str], key: Key, place: int | str) -> dict[str, int | str]:
    """The places of a document once a key has been given elsewhere."""
    name = dotted(key).lower()
    kept = {other: at for other, at in places.items() if not other.startswith(f"{name}.")}
    return kept | {name: place}


def from_document(document: Document) -> Scenario:
    """Validate a document, and let the scenario remember where it came from."""
    scenario = validate(Scenario, document)
    scenario._origin = Origin(Document(None, document.path, document.places))
    return scenario


def _point(scenario: Scenario, data: Any, keys: dict[Key, str], picks: Sequence[int]) -> Scenario:
    origin = scenario._origin.document
    places = origin.places
    # A whole section goes in before a key within it, whichever the sweep lists first.
    for key, pick in sorted(zip(keys, picks, strict=True), key=lambda choice: len(choice[0])):
        where = f"sweep.{keys[key]}.{pick}"
        try:
            data = with_value(data, key, scenario.sweep[keys[key]][pick])
        except InputError as error:
            raise scenario.error(where, error.cause, error.remedy) from None
        if (place := origin.place(where)) is not None:
            places = with_place(places, key, place)
    return from_document(Document(data, origin.path, places))


def _axis(scenario: Scenario, base: Any, keys: dict[Key, str], key: Key) -> Axis:
    """Resolve a key's values, with the other keys at their first: one may be valid only so."""
    beside = {other: name for other, name in keys.items() if other[: len(key)] != key}
    values = []
    for pick in range(len(scenario.sweep[keys[key]])):
        point = _point(scenario, base, beside | {key: keys[key]}, [0] * len(beside) + [pick])
        values.append(value_at(point.model_dump(mode="json", exclude_unset=True), key))
    cells = _uniform([_cell(key, value) for value in values])
    seen = set()
    for pick, cell in enumerate(cells):
        if cell in seen:  # its runs would be counted as further replications of the first
            cause = f"the sweep lists {cell} twice for '{keys[key]}'"
            raise scenario.error(f"sweep.{keys[key]}.{pick}", cause, "Keep one.")
        seen.add(cell)
    return Axis(key, values, cells)


def _cell(key: Key, value: Any) -> Cell:
    if isinstance(value, dict) and list(value) == [shorthand := shorthand_of(key)]:
        value = value[shorthand]
    if value == "inf":
        return math.inf
    if isinstance(value, bool | int | float | str):
        return value
    # pandas would read "null" as a missing value, and drop its rows when grouping.
    return "none" if value is None else json.dumps(value, ensure_ascii=False)


def _uniform(cells: list[Cell]) -> list[Cell]:
    kinds = {type(cell) for cell in cells}
    fits = all(abs(cell) < 2**63 for cell in cells if isinstance(cell, int))
    if fits and (kinds <= {int, float} or kinds == {bool}):
        return cells
    return [str(cell) for cell in cells]
