"""The map of a sweep point, as a results folder keeps it."""

from __future__ import annotations

import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int32]


@dataclass(frozen=True, eq=False)
class Site:
    """Roads with their hazard, refuges and access points, in metres."""

    node_ids: NDArray[np.str_]
    x: Floats  # by junction
    y: Floats
    u: Ints  # by road, its junctions
    v: Ints
    length: Floats
    shape_first: Ints  # road r's vertices are `shape_first[r]:shape_first[r + 1]`
    shape_x: Floats
    shape_y: Floats
    crs: str | None
    credit: str  # for the map's data
    p: Floats
    refuges: Ints  # the junction nearest to each
    refuge_xy: Floats  # a row of x and y each
    refuge_names: NDArray[np.str_]
    access_points: Floats  # a row of x and y each
    # Rows of a junction or −1, a road or −1, an offset on it, and the refuge. Not in older folders.
    entrances: Floats | None = None
    # With a flood. Times are infinite for what stays dry.
    flooded: Floats | None = None  # rows of a road, two offsets on it, and when the water comes
    refuge_floods_s: Floats | None = None  # a tower counts as dry
    water_s: Floats | None = None  # a coarse grid, with its rows from south to north
    water_box: Floats | None = None  # its west, south, east and north
    # With districts.
    district_names: NDArray[np.str_] | None = None
    district_wkt: NDArray[np.uint8] | None = None  # text, a line each; empty for "(no district)"

    def lines(self) -> list[Floats]:
        """Each road's vertices, as rows of x and y."""
        return np.split(np.column_stack([self.shape_x, self.shape_y]), self.shape_first[1:-1])


def load_site(roads: Path, site: Path) -> Site:
    arrays: dict[str, Any] = {}
    for path in (roads, site):
        try:
            with np.load(path, allow_pickle=False) as file:
                arrays |= dict(file)
        except (zipfile.BadZipFile, EOFError) as error:
            raise ValueError(f"{path.name} is damaged") from error
    if "refuge_xy" not in arrays:  # release 0.1.0 gave each refuge a junction
        arrays["refuge_xy"] = np.column_stack([arrays["x"], arrays["y"]])[arrays["refuges"]]
    return Site(crs=str(arrays.pop("crs")) or None, credit=str(arrays.pop("credit")), **arrays)
