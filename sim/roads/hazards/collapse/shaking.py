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

_IN_G = {"g": 1.0, "%g": 0.01, "gal": 1 / 980.665, "m/s2": 1 / 9.80665}
_SHAKEMAP_UNITS = {"": "%g", "pctg": "%g", "%g": "%g", "g": "g", "ln(g)": "ln(g)"}
_NAME_THE_UNIT = "Give `hazard.shaking.unit` as one of: g, %g, gal, m/s2, ln(g)."


def accelerations(
    roadmap: RoadMap, xy: Floats, *, file: Path, unit: str | None = None, crs: str | None = None
) -> Floats:
    """In g, at each row of x and y. It is 0 where the file has no value."""
    source = raster_source(file)
    if source.kind == "xml":
        values, stated = _from_shakemap(source, roadmap, xy)
        meant = _SHAKEMAP_UNITS.get(stated)
    else:
        with open_raster(source) as raster:
            if raster.count > 1:
                cause = f"hazard.shaking: the raster has {raster.count} bands"
                raise InputError(cause, "Save the peak ground acceleration alone.", file)
            grid = grid_of(raster, file, roadmap.crs, crs, "hazard.shaking.crs")
            cells, which = np.unique(grid.cells(grid.places(xy, roadmap.crs)), return_inverse=True)
            values = read_cells(raster, file, 1, cells)[which]
            stated = str(raster.units[0] or "").strip().lower()
            meant = "g" if stated in ("", "g") else None
    if np.isnan(values).all():
        remedy = f"{extent_text(roadmap)} Check the file's area, and `hazard.shaking.crs`."
        raise InputError("hazard.shaking: the file has no value on the map", remedy, file)
    if (meant := unit or meant) is None:
        cause = f"hazard.shaking: the file says that its unit is '{stated[:40]}'"
        raise InputError(cause, _NAME_THE_UNIT, file)
    in_g = np.exp(values) if meant == "ln(g)" else values * _IN_G[meant]
    low, high = np.nanmin(in_g), np.nanmax(in_g)
    if low < 0 or (high > STRONGEST_G and unit is None):
        cause = f"hazard.shaking: values from {low:g} to {high:g} are no ground acceleration in g"
        raise InputError(cause, f"{_NAME_THE_UNIT} An intensity such as MMI cannot be used.", file)
    log.info("%s: read in %s; the buildings feel %.2f g to %.2f g.", file.name, meant, low, high)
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
        cause = "hazard.shaking: this is not a ShakeMap grid with the field PGA"
        raise InputError(cause, "Use the event's grid.xml.", path)
    if roadmap.crs is None:
        remedy = "Give it as `map.crs`, such as EPSG:32610."
        raise InputError("a ShakeMap needs a map with a coordinate system", remedy, path)
    try:
        table = np.array((data.text or "").split(), float).reshape(-1, len(fields))
        lon, lat, pga = (
            table[:, int(fields[n].get("index", "")) - 1] for n in ("LON", "LAT", "PGA")
        )
        (lons, column), (lats, row) = (
            np.unique(axis, return_inverse=True) for axis in (_near(lon, lon[0]), lat)
        )
        grid = pga[np.lexsort((column, row))].reshape(len(lats), len(lons))
        at = RegularGridInterpolator((lats, lons), grid, bounds_error=False)
    except (ValueError, IndexError):
        raise InputError("the ShakeMap's grid is damaged or incomplete", CUT_OFF, path) from None
    x, y = projection.transform(xy[:, 0], xy[:, 1], roadmap.crs, projection.LON_LAT)
    return at((y, _near(x, lon[0]))), fields["PGA"].get("units", "").strip().lower()


def _near(longitudes: Floats, middle: float) -> Floats:
    """Longitudes that run on across the date line."""
    return np.asarray(longitudes - 360 * np.rint((longitudes - middle) / 360))
