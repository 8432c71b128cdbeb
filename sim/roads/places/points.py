"""Named points on a map, and what to do about those that are not on it."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sim.core.arrays import Floats, Ints
from sim.core.errors import InputError
from sim.roads.places.snapping import distance_from_shapes, distance_to_roads
from sim.roads.places.tally import Label, Tally, list_rows
from sim.roads.projection import LON_LAT, transform
from sim.roads.roadmap import RoadMap

log = logging.getLogger(__name__)

_WORTH_A_WORD_M = 50.0


class Places(NamedTuple):
    xy: Floats  # a row a place, in the map's system
    junction: Ints  # -1 for a place that is yet to be snapped to a road
    name: NDArray[Any]
    amount: Floats  # a capacity or a number of people; NaN where none is given
    area: NDArray[Any]  # the polygon of a refuge that is one; else None
    tower: NDArray[np.bool_]  # whether it is a refuge that stays safe in a flood

    def take(self, which: Any) -> Places:
        return Places._make(column[which] for column in self)

    @classmethod
    def at_points(cls, xy: Floats, names: Sequence[str], amounts: Any) -> Places:
        amounts = np.full(len(xy), amounts, dtype=np.float64)
        loose, no_area = np.full(len(xy), -1, np.int32), np.full(len(xy), None)
        return cls(
            xy, loose, np.array(names, dtype=object), amounts, no_area, np.zeros(len(xy), np.bool_)
        )

    @classmethod
    def at_junctions(
        cls, roadmap: RoadMap, junctions: Any, names: Sequence[str], amounts: Any
    ) -> Places:
        junctions = np.array(junctions, dtype=np.int32)
        xy = np.column_stack([roadmap.x[junctions], roadmap.y[junctions]])
        return cls.at_points(xy, names, amounts)._replace(junction=junctions)

    @classmethod
    def join(cls, groups: Sequence[Places]) -> Places:
        groups = [cls.at_points(np.empty((0, 2)), [], []), *groups]
        return cls._make(np.concatenate(columns) for columns in zip(*groups, strict=True))


def locate(
    roadmap: RoadMap,
    coordinates: Floats,
    crs: str | None,
    label: Label,
    max_distance: float,
    *,
    file: Path | None = None,
    amounts: Floats | None = None,
    tally: Tally | None = None,
    if_swapped: str = "",
    required: bool = True,
    areas: NDArray[Any] | None = None,
) -> tuple[Floats, NDArray[np.bool_]]:
    """Points, given as two rows, in the map's system; and which of them lie on the map.

    Those that do not are left out in the tally. If `required`, it is an error if none does, or if
    any would with its coordinates swapped. A point that has an area is as near as that is.
    """
    if crs == LON_LAT and roadmap.crs is None:
        cause = "latitude and longitude cannot be placed on a map that has no coordinate system"
        raise InputError(cause, "Give the map's `crs`, or use `x` and `y`, or `node`.", file)
    xy = transform(coordinates[0], coordinates[1], crs, roadmap.crs).T
    distance = distance_to_roads(roadmap, xy)
    if areas is not None:
        distance = np.fmin(distance, distance_from_shapes(roadmap, areas))
    near = distance <= max_distance
    off = np.flatnonzero(~near)
    if required and len(off) and (crs is not None or not near.any()):
        mirrored = transform(coordinates[1, off], coordinates[0, off], crs, roadmap.crs).T
        lands = distance_to_roads(roadmap, mirrored) <= max_distance
        # Where latitude and longitude are alike, a point near the map may land on it by chance.
        swapped = off[lands & ((distance[off] > 50_000) | (not near.any()))]
        if len(swapped):
            axes = "latitude and longitude" if crs == LON_LAT else "x and y"
            cause = f"{axes} are swapped for {list_rows(swapped, label)}"
            raise InputError(cause, f"Exchanged, they lie on the map. {if_swapped}", file)

    def with_distance(point: int) -> str:
        return f"{label(point)} ({_far(distance[point])})"

    reason = f"off the map, with no road within {max_distance:g} m"
    if required and not near.any():
        remedy = f"{extent_text(roadmap)} Correct the place, or raise `max_distance`."
        raise InputError(f"{reason}: {list_rows(off, with_distance)}", remedy, file)
    amounts = np.zeros(len(xy)) if amounts is None else amounts
    (tally or Tally(of_refuges=True)).leave_out(file, reason, off, with_distance, amounts, xy)
    if len(moved := np.flatnonzero(near & (distance > _WORTH_A_WORD_M))):
        source = f"{file.name}: " if file else ""
        log.info(
            "%sFar from the nearest road, but kept: %s.", source, list_rows(moved, with_distance)
        )
    return xy, near


def extent_text(roadmap: RoadMap) -> str:
    x, y = transform(roadmap.x, roadmap.y, roadmap.crs, LON_LAT)
    if roadmap.crs is None:
        return f"The map covers x {x.min():g} to {x.max():g}, y {y.min():g} to {y.max():g}."
    return (
        f"The map covers latitude {y.min():.4f} to {y.max():.4f}, "
        f"longitude {x.min():.4f} to {x.max():.4f}."
    )


def _far(metres: float) -> str:
    if not np.isfinite(metres):
        return "nowhere near"
    return f"{metres:.0f} m" if metres < 1000 else f"{metres / 1000:,.1f} km"
