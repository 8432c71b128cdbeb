"""Sources and goals along roads, against NetworkX on a map that is really cut there."""

import itertools

import networkx as nx
import numpy as np
import pytest

from sim.roads.edit import split_roads
from sim.roads.positions import Positions
from sim.routing.corridor import UNITS_PER_METRE
from sim.routing.planner import NO_ROADS, Planner
from tests.towns import grid


@pytest.mark.parametrize("seed", range(12))
def test_the_k_shortest_routes_from_along_a_road(seed):
    roadmap, rng = grid(4, seed=seed), np.random.default_rng(seed)
    roads = rng.integers(3 if seed % 2 else roadmap.roads, size=2)  # often the same road
    places = Positions.along(roadmap, roads, rng.uniform(0.1, 0.9, 2) * roadmap.length[roads])
    cut = split_roads(roadmap, places)
    graph = nx.Graph()
    graph.add_weighted_edges_from(
        zip(cut.roadmap.u, cut.roadmap.v, cut.roadmap.length, strict=True)
    )
    paths = itertools.islice(nx.shortest_simple_paths(graph, *cut.junctions, "weight"), 15)

    split = split_roads(roadmap, places.take([1]))
    planner, pieces, offset = (
        Planner(roadmap, roadmap.attributes["p"], split),
        split.pieces,
        places.offset[0],
    )
    (own,) = np.flatnonzero(
        (pieces["road"] == roads[0]) & (pieces["start"] < offset) & (offset < pieces["end"])
    )
    goals = planner.goals(tuple(split.junctions.tolist()))
    before = planner.k_shortest(0, goals, NO_ROADS, 9)
    routes = planner.k_shortest((-1, int(own), offset), goals, NO_ROADS, 15)
    length = np.append(
        split.roadmap.length, [offset - pieces["start"][own], pieces["end"][own] - offset]
    )
    assert [length[route >> 1].sum() for route in routes] == pytest.approx(
        [nx.path_weight(graph, path, "weight") for path in paths]
    )
    np.testing.assert_equal(planner.k_shortest(0, goals, NO_ROADS, 9), before)
    assert planner.by_piece(planner.lengths).sum() == pytest.approx(
        roadmap.length.sum() * UNITS_PER_METRE
    )
