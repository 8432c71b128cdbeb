"""From a flood's rasters to the times at which its water reaches the town."""

from __future__ import annotations

import numpy as np

from sim.core.arrays import Floats, Indices
from sim.core.clock import snap
from sim.roads import ragged
from sim.roads.flood.sampling import Rasters, wet_parts
from sim.roads.flood.wetting import Water, Wetting
from sim.roads.roadmap import RoadMap

OVERVIEW_CELLS = 240  # along the longer side of the picture that figures and the replay show


def read_water(
    rasters: Rasters, roadmap: RoadMap, homes: Floats, joins: Floats, refuges: Floats
) -> Water:
    """`homes`, `joins` (where their ways meet the road) and `refuges` are rows of x and y."""
    shapes = roadmap.shapes
    xy = np.column_stack([shapes.x, shapes.y])
    vertex = np.delete(np.arange(len(xy)), shapes.first[1:] - 1)
    dots, shape, box = _overview(xy)
    a, b = (
        np.vstack([xy[vertex], homes, refuges, dots]),
        np.vstack([xy[vertex + 1], joins, refuges, dots]),
    )
    line, end, wet_at = wet_parts(rasters, roadmap, a, b, len(vertex))
    wet_at = np.where(np.isfinite(wet_at), snap(wet_at), np.inf)
    firsts = np.cumsum([0, len(vertex), len(homes), len(refuges), len(dots)])
    on_road, on_way, at_refuge, at_dot = (
        slice(*np.searchsorted(line, firsts[kind : kind + 2])) for kind in range(4)
    )

    own, part = vertex[line[on_road]], end[on_road]
    road = ragged.owners(shapes.first)[own]
    share = (1 - part) * shapes.share[own] + part * shapes.share[own + 1]
    roads = _merged(road, share * roadmap.length[road], wet_at[on_road], roadmap.roads)
    junctions = np.full(roadmap.junctions, -np.inf)
    np.maximum.at(junctions, roadmap.u, roads.wet_at[roads.first[:-1]])
    np.maximum.at(junctions, roadmap.v, roads.wet_at[roads.first[1:] - 1])
    junctions[np.isneginf(junctions)] = np.inf

    home = line[on_way] - len(vertex)
    metres = end[on_way] * np.hypot(*(joins - homes).T)[home]
    ways = _merged(home, metres, wet_at[on_way], len(homes))
    return Water(roads, junctions, ways, wet_at[at_refuge], wet_at[at_dot].reshape(shape), box)


def _merged(line: Indices, end: Floats, wet_at: Floats, lines: int) -> Wetting:
    """Neighbours that get wet at the same time become one part, and parts of no length go."""
    is_first = np.diff(line, prepend=-1) != 0
    has_length = end > np.where(is_first, 0.0, np.roll(end, 1))
    keep = has_length | (is_first & (np.bincount(line, has_length, lines)[line] == 0))
    line, end, wet_at = line[keep], end[keep], wet_at[keep]
    keep = (np.diff(line, append=-1) != 0) | (wet_at != np.roll(wet_at, -1))
    return Wetting(
        ragged.offsets(np.bincount(line[keep], minlength=lines)), end[keep], wet_at[keep]
    )


def _overview(xy: Floats) -> tuple[Floats, tuple[int, int], tuple[float, float, float, float]]:
    """The middles of square cells over the map and a little round it; their shape and box."""
    span = max(float(np.ptp(xy, axis=0).max()), 1.0)
    low, side = xy.min(axis=0) - span / 10, 1.2 * span / OVERVIEW_CELLS
    columns, rows = np.ceil((xy.max(axis=0) + span / 10 - low) / side - 1e-6).astype(int).tolist()
    dots = np.stack(np.meshgrid(np.arange(columns), np.arange(rows)), axis=-1).reshape(-1, 2)
    west, south = low.tolist()
    box = west, south, west + columns * side, south + rows * side
    return low + (dots + 0.5) * side, (rows, columns), box
