"""GIS layers of any format, as shapes with a row of values each."""

from __future__ import annotations

import json
import logging
import re
import shutil
import tempfile
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from sim.core import text
from sim.core.errors import InputError
from sim.roads import projection
from sim.roads.files import sidecar
from sim.roads.formats import kml, other_formats
from sim.roads.formats.source import CUT_OFF, Source, open_source
from sim.roads.formats.unpacked_size import check_unpacked_size, parquet_size
from sim.roads.formats.wkt_records import parse_records
from sim.roads.preparing.attributes import as_tags

log = logging.getLogger(__name__)

# Shapes by their dimension.
POINTS, LINES, POLYGONS = (0,), (1,), (2,)
_SHAPES = ("points", "lines", "polygons")
_GDAL_TYPES = ("Point", "Line", "Polygon")
_ROADS = re.compile("edge|road|street|highway|道路|transportation_?l", re.IGNORECASE)
_FORMATS = "GeoJSON, GeoPackage, Shapefile, GeoParquet, FlatGeobuf, KML or WKT"
_NOT_LAYERS = {
    "table": "a table of text",
    "xls": "an Excel workbook",
    "xlsx": "an Excel workbook",
    "tiff": "a TIFF raster",
    "osm": "OSM XML",
    "pbf": "an OSM .pbf file",
    "graphml": "GraphML",
    "saved": "a saved map",
    "xml": "XML of an unknown kind",
    "database": "an SQLite database",
}


@dataclass(frozen=True)
class Layer:
    """The features of a file: a shape and a row of values for each."""

    path: Path
    geometry: NDArray[Any]
    rows: list[dict[str, str]]  # keys in lower case; a missing value has no key
    crs: str | None
    others: int = 0  # features that were left out for having another kind of shape, or none


def read_layer(
    file: Path | Source,
    kinds: tuple[int, ...],
    *,
    name: str | None = None,
    crs: str | None = None,
    encoding: str | None = None,
    keep_others: bool = False,
) -> Layer:
    """The features of these kinds. `crs` overrides the file's own.

    With `keep_others`, the other features keep their rows, and have None for a shape.
    """
    source = file if isinstance(file, Source) else open_source(file, encoding)
    if source.kind == "geojson":
        layer = _geojson(source)
    elif source.kind == "wkt":
        layer = _wkt(source)
    elif source.kind == "parquet":
        layer = _parquet(source.path)
    elif source.kind == "zip":
        layer = _zipped(source.path, kinds, name, encoding)
    elif source.kind in ("geopackage", "shapefile"):
        layer = _gdal(source.path, kinds, name, encoding)
    elif source.kind == "flatgeobuf":
        layer = _flatgeobuf(source.path)
    elif source.kind in ("kml", "kmz"):
        shapes, values = kml.read_placemarks(source, name)
        layer = Layer(source.path, np.array(shapes, dtype=object), values, projection.LON_LAT)
    else:
        raise _unknown_format(source, kinds)

    geometry = shapely.force_2d(layer.geometry)
    wanted = of_kinds(geometry, kinds, source.path)
    geometry[~wanted] = None
    keep = np.flatnonzero(wanted | keep_others)
    if not np.isfinite(shapely.get_coordinates(geometry[keep])).all():
        raise InputError("some coordinates are not numbers", "Correct or remove them.", source.path)
    if crs := crs or layer.crs:
        crs = projection.crs_name(crs, source.path)
        crs = crs if projection.is_on_earth(crs) else None
    rows = [layer.rows[feature] for feature in keep]
    return Layer(source.path, geometry[keep], rows, crs, len(geometry) - len(keep))


def of_kinds(geometry: NDArray[Any], kinds: tuple[int, ...], path: Path) -> NDArray[np.bool_]:
    """Which shapes are of these kinds. It is an error if none is."""
    dimension = np.where(shapely.is_empty(geometry), -1, shapely.get_dimensions(geometry))
    if not (keep := np.isin(dimension, kinds)).any():
        wanted = " or ".join(_SHAPES[kind] for kind in kinds)
        found = " and ".join(_SHAPES[kind] for kind in np.unique(dimension[dimension >= 0]))
        cause = f"the file has no {wanted}" + (f", only {found}" if found else "")
        cause += ", so no roads" if kinds == LINES else ""
        raise InputError(cause, "Check that it is the right file and layer.", path)
    return keep


def _geojson(source: Source) -> Layer:
    path = source.path
    try:
        data = json.loads(source.text)
    except json.JSONDecodeError as error:
        raise InputError(f"the JSON is broken ({error.msg})", CUT_OFF, path, error.lineno) from None
    except (RecursionError, ValueError):
        raise InputError("the JSON cannot be read", "Export it again.", path) from None
    if not isinstance(data, dict) or data.get("type") != "FeatureCollection":
        other_formats.refuse_by_text(path, source.text)
    if not isinstance(data, dict) or "type" not in data:
        raise InputError("this JSON is not GeoJSON", "Export it as GeoJSON, or as OSM XML.", path)
    features = data.get("features", [data if "geometry" in data else {"geometry": data}])
    shapes, rows = [], []
    try:
        for feature in features:
            geometry = feature.get("geometry")
            shapes.append(geometry and _shape(geometry))
            rows.append(as_tags({"id": feature.get("id")} | (feature.get("properties") or {})))
        crs = ((data.get("crs") or {}).get("properties") or {}).get("name")
    except (shapely.errors.ShapelyError, AttributeError, LookupError, TypeError, ValueError):
        cause = f"feature {len(rows) + 1} is not valid GeoJSON"
        raise InputError(cause, "Correct it, or export the file again.", path) from None
    geometry = np.array([shape or None for shape in shapes], dtype=object)
    # GeoJSON should be in degrees, but is often written in metres without saying so.
    if crs is None and np.abs(shapely.get_coordinates(geometry)).max(initial=0) <= 360:
        crs = projection.LON_LAT
    return Layer(path, geometry, rows, crs)


def _shape(geometry: dict[str, Any]) -> Any:
    if geometry["type"] == "LineString" and len(geometry["coordinates"]) < 2:
        return None
    if geometry["type"] == "Point" and geometry["coordinates"] == [None, None]:
        return None
    return shapely.geometry.shape(geometry)


def _wkt(source: Source) -> Layer:
    shapes: list[Any] = []
    for record in parse_records(source.text, source.path):
        if record.kind.endswith("POINT"):
            shapes += [shapely.Point(point) for part in record.parts for point in part]
        elif record.kind.endswith("LINESTRING"):
            shapes += [shapely.LineString(part) for part in record.parts if len(part) > 1]
        else:
            rings = [shapely.LineString(part) for part in record.parts if len(part) > 3]
            shapes.append(shapely.build_area(shapely.MultiLineString(rings)))
    srid = re.match(r"\s*SRID=(\d+);", source.text)
    crs = f"EPSG:{srid[1]}" if srid else None
    return Layer(source.path, np.array(shapes, dtype=object), [{}] * len(shapes), crs)


def _parquet(path: Path) -> Layer:
    import geopandas
    import pyarrow
    from pyarrow import parquet

    try:
        with path.open("rb") as file:
            check_unpacked_size(parquet_size(file), path)
            if b"geo" in (parquet.read_schema(file).metadata or {}):
                frame = geopandas.read_parquet(file)
            else:  # Spark writes Overture's files with WKB, but without GeoParquet's metadata
                table = parquet.read_table(file).to_pandas()
                shapes = shapely.from_wkb(table.pop("geometry"))
                frame = geopandas.GeoDataFrame(table, geometry=shapes)
    except InputError:
        raise
    except (pyarrow.ArrowException, OSError):
        raise InputError("the Parquet file is damaged or incomplete", CUT_OFF, path) from None
    except (KeyError, TypeError, ValueError, shapely.errors.ShapelyError):
        raise InputError("the table has no geometry", "Save it as GeoParquet.", path) from None
    # OSMnx keeps u, v and key in the index.
    named = [name for name in frame.index.names if name and name not in frame.columns]
    return _from_frame(path, frame.reset_index(named) if named else frame)


def _gdal(path: Path, kinds: tuple[int, ...], name: str | None, encoding: str | None) -> Layer:
    import pyogrio

    shapefile = path.suffix.lower() == ".shp"
    if shapefile and not sidecar(path, ".shx"):
        remedy = "Keep the .shx, .dbf and .prj files beside the .shp."
        raise InputError("the Shapefile's .shx file is missing", remedy, path)
    if shapefile and encoding is None and not sidecar(path, ".cpg"):
        encoding = _dbf_encoding(path)
    try:
        with warnings.catch_warnings(action="ignore"), _with_safe_name(path) as file:
            name = _choose_layer(path, pyogrio.list_layers(file).tolist(), kinds, name)
            frame = pyogrio.read_dataframe(file, name, encoding=encoding if shapefile else None)
    except (RuntimeError, UnicodeError, LookupError) as error:
        reason = str(error).split("; ")[0].rpartition(" failed: ")[2]  # without SQLite's query
        raise InputError(f"the file cannot be read ({reason})", CUT_OFF, path) from None
    if shapefile and _is_cut_off(path):
        raise InputError("the Shapefile is incomplete", CUT_OFF, path)
    return _from_frame(path, frame)


def _flatgeobuf(path: Path) -> Layer:
    import pyogrio

    damaged = InputError("the FlatGeobuf file is damaged or incomplete", CUT_OFF, path)
    try:
        with warnings.catch_warnings(action="ignore"), _with_safe_name(path) as file:
            # Memory is set aside for as many features and columns as the header claims.
            info = pyogrio.read_info(file)
            check_unpacked_size(8 * info["features"] * (len(info["fields"]) + 1), path)
            frame = pyogrio.read_dataframe(file)
    except (RuntimeError, UnicodeError, LookupError, shapely.errors.ShapelyError):
        raise damaged from None
    if len(frame) < info["features"]:
        raise damaged
    return _from_frame(path, frame)


@contextmanager
def _with_safe_name(path: Path) -> Iterator[Path]:
    """The file, or a copy of it if its path has signs that pyogrio would read as a URL's."""
    if not re.search("[!;]", str(path.absolute())):
        yield path.absolute()
        return
    with tempfile.TemporaryDirectory() as folder:
        for file in path.parent.iterdir():
            if file.stem == path.stem and file.is_file():
                shutil.copyfile(file, Path(folder, f"layer{file.suffix}"))
        yield Path(folder, f"layer{path.suffix}")


def _is_cut_off(path: Path) -> bool:
    """GDAL reads the lost part of a Shapefile as features with no shape."""
    with path.open("rb") as file:
        return 2 * int.from_bytes(file.read(28)[24:], "big") > path.stat().st_size


def _dbf_encoding(path: Path) -> str | None:
    """Older Shapefiles do not say how their text is encoded."""
    table = sidecar(path, ".dbf")
    data = table.read_bytes() if table else b""
    records = data[int.from_bytes(data[8:10], "little") :].replace(b"\0", b" ")
    return None if records.isascii() else text.recognise(re.sub(rb" {2,}", b"\n", records), path)


def _choose_layer(
    path: Path, layers: list[list[str]], kinds: tuple[int, ...], name: str | None
) -> str:
    names = [layer for layer, shape in layers if shape]
    if name is not None:
        # A part of a name will do, as Copernicus's are long: EMSR648_AOI04_…_transportationL_r1_v1.
        exact = [layer for layer in names if layer.lower() == name.lower()]
        names = exact or [layer for layer in names if f"_{name.lower()}_" in f"_{layer.lower()}_"]
    elif len(names) > 1:
        types = [_GDAL_TYPES[kind] for kind in kinds]
        names = [layer for layer, shape in layers if any(t in str(shape) for t in types)] or names
        if kinds == LINES:
            names = [layer for layer in names if _ROADS.search(layer)] or names
    remedy = f"Name one of these with `layer`: {', '.join(layer for layer, _ in layers)}."
    if not names:
        raise InputError(f"there is no layer {name or 'with shapes'}", remedy, path)
    if len(names) > 1:
        raise InputError("several layers could be the one that is meant", remedy, path)
    if len(layers) > 1 and name is None:
        log.info("%s: reading the layer %s.", path.name, names[0])
    return names[0]


def _zipped(path: Path, kinds: tuple[int, ...], name: str | None, encoding: str | None) -> Layer:
    """A Shapefile in the archive in which it was downloaded."""
    try:
        with zipfile.ZipFile(path) as archive, tempfile.TemporaryDirectory() as folder:
            members = {
                Path(member.filename): member
                for member in archive.infolist()
                if not member.filename.startswith("__MACOSX")
            }
            shapes = {file.stem: file for file in members if file.suffix.lower() == ".shp"}
            if not shapes:
                raise InputError("the archive holds no Shapefile", "Check its content.", path)
            chosen = shapes[_choose_layer(path, [[stem, "?"] for stem in shapes], kinds, name)]
            parts = {
                f: m for f, m in members.items() if f.with_suffix("") == chosen.with_suffix("")
            }
            check_unpacked_size(sum(member.file_size for member in parts.values()), path)
            for file, member in parts.items():
                Path(folder, f"layer{file.suffix.lower()}").write_bytes(archive.read(member))
            try:
                source = open_source(Path(folder, "layer.shp"))
                if source.kind != "shapefile":  # GDAL would open it as whatever it is
                    cause = "this is not a format that evacsim reads: its .shp is no Shapefile"
                    raise InputError(cause, "Check its content.", path)
                return replace(_gdal(source.path, kinds, None, encoding), path=path)
            except InputError as error:
                raise InputError(error.cause, error.remedy, path) from None
    except (zipfile.BadZipFile, zlib.error, RuntimeError):
        raise InputError("the archive is damaged or incomplete", CUT_OFF, path) from None


def _from_frame(path: Path, frame: Any) -> Layer:
    table = frame.drop(columns=frame.geometry.name).astype(object)
    names, cells = list(table.columns), table.where(table.notna(), None).to_numpy().tolist()
    rows = [as_tags(dict(zip(names, row, strict=True))) for row in cells]
    return Layer(path, frame.geometry.to_numpy(), rows, frame.crs and frame.crs.to_wkt())


def _unknown_format(source: Source, kinds: tuple[int, ...]) -> InputError:
    if source.kind == "xml":
        other_formats.refuse_by_text(source.path, source.text)
    cause = (
        f"this is {_NOT_LAYERS.get(source.kind, source.kind)}, not a format that evacsim reads here"
    )
    also = "OSM (.osm, .pbf), GraphML, " if kinds == LINES else ""
    also = "CSV, Excel, " if len(kinds) > 1 else also
    return InputError(cause, f"Use {also}{_FORMATS}.", source.path)
