"""The peak ground acceleration at some points, from a USGS ShakeMap or a raster."""

from __future__ import annotations

import logging
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

import numpy as np
from defusedxml import ElementTree

from sim.core.arrays import Floats
from sim.core.errors import InputError
from sim.roads import projection
from sim.roads.formats.rasters import grid_of, open_raster, raster_source, read_cells
from sim.roads.formats.source import CUT_OFF, Source
from sim.roads.places.points import extent_text
from sim.roads.roadmap import RoadMap

log = logging.getLogger(__name__)

STRONGEST_G = 3.0  # hardly any record is stronger, so such values are in another unit
WEAKEST_G = 0.05  # no building falls in less

_LEAST_FILLED = 0.9  # some programs leave a few points of a ShakeMap out
_IN_G = {"g": 1.0, "%g": 0.01, "gal": 1 / 980.665, "m/s2": 1 / 9.80665}
_STATED_UNITS = {"pctg": "%g", "ln(g)": "ln(g)", "cm/s2": "gal"} | {unit: unit for unit in _IN_G}
_NAME_THE_UNIT = "Give `hazard.shaking.unit` as one of: g, %g, gal, m/s2, ln(g)."


def accelerations(
    roadmap: RoadMap, xy: Floats, *, file: Path, unit: str | None = None, crs: str | None = None
) -> Floats:
    """In g, at each row of x and y. It is 0 where the file has no value."""
    source = raster_source(file)
    if source.kind == "xml":
        values, stated = _from_shakemap(source, roadmap, xy)
        meant = _STATED_UNITS.get(stated or "%g")
    else:
        with open_raster(source) as raster:
            if raster.count > 1:
                cause = f"the raster has {raster.count} bands"
                raise InputError(cause, "Save the peak ground acceleration alone.", file)
            grid = grid_of(raster, file, roadmap.crs, crs, "hazard.shaking.crs")
            values = np.full(len(xy), np.nan)
            for own, bands in read_cells(raster, file, grid.cells(grid.places(xy, roadmap.crs))):
                values[own] = bands[0]
            stated = str(raster.units[0] or "").strip().lower()
            meant = _STATED_UNITS.get(stated or "g")
    if np.isnan(values).all():
        remedy = f"{extent_text(roadmap)} Check the file's area, and `hazard.shaking.crs`."
        raise InputError("the file has no value on the map", remedy, file)
    if (meant := unit or meant) is None:
        cause = f"the file says that its unit is '{stated[:40]}'"
        raise InputError(cause, _NAME_THE_UNIT, file)
    in_g = np.exp(values.clip(max=20)) if meant == "ln(g)" else values * _IN_G[meant]
    low, high = np.nanmin(in_g), np.nanmax(in_g)
    if low < 0 or high > STRONGEST_G * (1 if unit is None else 2):
        cause = f"values from {low:g} to {high:g} are no ground acceleration in g"
        raise InputError(cause, f"{_NAME_THE_UNIT} An intensity such as MMI cannot be used.", file)
    log.info("%s: read in %s; the buildings feel %.2f g to %.2f g.", file.name, meant, low, high)
    if high < WEAKEST_G:
        log.warning(
            "%s: the shaking is too weak to matter. Check `hazard.shaking.unit`.", file.name
        )
    if missing := int(np.isnan(in_g).sum()):
        log.warning(
            "%s: %d building(s) (%.1f%%) lie where it has no data, and are taken not to shake.",
            *(file.name, missing, 100 * missing / len(in_g)),
        )
    return np.nan_to_num(in_g)


def _from_shakemap(source: Source, roadmap: RoadMap, xy: Floats) -> tuple[Floats, str]:
    """Interpolated between the four nearest points of the grid; and the unit that it states."""
    from scipy.interpolate import RegularGridInterpolator

    path = source.path
    try:
        root: Element = ElementTree.fromstring(source.text)
    except ParseError as error:
        raise InputError("the XML is broken", CUT_OFF, path, error.position[0]) from None
    fields = {f.get("name", "").upper(): f for f in root.findall("{*}grid_field")}
    data = root.find("{*}grid_data")
    if data is None or not fields.keys() >= {"LON", "LAT", "PGA"}:
        cause = "this is not a ShakeMap grid with the field PGA"
        raise InputError(cause, "Use the event's grid.xml.", path)
    if roadmap.crs is None:
        remedy = "Give it as `map.crs`, such as EPSG:32610."
        raise InputError("a ShakeMap needs a map with a coordinate system", remedy, path)
    try:
        table = np.array((data.text or "").split(), float).reshape(-1, len(fields))
        lon, lat, pga = (
            table[:, int(fields[n].get("index", "")) - 1] for n in ("LON", "LAT", "PGA")
        )
        lon = projection.longitudes_near(lon, lon[0])
        (lons, column), (lats, row) = (np.unique(axis, return_inverse=True) for axis in (lon, lat))
        if len(pga) < _LEAST_FILLED * len(lats) * len(lons):
            raise ValueError("the points are no grid")
        grid = np.full((len(lats), len(lons)), np.nan)
        grid[row, column] = pga
        at = RegularGridInterpolator((lats, lons), grid, bounds_error=False)
    except (ValueError, IndexError):
        raise InputError("the ShakeMap's grid is damaged or incomplete", CUT_OFF, path) from None
    x, y = projection.transform(xy[:, 0], xy[:, 1], roadmap.crs, projection.LON_LAT)
    unit = fields["PGA"].get("units", "").strip().lower()
    return at((y, projection.longitudes_near(x, lon[0]))), unit
