"""Small map files for tests. Positions are metres east and north of a point in Nagoya."""

import json

import networkx as nx
import numpy as np
import pytest
from pyproj import Transformer

from sim.core.errors import InputError

UTM = "EPSG:32653"
EAST, NORTH = 670_000.0, 3_890_000.0
_TO_DEGREES = Transformer.from_crs(UTM, "EPSG:4326", always_xy=True)


def lon_lat(x, y):
    return [round(degrees, 7) for degrees in _TO_DEGREES.transform(EAST + x, NORTH + y)]


def local(roadmap):
    """The junctions' positions, to the metre."""
    return np.round(np.column_stack([roadmap.x - EAST, roadmap.y - NORTH])).astype(int).tolist()


def road_at(roadmap, a, b):
    """The road between the junctions at two positions."""
    ends = {local(roadmap).index(list(a)), local(roadmap).index(list(b))}
    (road,) = [r for r in range(roadmap.roads) if {roadmap.u[r], roadmap.v[r]} == ends]
    return road


def refusal(function, *arguments, **options):
    with pytest.raises(InputError) as caught:
        function(*arguments, **options)
    return str(caught.value)


def write(path, text, encoding="utf-8"):
    path.write_bytes(text.encode(encoding))
    return path


def osm_xml(ways, extra="", sign=1):
    """Ways as (points, tags), numbered from 1. Those through one point share its node."""
    ids = {}
    lines = []
    for number, (points, tags) in enumerate(ways, 1):
        refs = "".join(f'<nd ref="{sign * ids.setdefault(p, len(ids) + 1)}"/>' for p in points)
        text = "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())
        lines.append(f'<way id="{sign * number}">{refs}{text}</way>')
    nodes = [
        '<node id="{}" lon="{}" lat="{}"/>'.format(sign * number, *lon_lat(*point[:2]))
        for point, number in ids.items()
    ]
    head = ['<?xml version="1.0" encoding="UTF-8"?>', '<osm version="0.6">']
    return "\n".join([*head, *nodes, *lines, extra, "</osm>", ""])


def street(*points, **tags):
    return list(points), {"highway": "residential", **tags}


def house(x, y, side=10, **tags):
    corners = [(x, y), (x + side, y), (x + side, y + side), (x, y + side), (x, y)]
    return corners, {"building": "yes", **tags}


def streets(size=4, step=100):
    """A grid whose streets jut out at both ends, so that each crossing is a junction."""
    stops = [-step // 2, *range(0, size * step, step), (size - 1) * step + step // 2]
    rows = [street(*[(x, y) for x in stops]) for y in stops[1:-1]]
    return rows + [street(*[(x, y) for y in stops]) for x in stops[1:-1]]


def geojson(path, features):
    """Features as (type, coordinates in metres, properties)."""

    def degrees(value):
        return [degrees(inner) for inner in value] if np.ndim(value[0]) else lon_lat(*value)

    collection = [
        {
            "type": "Feature",
            "properties": properties,
            "geometry": {"type": kind, "coordinates": degrees(coordinates)},
        }
        for kind, coordinates, properties in features
    ]
    text = json.dumps({"type": "FeatureCollection", "features": collection}, ensure_ascii=False)
    return write(path, text)


def zone(west, south, east, north, **properties):
    ring = [(west, south), (east, south), (east, north), (west, north), (west, south)]
    return "Polygon", [ring], properties


def graphml(path, nodes, edges, kind=nx.MultiGraph, **about):
    graph = kind(**about)
    for name, (x, y) in nodes.items():
        graph.add_node(name, x=x, y=y)
    for u, v, *data in edges:
        graph.add_edge(u, v, **(data[0] if data else {}))
    nx.write_graphml(graph, path)
    return path


def edges_of(roadmap):
    """What must survive any change of format: each road's ends, length and attributes."""
    ends = np.sort(np.column_stack([roadmap.node_ids[roadmap.u], roadmap.node_ids[roadmap.v]]))
    columns = [roadmap.attributes[name].tolist() for name in ("highway", "width", "vehicles")]
    rule = roadmap.attributes["oneway"]
    entry = np.where(rule == 0, "", roadmap.node_ids[np.where(rule > 0, roadmap.u, roadmap.v)])
    return sorted(zip(ends.tolist(), roadmap.length.round(2), entry, *columns, strict=True))
