"""Notices maps and traces that are in degrees, and projects them if the settings say so."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from sim.core.arrays import Floats
from sim.core.errors import InputError
from sim.one.settings.language import Settings
from sim.roads.projection import LON_LAT, fits_degrees, metric_crs, transform

METRES, LONGITUDE_FIRST, LATITUDE_FIRST = "metres", "lonlat", "latlon"
_NAMES = {name: name for name in (METRES, LONGITUDE_FIRST, LATITUDE_FIRST)} | {"meters": METRES}

_WIDEST_TOWN = 3.0  # degrees; in metres it would be no world to move in
_LONGEST_STEP = 0.01


def coordinates_of(own: Settings) -> str:
    if "coordinates" not in own:
        return METRES
    return own.choice("coordinates", _NAMES, "a kind of coordinates")


def warn_of_degrees(own: Settings, namespace: str, path: Path) -> None:
    """For a file that looks like degrees, unless the settings say what it is in."""
    if "coordinates" not in own:
        own.warn(
            f"{path} looks like degrees of longitude and latitude. They are taken as metres, as in "
            f"The ONE, so all hosts are likely to be in range of each other. To project them, set "
            f"{namespace}.coordinates = {LONGITUDE_FIRST} (or {LATITUDE_FIRST} if the latitude "
            f"comes first). If they are metres, set it to {METRES}."
        )


def look_like_degrees(points: Floats, steps: Floats) -> bool:
    """From rows of (x, y), and rows of the differences between neighbouring points."""
    x, y = points.T
    if not (fits_degrees(x, y) or fits_degrees(y, x)):
        return False
    lengths = np.hypot(*steps.T)
    lengths = lengths[lengths > 0]
    low, high = np.quantile(points, [0.05, 0.95], axis=0, method="nearest")  # GPS has outliers
    small = (high - low).max() < _WIDEST_TOWN
    return bool(len(lengths) and (small or np.median(lengths) < _LONGEST_STEP))


def in_metres(points: Floats, coordinates: str, path: Path) -> Floats:
    """Rows of (x, y). Degrees are projected to the UTM zone of their middle, east and north."""
    if coordinates == METRES:
        return points
    lon, lat = points.T if coordinates == LONGITUDE_FIRST else points.T[::-1]
    if not fits_degrees(lon, lat):
        other = LATITUDE_FIRST if coordinates == LONGITUDE_FIRST else LONGITUDE_FIRST
        remedy = f"Set `coordinates` to {other if fits_degrees(lat, lon) else METRES}."
        raise InputError(
            f"the coordinates cannot be degrees in the order {coordinates}", remedy, path
        )
    projected = transform(lon, lat, LON_LAT, metric_crs(LON_LAT, lon, lat, path)).T
    if not np.isfinite(projected).all():
        cause = "some points are too far from the others to be projected with them"
        raise InputError(cause, "Remove those, such as a fix at 0, 0.", path)
    return np.ascontiguousarray(projected)
