"""Where walkers may go: across squares, but not through locked gates or others' private roads."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from sim.roads.options import PrivateRoads
from sim.roads.preparing import tags
from sim.roads.preparing.access import restrict
from sim.roads.preparing.lines import Lines
from sim.roads.preparing.squares import cross_squares


def for_walkers(
    lines: Lines,
    rows: Sequence[tags.Tags],
    squares: Sequence[Sequence[int]],
    gates: Mapping[int, str],
    private_roads: PrivateRoads,
) -> tuple[Lines, list[str]]:
    """The lines that walkers can use, and notes on what was assumed. `rows` are the lines' tags."""
    private, notes = np.array([tags.is_private(row) for row in rows], np.bool_), []
    if squares:
        lines, source = cross_squares(lines, squares)
        private = private[source]
        notes.append(
            f"{len(squares):,} pedestrian square(s) can be walked round their edges, "
            f"and by {len(source) - len(rows):,} straight way(s) across."
        )
    lines, restrictions = restrict(lines, private, gates, private_roads)
    return lines, notes + restrictions
