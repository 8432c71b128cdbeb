"""What the user asks for, and the one scenario that the advice is for."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, Literal

from sim.advice.candidates.table import CandidateFile
from sim.core.errors import InputError
from sim.scenario import Scenario, sweep_points
from sim.scenario.documents import Document, dotted, value_at
from sim.scenario.keys import parse_key, with_value
from sim.scenario.sweeps import Axis, Cell, from_document, sweep_axes

MAX_COUNT = 100

Kind = Literal["roads", "refuges", "access_points"]


@dataclass(frozen=True)
class Request:
    """Up to `count` roads to reinforce, or places to add."""

    kind: Kind
    count: int
    candidates: CandidateFile | None = None
    budget: float | None = None
    capacity: int | None = None  # of a new refuge whose row gives none
    tower: bool = False  # whether such a refuge is a tower

    def __post_init__(self) -> None:
        if not 1 <= self.count <= MAX_COUNT:
            raise InputError(f"N is {self.count:,}", f"Ask for 1 to {MAX_COUNT}.")
        if self.budget is not None and not 0 < self.budget < math.inf:
            raise InputError(f"the budget is {self.budget:g}", "Give a number above 0.")
        if self.budget is not None and self.candidates is None and self.kind != "roads":
            remedy = "List the places with --candidates, in a table with a column `cost`."
            raise InputError("a budget needs costs", remedy)
        if self.kind != "refuges" and (self.capacity is not None or self.tower):
            raise InputError("--capacity and --tower describe new refuges", "Leave them out.")


@dataclass(frozen=True)
class Baseline:
    """The town as it is: a scenario with no sweep."""

    scenario: Scenario
    point: dict[str, Cell]  # the values that were taken for the swept keys
    counts_everybody: bool  # whether `start: reachable` was replaced


def baseline_of(scenario: Scenario, request: Request) -> Baseline:
    """Of a sweep, the point that is nearest the scenario's own values, as in a report's maps."""
    own = scenario.model_dump(mode="json")
    point = {dotted(axis.key): _nearest(axis, own) for axis in sweep_axes(scenario)}
    chosen = next(each.scenario for each in sweep_points(scenario) if each.values == point)
    if request.kind == "access_points":
        if chosen.network.mode != "infra+mobile":
            cause = f"access points do nothing in mode {chosen.network.mode}"
            raise chosen.error("network.mode", cause, "Add --set network.mode=infra+mobile.")
        return Baseline(chosen, point, False)
    people = chosen.evacuees
    # Else a new road or refuge would move people, and those whom it saves would never be drawn.
    moves = people.start == "reachable" and people.count is not None and people.nodes is None
    return Baseline(changed(chosen, {"evacuees.start": "anywhere"} if moves else {}), point, moves)


def changed(scenario: Scenario, values: dict[str, Any]) -> Scenario:
    """The scenario with other values for some dotted keys. Errors still point into its file."""
    data = scenario.model_dump(exclude_unset=True)
    for key, value in values.items():
        data = with_value(data, parse_key(key), value)
    origin = scenario._origin.document
    return from_document(Document(data, origin.path, origin.places))


def _nearest(axis: Axis, dump: dict[str, Any]) -> Cell:
    own = value_at(dump, axis.key)
    if own in axis.values:
        return axis.cells[axis.values.index(own)]
    if isinstance(axis.cells[0], str) or not (own == "inf" or isinstance(own, int | float)):
        return axis.cells[0]
    return min(axis.cells, key=lambda cell: abs(float(cell) - min(float(own), 1e15)))
