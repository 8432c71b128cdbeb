"""The road graph as arrays.

Junctions and roads are numbered from 0. Road r gives two *arcs*: 2r runs from `u[r]` to `v[r]`
and 2r + 1 runs back, so `arc >> 1` is an arc's road and `arc ^ 1` its reverse.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sim.core.arrays import Floats, Ints, Mask
from sim.core.bundles import bundle


@bundle
class Graph(NamedTuple):
    """Who joins whom, for kernels. The arcs out of junction j are `out[first[j]:first[j + 1]]`."""

    first: Ints
    out: Ints
    head: Ints  # by arc: the junction that it leads to; `head[arc ^ 1]` is the one that it leaves
    length: Floats  # by road


@bundle
class Shapes(NamedTuple):
    """Road geometry, for kernels. Road r's vertices, from u to v, are `first[r]:first[r + 1]`."""

    first: Ints
    x: Floats
    y: Floats
    share: Floats  # how far along its road a vertex is, from 0 to 1
    length: Floats  # by road, as in `Graph`
    stretch: float  # the most times its length that any road is drawn, give or take a millimetre


class Buildings(NamedTuple):
    """Footprints. Building b's closed outline is `first[b]:first[b + 1]`."""

    first: Ints
    x: Floats
    y: Floats
    area: Floats  # courtyards left out
    height: Floats  # NaN where the source does not say
    levels: Floats  # likewise


class Shelters(NamedTuple):
    """The emergency shelters and assembly points that a map's source marks."""

    x: Floats
    y: Floats
    name: NDArray[np.str_]
    capacity: Floats  # inf where the source does not say


class Dropped(NamedTuple):
    """The roads that were left out for one reason. Line i is `first[i]:first[i + 1]`."""

    length_m: float
    first: Ints  # what lies outside a crop has a length, but no lines
    x: Floats
    y: Floats


@dataclass(frozen=True, eq=False)
class RoadMap:
    """Two-way roads between junctions, in metres. Roads may be parallel, and may be loops."""

    node_ids: NDArray[np.str_]  # as the source file names them
    x: Floats
    y: Floats
    u: Ints
    v: Ints
    length: Floats  # what is walked; it need not equal the length of the shape
    shape_first: Ints  # every shape has two vertices or more, and ends on its junctions
    shape_x: Floats
    shape_y: Floats
    crs: str | None = None  # of x and y; None where the source has no place on Earth
    attributes: Mapping[str, NDArray[Any]] = field(default_factory=dict)  # a value a road
    buildings: Buildings | None = None
    shelters: Shelters | None = None
    notes: tuple[str, ...] = ()  # what was dropped or assumed on the way from the source
    credit: str = ""
    dropped: Mapping[str, Dropped] = field(default_factory=dict)  # by reason
    # Dead ends that nearly meet another road, as rows of x and y.
    loose_ends: Floats = field(default_factory=lambda: np.empty((0, 2)))

    @property
    def junctions(self) -> int:
        return len(self.x)

    @property
    def roads(self) -> int:
        return len(self.u)

    @property
    def extent(self) -> tuple[float, float, float, float]:
        """Least x, least y, greatest x and greatest y of the junctions."""
        return float(self.x.min()), float(self.y.min()), float(self.x.max()), float(self.y.max())

    @cached_property
    def surface(self) -> Mask:
        """By road, the attribute `street_level`: False for a tunnel, a motorway or a flyover.

        A map that was saved without it may still know its tunnels.
        """
        if "street_level" in self.attributes:
            return self.attributes["street_level"]
        tunnel = self.attributes.get("tunnel")
        known = tunnel is not None and tunnel.dtype == np.bool_
        return np.logical_not(self.attributes["tunnel"] if known else np.zeros(self.roads))

    @cached_property
    def junction_of(self) -> dict[str, int]:
        """The junction of each node id."""
        return {name: junction for junction, name in enumerate(self.node_ids.tolist())}

    @cached_property
    def parts(self) -> Ints:
        """By junction, its connected part. Part 0 has the most junctions."""
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        links = coo_array((np.ones(self.roads), (self.u, self.v)), (self.junctions,) * 2)
        labels = connected_components(links, directed=False)[1]
        rank = np.argsort(np.argsort(-np.bincount(labels), kind="stable"))
        return np.asarray(rank[labels], dtype=np.int32)

    @cached_property
    def graph(self) -> Graph:
        tail = np.column_stack([self.u, self.v]).ravel()
        head = np.column_stack([self.v, self.u]).ravel()
        out = np.argsort(tail, kind="stable")
        first = np.searchsorted(tail[out], np.arange(self.junctions + 1))
        return Graph(
            first.astype(np.int32),
            out.astype(np.int32),
            head.astype(np.int32),
            np.array(self.length, dtype=np.float64),
        )

    @cached_property
    def shapes(self) -> Shapes:
        first = np.array(self.shape_first, dtype=np.int32)
        x, y = (np.array(values, dtype=np.float64) for values in (self.shape_x, self.shape_y))
        road = np.repeat(np.arange(self.roads), np.diff(first))
        step = np.hypot(np.diff(x, prepend=0.0), np.diff(y, prepend=0.0))
        step[first[:-1]] = 0.0
        along = np.cumsum(step)
        along -= along[first[:-1]][road]
        total = along[first[1:] - 1][road]
        share = np.divide(along, total, out=np.zeros_like(along), where=total > 0)
        share[first[1:] - 1] = 1.0
        length, drawn = self.graph.length, along[first[1:] - 1] - 1e-3
        with np.errstate(divide="ignore"):
            stretch = np.max(drawn[drawn > length] / length[drawn > length], initial=1.0)
        return Shapes(first, x, y, share, length, float(stretch))
