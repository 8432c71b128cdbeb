"""Tokyo's formula: the share of roads that are blocked, by width and the damage to buildings."""

from __future__ import annotations

import logging
from pathlib import Path

import numpy as np

from sim.core.arrays import Floats
from sim.roads.hazards.file import by_road, read_shares, shares_in
from sim.roads.places.tables import TableOptions
from sim.roads.roadmap import RoadMap

log = logging.getLogger(__name__)

# Tokyo's 2022 damage estimate, fitted to Kobe in 1995. For roads narrower than each width, the
# slope and the constant of the per cent blocked against the per cent of damaged buildings.
_WIDTHS = 3.5, 5.5, 13.0
_SLOPES = 0.9009, 0.3514, 0.2229, 0.0
_CONSTANTS = 19.845, 13.189, -1.5026, 0.0


def probabilities(
    roadmap: RoadMap,
    *,
    file: Path | None = None,
    table: TableOptions | None = None,
    damage_ratio: float | None = None,
    percent: bool = False,
    unmatched: float = 0.0,
    max_distance: float = 10.0,
    blank: float | None = None,
) -> Floats:
    """Roads outside the file's districts have `damage_ratio`, or else the p of `unmatched`."""
    ratio = np.full(roadmap.roads, np.nan)
    if file is not None and table is not None:
        rows, values = read_shares(file, table, "destroyed", "half_destroyed", percent=percent)
        if "half_destroyed" in rows.found:
            halves = np.nan_to_num(shares_in(rows, "half_destroyed", percent=percent))
            values = np.minimum(values + halves / 2, 1.0)
        ratio = by_road(
            roadmap, rows, values, table, damage_ratio or 0.0, max_distance, None, blank
        )
    if damage_ratio is not None:
        ratio = np.nan_to_num(ratio, nan=damage_ratio)
    kind = np.searchsorted(_WIDTHS, roadmap.attributes["width"], side="right")
    log.info(
        "Tokyo's formula: %d roads are under 3.5 m wide, %d under 5.5 m and %d under 13 m. "
        "The %d wider ones are never blocked.",
        *np.bincount(kind, minlength=len(_SLOPES)),
    )
    p = np.take(_SLOPES, kind) * ratio + np.take(_CONSTANTS, kind) / 100
    return np.nan_to_num(p.clip(0, 1), nan=unmatched)
