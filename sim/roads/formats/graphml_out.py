"""GraphML as OSMnx writes it: an edge for each direction that vehicles may take."""

from __future__ import annotations

from pathlib import Path

import networkx as nx
import numpy as np
import osmnx as ox
import shapely

from sim.roads import widths
from sim.roads.preparing.attributes import as_text
from sim.roads.roadmap import RoadMap


def write_graphml(roadmap: RoadMap, path: Path) -> None:
    about = {"crs": roadmap.crs, "credit": roadmap.credit, "simplified": True}
    graph = nx.MultiDiGraph(**{key: value for key, value in about.items() if value})
    names = roadmap.node_ids.tolist()
    for name, x, y in zip(names, roadmap.x.tolist(), roadmap.y.tolist(), strict=True):
        graph.add_node(name, x=x, y=y)
    vertices = np.column_stack([roadmap.shape_x, roadmap.shape_y])
    columns = {name: column.tolist() for name, column in roadmap.attributes.items()}
    for road, shape in enumerate(np.split(vertices, roadmap.shape_first[1:-1])):
        data = {name: text for name, column in columns.items() if (text := as_text(column[road]))}
        rule = int(data.pop("oneway", 0))
        if ";" in data.get("osmid", ""):
            data["osmid"] = f"[{data['osmid'].replace(';', ', ')}]"
        ends = [names[roadmap.u[road]], names[roadmap.v[road]]]
        for direction in (rule,) if rule else (1, -1):
            line = shapely.to_wkt(shapely.LineString(shape[::direction]), rounding_precision=-1)
            if widths.ATTRIBUTE in data:
                data[widths.ATTRIBUTE] = widths.as_text(
                    widths.profile_of(roadmap, road)[::direction]
                )
            key = graph.add_edge(*ends[::direction])
            graph.edges[*ends[::direction], key].update(
                data, length=float(roadmap.length[road]), oneway=rule != 0, geometry=line
            )
    ox.save_graphml(graph, path)
