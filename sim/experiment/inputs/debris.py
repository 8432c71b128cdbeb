"""Where one shock's debris falls: by road, by building, or in clusters."""

from __future__ import annotations

import numpy as np

from sim.core.arrays import Floats, Indices
from sim.core.streams import Randomness
from sim.experiment.inputs.hazard import RoadHazard
from sim.roads.hazards import scaled
from sim.roads.joining import Joined
from sim.roads.positions import Stretches

_ALMOST_SURE = 1 - 1e-9  # a p any nearer to 1 could round to it, and give blockages without end


def debris(
    joined: Joined,
    hazard: RoadHazard,
    strength: float,
    purpose: str,
    number: int,
    randomness: Randomness,
) -> Stretches:
    """A road that is sure to be blocked has a single blockage, at its middle."""
    random = randomness(purpose, number)
    if (threats := hazard.threats) is not None:
        ranks = random.random(threats.building.max(initial=-1) + 1)[threats.building]
        _, road, share, _ = threats.take(ranks < scaled(threats.p, strength))
    else:
        p = scaled(hazard.p, strength)
        sure, p = np.flatnonzero(p >= 1), np.where(p < 1, p, 0.0)
        if hazard.clusters is None:
            road, share = _poisson(p, random.random(len(p)), purpose, number, randomness)
        else:
            ranks = hazard.clusters.uniforms(random)
            struck = _poisson(joined.probabilities(p), ranks, purpose, number, randomness)
            road, share = _on_source_roads(joined, p, *struck)
        road, share = np.append(sure, road), np.append(np.full(len(sure), 0.5), share)
    offset = joined.offsets(road.astype(np.int32), share)
    return Stretches(joined.parts.road[road], offset, offset)


def _poisson(
    p: Floats, ranks: Floats, purpose: str, number: int, randomness: Randomness
) -> tuple[Indices, Floats]:
    """Blockages fall along each road as a Poisson process, so that a road has some with chance p.

    That is what makes a road the same as its pieces. Raising p adds blockages, and moves none.
    """
    roads, shares = [np.zeros(0, np.intp)], [np.zeros(0)]
    p = np.minimum(p, _ALMOST_SURE)
    # The chance of a further blockage is what is left of p.
    while len(struck := np.flatnonzero(ranks < p)):
        p = np.divide(p - ranks, 1 - ranks, out=np.zeros(len(p)), where=ranks < p)
        share, ranks = randomness(f"{purpose} {len(roads)}", number).random((len(p), 2)).T
        roads.append(struck)
        shares.append(share[struck])
    return np.concatenate(roads), np.concatenate(shares)


def _on_source_roads(
    joined: Joined, p: Floats, roads: Indices, shares: Floats
) -> tuple[Indices, Floats]:
    """Places at shares of joined roads' risk. So each part keeps its p, however it was drawn."""
    order = np.lexsort((joined.parts.start, joined.parts.road))
    risk = -np.log1p(-p[order])
    ends = np.append(0.0, np.cumsum(risk))
    first, last = (
        np.searchsorted(joined.parts.road[order], roads, side) for side in ("left", "right")
    )
    along = ends[first] + shares * (ends[last] - ends[first])
    part = np.clip(np.searchsorted(ends, along, "right") - 1, first, last - 1)
    share = np.clip((along - ends[part]) / np.maximum(risk[part], 1e-300), 0, 1)
    return order[part], np.where(joined.turned[order[part]], 1 - share, share)
