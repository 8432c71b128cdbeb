"""A user's own hazard model."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from sim.core.arrays import Floats
from sim.core.errors import InputError
from sim.roads import ragged
from sim.roads.roadmap import RoadMap

if TYPE_CHECKING:
    from geopandas import GeoDataFrame


class HazardModel:
    """Says how likely each road is to be blocked. Subclass it, and write `probabilities`.

    Attributes:
        random: A stream of random numbers that depends on `fragility_seed` alone.
    """

    random: np.random.Generator

    def probabilities(self, roads: GeoDataFrame) -> ArrayLike:
        """Called before the study's runs.

        Args:
            roads: A row for each road, with its line in the map's coordinate system, `length` in
                metres, the end nodes `u` and `v`, and the map's attributes.

        Returns:
            For each row, the chance from 0 to 1 that the road is blocked.
        """
        raise NotImplementedError


def own_probabilities(model: HazardModel, roadmap: RoadMap, random: np.random.Generator) -> Floats:
    """What a user's model says of a map, after checking that it is a chance for each road."""
    import pandas as pd

    model.random = random
    given = model.probabilities(_as_table(roadmap))
    who = f"the hazard model {type(model).__name__}"
    remedy = "Return a number from 0 to 1 for each row of `roads`."
    if isinstance(given, pd.Series) and given.index.is_unique:
        # A table that the model has sorted or filtered still says which road each row is.
        given = given.reindex(range(roadmap.roads))
    try:
        p = np.array(given, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{who} returned something that is not numbers", remedy) from None
    if p.shape != (roadmap.roads,):
        found = "nothing" if given is None else f"{p.size:,} value(s)"
        raise InputError(f"{who} returned {found} for {roadmap.roads:,} roads", remedy)
    if (wrong := np.flatnonzero(~((p >= 0) & (p <= 1)))).size:
        u, v = roadmap.node_ids[[roadmap.u[wrong[0]], roadmap.v[wrong[0]]]]
        raise InputError(f"{who} returned {p[wrong[0]]} for the road from {u} to {v}", remedy)
    return p


def _as_table(roadmap: RoadMap) -> GeoDataFrame:
    import shapely
    from geopandas import GeoDataFrame

    road = ragged.owners(roadmap.shape_first)
    lines = shapely.linestrings(roadmap.shape_x, roadmap.shape_y, indices=road)
    ends = {"u": roadmap.node_ids[roadmap.u], "v": roadmap.node_ids[roadmap.v]}
    columns = {**roadmap.attributes, **ends, "length": roadmap.length}
    return GeoDataFrame(columns, geometry=lines, crs=roadmap.crs, copy=True)
