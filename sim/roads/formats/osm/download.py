"""Downloads the map of a place or a box from OpenStreetMap, in parts."""

from __future__ import annotations

import hashlib
import itertools
import json
import logging
import math
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np
import shapely

from sim.core.errors import InputError
from sim.core.files import cache_folder
from sim.roads.formats import read_map
from sim.roads.formats.osm import servers
from sim.roads.formats.osm.objects import SHELTER_TAGS
from sim.roads.formats.osm.overpass_json import Element, as_xml
from sim.roads.options import MapOptions
from sim.roads.roadmap import RoadMap

log = logging.getLogger(__name__)

MAX_AREA_KM2 = 2500

_KM_PER_DEGREE = 111.2
_LONGEST_SIDE_KM = 25  # of one query
_ISLET_KM2 = 1  # smaller parts share a query with their neighbours
_KEPT_FOR_S = 24 * 3600  # the answers of a download that failed


def fetch_map(
    area: str | tuple[float, float, float, float],
    *,
    overpass_url: str,
    nominatim_url: str,
    keep_islands: bool = False,
) -> RoadMap:
    """The streets, buildings and shelters of a named place, or of (west, south, east, north).

    Raises ConnectionError if a server cannot be reached, or fails.
    """
    outline = None if isinstance(area, str) else _box(area)
    for url in (overpass_url,) if outline else (nominatim_url, overpass_url):
        servers.check_reachable(url)
    outline = outline or _boundary(nominatim_url, str(area))
    log.info("Downloading %.1f km² from %s.", _area_km2(outline), overpass_url)
    elements = _download(overpass_url, [_query(part) for part in _parts(outline)])
    with tempfile.TemporaryDirectory() as folder:
        extract, crop = Path(folder, "extract.osm"), Path(folder, "crop.geojson")
        extract.write_text(as_xml(elements), encoding="utf-8")
        crop.write_text(shapely.to_geojson(outline), encoding="utf-8")
        try:
            return read_map(extract, MapOptions(crop=crop, keep_islands=keep_islands))
        except InputError as error:
            raise InputError(error.cause, "Try another area, or a larger one.") from None


def _box(box: tuple[float, float, float, float]) -> shapely.Geometry:
    west, south, east, north = box
    if not (-180 <= west < east <= 180 and -90 <= south < north <= 90):
        swapped = -180 <= south < north <= 180 and -90 <= west < east <= 90
        cause = "has latitude and longitude swapped" if swapped else "is not a box on Earth"
        raise InputError(f"{list(box)} {cause}", "Write west,south,east,north in degrees.")
    return _not_too_large(shapely.box(*box))


def _boundary(url: str, name: str) -> shapely.Geometry:
    """The outline of the most important place of this name that has one."""
    places = [
        place
        for place in servers.search_places(url, name)
        if place.get("geojson", {}).get("type") in ("Polygon", "MultiPolygon")
    ]
    if not places:
        remedy = "Add its city and country, or give --box."
        raise InputError(f"OpenStreetMap has no boundary for '{name}'", remedy)
    found = max(places, key=lambda place: place.get("importance") or 0)
    log.info("Found %s.", found.get("display_name", name))
    outline = shapely.geometry.shape(found["geojson"])
    return _not_too_large(outline if outline.is_valid else outline.buffer(0))


def _area_km2(outline: shapely.Geometry) -> float:
    return float(outline.area) * _KM_PER_DEGREE**2 * math.cos(math.radians(outline.centroid.y))


def _not_too_large(outline: shapely.Geometry) -> shapely.Geometry:
    if (area := _area_km2(outline)) > MAX_AREA_KM2:
        cause = f"the area is {area:,.0f} km², and the limit is {MAX_AREA_KM2:,} km²"
        raise InputError(cause, "Choose a smaller one, or use a .pbf extract.")
    return outline


def _parts(outline: shapely.Geometry) -> Iterator[shapely.Geometry]:
    """Convex areas that cover the outline, without the sea between its islands."""
    islets = defaultdict(list)  # by squares of a tenth of a degree
    for polygon in shapely.get_parts(outline):
        if _area_km2(polygon) < _ISLET_KM2:
            islets[polygon.centroid.x // 0.1, polygon.centroid.y // 0.1].append(polygon)
        else:
            pieces = (polygon & tile for tile in _tiles(polygon))
            yield from (piece.convex_hull for piece in pieces if piece.area)
    yield from (shapely.MultiPolygon(near).convex_hull for near in islets.values())


def _tiles(polygon: shapely.Geometry) -> Iterator[shapely.Geometry]:
    def cut(start: float, end: float, km_per_degree: float) -> Iterator[tuple[float, float]]:
        count = math.ceil((end - start) * km_per_degree / _LONGEST_SIDE_KM)
        return itertools.pairwise(np.linspace(start, end, count + 1))

    west, south, east, north = polygon.bounds
    columns = cut(west, east, _KM_PER_DEGREE * math.cos(math.radians(polygon.centroid.y)))
    for (left, right), (low, high) in itertools.product(columns, cut(south, north, _KM_PER_DEGREE)):
        yield shapely.box(left, low, right, high)


def _query(part: shapely.Geometry) -> str:
    corners = " ".join(f"{lat:.7f} {lon:.7f}" for lon, lat in part.exterior.coords)
    tags = ["['highway']", "['building']"]
    tags += [f"['{key}'~'^({'|'.join(values)})$']" for key, values in SHELTER_TAGS.items()]
    wanted = "".join(f"nwr{tag}(poly:'{corners}');" for tag in tags)
    # `>` adds the nodes of the ways, and the members of the relations.
    return f"[out:json][timeout:{servers.QUERY_TIMEOUT_S}];({wanted});(._;>;);out;"


def _download(url: str, queries: list[str]) -> list[Element]:
    """All the answers. They stay in the cache until the last has come, for another attempt."""
    elements: list[Element] = []
    kept: list[Path] = []
    for number, query in enumerate(queries, 1):
        file = _answer_file(url, query)
        if file and (answer := _kept_answer(file)) is not None:
            kept.append(file)
        else:
            if len(queries) > 1:
                log.info("Part %d of %d.", number, len(queries))
            try:
                answer = servers.query_overpass(url, query)
            except ConnectionError as error:
                if not kept:
                    raise
                raise ConnectionError(
                    f"{error}. {len(kept)} of {len(queries)} parts are kept for a day, "
                    "and the same command downloads only the others"
                ) from None
            if file and _keep_answer(file, answer):
                kept.append(file)
        elements += answer
    for file in kept:
        file.unlink(missing_ok=True)
    return elements


def _answer_file(url: str, query: str) -> Path | None:
    name = hashlib.sha256(f"{url} {query}".encode()).hexdigest()[:32]
    folder = cache_folder()
    return folder / "downloads" / f"{name}.json" if folder else None


def _keep_answer(file: Path, answer: list[Element]) -> bool:
    with suppress(OSError):
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(json.dumps(answer), "utf-8")
        return True
    return False


def _kept_answer(file: Path) -> list[Element] | None:
    with suppress(OSError, ValueError):  # there is none, or it was cut short
        if time.time() - file.stat().st_mtime < _KEPT_FOR_S:
            return list(json.loads(file.read_text("utf-8")))
    return None
