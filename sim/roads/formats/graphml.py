"""GraphML from OSMnx, old or new, or from NetworkX. Node ids, topology and `length` are kept."""

from __future__ import annotations

import math
import re
import warnings
from collections import defaultdict
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

import numpy as np

from sim.core.arrays import Floats
from sim.core.errors import InputError
from sim.roads import projection, ragged, widths
from sim.roads.formats.notes import no_roads
from sim.roads.formats.source import CUT_OFF, Source
from sim.roads.options import MapOptions
from sim.roads.preparing import attributes, tags
from sim.roads.roadmap import RoadMap

_AXES = (("x", "y"), ("lon", "lat"), ("longitude", "latitude"), ("lng", "lat"))
_BOOKKEEPING = ("geometry", "length", "reversed", "from", "to", "key")
_SAME_LINE_M = 0.5


@dataclass
class _Edge:
    u: int
    v: int
    tags: dict[str, str]
    shape: Floats  # a row a vertex, from u to v
    length: float  # NaN where the file gives none
    turned: bool  # whether its widths run from v to u, as its geometry did


def read_graphml(source: Source, options: MapOptions) -> RoadMap:
    path, graph = source.path, _parse(source)
    if graph.number_of_edges() == 0:
        raise no_roads(path, [])
    names = list(graph.nodes)
    xy, in_degrees = _positions(graph, path)
    number = {name: junction for junction, name in enumerate(names)}
    defaults = graph.graph.get("edge_default", {})
    edges = [
        _edge(number[u], number[v], attributes.as_tags(defaults | data), names, xy, path)
        for u, v, data in graph.edges(data=True)
    ]

    notes = []
    crs = options.crs or attributes.as_tags(graph.graph).get("crs")
    if crs and str(crs).lower() != "none":
        crs = projection.crs_name(crs, path)
        crs = crs if projection.is_on_earth(crs) else None
    elif in_degrees or _in_degrees(xy, edges):
        crs = projection.LON_LAT
        notes.append("No `crs` is given: the coordinates were taken for longitude and latitude.")
    else:
        crs = None
    metric = projection.metric_crs(crs, xy[:, 0], xy[:, 1], path)
    x, y = projection.transform(xy[:, 0], xy[:, 1], crs, metric)
    vertices = np.concatenate([edge.shape for edge in edges])
    vertices = projection.transform(vertices[:, 0], vertices[:, 1], crs, metric).T
    if not np.isfinite(vertices).all():
        cause = "the edges' geometry is not in the nodes' coordinate system"
        raise InputError(cause, "Project both, or neither.", path)
    first = ragged.offsets([len(edge.shape) for edge in edges])
    for edge, shape in zip(edges, np.split(vertices, first[1:-1]), strict=True):
        edge.shape = shape

    roads = _pair(edges) if graph.is_directed() else edges
    first = ragged.offsets([len(road.shape) for road in roads])
    shape_x, shape_y = np.concatenate([road.shape for road in roads]).T.copy()
    length = np.array([road.length for road in roads])
    if (missing := np.isnan(length)).any():
        length[missing] = ragged.line_lengths(first, shape_x, shape_y)[missing]
        notes.append(f"{missing.sum():,} road(s) have no `length`: their shapes were measured.")
    roadmap = RoadMap(
        node_ids=np.array(names, dtype=np.str_),
        x=x,
        y=y,
        u=np.array([road.u for road in roads], dtype=np.int32),
        v=np.array([road.v for road in roads], dtype=np.int32),
        length=length,
        shape_first=first,
        shape_x=shape_x,
        shape_y=shape_y,
        crs=metric,
        attributes=attributes.from_tags([road.tags for road in roads]),
        notes=tuple(notes),
        credit=str(graph.graph.get("credit", "")),
    )
    turned = [n for n, road in enumerate(roads) if road.turned and widths.ATTRIBUTE in road.tags]
    if not turned:
        return roadmap
    corrected = {widths.ATTRIBUTE: attributes.text_array(widths.turned(roadmap, turned))}
    return replace(roadmap, attributes={**roadmap.attributes, **corrected})


def _parse(source: Source) -> Any:
    import networkx as nx

    # Everything is read as text, so that a bad number is named with its node or edge.
    content = re.sub(r"""attr\.type=(["'])\w+\1""", 'attr.type="string"', source.text)
    # NetworkX would overwrite one parallel edge with another that has the same id.
    content = re.sub(r"""(<edge\b[^>]*?)\sid=(["'])[^"'>]*\2""", r"\1", content)
    try:
        with warnings.catch_warnings(action="ignore"):
            return nx.parse_graphml(content, force_multigraph=True)
    except ParseError as error:
        cause = f"the XML is broken ({str(error).split(':')[0]})"
        raise InputError(cause, CUT_OFF, source.path, error.position[0]) from None
    except (nx.NetworkXError, LookupError, TypeError, ValueError) as error:
        remedy = "Save it again with OSMnx or NetworkX."
        raise InputError(f"this GraphML cannot be read ({error})", remedy, source.path) from None


def _positions(graph: Any, path: Path) -> tuple[Floats, bool]:
    """A row a node, and whether the attributes' names say that they are degrees."""
    defaults = graph.graph.get("node_default", {})
    nodes = {name: attributes.as_tags(defaults | data) for name, data in graph.nodes(data=True)}
    keys = {key for data in nodes.values() for key in data}
    axes = next((pair for pair in _AXES if keys.issuperset(pair)), _AXES[0])
    xy = [[_number(data.get(axis, "")) for axis in axes] for data in nodes.values()]
    for name, position in zip(nodes, xy, strict=True):
        if not all(map(math.isfinite, position)):
            remedy = f"Give every node the numbers `{axes[0]}` and `{axes[1]}`."
            raise InputError(f"node {name} has no position", remedy, path)
    return np.array(xy), axes != _AXES[0]


def _edge(u: int, v: int, data: dict[str, str], names: list[str], xy: Floats, path: Path) -> _Edge:
    # An undirected graph forgets which way its one-way rule runs, so OSMnx notes it.
    if (data.get("from"), data.get("to")) == (names[v], names[u]):
        u, v = v, u
    edge = f"the edge from {names[u]} to {names[v]}"
    length = _number(data.get("length", ""))
    if data.get("length", "nan").lower() != "nan" and not 0 <= length < math.inf:
        raise InputError(f"{edge} has length {data['length']}", "Give metres, 0 or more.", path)
    shape, turned = xy[[u, v]], False
    if data.get("geometry", "none").lower() not in ("none", "nan"):
        line = _line(data["geometry"])
        if line is None:
            raise InputError(f"the geometry of {edge} is not a WKT LINESTRING", "Correct it.", path)
        if math.dist(line[0], xy[u]) + math.dist(line[-1], xy[v]) > (
            math.dist(line[0], xy[v]) + math.dist(line[-1], xy[u])
        ):
            line, turned = line[::-1], True
        # A geometry that stops short of its nodes is carried on to them.
        head, tail = (
            math.dist(line[i], shape[i]) <= 1e-10 * math.hypot(*shape[i]) for i in (0, -1)
        )
        shape = np.concatenate([shape[:1], line[head : len(line) - tail], shape[1:]])
    own = {key: value for key, value in data.items() if key not in _BOOKKEEPING}
    return _Edge(u, v, own, shape, length, turned)


def _line(wkt: str) -> Floats | None:
    import shapely

    line = shapely.get_coordinates(shapely.from_wkt(wkt, on_invalid="ignore"))
    return line if len(line) >= 2 else None


def _in_degrees(xy: Floats, edges: list[_Edge]) -> bool:
    spans = np.array([math.dist(xy[edge.u], xy[edge.v]) for edge in edges])
    return projection.looks_like_degrees(xy[:, 0], xy[:, 1], spans)


def _pair(edges: list[_Edge]) -> list[_Edge]:
    """Two opposite edges along one line are one road. An edge left over is a one-way road."""
    roads = []
    waiting: dict[tuple[int, int], list[_Edge]] = defaultdict(list)
    for edge in edges:
        twins = [other for other in waiting[edge.v, edge.u] if _retraces(edge, other)]
        if twins:
            twin = min(twins, key=lambda other: _difference(edge, other))
            waiting[edge.v, edge.u] = [e for e in waiting[edge.v, edge.u] if e is not twin]
            if widths.ATTRIBUTE not in twin.tags:
                twin.turned = not edge.turned
            twin.tags = edge.tags | twin.tags | {"oneway": "no"}
            twin.length = edge.length if math.isnan(twin.length) else twin.length
            if len(edge.shape) > len(twin.shape):
                twin.shape = edge.shape[::-1]
        else:
            waiting[edge.u, edge.v].append(edge)
            edge.tags["oneway"] = "no" if tags.says_two_way(edge.tags) else "yes"
            roads.append(edge)
    return roads


def _retraces(a: _Edge, b: _Edge) -> bool:
    """Whether a runs back along b, and not along the other half of a dual carriageway."""
    if len(a.shape) == len(b.shape):
        return bool(np.abs(a.shape - b.shape[::-1]).max() < _SAME_LINE_M)
    # One direction may have been saved without its geometry.
    return 2 in (len(a.shape), len(b.shape)) and abs(a.length - b.length) < 1e-6


def _difference(a: _Edge, b: _Edge) -> tuple[float, int]:
    apart = abs(a.length - b.length)
    return 0.0 if math.isnan(apart) else apart, len(a.tags.items() ^ b.tags.items())


def _number(text: str) -> float:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return math.nan
