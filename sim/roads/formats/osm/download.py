"""Maps from OpenStreetMap's servers, through OSMnx: the only use of a network for maps."""

from __future__ import annotations

import logging
import math
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import requests
import shapely

from sim.core.errors import InputError
from sim.roads.formats import read_map
from sim.roads.formats.osm.objects import SHELTER_TAGS
from sim.roads.options import MapOptions
from sim.roads.roadmap import RoadMap

log = logging.getLogger(__name__)

MAX_AREA_KM2 = 2500

_PATIENCE_S = 4.0
_OFFLINE = "Check the network, or download an extract elsewhere and use that file as the map"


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
        _check_reachable(url)
    with _osmnx(overpass_url, nominatim_url) as ox, tempfile.TemporaryDirectory() as folder:
        outline = outline or _geocode(ox, str(area))
        log.info("Downloading %.1f km² from %s.", _area_km2(outline), overpass_url)
        wanted = {"highway": True, "building": True, **SHELTER_TAGS}
        # OSMnx's public functions keep only what its own filters pass, so take its raw answers.
        answers = list(ox._overpass._download_overpass_features(outline, wanted))
        extract, crop = Path(folder, "extract.osm"), Path(folder, "crop.geojson")
        _as_xml(answers).write(extract, encoding="utf-8")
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


def _geocode(ox: Any, place: str) -> shapely.Geometry:
    try:
        found = ox.geocode_to_gdf(place).iloc[0]
    except (TypeError, ox._errors.InsufficientResponseError):
        remedy = "Add its city and country, or give --box."
        raise InputError(f"OpenStreetMap has no boundary for '{place}'", remedy) from None
    log.info("Found %s.", found.get("display_name", place))
    return _not_too_large(found.geometry)


def _area_km2(outline: shapely.Geometry) -> float:
    return float(outline.area) * 111.2**2 * math.cos(math.radians(outline.centroid.y))


def _not_too_large(outline: shapely.Geometry) -> shapely.Geometry:
    if (area := _area_km2(outline)) > MAX_AREA_KM2:
        cause = f"the area is {area:,.0f} km², and the limit is {MAX_AREA_KM2:,} km²"
        raise InputError(cause, "Choose a smaller one, or use a .pbf extract.")
    return outline


def _check_reachable(url: str) -> None:
    """OSMnx would wait for minutes. A name lookup obeys no timeout, hence the thread."""
    if not url.lower().startswith(("http://", "https://")):
        raise InputError(f"'{url}' is not a server's address", "Begin it with https://.")
    answered = threading.Event()

    def knock() -> None:
        try:
            requests.head(url, timeout=_PATIENCE_S, headers={"User-Agent": "evacsim"})
        except requests.ReadTimeout:
            pass  # slow, but there
        except (requests.RequestException, ValueError):
            return
        answered.set()

    thread = threading.Thread(target=knock, daemon=True)
    thread.start()
    thread.join(_PATIENCE_S + 1)
    if not answered.is_set():
        raise ConnectionError(f"there is no network connection to {url}. {_OFFLINE}")


@contextmanager
def _osmnx(overpass_url: str, nominatim_url: str) -> Iterator[Any]:
    """OSMnx, set to use these servers alone and to leave no files behind."""
    import osmnx as ox

    settings = {
        "overpass_url": overpass_url,
        "nominatim_url": nominatim_url,
        "doh_url_template": None,
        "use_cache": False,
        "overpass_rate_limit": False,
        "http_user_agent": "evacsim (through OSMnx)",
        "requests_kwargs": {"hooks": {"response": _check_answer}},
    }
    before = {name: getattr(ox.settings, name) for name in settings}
    vars(ox.settings).update(settings)
    try:
        yield ox
    except requests.RequestException as error:
        raise ConnectionError(
            f"the download broke off ({type(error).__name__}). Try again"
        ) from None
    finally:
        vars(ox.settings).update(before)


def _check_answer(response: requests.Response, **_: object) -> None:
    """Left alone, OSMnx would ask a busy server for ever, and take half an answer for a whole."""
    if response.is_redirect:
        return
    if not response.ok:
        status = f"{response.status_code} {response.reason}"
        raise ConnectionError(f"the server answered {status}. Try again later, or another server")
    answer = response.json()
    if isinstance(answer, dict) and "error" in (remark := str(answer.get("remark", ""))):
        raise ConnectionError(f"the server stopped before the end ({remark}). Try a smaller area")


def _as_xml(answers: list[dict[str, Any]]) -> ElementTree.ElementTree[ElementTree.Element]:
    root = ElementTree.Element("osm", version="0.6")
    objects = {(o["type"], o["id"]): o for answer in answers for o in answer.get("elements", [])}
    for (kind, _), found in objects.items():
        own = {key: str(found[key]) for key in ("id", "lat", "lon") if key in found}
        element = ElementTree.SubElement(root, kind, own)
        for ref in found.get("nodes", []):
            ElementTree.SubElement(element, "nd", ref=str(ref))
        for member in found.get("members", []):
            ElementTree.SubElement(element, "member", type=member["type"], ref=str(member["ref"]))
        for key, value in found.get("tags", {}).items():
            ElementTree.SubElement(element, "tag", k=key, v=str(value))
    return ElementTree.ElementTree(root)
