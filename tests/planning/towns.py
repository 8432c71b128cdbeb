"""A small map whose driving times can be worked out on paper, and problems on it.

d --- e --- f        Each road is 1,000 m, and 60 km/h drives it in a minute.
|     :     |        b to e is a footpath, and f to c is one-way.
a --- b --- c
"""

import json

import networkx as nx
import pytest
from pyproj import Transformer

from sim import planning
from sim.planning.task import solver_of

EAST, NORTH = 500_000, 3_900_000
NODES = {"a": (0, 0), "b": (1, 0), "c": (2, 0), "d": (0, 1), "e": (1, 1), "f": (2, 1)}
_TO_DEGREES = Transformer.from_crs("EPSG:32653", "EPSG:4326", always_xy=True)


def lon_lat(x_km, y_km):
    return list(_TO_DEGREES.transform(EAST + 1000 * x_km, NORTH + 1000 * y_km))


def at(x_km, y_km, **keys):
    return dict(zip(("lon", "lat"), lon_lat(x_km, y_km), strict=True)) | keys


def write_map(folder):
    graph = nx.MultiDiGraph(crs="EPSG:32653")
    for name, (x, y) in NODES.items():
        graph.add_node(name, x=EAST + 1000.0 * x, y=NORTH + 1000.0 * y)
    for u, v in ("ab", "bc", "de", "ef", "ad", "be", "fc"):
        tags = {"highway": {"be": "footway", "ab": "primary"}.get(u + v, "residential")}
        tags |= {"length": 1000.0, "name": f"{u}{v} road", "oneway": str(u + v == "fc")}
        graph.add_edges_from([(u, v)] if u + v == "fc" else [(u, v), (v, u)], **tags)
    nx.write_graphml(graph, folder / "town.graphml")


def write_layer(path, *shapes, **properties):
    features = [
        {"type": "Feature", "properties": properties, "geometry": {"type": kind, "coordinates": xy}}
        for kind, xy in shapes
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))


def read(folder, kind="delivery", **keys):
    """A problem on the map, unless `map` is None. Delivery has one vehicle at `a`."""
    write_map(folder)
    usual = {"map": "town.graphml", "time_unit": "min", "speed": "60 km/h"}
    if kind in ("delivery", "coverage"):
        usual |= {"vehicles": 1, "depot": at(0, 0, name="Store")}
    data = {key: value for key, value in (usual | keys).items() if value is not None}
    (folder / "p.json").write_text(json.dumps(data, indent=1))
    return planning.read(kind, folder / "p.json")


def solved(task):
    solver = solver_of(task.kind)
    plan = solver.solve(task.problem, iterations=300)
    assert solver.check(task.problem, plan) == []
    return plan


def minutes(value):
    return pytest.approx(value, abs=0.01)
