import networkx as nx
import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from sim.roads import load_map
from sim.roads.edit import keep_roads, split_roads
from sim.roads.places.snapping import road_index
from sim.roads.positions import Positions

CITY = load_map("monaco")
TOWN = keep_roads(CITY, np.hypot(CITY.x - CITY.x[9], CITY.y - CITY.y[9])[CITY.u] < 120)


def distances(roadmap):
    graph = nx.MultiGraph()
    graph.add_weighted_edges_from(zip(roadmap.u, roadmap.v, roadmap.length, strict=True))
    return nx.single_source_dijkstra_path_length(graph, 0)


@given(st.lists(st.tuples(st.integers(0, 5), st.floats(0, 1)), max_size=8))
def test_splitting_puts_junctions_where_asked_and_changes_no_distance(cuts):
    roads = np.array([road for road, _ in cuts], dtype=int)
    shares = np.array([share for _, share in cuts])
    split = split_roads(TOWN, Positions.along(TOWN, roads, shares * TOWN.length[roads]))
    new = split.roadmap

    asked = shapely.line_interpolate_point(
        road_index(TOWN).geometries[roads], shares, normalized=True
    )
    assert all(shapely.distance(asked, shapely.points(new.x, new.y)[split.junctions]) < 1.01)
    assert np.bincount(split.pieces["road"], new.length) == pytest.approx(TOWN.length)
    assert shapely.length(road_index(new).geometries) == pytest.approx(new.length, abs=0.05)
    assert new.shape_x[new.shape_first[:-1]] == pytest.approx(new.x[new.u], abs=1e-6)
    assert new.shape_y[new.shape_first[1:] - 1] == pytest.approx(new.y[new.v], abs=1e-6)
    assert len(set(new.node_ids)) == new.junctions
    assert split.pieces["road"][: TOWN.roads].tolist() == list(range(TOWN.roads))
    before, after = distances(TOWN), distances(new)
    assert {junction: after[junction] for junction in before} == pytest.approx(before)
