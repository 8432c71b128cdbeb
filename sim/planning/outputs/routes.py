"""The drivers' routes along the roads: as GeoJSON, and as a picture."""

from __future__ import annotations

import json
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from sim.logistics.drawing import MOST_IN_LEGEND, MOST_LABELS, add_legend, add_name
from sim.planning.outputs.itineraries import NOT_SERVED, Call
from sim.planning.outputs.tables import rows_of
from sim.planning.task import Task

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def as_geojson(task: Task, calls: Sequence[Call]) -> bytes:
    """A line for each drive, and a point for each call. Both have the call's row as properties."""
    features: list[dict[str, Any]] = []

    def add(kind: str, coordinates: Any, row: dict[str, Any]) -> None:
        geometry = {"type": kind, "coordinates": np.round(coordinates, 7).tolist()}
        features.append({"type": "Feature", "properties": row, "geometry": geometry})

    rows = rows_of(task, calls)
    for call, row, before in zip(calls, rows, [None, *calls], strict=False):
        line = call.line
        if task.streets is not None and call.arcs:
            from sim.roads.projection import LON_LAT, transform

            x, y = task.streets.line(call.arcs).T
            line = transform(x, y, task.streets.roadmap.crs, LON_LAT).T
        if line is not None and len(line) > 1 and before is not None:
            add("LineString", line, row | {"from": before.place})
    for call, row in zip(calls, rows, strict=True):
        add("Point", call.xy, row)
    credit = task.streets and task.streets.roadmap.credit
    collection = {"type": "FeatureCollection", **({"attribution": credit} if credit else {})}
    return (json.dumps(collection | {"features": features}, ensure_ascii=False) + "\n").encode()


def plot_on_streets(task: Task, calls: Sequence[Call], title: str, ax: Axes) -> None:
    from matplotlib.collections import LineCollection

    from sim.roads.projection import LON_LAT, transform

    assert task.streets is not None
    streets, roadmap = task.streets, task.streets.roadmap
    shapes = np.split(
        np.column_stack([roadmap.shape_x, roadmap.shape_y]), roadmap.shape_first[1:-1]
    )
    ax.add_collection(LineCollection(shapes, colors="0.82", linewidths=0.8), autolim=False)
    drivers = list(dict.fromkeys(call.driver for call in calls if call.driver != NOT_SERVED))
    keys: dict[str, Any] = {}
    for number, driver in enumerate(drivers):
        lines = [streets.line(call.arcs) for call in calls if call.driver == driver and call.arcs]
        width = 1.2 + 2.4 * (1 - number / len(drivers))  # so that shared roads show every driver
        route = LineCollection(lines, colors=f"C{number % 10}", linewidths=width)
        keys |= {driver: route} if len(drivers) <= MOST_IN_LEGEND else {}
        ax.add_collection(route)
    if closed := [shapes[road] for road in np.flatnonzero(streets.closed)]:
        keys["closed road"] = LineCollection(closed, colors="black", linestyles=":", linewidths=2)
        ax.add_collection(keys["closed road"], autolim=False)
    degrees = np.array([call.xy for call in calls]).reshape(-1, 2).T
    xy = transform(degrees[0], degrees[1], LON_LAT, roadmap.crs).T
    jobs = np.array([NOT_SERVED if call.driver == NOT_SERVED else call.job for call in calls], str)
    blocked = np.column_stack([roadmap.x, roadmap.y])[streets.blocked]
    for label, points, marker in (
        ("start", xy[np.isin(jobs, ["load", "start"])], "ks"),
        ("stop", xy[np.isin(jobs, ["unload", "serve"])], "ko"),
        ("not served in full", xy[jobs == NOT_SERVED], "rX"),
        ("blockage", blocked, "k^"),
    ):
        if len(points):
            keys[label] = ax.plot(
                *points.T, marker, ms=7, mfc="white" if label == "blockage" else None
            )[0]
    names = dict(zip((call.place for call in calls), xy, strict=True))
    for name, at in names.items() if len(names) <= MOST_LABELS else ():
        add_name(ax, name, at, offset=5)
    ax.margins(0.12)
    ax.set_aspect("equal", adjustable="datalim")
    ax.set(xticks=[], yticks=[])
    ax.set_xlabel(roadmap.credit, size=7, parse_math=False)
    ax.set_title(title, parse_math=False)
    add_legend(ax, keys.values(), keys)
