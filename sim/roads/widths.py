"""The width of a road where it varies along it, as at a footbridge.

It is kept in the text attribute `widths_along`, so that it travels with the road through every
format: `0:10;100:1;120:10` is 10 m wide, but 1 m from the offset of 100 m to that of 120 m.
A road with no such text has its `width` throughout.
"""

from __future__ import annotations

import math
from collections.abc import Iterable

from sim.core.errors import InputError
from sim.roads.roadmap import RoadMap

ATTRIBUTE = "widths_along"

Profile = list[tuple[float, float]]  # the length and the width of each part, from `u` on


def as_text(parts: Iterable[tuple[float, float]]) -> str:
    """Empty if all the parts are equally wide."""
    changes: list[tuple[float, float]] = []
    offset = 0.0
    for length, width in parts:
        if not changes or width != changes[-1][1]:
            changes.append((offset, width))
        offset += length
    if len(changes) < 2:
        return ""
    return ";".join(f"{round(offset, 3):.10g}:{width:g}" for offset, width in changes)


def turned(roadmap: RoadMap, roads: Iterable[int]) -> list[str]:
    """The attribute, corrected for these roads, whose widths were written from `v` to `u`."""
    texts = [str(text) for text in roadmap.attributes[ATTRIBUTE].tolist()]
    for road in roads:
        texts[road] = as_text(profile_of(roadmap, road)[::-1])
    return texts


def profile_of(roadmap: RoadMap, road: int) -> Profile:
    length, column = float(roadmap.length[road]), roadmap.attributes.get(ATTRIBUTE)
    text = "" if column is None or column[road] != column[road] else str(column[road])
    if not text:
        return [(length, float(roadmap.attributes["width"][road]))]
    try:
        offsets, widths = zip(
            *(map(float, part.split(":")) for part in text.split(";")), strict=True
        )
    except ValueError:
        offsets = widths = (math.nan,)
    if (
        offsets[0] != 0
        or list(offsets) != sorted(offsets)
        or not math.isfinite(sum(widths + offsets))
    ):
        ends = " to ".join(roadmap.node_ids[[roadmap.u[road], roadmap.v[road]]])
        cause = f"the road from {ends} has {ATTRIBUTE} '{text[:40]}'"
        raise InputError(cause, "Write rising offsets with widths, as in 0:10;100:1;120:10.")
    starts = [min(offset, length) for offset in offsets]
    sizes = [end - start for start, end in zip(starts, [*starts[1:], length], strict=True)]
    return list(zip(sizes, widths, strict=True))
