"""The time-dependent instances of Dabia et al., in the JSON of Lera-Romero et al."""

from __future__ import annotations

from typing import Annotated, Any

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from sim.logistics.delivery.problem import Arcs, Problem
from sim.logistics.files import Amount
from sim.scenario.documents import Document, validate


class DabiaEntry(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)


class Digraph(DabiaEntry):
    arcs: list[list[bool]]


class DabiaFile(DabiaEntry):
    digraph: Digraph
    start_depot: int
    end_depot: int
    distances: list[list[Amount]]
    demands: list[Amount]
    capacity: Amount
    vehicle_count: Annotated[int, Field(ge=0)]
    service_times: list[Amount]
    time_windows: list[tuple[float, float]]
    horizon: tuple[float, float]
    speed_zones: Annotated[list[tuple[float, float]], Field(min_length=1)]
    clusters: list[list[Annotated[int, Field(ge=-1, le=2**31)]]]
    cluster_speeds: Annotated[list[list[Annotated[float, Field(gt=0)]]], Field(min_length=1)]


def is_dabia(document: Document) -> bool:
    keys = {"digraph", "cluster_speeds", "speed_zones"}
    return isinstance(document.data, dict) and not keys.isdisjoint(document.data)


def parse_dabia(document: Document) -> Problem:
    file = validate(DabiaFile, document)
    places = len(file.demands)
    _check_sizes(document, file, places)
    if (file.start_depot, file.end_depot) != (0, places - 1):
        remedy = "Put the start depot first and the end depot last."
        raise document.error("end_depot", "the depots are among the customers", remedy)
    tail, head = np.nonzero(np.array(file.digraph.arcs))
    length, profile = np.array(file.distances)[tail, head], np.array(file.clusters)[tail, head]
    earliest, latest = np.array(file.time_windows).T
    return Problem(
        arcs=Arcs(tail, head, length, profile),
        zone_starts=np.array(file.speed_zones)[:, 0],
        speeds=np.array(file.cluster_speeds),
        demand=np.array(file.demands),
        vehicles=file.vehicle_count,
        capacity=file.capacity,
        service=file.service_times,
        earliest=np.maximum(earliest, file.horizon[0]),
        latest=np.minimum(latest, file.horizon[1]),
        free_departure=True,
        end=file.end_depot,
    )


def _check_sizes(document: Document, file: DabiaFile, places: int) -> None:
    squares: dict[str, Any] = {
        "digraph.arcs": file.digraph.arcs,
        "distances": file.distances,
        "clusters": file.clusters,
    }
    lists: dict[str, Any] = {"service_times": file.service_times, "time_windows": file.time_windows}
    lists |= squares
    lists |= {f"{key}.{k}": row for key, rows in squares.items() for k, row in enumerate(rows)}
    sizes = [(path, len(row), places, "demands") for path, row in lists.items()]
    sizes += [
        (f"cluster_speeds.{k}", len(row), len(file.speed_zones), "speed zones")
        for k, row in enumerate(file.cluster_speeds)
    ]
    for path, size, wanted, what in sizes:
        if size != wanted:
            raise document.error(path, f"{size} entries for {wanted} {what}", "Give one for each.")
