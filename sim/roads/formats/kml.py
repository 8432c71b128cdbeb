"""KML and KMZ, as Google Earth, Google My Maps and GIS programs write them."""

from __future__ import annotations

import html
import re
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ParseError

import shapely
from defusedxml import DefusedXmlException, ElementTree

from sim.core.errors import InputError
from sim.roads.formats.source import CUT_OFF, Source, text_source
from sim.roads.formats.unpacked_size import check_unpacked_size
from sim.roads.preparing.attributes import as_tags

# ArcGIS keeps a feature's columns only as a table in its description.
_TABLE_ROW = re.compile(r"<t[dh][^<>]*>([^<>]*)</t[dh]>\s*<td[^<>]*>([^<>]*)</td>", re.IGNORECASE)


def read_placemarks(source: Source, folder: str | None) -> tuple[list[Any], list[dict[str, str]]]:
    """The shape and the values of each placemark; with `folder`, of those in that folder."""
    path = source.path
    shapes, rows = [], []
    folders: dict[str, None] = {}
    for document in _unzipped(path) if source.kind == "kmz" else [source]:
        for placemark, within in _placemarks(_parse(document)):
            folders |= dict.fromkeys(within)
            if folder is not None and folder.casefold() not in map(str.casefold, within):
                continue
            rows.append(_values(placemark, within))
            try:
                shapes.append(_shape(placemark))
            except (ValueError, IndexError, shapely.errors.ShapelyError):
                cause = f"placemark {len(rows)} has coordinates that cannot be read"
                raise InputError(cause, "Write each as longitude,latitude.", path) from None
    if not rows and folder is not None:
        remedy = f"Name one of these with `layer`: {', '.join(folders)}."
        raise InputError(f"the KML has no folder '{folder}' with placemarks", remedy, path)
    if not rows:
        remedy = "If it only links to a map on the web, export the data itself."
        raise InputError("the KML has no placemarks", remedy, path)
    return shapes, rows


def _unzipped(path: Path) -> list[Source]:
    try:
        with zipfile.ZipFile(path) as archive:
            members = [
                member
                for member in archive.infolist()
                if member.filename.lower().endswith(".kml") and "__MACOSX" not in member.filename
            ]
            check_unpacked_size(sum(member.file_size for member in members), path)
            return [text_source(path, archive.read(member), None) for member in members]
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError):
        raise InputError("the KMZ archive is damaged or incomplete", CUT_OFF, path) from None


def _parse(source: Source) -> Element:
    # ArcGIS uses the prefix xsi without declaring it.
    text = re.sub(r"""\sxsi:schemaLocation=("[^"]*"|'[^']*')""", "", source.text)
    try:
        root: Element = ElementTree.fromstring(text)
    except (ParseError, DefusedXmlException) as error:
        line = getattr(error, "position", [None])[0]
        raise InputError("the KML is broken", CUT_OFF, source.path, line) from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def _placemarks(root: Element) -> Iterator[tuple[Element, tuple[str, ...]]]:
    """Each with the names of the folders that it is in, in the file's order."""
    waiting: list[tuple[Element, tuple[str, ...]]] = [(root, ())]
    while waiting:
        element, within = waiting.pop()
        if element.tag == "Placemark":
            yield element, within
            continue
        if element.tag == "Folder":
            within = (*within, element.findtext("name", "").strip())
        waiting += [(child, within) for child in reversed(element)]


def _values(placemark: Element, within: tuple[str, ...]) -> dict[str, str]:
    description = placemark.findtext("description", "")
    pairs = [("name", placemark.findtext("name", "")), ("folder", ";".join(within))]
    cells = [(html.unescape(k), html.unescape(v)) for k, v in _TABLE_ROW.findall(description)]
    pairs += [pair for pair in cells if pair[1] != "<Null>"] or [("description", description)]
    pairs += [(data.get("name", ""), data.findtext("value", "")) for data in placemark.iter("Data")]
    pairs += [(data.get("name", ""), data.text or "") for data in placemark.iter("SimpleData")]
    return as_tags({key: value for key, value in pairs if value.strip()})


def _shape(placemark: Element) -> Any:
    """The placemark's areas if it has any, as a point beside them only carries the label."""
    polygons = [
        shapely.Polygon(outer, [*map(_points, polygon.findall("innerBoundaryIs/LinearRing"))])
        for polygon in placemark.iter("Polygon")
        if (outer := _points(polygon.find("outerBoundaryIs/LinearRing")))
    ]
    if polygons:
        return shapely.MultiPolygon(polygons)
    if lines := [line for line in map(_points, placemark.iter("LineString")) if len(line) > 1]:
        return shapely.MultiLineString(lines)
    points = [xy for point in placemark.iter("Point") for xy in _points(point)]
    return shapely.MultiPoint(points) if points else None


def _points(element: Element | None) -> list[tuple[float, float]]:
    text = "" if element is None else element.findtext("coordinates", "")
    points = [point.split(",") for point in re.sub(r" ?, ?", ",", " ".join(text.split())).split()]
    if any(len(point) > 3 for point in points):
        raise ValueError("decimal commas")
    return [(float(point[0]), float(point[1])) for point in points]
