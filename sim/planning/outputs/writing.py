"""A plan as the content of a file, in the format that the file's suffix names; and back."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from sim.core.errors import InputError
from sim.logistics.plans import PLAN_FORMAT
from sim.planning.outputs.itineraries import calls_of
from sim.planning.outputs.routes import as_geojson
from sim.planning.outputs.tables import as_csv, as_workbook, rows_of
from sim.planning.task import Task, solver_of
from sim.scenario.documents import load_document

log = logging.getLogger(__name__)

SUFFIXES = (".csv", ".xlsx", ".geojson", ".json")


def check_format(path: Path, task: Task | None = None) -> None:
    """Refuse a name whose format is unknown, or cannot hold this task's plan."""
    if path.suffix.lower() not in SUFFIXES:
        remedy = f"End it in {', '.join(SUFFIXES[:-1])} or {SUFFIXES[-1]}."
        raise InputError("a plan cannot be saved under this ending", remedy, path)
    if task is not None and task.xy is None and path.suffix.lower() == ".geojson":
        remedy = "Give every place a `lat` and a `lon`, or choose another format."
        raise InputError("the places have no coordinates to draw routes with", remedy, path)


def plan_file(task: Task, plan: Any, path: str | PathLike[str], notes: Sequence[str] = ()) -> bytes:
    """Turn a plan into a table for drivers, routes for a map, or JSON.

    Args:
        task: What `read` gave.
        plan: A plan for its problem.
        path: The file's name. Its suffix decides the format.
        notes: Sentences for the last sheet of a workbook.

    Returns:
        The content of the file. Nothing is written.
    """
    check_format(path := Path(path), task)
    if task.kind == "repair":
        plan = solver_of("repair").with_drives(task.problem, plan)
    match path.suffix.lower():
        case ".csv":
            return as_csv(rows_of(task, calls_of(task, plan)))
        case ".xlsx":
            return as_workbook(rows_of(task, calls_of(task, plan)), notes)
        case ".geojson":
            if not task.in_degrees:
                log.warning("%s has the problem's own x and y, not places on the Earth.", path.name)
            return as_geojson(task, calls_of(task, plan))
    more: dict[str, Any] = {"names": _names(task), "left_out": task.left_out}
    more |= {"time_unit": task.time_unit} if task.time_unit else {}
    return str(plan.to_json(**more, partial=plan.partial or bool(task.left_out))).encode()


def _names(task: Task) -> dict[str, list[str]]:
    """What the plan's numbers stand for."""
    problem = task.problem
    if task.kind == "repair":
        return {
            "sites": [problem.site_name(site) for site in range(len(problem.sites))],
            "crews": [problem.crew_name(crew) for crew in range(len(problem.crews))],
            "junctions": list(problem.network.names),
        }
    if task.kind == "supply":
        keys = "products", "vehicle_types", "centres", "points"
        return {key: [entry.name for entry in getattr(problem, key)] for key in keys}
    return {"places": list(problem.names)}


def read_plan(task: Task, path: str | PathLike[str]) -> Any:
    """Read a plan that any release saved as JSON.

    Args:
        task: What `read` gave.
        path: The file.

    Returns:
        The plan.

    Raises:
        InputError: If the plan does not fit the task.
    """
    from pydantic import TypeAdapter, ValidationError

    solver, document = solver_of(task.kind), load_document(path)
    remedy = f"Give the .json file that `evacsim solve {task.kind}` saved for this problem."
    if not isinstance(document.data, dict) or document.data.get("format") != PLAN_FORMAT:
        raise InputError(f"this is not a plan of format {PLAN_FORMAT}", remedy, path)
    try:
        plan = TypeAdapter(solver.Plan).validate_python(document.data)
    except ValidationError as error:
        key = error.errors()[0]["loc"]
        raise document.error(key, f"'{key[0]}' is missing or wrong", remedy) from None
    names = document.data.get("names", _names(task))
    faults = (
        ["it names other places"] if names != _names(task) else solver.check(task.problem, plan)
    )
    if faults:
        cause = f"the plan does not fit the problem: {faults[0].rstrip('.')}"
        raise InputError(cause, "Solve the problem again.", path)
    return plan
