"""Straight ways across pedestrian squares, between the points where roads meet them."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
import shapely
from scipy.spatial import Delaunay, QhullError

from sim.core.arrays import Floats, Indices
from sim.roads import ragged
from sim.roads.preparing.lines import Lines

_ALL_PAIRS_UP_TO = 6  # entrances; more are joined to their neighbours alone
_OFF_THE_EDGE_M = 0.5  # a way that is never further inside than this only repeats the outline


def cross_squares(lines: Lines, squares: Sequence[Sequence[int]]) -> tuple[Lines, Indices]:
    """The lines, with ways across each square; and by line, the old one whose values it has.

    A square is a list of the lines of its outline, holes included.
    """
    is_outline = np.zeros(len(lines.first) - 1, np.bool_)
    is_outline[[line for square in squares for line in square]] = True
    on_a_road = np.zeros(len(lines.x) + 1, np.bool_)  # the last is for the gaps
    on_a_road[lines.path[~is_outline[ragged.owners(lines.first)]]] = True
    xy = np.column_stack([lines.x, lines.y])
    ways, owners = [], []
    for square in squares:
        outlines = [lines.path[lines.first[line] : lines.first[line + 1]] for line in square]
        vertices = np.unique(np.concatenate(outlines))
        if len(vertices) > 2 and vertices[0] >= 0:
            across = _ways_across(outlines, vertices[on_a_road[vertices]], xy)
            ways += across
            owners += [square[0]] * len(across)
    source = np.append(np.arange(len(is_outline)), np.array(owners, np.intp))
    crossed = replace(
        lines,
        first=ragged.offsets(np.append(np.diff(lines.first), np.full(len(ways), 2))),
        path=np.append(lines.path, np.array(ways, np.intp)),
        attributes={name: column[source] for name, column in lines.attributes.items()},
    )
    return crossed, source


def _ways_across(outlines: list[Indices], entrances: Indices, xy: Floats) -> list[list[int]]:
    if len(entrances) < 2:
        return []
    edges = shapely.MultiLineString([xy[outline] for outline in outlines if len(outline) > 1])
    area = shapely.make_valid(shapely.build_area(edges))
    pairs = entrances[np.array(sorted(_pairs(xy[entrances])))]
    ways = shapely.linestrings(xy[pairs])
    inside = shapely.covers(area.buffer(0.01), ways)
    useful = shapely.intersects(area.buffer(-_OFF_THE_EDGE_M), ways)
    return list(pairs[inside & useful].tolist())


def _pairs(points: Floats) -> Iterable[tuple[int, int]]:
    if len(points) <= _ALL_PAIRS_UP_TO:
        return itertools.combinations(range(len(points)), 2)
    try:
        triangles = Delaunay(points - points[0]).simplices.tolist()
    except QhullError:  # they lie on one straight line
        return itertools.pairwise(np.lexsort(points.T).tolist())
    return {pair for corners in triangles for pair in itertools.combinations(sorted(corners), 2)}
