"""Overpass JSON, which OSMnx also keeps in its cache, turned into OSM XML."""

from __future__ import annotations

import json
import re
from typing import Any
from xml.sax.saxutils import quoteattr

from sim.core.errors import InputError
from sim.roads.formats.source import CUT_OFF, Source

Element = dict[str, Any]  # a node, way or relation, as Overpass gives it

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_UNUSED_IDS = -(10**15)  # and below: for nodes that are given by their position alone


def is_overpass_json(source: Source) -> bool:
    head = source.text[:10_000] if source.kind == "geojson" else ""
    return bool(re.search(r'"elements"\s*:\s*\[', head)) and '"Feature' not in head


def as_osm(source: Source) -> Source:
    path, remedy = source.path, "Download the data again."
    try:
        answer = json.loads(source.text)
        if "runtime error" in (remark := str(answer.get("remark"))):
            cause = f"the server stopped before the end ({remark.strip()})"
            raise InputError(cause, "Download a smaller area.", path)
        return Source(path, "osm", as_xml(answer["elements"]))
    except InputError:
        raise
    except json.JSONDecodeError as error:
        raise InputError(f"the JSON is broken ({error.msg})", CUT_OFF, path, error.lineno) from None
    except KeyError as error:
        raise InputError(f"an element of this Overpass JSON has no {error}", remedy, path) from None
    except (AttributeError, RecursionError, TypeError, ValueError):
        cause = "an element of this Overpass JSON is not a valid node, way or relation"
        raise InputError(cause, remedy, path) from None


def as_xml(elements: list[Element]) -> str:
    objects: dict[tuple[str, int], Element] = {}
    unnamed: dict[tuple[float, float], int] = {}

    def add(element: Element) -> None:
        # `out body; >; out skel;` lists some objects a second time, without their tags.
        objects.setdefault((element["type"], int(element["id"])), {}).update(element)

    for element in elements:
        if element["type"] not in ("area", "count"):
            if element["type"] not in ("node", "way", "relation"):
                raise ValueError("the element has an unknown type")
            add(element)
            for member in element.get("members", []):
                if member["type"] == "way" and "geometry" in member:
                    add({"type": "way", "id": member["ref"], "geometry": member["geometry"]})
    # `out geom` puts the positions in the ways. With `out tags geom` the nodes have no ids.
    for way in [found for found in objects.values() if found["type"] == "way"]:
        points = way.get("geometry", [])
        for ref, point in zip(way.get("nodes", []), points, strict=False):
            if point:
                add({"type": "node", "id": ref, **point})
                unnamed[point["lat"], point["lon"]] = ref
    for way in [found for found in objects.values() if found["type"] == "way"]:
        if "nodes" not in way:
            way["nodes"] = []
            for point in way.get("geometry", []):
                ref = _UNUSED_IDS  # no such node: a gap
                if point:
                    ref = unnamed.setdefault((point["lat"], point["lon"]), ref - 1 - len(unnamed))
                    add({"type": "node", "id": ref, **point})
                way["nodes"].append(ref)
    body = "".join(_as_element(kind, number, found) for (kind, number), found in objects.items())
    return _NOT_IN_XML.sub(" ", f'<osm version="0.6">{body}</osm>')


def _as_element(kind: str, number: int, found: Element) -> str:
    position = "".join(
        f' {key}="{float(found[key]):.7f}"' for key in ("lat", "lon") if key in found
    )
    children = [f'<nd ref="{int(ref)}"/>' for ref in found.get("nodes", [])]
    for member in found.get("members", []):
        children.append(f'<member type={quoteattr(member["type"])} ref="{int(member["ref"])}"/>')
    for key, value in (found.get("tags") or {}).items():
        children.append(f"<tag k={quoteattr(key)} v={quoteattr(str(value))}/>")
    return f'<{kind} id="{number}"{position}>{"".join(children)}</{kind}>'
