"""The blocked roads that stand between each refuge and the stock that it needs."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from sim.core.arrays import Floats
from sim.response.driving.fewest_repairs import FewestRepairs, Way
from sim.response.operations.supply.ledger import NEGLIGIBLE
from sim.response.places import Spot


def roads_to_stock(
    repairs: FewestRepairs,
    trucks: Sequence[int],
    centres: Sequence[Spot],
    refuges: Sequence[Spot],
    stock: Floats,
    wanted: Floats,
) -> list[frozenset[int]]:
    """By refuge. A way runs from a truck's junction, by a centre, to the refuge.

    A refuge waits for no road while the centres with an open way to it hold enough of each product
    for all the refuges that they can serve. `stock` and `wanted` have a column a product.
    """
    ways: dict[tuple[int, int], Way] = {}
    costs = np.full((len(centres), len(refuges)), np.inf)
    for centre in np.flatnonzero((stock > NEGLIGIBLE).any(axis=1)).tolist():
        if to_centre := repairs.way(trucks, centres[centre]):
            for refuge in np.flatnonzero(wanted.any(axis=1)).tolist():
                if way := repairs.onwards(to_centre, refuges[refuge]):
                    ways[centre, refuge], costs[centre, refuge] = way, way.cost

    roads = [frozenset[int]() for _ in refuges]
    for held, needs in zip(stock.T, wanted.T, strict=True):
        stocked = np.where(held[:, None] > NEGLIGIBLE, costs, np.inf)
        is_open = stocked == 0
        for refuge in np.flatnonzero(needs > NEGLIGIBLE).tolist():
            own = is_open[:, refuge]
            if (
                held[own].sum() + NEGLIGIBLE < needs[is_open[own].any(axis=0)].sum()
                or not own.any()
            ):
                others = np.where(own, np.inf, stocked[:, refuge])
                if others.min() < np.inf:
                    roads[refuge] |= ways[int(others.argmin()), refuge].roads
    return roads
