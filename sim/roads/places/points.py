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
from sim.roads.places.snapping import snap
from sim.roads.projection import LON_LAT, transform
from sim.roads.roadmap import RoadMap

log = logging.getLogger(__name__)

_WORTH_A_WORD_M = 50.0
_LISTED = 20


class Places(NamedTuple):
    xy: Floats  # a row a place, in the map's system
    junction: Ints  # -1 for a place that is yet to be snapped to a road
    name: NDArray[Any]
    amount: Floats  # a capacity or a number of people; NaN where none is given

    def take(self, which: Any) -> Places:
        return Places._make(column[which] for column in self)

    @classmethod
    def at_points(cls, xy: Floats, names: Sequence[str], amounts: Any) -> Places:
        amounts = np.full(len(xy), amounts, dtype=np.float64)
        return cls(xy, np.full(len(xy), -1, np.int32), np.array(names, dtype=object), amounts)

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
    labels: Sequence[str],
    max_distance: float,
    file: Path | None = None,
) -> tuple[Floats, NDArray[np.bool_]]:
    """Points, given as two rows, in the map's system; and which of them lie on the map.

    Those that do not are listed in a warning. It is an error if none does, or if any would with
    its coordinates swapped.
    """
    if crs == LON_LAT and roadmap.crs is None:
        cause = "latitude and longitude cannot be placed on a map that has no coordinate system"
        raise InputError(cause, "Give the map's `crs`, or use `x` and `y`, or `node`.", file)
    xy = transform(coordinates[0], coordinates[1], crs, roadmap.crs).T
    distance = snap(roadmap, xy).distance
    near = distance <= max_distance
    off = np.flatnonzero(~near)
    if len(off) and (crs is not None or not near.any()):
        mirrored = transform(coordinates[1, off], coordinates[0, off], crs, roadmap.crs).T
        lands = snap(roadmap, mirrored).distance <= max_distance
        # Where latitude and longitude are alike, a point near the map may land on it by chance.
        swapped = off[lands & ((distance[off] > 50_000) | (not near.any()))]
        if len(swapped):
            axes = "latitude and longitude" if crs == LON_LAT else "x and y"
            cause = f"{axes} are swapped for {listing([labels[i] for i in swapped])}"
            raise InputError(cause, "Exchanged, they lie on the map.", file)

    def with_distances(which: NDArray[np.intp]) -> str:
        return listing([f"{labels[i]} ({_far(distance[i])})" for i in which])

    if not near.any():
        cause = f"off the map, with no road within {max_distance:g} m: {with_distances(off)}"
        raise InputError(
            cause, f"{extent_text(roadmap)} Correct the place, or raise `max_distance`.", file
        )
    source = f"{file.name}: " if file else ""
    if len(off):
        log.warning(
            "%sleft out %d of %d place(s) as off the map, with no road within %g m: %s.",
            *(source, len(off), len(near), max_distance, with_distances(off)),
        )
    if len(moved := np.flatnonzero(near & (distance > _WORTH_A_WORD_M))):
        log.info("%sFar from the nearest road, but kept: %s.", source, with_distances(moved))
    return xy, near


def extent_text(roadmap: RoadMap) -> str:
    x, y = transform(roadmap.x, roadmap.y, roadmap.crs, LON_LAT)
    if roadmap.crs is None:
        return f"The map covers x {x.min():g} to {x.max():g}, y {y.min():g} to {y.max():g}."
    return (
        f"The map covers latitude {y.min():.4f} to {y.max():.4f}, "
        f"longitude {x.min():.4f} to {x.max():.4f}."
    )


def listing(items: Sequence[str]) -> str:
    more = f"; and {len(items) - _LISTED:,} more" if len(items) > _LISTED else ""
    return "; ".join(items[:_LISTED]) + more


def _far(metres: float) -> str:
    if not np.isfinite(metres):
        return "nowhere near"
    return f"{metres:.0f} m" if metres < 1000 else f"{metres / 1000:,.1f} km"
