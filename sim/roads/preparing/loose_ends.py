"""Dead ends that nearly meet another road. They are often mistakes in the drawing."""

from __future__ import annotations

import numpy as np
import shapely

from sim.core.arrays import Floats
from sim.roads import ragged
from sim.roads.preparing.lines import CUT_PREFIX
from sim.roads.roadmap import RoadMap

NEAR_M = 2.0


def find_loose_ends(roadmap: RoadMap, near_m: float) -> Floats:
    """The dead ends within `near_m` of a road that they do not meet, as rows of x and y."""
    ends = np.column_stack([roadmap.u, roadmap.v]).ravel()  # by arc, the junction that it leaves
    arc = np.flatnonzero(np.bincount(ends)[ends] == 1)
    # The ends that face each other at a gate, or on a private road, are meant to be apart.
    position = roadmap.x + 1j * roadmap.y
    cuts = position[np.char.startswith(roadmap.node_ids, CUT_PREFIX)]
    arc = arc[~np.isin(position[ends[arc]], cuts)]
    xy = np.column_stack([roadmap.x, roadmap.y])[ends[arc]]
    owner = ragged.owners(roadmap.shape_first)
    shapes = shapely.linestrings(roadmap.shape_x, roadmap.shape_y, indices=owner)
    end, other = shapely.STRtree(shapes).query(shapely.points(xy), "dwithin", near_m)
    own, root = arc[end] >> 1, ends[arc[end] ^ 1]
    # The tip of a short stub is near the roads at its own root.
    at_root = (roadmap.u[other] == root) | (roadmap.v[other] == root)
    stub = at_root & (roadmap.length[own] < 5 * near_m)
    same_level = roadmap.surface[own] == roadmap.surface[other]
    return xy[np.unique(end[(other != own) & ~stub & same_level])]
