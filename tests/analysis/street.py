"""A street whose evacuation can be worked out on paper, run on the real engine.

Nodes 0 to 5 lie 100 m apart from west to east, and the refuge is at node 0. People walk 1 m/s.
"""

import json

import networkx as nx

import sim

EAST, NORTH = 330_000, 4_010_000


def write_street(folder, more_roads=(), names=("West", "East"), **keys):
    """Also writes two districts that meet at 250 m, and water that covers the east at 120 s."""
    graph = nx.MultiGraph(crs="EPSG:32637")
    graph.add_nodes_from((n, {"x": EAST + 100.0 * n, "y": float(NORTH)}) for n in range(6))
    graph.add_weighted_edges_from([*((n, n + 1, 100.0) for n in range(5)), *more_roads], "length")
    nx.write_graphml(graph, folder / "street.graphml")
    rows = ["name,wkt"]
    for name, west in zip(names, (EAST - 50, EAST + 250), strict=True):
        corners = [(0, -50), (300, -50), (300, 50), (0, 50), (0, -50)]
        rows.append(
            f'"{name}","POLYGON (({", ".join(f"{west + x} {NORTH + y}" for x, y in corners)}))"'
        )
    (folder / "districts.csv").write_text("\n".join(rows), "utf-8")
    (folder / "wave.asc").write_text(
        f"ncols 6\nnrows 1\nxllcorner {EAST - 50}\nyllcorner {NORTH - 50}\ncellsize 100\n"
        "NODATA_value -1\n-1 -1 -1 120 120 120\n"
    )
    scenario = {
        "map": "street.graphml",
        "replications": 2,
        "hazard": {"blocked": []},
        "refuges": [{"node": 0, "name": "School"}],
        "guidance": {"k": 1, "inference": "direct"},
        "network": {"mode": "offline"},
    } | keys
    scenario["evacuees"] = {"speed": 1} | keys["evacuees"]
    (folder / "street.yaml").write_text(json.dumps(scenario, ensure_ascii=False), "utf-8")
    return folder / "street.yaml"


def run_street(folder, **keys):
    return sim.run(sim.load_scenario(write_street(folder, **keys)), folder / "out", workers=1)


DISTRICTS = {"file": "districts.csv", "crs": "EPSG:32637"}
FLOOD = {"arrival": "wave.asc", "crs": "EPSG:32637"}
