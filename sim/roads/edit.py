"""New maps from old: fewer roads, or roads split in two."""

from __future__ import annotations

import itertools
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sim.core.arrays import Floats, Ints
from sim.roads import dropped, ragged
from sim.roads.positions import Positions
from sim.roads.roadmap import RoadMap

# A road of a map that has been cut: the road that it is a piece of, between which offsets, the next
# piece along that road or −1, and its two junctions.
PIECE = np.dtype(
    [("start", np.float64), ("end", np.float64)]
    + [(name, np.int64) for name in ("road", "next", "u", "v")]
)


class Split(NamedTuple):
    """A map with new junctions. Old junctions keep their numbers, and first pieces their road's."""

    roadmap: RoadMap
    junctions: Ints  # by cut
    pieces: NDArray[Any]  # PIECE by new road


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
    account = dropped.combined(roadmap.dropped, {dropped.ISLANDS: dropped.of_roads(roadmap, ~keep)})
    return replace(keep_roads(roadmap, keep), notes=(*roadmap.notes, note), dropped=account)


def split_roads(roadmap: RoadMap, cuts: Positions) -> Split:
    """Put a junction at each position that has none. Equal positions share theirs."""
    loose, junctions = cuts.junction < 0, cuts.junction.copy()
    places, which = np.unique(
        np.column_stack([cuts.road[loose], cuts.offset[loose]]), axis=0, return_inverse=True
    )
    junctions[loose] = roadmap.junctions + which.ravel()
    # A cut starts a new piece, which takes the end of the road from the piece before it.
    road, count = places[:, 0].astype(np.int64), roadmap.roads
    pieces = np.zeros(count + len(road), PIECE)
    pieces["road"], pieces["next"] = np.append(np.arange(count), road), -1
    pieces["end"], pieces["v"] = roadmap.length[pieces["road"]], roadmap.v[pieces["road"]]
    pieces["u"] = np.append(roadmap.u, roadmap.junctions + np.arange(len(road)))
    pieces["start"][count:] = places[:, 1]
    if len(road) == 0:
        return Split(roadmap, junctions, pieces)
    new = count + np.arange(len(road))
    before = np.where(np.diff(road, prepend=-1) == 0, new - 1, road)
    pieces["next"][before], pieces["end"][before] = new, places[:, 1]
    pieces["v"][before] = pieces["u"][new]
    return Split(_assemble(roadmap, pieces), junctions, pieces)


def _assemble(old: RoadMap, pieces: NDArray[Any]) -> RoadMap:
    cut = np.flatnonzero((pieces["start"] > 0) | (pieces["next"] >= 0))
    shapes = [
        _stretch(old, road, start / old.length[road], end / old.length[road])
        for road, start, end in pieces[cut][["road", "start", "end"]].tolist()
    ]
    new_x, new_y = np.array([shape[:, 0] for shape in shapes])[cut >= old.roads].T
    # Choose each new road's shape from a list of the old shapes followed by the new.
    choice = np.arange(len(pieces))
    choice[cut] = old.roads + np.arange(len(cut))
    sizes = np.concatenate([np.diff(old.shape_first), [shape.shape[1] for shape in shapes]])
    first, vertices = ragged.take(ragged.offsets(sizes), choice)
    shape_x, shape_y = np.hstack([np.array([old.shape_x, old.shape_y]), *shapes])
    names = (name for n in itertools.count(1) if (name := f"place-{n}") not in old.junction_of)
    return replace(
        old,
        node_ids=np.concatenate([old.node_ids, list(itertools.islice(names, len(new_x)))]),
        x=np.concatenate([old.x, new_x]),
        y=np.concatenate([old.y, new_y]),
        u=pieces["u"].astype(np.int32),
        v=pieces["v"].astype(np.int32),
        length=pieces["end"] - pieces["start"],
        shape_first=first,
        shape_x=shape_x[vertices],
        shape_y=shape_y[vertices],
        attributes={name: column[pieces["road"]] for name, column in old.attributes.items()},
    )


def _stretch(roadmap: RoadMap, road: int, begin: float, end: float) -> Floats:
    """The vertices of part of a road, as two rows."""
    shapes = roadmap.shapes
    own = slice(shapes.first[road], shapes.first[road + 1])
    share = shapes.share[own]
    stops = np.concatenate([[begin], share[(share > begin) & (share < end)], [end]])
    return np.array([np.interp(stops, share, axis[own]) for axis in (shapes.x, shapes.y)])
