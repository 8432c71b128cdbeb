"""An illustrative hazard for maps without buildings: narrow streets are blocked more often."""

from __future__ import annotations

import logging
from collections.abc import Mapping

import numpy as np

from sim.core.arrays import Floats
from sim.core.streams import stream
from sim.roads.roadmap import RoadMap

log = logging.getLogger(__name__)

# Expected blockages per kilometre. They about halve with each step up in class, since debris must
# reach further to close a wider road. Their common level blocks some 6% of aleppo-centre's roads.
RATES = {
    "motorway": 0.08,
    "trunk": 0.08,
    "primary": 0.16,
    "secondary": 0.32,
    "tertiary": 0.65,
    "unclassified": 1.3,
    "residential": 1.3,
    "living_street": 2.0,
    "service": 2.0,
    "pedestrian": 2.0,
    "footway": 2.0,
    "steps": 2.0,
    # These mostly run through open ground.
    "cycleway": 0.65,
    "path": 0.65,
    "track": 0.32,
    "other": 1.3,
}


def probabilities(
    roadmap: RoadMap,
    *,
    rates: Mapping[str, float] | None = None,
    fragility: float | None = 0.4,
    fragility_seed: int = 0,
) -> Floats:
    """1 − exp(−rate × length × fragility), with gamma fragilities of mean 1 and the given shape."""
    own = {name.lower(): rate for name, rate in (rates or {}).items()}
    table = RATES | own
    names, kind = np.unique(roadmap.attributes["highway"], return_inverse=True)
    for name in sorted(own.keys() - RATES.keys() - set(names)):
        log.warning("hazard.rates: no road has the class '%s'.", name)
    rate = [table.get(n, table.get(n.removesuffix("_link"), table["other"])) for n in names]
    expected = np.array(rate)[kind] * roadmap.length / 1000
    if fragility is not None:
        draws = stream(fragility_seed, 0, "fragility")
        expected *= draws.gamma(fragility, 1 / fragility, roadmap.roads)
    return np.asarray(-np.expm1(-expected))
