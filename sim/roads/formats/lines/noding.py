"""Where drawn lines meet. Lines that only cross do not: a bridge is not a junction."""

from __future__ import annotations

from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from sim.core.arrays import Floats, Indices, Ints
from sim.roads import ragged

SAME_VERTEX_M = 0.01
LOOSE_END_M = 0.5


def end_points(first: Ints) -> Indices:
    """The place of each line's first point, then of each line's last."""
    return np.concatenate([first[:-1], first[1:] - 1]).astype(np.intp)


def positions(xy: Floats) -> Indices:
    """A number for each point, the same for points that differ only by rounding."""
    distinct, inverse = np.unique(xy[:, 0] + 1j * xy[:, 1], return_inverse=True)
    tree = KDTree(np.column_stack([distinct.real, distinct.imag]))
    return _merge(len(distinct), *tree.query_pairs(SAME_VERTEX_M, output_type="ndarray").T)[inverse]


def vertices(first: Ints, xy: Floats, group: NDArray[Any]) -> Indices:
    """By point, its vertex. A line's inner points are shared only within its group, or in group 0.

    Ends count as group 0, since that is where a bridge comes down to the ground.
    """
    point_group = np.unique(np.append(group, 0), return_inverse=True)[1]
    ground, point_group = point_group[-1], point_group[ragged.owners(first)]
    point_group[end_points(first)] = ground
    key = positions(xy).astype(np.int64) * (point_group.max() + 1) + point_group
    return np.unique(key, return_inverse=True)[1]


def join_loose_ends(
    first: Ints, xy: Floats, vertex: Indices, level: Indices, within_m: float
) -> tuple[Ints, Floats, Indices, int]:
    """Join each end that touches or nearly touches another line, but shares no vertex with it."""
    line, ends = ragged.owners(first), end_points(first)
    elevated = ends[level[line[ends]] != 0]
    loose = np.union1d(ends[np.bincount(vertex)[vertex[ends]] == 1], elevated)
    step, segments = _segments(line, xy)
    points = shapely.points(xy[loose])
    end, near = shapely.STRtree(segments).query(points, "dwithin", within_m)
    distance = shapely.distance(points[end], segments[near])
    end, near = loose[end], step[near]
    apart = (vertex[near] != vertex[end]) & (vertex[near + 1] != vertex[end])
    # Further off, an end must not jump to another level, nor fold back onto its own junction.
    root = vertex[np.where(end == first[line[end]], first[line[end] + 1] - 1, first[line[end]])]
    folds = (vertex[near] == root) | (vertex[near + 1] == root)
    apart &= (distance <= LOOSE_END_M) | (~folds & (level[line[near]] == level[line[end]]))
    alone = np.bincount(vertex)[vertex[end]] == 1
    # An elevated end that already meets something joins only a line at its own level.
    meets = (level[line[near]] == level[line[end]]) & (distance < SAME_VERTEX_M)
    order = np.flatnonzero(apart & (line[near] != line[end]) & (alone | meets))
    order = order[np.argsort(distance[order], kind="stable")]
    order = order[np.unique(end[order], return_index=True)[1]]
    end, near = end[order], near[order]

    gaps = np.hypot(*(xy[np.array([near, near + 1])] - xy[end]).transpose(2, 0, 1))
    at_vertex = gaps.min(axis=0, initial=np.inf) <= LOOSE_END_M
    nearer = near + (gaps[1] < gaps[0])
    vertex = _merge(vertex.max() + 1, vertex[end[at_vertex]], vertex[nearer[at_vertex]])[vertex]
    inside, joining = near[~at_vertex], end[~at_vertex]
    return *_insert(first, xy, vertex, inside, xy[joining], vertex[joining]), len(end)


def crossings(first: Ints, xy: Floats, vertex: Indices, level: Indices) -> tuple[Indices, Floats]:
    """The pairs of segments, as two rows, that cross at one level with no vertex; and where."""
    line = ragged.owners(first)
    step, segments = _segments(line, xy)
    a, b = shapely.STRtree(segments).query(segments)
    unjoined = (a < b) & (level[line[step[a]]] == level[line[step[b]]])
    for shift_a, shift_b in ((0, 0), (0, 1), (1, 0), (1, 1)):
        unjoined &= vertex[step[a] + shift_a] != vertex[step[b] + shift_b]
    a, b = a[unjoined], b[unjoined]
    meeting = shapely.intersection(segments[a], segments[b])
    cross = (shapely.get_type_id(meeting) == 0) & ~shapely.is_empty(meeting)
    return step[np.array([a[cross], b[cross]])], shapely.get_coordinates(meeting[cross])


def add_points(first: Ints, xy: Floats, steps: Indices, points: Floats) -> tuple[Ints, Floats]:
    """The lines with `points[i]` put into the segment that starts at `steps[i]`."""
    return _insert(first, xy, np.zeros(len(xy), np.intp), steps, points, np.zeros_like(steps))[:2]


def _insert(
    first: Ints, xy: Floats, vertex: Indices, steps: Indices, points: Floats, vertices: Indices
) -> tuple[Ints, Floats, Indices]:
    order = np.lexsort((np.hypot(*(points - xy[steps]).T), steps))
    before = steps[order] + 1
    return (
        (first + np.searchsorted(before, first)).astype(np.int32),
        np.insert(xy, before, points[order], axis=0),
        np.insert(vertex, before, vertices[order]),
    )


def _segments(line: Indices, xy: Floats) -> tuple[Indices, NDArray[Any]]:
    step = np.flatnonzero(line[:-1] == line[1:])
    return step, shapely.linestrings(np.stack([xy[step], xy[step + 1]], axis=1))


def _merge(count: int, a: Indices, b: Indices) -> Indices:
    links = coo_array((np.ones(len(a)), (a, b)), (count, count))
    return np.asarray(connected_components(links, directed=False)[1], dtype=np.intp)
