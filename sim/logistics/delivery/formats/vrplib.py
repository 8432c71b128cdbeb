"""Solomon's files and VRPLIB's, read by the vrplib package."""

from __future__ import annotations

import logging
import re
from pathlib import Path
from typing import Any

import numpy as np

from sim.core.arrays import Floats
from sim.core.errors import InputError
from sim.logistics.arrays import MAX_PLACES, distances
from sim.scenario.documents import Document

log = logging.getLogger(__name__)

_TYPES = ("CVRP", "ACVRP", "DCVRP", "VRP", "VRPTW", "CVRPTW", "TSP", "ATSP", "TSPTW")
_REMARKS = {"name", "comment", "display_data_type", "display_data", "node_coord_type", "scale"}
_KNOWN = _REMARKS | {
    *("type", "dimension", "vehicles", "capacity", "distance", "depot"),
    *("edge_weight", "edge_weight_type", "edge_weight_format"),
    *("node_coord", "demand", "service_time", "time_window"),
}
_INCOMPLETE = "Check that the file is complete."


def is_vrplib(text: str) -> bool:
    return _is_solomon(text) or bool(re.search(r"(?m)^\s*[A-Z_]+_SECTION[\s:]*$", text[:5000]))


def _is_solomon(text: str) -> bool:
    return bool(re.search(r"(?m)^\s*VEHICLE\s+NUMBER\s+CAPACITY\s*$", text[:5000]))


def parse_vrplib(text: str, path: Path) -> tuple[Document, Floats]:
    """The keys of the same problem in our own format, and the length between every two places."""
    from vrplib import parse

    text = text.rstrip("\x1a")
    try:
        if _is_solomon(text):
            _check_solomon_rows(text, path)
            found = parse.parse_solomon(text, compute_edge_weights=False)
        else:
            _check_node_numbers(text, path)
            found = parse.parse_vrplib(text, compute_edge_weights=False)
        keys, lengths = _convert(found)
    except InputError as error:
        raise InputError(error.cause, error.remedy, path, error.line) from None
    except (ValueError, RuntimeError, LookupError, TypeError) as error:
        cause = f"this Solomon or VRPLIB file cannot be read ({str(error).rstrip('.')})"
        raise InputError(cause, _INCOMPLETE, path) from None
    log.info(
        "%s: %d stop(s) and %d vehicle(s). A unit of length takes a unit of time.",
        *(path.name, len(keys["stops"]), keys["vehicles"]),
    )
    return Document(keys, path), lengths


def _check_solomon_rows(text: str, path: Path) -> None:
    """The package reads any other value as −1, and takes no notice of the customers' numbers."""
    count = None
    for line, content in enumerate(text.splitlines(), 1):
        words = content.split()
        if count is None:
            count = 0 if "XCOORD" in content else None
        elif words and not words[0].startswith("#"):
            if len(words) != 7 or not all(re.fullmatch(r"-?[0-9]{1,15}", w) for w in words):
                raise InputError("a row needs 7 whole numbers", "Correct it.", path, line)
            if int(words[0]) != count:
                remedy = "Number the depot 0, and the customers from 1 in order."
                raise InputError(f"row {count} has the number {words[0]}", remedy, path, line)
            count += 1
    if count is not None and count < 2:
        raise InputError("the file has no customer", _INCOMPLETE, path)


def _check_node_numbers(text: str, path: Path) -> None:
    """The package takes the rows of a section in their order, whatever their numbers."""
    count = None
    for line, words in enumerate(map(str.split, text.splitlines()), 1):
        if words and re.match(r"\w+_SECTION|EOF", words[0]):
            count = 0 if re.match("NODE_COORD|DEMAND|TIME_WINDOW|SERVICE_TIME", words[0]) else None
        elif words and count is not None and not words[0].startswith("#"):
            count += 1
            if words[0].lstrip("0") != str(count):
                remedy = "Number the nodes from 1, in order."
                raise InputError(f"row {count} has the number {words[0]}", remedy, path, line)


def _convert(found: dict[str, Any]) -> tuple[dict[str, Any], Floats]:
    kind = str(found.get("type", "CVRP")).upper()
    unknown = [f"TYPE {kind}"] * (kind not in _TYPES) + sorted(
        map(str.upper, found.keys() - _KNOWN)
    )
    if unknown:
        remedy = "It plans one depot's deliveries, with one capacity and time windows."
        raise InputError(f"evacsim has no rule for {', '.join(unknown)}", remedy)
    places = int(found.get("dimension") or len(found["node_coord"]))
    if not 1 <= places <= MAX_PLACES:
        raise InputError(f"there are {places:,} places", f"Give {MAX_PLACES:,} at most.")
    if np.ravel(found.get("depot", 0)).tolist() != [0]:
        raise InputError("node 1 is not the one depot", "Give one depot, as the first node.")
    if "capacity" in found and "demand" not in found:
        raise InputError("there is a CAPACITY, but no DEMAND_SECTION", _INCOMPLETE)

    def column(key: str, *shape: int) -> Any:
        values = np.array(found[key], np.float64)
        if values.ndim == 0 and not shape:
            values = np.full(places, values)
        if values.shape != (places, *shape):
            raise InputError(
                f"{key.upper()} does not have a row for each of {places} nodes", _INCOMPLETE
            )
        return values

    columns = {"demand": "demand", "service": "service_time"}
    table = {name: column(key) for name, key in columns.items() if key in found}
    if "node_coord" in found:
        table["x"], table["y"] = column("node_coord", 2).T
    if "time_window" in found:
        table["earliest"], table["deadline"] = column("time_window", 2).T
    rows = [{key: float(values[k]) for key, values in table.items()} for k in range(places)]
    depot = {key: value for key, value in rows[0].items() if key not in columns}
    if "distance" in found:
        if "time_window" in found:
            raise InputError("evacsim has no rule for DISTANCE beside time windows", "Remove one.")
        depot["deadline"] = found["distance"]
    keys = {
        "vehicles": found.get("vehicles", 1 if "TSP" in kind else max(1, places - 1)),
        "capacity": found.get("capacity"),
        "departure": "free" if "time_window" in found else "fixed",
        "depot": depot,
        "stops": rows[1:],
    }
    if "edge_weight" in found:
        return keys, column("edge_weight", places)
    rule = found.get("edge_weight_type", "EUC_2D")
    rounding: Any = {
        "EUC_2D": np.positive,
        "EXACT_2D": np.positive,
        "FLOOR_2D": np.floor,
        "CEIL_2D": np.ceil,
    }.get(rule)
    if rounding is None:
        remedy = "Use EUC_2D, EXACT_2D, FLOOR_2D, CEIL_2D, or EXPLICIT with an EDGE_WEIGHT_SECTION."
        raise InputError(f"evacsim has no rule for the distances {rule}", remedy)
    if rule == "EUC_2D":
        log.info(
            "Distances are not rounded, and the cost includes service and waiting. Published "
            "values count distance alone, and often round it; `count_waiting: false` aims at that."
        )
    return keys, rounding(distances(column("node_coord", 2)))
