"""Delivery problems in YAML or JSON."""

from __future__ import annotations

import math
from collections import Counter
from itertools import pairwise
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from sim.core.arrays import Floats
from sim.core.errors import InputError
from sim.core.text import read_text
from sim.logistics.delivery.formats.dabia import is_dabia, parse_dabia
from sim.logistics.delivery.formats.vrplib import is_vrplib, parse_vrplib
from sim.logistics.delivery.problem import Arcs, Problem
from sim.logistics.files import Amount, Entry, ProblemFile, write_problem
from sim.logistics.places import Place, Places, look_up, place_rows
from sim.scenario.documents import Document, load_document, validate

Speed = Annotated[float, Field(ge=1e-9, le=1e15)]

_RULES = ("trips", "reload_time", "split_loads", "pass_through", "count_waiting")


class EndDepot(Place):
    deadline: float | None = None


class Depot(EndDepot):
    earliest: float = 0


class Stop(EndDepot):
    earliest: float | None = None
    demand: Amount = 0
    service: Amount = 0
    priority: Amount = 1


class Arc(Entry):
    tail: str = Field(alias="from")
    head: str = Field(alias="to")
    length: Amount
    profile: str | None = None
    one_way: bool = False


class DeliveryFile(ProblemFile):
    problem: Literal["delivery"] = "delivery"
    vehicles: Annotated[int, Field(ge=0)]
    capacity: Amount | None = None
    vehicle_cost: Amount = 0
    time_cost: Amount = 1
    departure: Literal["fixed", "free"] = "fixed"
    trips: Annotated[int, Field(ge=1, le=1000)] = 1
    reload_time: Amount = 0
    split_loads: bool = False
    pass_through: bool = False
    count_waiting: bool = True
    zones: list[float] = Field([0], min_length=1)
    profiles: dict[str, list[Speed]] = Field({"road": [1]}, min_length=1)
    depot: Depot
    end_depot: EndDepot | None = None
    stops: list[Stop]
    straight: str | None = None
    arcs: list[Arc] | None = None


def read(path: str | PathLike[str]) -> Problem:
    """Read our own YAML or JSON, or a file of Solomon's, VRPLIB's or Dabia's.

    Args:
        path: The file.

    Returns:
        The problem.
    """
    return parse(*load(Path(path)))


def load(path: Path) -> tuple[Document, Floats | None]:
    """A file's keys, and the lengths between its places if it gives them apart from those."""
    if path.suffix.lower() != ".json" and is_vrplib(text := read_text(path)):
        return parse_vrplib(text, path)
    return load_document(path), None


def parse(document: Document, lengths: Floats | None = None) -> Problem:
    """`lengths`, between every two places, take the place of straight lines."""
    try:
        return parse_dabia(document) if is_dabia(document) else _parse(document, lengths)
    except InputError as error:
        raise InputError(
            error.cause, error.remedy, error.file or document.path, error.line
        ) from None


def _parse(document: Document, lengths: Floats | None) -> Problem:
    file = validate(DeliveryFile, document)
    places = Places(document, "stops", file.depot, file.stops, file.end_depot)
    if any(a >= b for a, b in pairwise(file.zones)):
        raise document.error("zones", "the zones are out of order", "List rising start times.")
    for name, speeds in file.profiles.items():
        if len(speeds) != len(file.zones):
            cause = f"'{name}' has {len(speeds)} speeds for {len(file.zones)} zones"
            raise document.error(f"profiles.{name}", cause, "Give a speed for each of `zones`.")
    start, rows = file.depot.earliest, []
    for path, entry in places.entries.items():
        values = {key: value for key, value in entry.model_dump().items() if value is not None}
        rows.append({"demand": 0, "service": 0, "earliest": start, "deadline": math.inf} | values)
        if values.get("earliest", -math.inf) > rows[-1]["deadline"]:
            raise document.error(path, "the deadline is before `earliest`", "Correct one of them.")
    if file.end_depot is not None and file.end_depot.deadline is None:
        rows[-1]["deadline"] = rows[0]["deadline"]
    return Problem(
        arcs=_arcs(file, places, lengths),
        zone_starts=np.array(file.zones),
        speeds=np.array(list(file.profiles.values())),
        demand=np.array([row["demand"] for row in rows]),
        vehicles=file.vehicles,
        capacity=math.inf if file.capacity is None else file.capacity,
        service=[row["service"] for row in rows],
        earliest=[row["earliest"] for row in rows],
        latest=[row["deadline"] for row in rows],
        vehicle_cost=file.vehicle_cost,
        time_cost=file.time_cost,
        free_departure=file.departure == "free",
        end=places.end,
        xy=places.xy(),
        names=places.names,
        profile_names=tuple(file.profiles),
        priority=[row.get("priority", 1) for row in rows],
        **file.model_dump(include=set(_RULES)),
    )


def _arcs(file: DeliveryFile, places: Places, lengths: Floats | None) -> Arcs:
    """The file's arcs in its order, then their reverses, then the straight ones."""
    profiles = {name: number for number, name in enumerate(file.profiles)}

    def profile(name: str | None, path: str) -> int:
        return 0 if name is None else look_up(places.document, profiles, name, path, "profile")

    rows, reverses = [], []
    for k, arc in enumerate(file.arcs or ()):
        i, j = places.number(arc.tail, f"arcs.{k}.from"), places.number(arc.head, f"arcs.{k}.to")
        rows.append((i, j, arc.length, profile(arc.profile, f"arcs.{k}.profile")))
        if not arc.one_way:
            reverses.append((j, i, *rows[-1][2:]))
    table = np.array(rows + reverses, np.float64).reshape(-1, 4)
    if file.straight is not None or file.arcs is None:
        apart = lengths
        if apart is None:
            apart = places.distances(file, "Give them, or list all the `arcs`.")
        tail, head = np.nonzero(~np.eye(len(apart), dtype=np.bool_) & (apart != np.inf))
        kind = np.full(len(tail), profile(file.straight, "straight"))
        table = np.vstack([table, np.column_stack([tail, head, apart[tail, head], kind])])
    return Arcs(*table.T)


def write(problem: Problem, path: str | PathLike[str]) -> None:
    """Save as JSON if the name ends in .json, otherwise as YAML.

    Args:
        problem: The problem.
        path: The file.
    """
    rows = place_rows(problem.names, problem.xy)
    rows[0]["earliest"] = problem.earliest[0]
    for stop in problem.stops:
        rows[stop] |= {"demand": problem.demand[stop], "service": problem.service[stop]}
        if problem.earliest[stop] != problem.earliest[0]:
            rows[stop]["earliest"] = problem.earliest[stop]
        if problem.priority[stop] != 1:
            rows[stop]["priority"] = problem.priority[stop]
    for place in np.flatnonzero(np.isfinite(problem.latest)):
        rows[place]["deadline"] = problem.latest[place]
    content: dict[str, Any] = {
        "vehicles": problem.vehicles,
        "capacity": problem.capacity,
        "vehicle_cost": problem.vehicle_cost,
        "time_cost": problem.time_cost,
        "departure": "free" if problem.free_departure else "fixed",
        "zones": problem.zone_starts,
        "profiles": dict(zip(problem.profile_names, problem.speeds, strict=True)),
    }
    rules = {key: getattr(problem, key) for key in _RULES}
    content |= {key: value for key, value in rules.items() if value != getattr(Problem, key)}
    content |= {"depot": rows[0], "end_depot": rows[-1]} if problem.end else {"depot": rows[0]}
    content |= {"stops": [rows[stop] for stop in problem.stops], "arcs": _arc_rows(problem)}
    write_problem(path, "delivery", content)


def _arc_rows(problem: Problem) -> list[dict[str, Any]]:
    """One row for an arc and its reverse, where they are alike."""
    arcs = list(zip(*(column.tolist() for column in problem.arcs), strict=True))
    unwritten, names, rows = Counter(arcs), problem.names, []
    for i, j, length, profile in arcs:
        if unwritten[i, j, length, profile]:
            unwritten[i, j, length, profile] -= 1
            row = {"from": names[i], "to": names[j], "length": length}
            rows.append(row | {"profile": problem.profile_names[profile]})
            if unwritten[j, i, length, profile]:
                unwritten[j, i, length, profile] -= 1
            else:
                rows[-1]["one_way"] = True
    return rows
