"""Probabilities that the map itself carries."""

from __future__ import annotations

import logging
from pathlib import Path

import numpy as np

from sim.core.arrays import Floats
from sim.core.errors import InputError
from sim.roads.hazards._values import parse_probability
from sim.roads.preparing.attributes import as_text
from sim.roads.roadmap import RoadMap

log = logging.getLogger(__name__)


def probabilities(
    roadmap: RoadMap,
    *,
    attribute: str = "p_block",
    percent: bool = False,
    unmatched: float = 0.0,
    map_file: Path | None = None,
) -> Floats:
    column = roadmap.attributes.get(attribute.strip().lower())
    if column is None:
        remedy = f"The roads have: {', '.join(roadmap.attributes)}."
        raise InputError(f"the map has no attribute '{attribute}'", remedy)
    p = np.empty(roadmap.roads)
    for road, text in enumerate(map(as_text, column.tolist())):
        try:
            p[road] = parse_probability(text, percent=percent)
        except ValueError as error:
            u, v = roadmap.node_ids[[roadmap.u[road], roadmap.v[road]]]
            cause = f"on the road from {u} to {v}, {attribute} '{text[:40]}' {error}"
            raise InputError(cause, "Correct the value.", map_file) from None
    if missing := np.isnan(p).sum():
        log.warning(
            "%d of %d roads have no %s: they get %g.", missing, len(p), attribute, unmatched
        )
    return np.nan_to_num(p, nan=unmatched)
