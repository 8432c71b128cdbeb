"""From any coordinate reference system to metres on the ground."""

from __future__ import annotations

from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from sim.core.arrays import Floats
from sim.core.errors import InputError

if TYPE_CHECKING:
    from pyproj import Transformer

LON_LAT = "EPSG:4326"
_MAX_SCALE_ERROR = 0.005


def transform(x: Floats, y: Floats, source: str | None, target: str | None) -> Floats:
    """The points in another system, as two rows. Those that have no place in it become inf."""
    if source is None or target is None or source == target or len(x) == 0:
        return np.array([x, y], dtype=np.float64)
    if len(x) == 1:  # pyproj would take the arrays for scalars
        return np.array(_transformer(source, target).transform(x[0], y[0]))[:, None]
    return np.array(_transformer(source, target).transform(x, y))


def crs_name(crs: object, path: Path | None) -> str:
    """The usual name of a system given as a code, a PROJ string or WKT."""
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    text = str(crs).strip()
    if "init" in text and "epsg:" in text.lower():  # as OSMnx wrote it until 2020
        text = "EPSG:" + text.lower().split("epsg:")[1].split()[0].strip("'\"},")
    try:
        system = CRS.from_user_input(text)
    except CRSError:
        cause = f"'{text[:80]}' is not a coordinate reference system"
        raise InputError(cause, "Give `crs` as a code such as EPSG:6677.", path) from None
    code = system.to_epsg(min_confidence=70)
    return f"EPSG:{code}" if code else system.to_string()


def is_on_earth(crs: str) -> bool:
    """Whether a system is tied to the Earth, unlike the local grids of CAD programs."""
    from pyproj import CRS

    system = CRS.from_user_input(crs)
    return system.is_geographic or system.is_projected


def is_northing_first(crs: str) -> bool:
    """Whether a plane system's first axis points north, as X does in Japan's and Türkiye's."""
    from pyproj import CRS

    system = CRS.from_user_input(crs)
    return system.is_projected and system.axis_info[0].direction == "north"


def longitudes_near(longitudes: Floats, middle: float) -> Floats:
    """The same longitudes, counted so that they run on across the date line."""
    return np.asarray(longitudes - 360 * np.rint((longitudes - middle) / 360))


def fits_degrees(x: Floats, y: Floats) -> bool:
    return bool(np.all(np.abs(x) <= 360) and np.all(np.abs(y) <= 90))


def looks_like_degrees(x: Floats, y: Floats, steps: Floats) -> bool:
    """Whether unlabelled coordinates are degrees: as metres, roads would be centimetres long."""
    steps = steps[steps > 0]
    return fits_degrees(x, y) and len(steps) > 0 and float(np.median(steps)) < 0.05


def metric_crs(source: str | None, x: Floats, y: Floats, path: Path) -> str | None:
    """The source's own system if its unit is a metre on the ground, else the local UTM zone."""
    from pyproj import CRS, Geod

    if not (np.isfinite(x).all() and np.isfinite(y).all()):
        raise InputError("some coordinates are not numbers", "Correct or remove them.", path)
    if source is None:
        return None
    geographic = CRS.from_user_input(source).is_geographic
    if geographic and not fits_degrees(x, y):
        if fits_degrees(y, x):
            remedy = "Write the longitude as x, and the latitude as y."
            raise InputError("latitude and longitude are swapped", remedy, path)
        cause = f"the coordinates should be degrees, but reach {np.abs([x, y]).max():,.0f}"
        raise InputError(cause, "Name the file's true system with `crs`, such as EPSG:6677.", path)
    middle_x, middle_y = (np.quantile(axis, 0.5, method="lower") for axis in (x, y))
    step = 0.0 if geographic else 100.0
    corner = middle_x + np.array([0, step, 0]), middle_y + np.array([0, 0, step])
    lon, lat = transform(*corner, source, LON_LAT)
    if not np.isfinite([lon, lat]).all():
        cause = f"the coordinates lie outside {source}"
        raise InputError(cause, "Name the file's true system with `crs`.", path)
    if not geographic:
        metres = Geod(ellps="WGS84").inv(lon[[0, 0]], lat[[0, 0]], lon[1:], lat[1:])[2]
        if np.abs(metres / step - 1).max() < _MAX_SCALE_ERROR:
            return source
    return f"EPSG:{(32601 if lat[0] >= 0 else 32701) + int((lon[0] + 180) % 360 // 6)}"


@lru_cache(maxsize=16)
def _transformer(source: str, target: str) -> Transformer:
    from pyproj import Transformer

    return Transformer.from_crs(source, target, always_xy=True)
