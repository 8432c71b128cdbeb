"""Coverage problems in YAML or JSON."""

from __future__ import annotations

import logging
from os import PathLike
from typing import Annotated, Any, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from sim.core.text import read_text
from sim.logistics.arrays import distances
from sim.logistics.coverage.chao import is_chao, parse_chao
from sim.logistics.coverage.generator import groups_within
from sim.logistics.coverage.problem import Group, Problem
from sim.logistics.files import Amount, Coordinate, Entry, ProblemFile, write_problem
from sim.logistics.places import Place, Places, place_rows
from sim.scenario.documents import Document, load_document, validate

log = logging.getLogger(__name__)


class Point(Place):
    people: Amount = 0  # whom this point alone can serve
    service: Amount = 0


class Beneficiaries(Entry):
    people: Amount = 1
    points: list[str] | None = None
    x: Coordinate | None = None
    y: Coordinate | None = None


class CoverageFile(ProblemFile):
    problem: Literal["coverage"] = "coverage"
    vehicles: Annotated[int, Field(ge=0)]
    max_duration: Amount
    speed: Annotated[float, Field(ge=1e-9)] = 1
    radius: Amount | None = None
    depot: Place
    end_depot: Place | None = None
    points: list[Point]
    beneficiaries: tuple[Beneficiaries, ...] = ()
    travel: list[list[Amount | None]] | None = None
    pass_through: bool | None = None


def read(path: str | PathLike[str]) -> Problem:
    """Read our own YAML or JSON, or one of Chao's files.

    Args:
        path: The file.

    Returns:
        The problem.
    """
    text = read_text(path)
    if is_chao(text):
        return parse_chao(text, path)
    return parse(load_document(path))


def parse(document: Document, lengths: NDArray[np.float64] | None = None) -> Problem:
    """`lengths`, between every two places, take the place of straight lines."""
    file = validate(CoverageFile, document)
    places = Places(document, "points", file.depot, file.points, file.end_depot)
    service = np.zeros(len(places.names))
    service[1 : len(file.points) + 1] = [point.service for point in file.points]
    return Problem(
        travel=_travel(file, places, lengths) / file.speed,
        groups=_groups(file, places),
        vehicles=file.vehicles,
        max_duration=file.max_duration,
        service=service,
        end=places.end,
        xy=places.xy(),
        names=places.names,
    )


def _travel(
    file: CoverageFile, places: Places, lengths: NDArray[np.float64] | None
) -> NDArray[np.float64]:
    if file.travel is None:
        remedy = "Give them, or a table `travel`."
        return places.distances(file, remedy) if lengths is None else lengths
    count = len(places.names)
    remedy = "Give a row and a column for the depot, each point and any end depot, in that order."
    rows = {"travel": file.travel} | {f"travel.{k}": row for k, row in enumerate(file.travel)}
    for path, row in rows.items():
        if len(row) != count:
            raise places.document.error(path, f"{len(row)} entries for {count} places", remedy)
    table = np.nan_to_num(np.array(file.travel, np.float64), nan=np.inf)
    if file.pass_through:
        from scipy.sparse.csgraph import csgraph_from_dense, shortest_path

        return shortest_path(csgraph_from_dense(table, null_value=np.inf))
    if file.pass_through is None and np.isinf(table[~np.eye(count, dtype=np.bool_)]).any():
        log.warning(
            "Some places have no way between them, and a vehicle may not pass a point without "
            "serving it. `pass_through: true` allows that, and `false` ends this warning."
        )
    return table


def _groups(file: CoverageFile, places: Places) -> tuple[Group, ...]:
    groups = [Group(point.people, (number,)) for number, point in enumerate(file.points, 1)]
    error, homes = places.document.error, []
    for k, entry in enumerate(file.beneficiaries):
        path = f"beneficiaries.{k}"
        if entry.points is not None:
            numbers = tuple(places.number(name, f"{path}.points") for name in entry.points)
            if 0 in numbers or places.end in numbers:
                raise error(path, "a depot serves nobody", "Name service points only.")
            groups.append(Group(entry.people, numbers))
        elif entry.x is None or entry.y is None:
            raise error(path, "these people have no position", "Give `points`, or x and y.")
        elif file.radius is None:
            raise error(path, "people are given by x and y", "Add `radius`: how far they walk.")
        else:
            homes.append((entry.x, entry.y, entry.people))
    if homes and file.radius is not None:
        xy = places.needed_xy("Give them, or list each group's `points`.")
        table = np.array(homes)
        groups += groups_within(
            file.radius, xy[1 : len(file.points) + 1], table[:, :2], table[:, 2]
        )
    return tuple(groups)


def write(problem: Problem, path: str | PathLike[str]) -> None:
    """Save as JSON if the name ends in .json, otherwise as YAML.

    Args:
        problem: The problem.
        path: The file.
    """
    rows, shared = place_rows(problem.names, problem.xy), []
    for people, points in problem.groups:
        heads = int(people) if people.is_integer() else people
        if len(points) == 1:
            rows[points[0]]["people"] = heads
        else:
            shared.append({"people": heads, "points": [problem.names[p] for p in points]})
    for point in np.flatnonzero(problem.service):
        rows[point]["service"] = problem.service[point]
    content: dict[str, Any] = {"vehicles": problem.vehicles, "max_duration": problem.max_duration}
    content |= {"depot": rows[0], "end_depot": rows[-1]} if problem.end else {"depot": rows[0]}
    content |= {"points": [rows[point] for point in problem.points], "beneficiaries": shared}
    if problem.xy is None or not np.array_equal(problem.travel, distances(problem.xy)):
        content["travel"] = problem.travel
    write_problem(path, "coverage", content)
