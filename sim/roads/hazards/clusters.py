"""Random numbers for roads that are alike where roads are near, and each still uniform."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.special import ndtr

from sim.core.arrays import Floats
from sim.roads import ragged
from sim.roads.positions import points_along
from sim.roads.roadmap import RoadMap

_WINDOW = np.arange(-2, 4)  # the nodes of the lattice that count, along each axis
_MOST_SAMPLES = 8  # along one road


class ClusterField:
    """Normal noise on a lattice, smoothed, and averaged along each road.

    The correlation of two places d apart is exp(−(d / `reach`)²). Only the lattice's nodes that are
    near roads exist, so memory follows the roads.
    """

    def __init__(self, roadmap: RoadMap, reach: float) -> None:
        spread = reach / 2
        count = np.clip(np.ceil(roadmap.length / reach), 1, _MOST_SAMPLES).astype(int)
        road = np.repeat(np.arange(roadmap.roads), count)
        share = (ragged.runs(np.zeros(roadmap.roads, int), count) + 0.5) / count[road]
        places = points_along(roadmap, road, share) / spread
        places -= np.floor(places.min(axis=0)) + _WINDOW[0]
        # By sample, axis and node of the window.
        nodes = np.floor(places).astype(np.int64)[:, :, None] + _WINDOW
        weights = np.exp(-((nodes - places[:, :, None]) ** 2) / 2)
        number = nodes[:, 0, :, None] * (nodes[:, 1].max() + 1) + nodes[:, 1, None, :]
        column = np.unique(number.ravel(), return_inverse=True)[1]
        weight = weights[:, 0, :, None] * weights[:, 1, None, :]
        matrix = sparse.csr_array((weight.ravel(), (road.repeat(len(_WINDOW) ** 2), column)))
        self._weights = sparse.diags_array(matrix.power(2).sum(axis=1) ** -0.5) @ matrix

    def uniforms(self, random: np.random.Generator) -> Floats:
        """One for each road."""
        return np.asarray(ndtr(self._weights @ random.standard_normal(self._weights.shape[1])))
