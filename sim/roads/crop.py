"""The part of a map inside a box or polygons."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from sim.core.arrays import Floats
from sim.core.errors import InputError
from sim.roads import dropped, edit, ragged
from sim.roads.projection import LON_LAT, fits_degrees, transform
from sim.roads.roadmap import Buildings, RoadMap, Shelters


class Window:
    """The box or polygons to which a map is cropped."""

    def __init__(self, crop: tuple[float, float, float, float] | Path, source: Path) -> None:
        self._source = source
        self._crs: str | None
        if isinstance(crop, Path):
            from sim.roads.formats.layers import POLYGONS, read_layer

            layer = read_layer(crop, POLYGONS)
            self._area = shapely.union_all(shapely.make_valid(layer.geometry))
            self._crs = layer.crs
            if layer.crs is None and fits_degrees(*shapely.get_coordinates(self._area).T):
                self._crs = LON_LAT
        else:
            west, south, east, north = crop
            if not (west < east and south < north):
                remedy = "Write it as west, south, east, north."
                raise InputError(f"the box {list(crop)} has no inside", remedy)
            self._area, self._crs = shapely.box(*crop), LON_LAT
        shapely.prepare(self._area)

    def holds(self, x: Floats, y: Floats, crs: str | None) -> NDArray[np.bool_]:
        """On a map with no coordinate system, the window is in the map's own coordinates."""
        return np.asarray(shapely.intersects_xy(self._area, *transform(x, y, crs, self._crs)))

    def shape_in(self, crs: str | None) -> Any:
        """The window in a map's system, where its straight sides may be curved."""
        west, south, east, north = self._area.bounds
        area = shapely.segmentize(self._area, max(east - west, north - south, 1e-9) / 200)

        def move(xy: Floats) -> Floats:
            moved = transform(xy[:, 0], xy[:, 1], self._crs, crs).T
            return np.nan_to_num(moved, nan=1e11, posinf=1e11, neginf=1e11)

        return shapely.make_valid(shapely.transform(area, move))

    def holds_some(self, x: Floats, y: Floats, crs: str | None) -> NDArray[np.bool_]:
        """The same, but it is an error if it holds none of the points."""
        inside = self.holds(x, y, crs)
        if len(x) and not inside.any():
            x, y = transform(x, y, crs, self._crs)
            covers = ", ".join(f"{edge:.4f}" for edge in (x.min(), y.min(), x.max(), y.max()))
            remedy = f"The map covers {covers} (west, south, east, north)."
            if self.holds(y, x, None).any():
                raise InputError(
                    "the crop has latitude and longitude swapped", remedy, self._source
                )
            raise InputError(
                "the crop lies outside the map, or between its roads", remedy, self._source
            )
        return inside


def crop_map(roadmap: RoadMap, window: Window) -> RoadMap:
    """The roads that have both ends in the window, and the buildings and shelters in it."""
    inside = window.holds_some(roadmap.x, roadmap.y, roadmap.crs)
    keep = inside[roadmap.u] & inside[roadmap.v]
    buildings, shelters = roadmap.buildings, roadmap.shelters
    if buildings is not None:
        corner = buildings.first[:-1]
        kept = window.holds(buildings.x[corner], buildings.y[corner], roadmap.crs)
        first, vertices = ragged.take(buildings.first, kept)
        sizes = (column[kept] for column in buildings[3:])
        buildings = Buildings(first, buildings.x[vertices], buildings.y[vertices], *sizes)
    if shelters is not None:
        kept = window.holds(shelters.x, shelters.y, roadmap.crs)
        shelters = Shelters._make(column[kept] for column in shelters)
    accounts: list[dropped.Account] = [
        {dropped.OUTSIDE_CROP: dropped.undrawn(float(roadmap.length[~keep].sum()))}
    ]
    for reason, lost in roadmap.dropped.items():
        within = window.holds(lost.x, lost.y, roadmap.crs)
        reasons = [reason] * (len(lost.first) - 1)
        accounts.append(
            {reason: lost}
            if within.all()
            else dropped.of_lines(lost.first, lost.x, lost.y, reasons, within)
        )
    loose = roadmap.loose_ends
    return replace(
        edit.keep_roads(roadmap, keep),
        buildings=buildings,
        shelters=shelters,
        dropped=dropped.combined(*accounts),
        loose_ends=loose[window.holds(loose[:, 0], loose[:, 1], roadmap.crs)],
        notes=(*roadmap.notes, f"Dropped {np.sum(~keep):,} road(s): outside the crop."),
    )
