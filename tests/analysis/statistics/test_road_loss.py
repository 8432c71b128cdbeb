"""The cost of losing each road, against NetworkX with that road cut, and against the engine."""

import math
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from analysis.results import site_of
from analysis.statistics.people import start_counts
from analysis.statistics.road_loss import RoadLoss, people_by_junction
from tests.analysis.street import EAST, NORTH, run_street


def random_site(random, nodes, roads):
    """It may have loops, parallel roads, islands, ties, and refuges along roads or under water."""
    u, v = random.integers(nodes, size=(2, roads))
    length = random.integers(1, 5, roads) * 10.0
    entrances = []
    for refuge in range(random.integers(1, 4)):
        road = random.integers(roads)
        along = -1, road, length[road] * random.choice([0.1, 0.3, 0.8]), refuge
        entrances.append(
            along if random.random() < 0.5 else (random.integers(nodes), -1, 0, refuge)
        )
    floods = np.where(random.random(3) < 0.2, 60, np.inf)
    entrances = np.array(entrances, float)
    return SimpleNamespace(
        x=np.zeros(nodes), u=u, v=v, length=length, entrances=entrances, refuge_floods_s=floods
    )


def metres_without(site, lost):
    graph = nx.MultiGraph()
    graph.add_nodes_from([*range(len(site.x)), "goal"])
    dry = [row for row in site.entrances.tolist() if site.refuge_floods_s[int(row[3])] == math.inf]
    for junction, road, offset, _ in dry:
        graph.add_edge("goal", junction if junction >= 0 else (road, offset), weight=0)
    for road, length in enumerate(site.length):
        offsets = [0, *sorted(row[2] for row in dry if row[1] == road), length]
        nodes = [site.u[road], *((road, offset) for offset in offsets[1:-1]), site.v[road]]
        for part in range(len(nodes) - 1):
            if not (road == lost and offsets[part] < length / 2 < offsets[part + 1]):
                graph.add_edge(*nodes[part : part + 2], weight=offsets[part + 1] - offsets[part])
    found = nx.single_source_dijkstra_path_length(graph, "goal")
    return np.array([found.get(node, math.inf) for node in range(len(site.x))])


@settings(max_examples=150)
@given(seed=st.integers(0, 2**32), nodes=st.integers(1, 14), roads=st.integers(1, 22))
def test_every_road_costs_what_cutting_it_does(seed, nodes, roads):
    random = np.random.default_rng(seed)
    site, people = random_site(random, nodes, roads), random.integers(0, 4, nodes).astype(float)
    loss, before = RoadLoss(site, people), metres_without(site, None)
    detours = {road: metres for road, metres, _ in loss.detours()}
    assert np.all(np.diff([*detours.values()]) <= 1e-9)
    for road in range(roads):
        after = metres_without(site, road)
        kept = np.isfinite(after)
        assert loss.cut_off[road] == people[np.isfinite(before) & ~kept].sum()
        assert detours.get(road, 0) == pytest.approx(people[kept] @ (after[kept] - before[kept]))


def test_those_cut_off_are_those_whom_the_engine_strands(tmp_path):
    homes = "".join(
        f"{EAST + x},{NORTH + 8},{2**n}\n" for n, x in enumerate([20, 140, 160, 290, 470])
    )
    (tmp_path / "homes.csv").write_text(f"x,y,people\n{homes}")
    results = run_street(
        tmp_path,
        replications=1,
        refuges=[{"x": EAST + 130, "y": NORTH}],
        evacuees={"file": "homes.csv"},
        sweep={"hazard.blocked": [[[n, n + 1]] for n in range(5)]},
    )
    site, point = site_of(results), {"hazard.blocked": results.swept["hazard.blocked"][0]}
    loss = RoadLoss(site, people_by_junction(site, start_counts(results, point)))
    assert loss.cut_off.tolist() == results.runs["stranded"].tolist() == [1, 28, 24, 16, 16]
