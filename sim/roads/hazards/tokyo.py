"""Tokyo's formula: the share of roads that are blocked, by width and the damage to buildings."""

from __future__ import annotations

import logging
from pathlib import Path

import numpy as np

from sim.core.arrays import Floats
from sim.roads.files import read_for
from sim.roads.hazards.file import by_road, read_shares, shares_in
from sim.roads.places.tables import Table, TableOptions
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
        with read_for("hazard.file"):
            rows, values = _damage_ratios(file, table, percent)
            rest, meaning = (unmatched, "p") if damage_ratio is None else (damage_ratio, "ratio")
            if damage_ratio is None and blank is not None:  # `unmatched` is a p, and no ratio
                given = np.flatnonzero(~np.isnan(values))
                rows, values = rows.take(given), values[given]
            blank = damage_ratio
            ratio = by_road(roadmap, rows, values, table, rest, max_distance, None, blank, meaning)
    if damage_ratio is not None:
        ratio = np.nan_to_num(ratio, nan=damage_ratio)
    kind = np.searchsorted(_WIDTHS, roadmap.attributes["width"], side="right")
    log.info(
        "Tokyo's formula: %d roads are under 3.5 m wide, %d under 5.5 m and %d under 13 m. "
        "The %d wider ones are never blocked.",
        *np.bincount(kind, minlength=len(_SLOPES)),
    )
    p = np.take(_SLOPES, kind) * ratio + np.take(_CONSTANTS, kind) / 100
    if undamaged := int(((ratio == 0) & (p > 0)).sum()):
        text = "Tokyo's formula blocks 13%% to 20%% of %d narrow road(s) where nothing is damaged."
        log.warning(text, undamaged)
    return np.nan_to_num(p.clip(0, 1), nan=unmatched)


def _damage_ratios(file: Path, options: TableOptions, percent: bool) -> tuple[Table, Floats]:
    """The share destroyed, plus half the share that is half destroyed."""
    rows, destroyed = read_shares(file, options, "destroyed", "half_destroyed", percent=percent)
    if "half_destroyed" not in rows.found:
        return rows, destroyed
    halves = np.nan_to_num(shares_in(rows, "half_destroyed", percent=percent))
    for row in np.flatnonzero(destroyed + halves > 1.01)[:1]:
        cause = "the shares destroyed and half destroyed add up to more than all the buildings"
        raise rows.error(row, cause, "Count a destroyed building in the first share only.")
    return rows, np.minimum(destroyed + halves / 2, 1.0)
