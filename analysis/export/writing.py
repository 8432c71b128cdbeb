"""Layers as a GeoPackage or as GeoJSON."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd

Layers = Mapping[str, gpd.GeoDataFrame]

# The type is stated, as a layer with no rows could not show it. Other layers hold lines.
_TYPES = {
    "run": "Unknown",
    **dict.fromkeys(("encounters", "refuges", "access_points", "relief_sites"), "Point"),
    **dict.fromkeys(("caught", "starts", "homes"), "Point"),
    **dict.fromkeys(("districts", "start_squares", "blocks"), "MultiPolygon"),
}


def write_geopackage(layers: Layers, path: Path, description: str) -> None:
    """One file with every layer, in the map's own coordinates."""
    for name, layer in layers.items():
        # Older releases of QGIS warn of a newer GeoPackage than 1.2, and nothing here needs one.
        _write(layer, path, name, description, driver="GPKG", dataset_options={"VERSION": "1.2"})


def write_geojson(layers: Layers, path: Path, description: str) -> None:
    """One file in longitude and latitude. If it has several layers, each feature names its own."""
    name, layer = next(iter(layers.items()))
    if len(layers) > 1:
        named = [layer.convert_dtypes().assign(layer=name) for name, layer in layers.items()]
        name, layer = "run", pd.concat(named, ignore_index=True)
    options = {"RFC7946": "YES"} if layer.crs else {"COORDINATE_PRECISION": "2"}
    layer = layer.to_crs("EPSG:4326") if layer.crs else layer
    _write(layer, path, name, description, options, driver="GeoJSON")


def _write(
    layer: gpd.GeoDataFrame,
    path: Path,
    name: str,
    description: str,
    options: Mapping[str, str] = {},
    **how: Any,
) -> None:
    from pyogrio.errors import DataLayerError, DataSourceError

    kind = _TYPES.get(name, "LineString")
    how["promote_to_multi"] = kind == "MultiPolygon"
    options = {"DESCRIPTION": description, **options}
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "'crs' was not provided")
            layer.to_file(path, layer=name, geometry_type=kind, layer_options=options, **how)
    except (DataSourceError, DataLayerError) as error:
        raise OSError(0, f"this cannot be written ({error})") from None
