"""New maps from old: fewer roads, or roads split in two."""

from __future__ import annotations

import itertools
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sim.core.arrays import Floats, Ints
from sim.roads import ragged
from sim.roads.roadmap import RoadMap

# A place this close to a junction, or to another place on its road, shares that junction.
SAME_PLACE_M = 1.0


class Split(NamedTuple):
    """A map with new junctions. Old junctions keep their numbers, and first pieces their road's."""

    roadmap: RoadMap
    junctions: Ints  # by cut
    source: Ints  # by new road: the road that it is a piece of
    share: Floats  # by new road: how much of that road it is


def keep_roads(roadmap: RoadMap, keep: NDArray[np.bool_]) -> RoadMap:
    """Only these roads, and the junctions at their ends."""
    kept, ends = np.unique([roadmap.u[keep], roadmap.v[keep]], return_inverse=True)
    u, v = ends.reshape(2, -1).astype(np.int32)
    first, vertices = ragged.take(roadmap.shape_first, keep)
    return replace(
        roadmap,
        node_ids=roadmap.node_ids[kept],
        x=roadmap.x[kept],
        y=roadmap.y[kept],
        u=u,
        v=v,
        length=roadmap.length[keep],
        shape_first=first,
        shape_x=roadmap.shape_x[vertices],
        shape_y=roadmap.shape_y[vertices],
        attributes={name: column[keep] for name, column in roadmap.attributes.items()},
    )


def drop_islands(roadmap: RoadMap) -> RoadMap:
    """The largest connected part, with a note of what else there was."""
    keep = roadmap.parts[roadmap.u] == 0
    if keep.all():
        return roadmap
    lost = roadmap.length[~keep].sum()
    note = (
        f"Dropped {roadmap.parts.max():,} island(s) of {np.sum(~keep):,} road(s), "
        f"{lost / roadmap.length.sum():.1%} of the length: not connected to the largest part. "
        "`keep_islands` keeps them."
    )
    return replace(keep_roads(roadmap, keep), notes=(*roadmap.notes, note))


def split_roads(roadmap: RoadMap, roads: NDArray[np.integer], shares: Floats) -> Split:
    """Put a junction `shares[i]` of the way along `roads[i]`, for each i."""
    junctions = np.empty(len(roads), dtype=np.int32)
    pieces: list[tuple[int, int, int, float, float]] = []  # road, u, v, from and to which share
    total = roadmap.junctions
    order = np.lexsort((shares, roads)).tolist()
    for road, cuts in itertools.groupby(order, key=lambda cut: int(roads[cut])):
        at, done, length = int(roadmap.u[road]), 0.0, roadmap.length[road]
        for cut in cuts:
            behind, ahead = (shares[cut] - done) * length, (1 - shares[cut]) * length
            if min(behind, ahead) >= SAME_PLACE_M:
                pieces.append((road, at, total, done, shares[cut]))
                at, done, total, behind = total, shares[cut], total + 1, 0.0
            junctions[cut] = at if behind <= ahead else roadmap.v[road]
        if done > 0:
            pieces.append((road, at, int(roadmap.v[road]), done, 1.0))
    if not pieces:
        everything = np.arange(roadmap.roads, dtype=np.int32)
        return Split(roadmap, junctions, everything, np.ones(roadmap.roads))
    return _assemble(roadmap, junctions, np.array(pieces))


def _assemble(old: RoadMap, junctions: Ints, pieces: Floats) -> Split:
    road, u, v = pieces[:, :3].T.astype(np.int32)
    begin, end = pieces[:, 3:].T
    shapes = [_stretch(old, *piece) for piece in zip(road, begin, end, strict=True)]
    new_x, new_y = np.array([shape[:, 0] for shape in shapes])[begin > 0].T

    # Choose each new road from a list of the old roads followed by the pieces.
    choice = np.concatenate([np.arange(old.roads), old.roads + np.flatnonzero(begin > 0)])
    choice[road[begin == 0]] = old.roads + np.flatnonzero(begin == 0)
    source = np.concatenate([np.arange(old.roads, dtype=np.int32), road])[choice]
    share = np.concatenate([np.ones(old.roads), end - begin])[choice]
    sizes = np.concatenate([np.diff(old.shape_first), [shape.shape[1] for shape in shapes]])
    first, vertices = ragged.take(ragged.offsets(sizes), choice)
    shape_x, shape_y = np.hstack([np.array([old.shape_x, old.shape_y]), *shapes])
    names = (name for n in itertools.count(1) if (name := f"place-{n}") not in old.junction_of)
    roadmap = replace(
        old,
        node_ids=np.concatenate([old.node_ids, list(itertools.islice(names, len(new_x)))]),
        x=np.concatenate([old.x, new_x]),
        y=np.concatenate([old.y, new_y]),
        u=np.concatenate([old.u, u])[choice],
        v=np.concatenate([old.v, v])[choice],
        length=old.length[source] * share,
        shape_first=first,
        shape_x=shape_x[vertices],
        shape_y=shape_y[vertices],
        attributes={name: column[source] for name, column in old.attributes.items()},
    )
    return Split(roadmap, junctions, source, share)


def _stretch(roadmap: RoadMap, road: int, begin: float, end: float) -> Floats:
    """The vertices of part of a road, as two rows."""
    shapes = roadmap.shapes
    own = slice(shapes.first[road], shapes.first[road + 1])
    share = shapes.share[own]
    stops = np.concatenate([[begin], share[(share > begin) & (share < end)], [end]])
    return np.array([np.interp(stops, share, axis[own]) for axis in (shapes.x, shapes.y)])
