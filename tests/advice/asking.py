"""Small towns to ask for advice about, and the simulator's own answer for any choice."""

import json

import networkx as nx
import numpy as np

from sim.advice.advise import advise
from sim.advice.candidates.table import candidate_file
from sim.advice.request import Request
from sim.advice.trials import Computers
from sim.experiment.inputs.site import prepare_site
from sim.experiment.replication import run_replication
from sim.scenario import load_scenario

EAST, NORTH = 330_000.0, 4_010_000.0

# The refuge is at r. b lies behind two roads in a row, c and d behind one each.
STAR = {"r": (0, 0), "a": (100, 0), "b": (200, 0), "c": (0, 100), "d": (-100, 0)}
STAR_ROADS = [("r", "a"), ("a", "b"), ("r", "c"), ("r", "d")]
LINE = {name: (100 * place, 0) for place, name in enumerate("rabcd")}
LINE_ROADS = [("r", "a"), ("a", "b"), ("b", "c"), ("c", "d")]


def write_scenario(folder, points, roads, **keys):
    """A road is (a, b), or (a, b, p), or (a, b, p, length). People walk 1 m/s."""
    graph = nx.MultiGraph(crs="EPSG:32637")
    for name, (x, y) in points.items():
        graph.add_node(name, x=EAST + x, y=NORTH + y)
    for a, b, *more in roads:
        straight = float(np.hypot(*np.subtract(points[a], points[b])))
        p, length = [*more, *[0.0, straight][len(more) :]]
        graph.add_edge(a, b, p_block=float(p), length=float(length))
    folder.mkdir(parents=True, exist_ok=True)
    nx.write_graphml(graph, folder / "town.graphml")
    scenario = {"map": "town.graphml", "replications": 2, "refuges": [{"node": "r"}]} | keys
    scenario["hazard"] = {"model": "attribute"} | keys.get("hazard", {})
    scenario["evacuees"] = {"speed": 1} | keys.get("evacuees", {})
    path = folder / "town.yaml"
    path.write_text("".join(f"{key}: {json.dumps(value)}\n" for key, value in scenario.items()))
    return path


def write_star(folder, **keys):
    """All roads are blocked, and cut off 5 people at b, 3 at c and 1 at d."""
    keys = {"evacuees": {"nodes": list("bbbbbcccd")}} | keys
    keys["hazard"] = {"blocked": STAR_ROADS} | keys.get("hazard", {})
    return write_scenario(folder, STAR, STAR_ROADS, **keys)


def write_flood(folder, wet_at):
    """Arrival times along `LINE`, in cells 100 m wide that have its junctions in their middles."""
    corner = f"xllcorner {EAST - 50}\nyllcorner {NORTH - 50}"
    cells = " ".join(str(time or -9999) for time in wet_at)
    text = f"ncols {len(wet_at)}\nnrows 1\n{corner}\ncellsize 100\nNODATA_value -9999\n{cells}\n"
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "wave.asc").write_text(text)
    return {"arrival": "wave.asc", "crs": "EPSG:32637"}


def ask(path, kind, count, *, table=None, replications=2, out="advice", **options):
    file = None
    if table is not None:
        (path.parent / "candidates.csv").write_text(table, encoding="utf-8")
        file = candidate_file(str(path.parent / "candidates.csv"))
    request = Request(kind, count, file, **options)
    computers, folder = Computers(workers=1), path.parent / out
    return advise(
        load_scenario(path), request, folder, replications=replications, computers=computers
    )


def roads_of(advice):
    return {"".join(sorted(pair)) for pair in advice["roads"]}


def simulate(path, overrides=None, replications=1):
    scenario = load_scenario(path, overrides)
    point = scenario, prepare_site(scenario)
    return [run_replication([point], number)[0] for number in range(replications)]
