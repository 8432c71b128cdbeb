import dataclasses

import networkx as nx
import numpy as np
import pytest
from hypothesis import given

from sim.roads import widths
from sim.roads.joining import join_roads
from tests.towns import tangles, town


def distances(roadmap):
    graph = nx.MultiGraph()
    graph.add_nodes_from(roadmap.node_ids)
    ends = roadmap.node_ids[roadmap.u], roadmap.node_ids[roadmap.v]
    graph.add_weighted_edges_from(zip(*ends, roadmap.length, strict=True))
    return dict(nx.all_pairs_dijkstra_path_length(graph))


@given(tangles(9, 12))
def test_joining_leaves_only_real_junctions_and_changes_no_distance(source):
    joined = join_roads(source)
    roadmap, before = joined.roadmap, distances(source)
    for start, reached in distances(roadmap).items():
        assert reached == pytest.approx({node: before[start][node] for node in reached})
        assert set(reached) == set(before[start]) & set(roadmap.node_ids)
    degree = np.bincount([*roadmap.u, *roadmap.v], minlength=roadmap.junctions)
    assert set(np.flatnonzero(degree == 2)) <= set(roadmap.u[roadmap.u == roadmap.v])
    assert np.bincount(joined.parts.road, source.length) == pytest.approx(roadmap.length)
    assert roadmap.shape_x[roadmap.shape_first[:-1]].tolist() == roadmap.x[roadmap.u].tolist()
    assert roadmap.shape_y[roadmap.shape_first[1:] - 1].tolist() == roadmap.y[roadmap.v].tolist()


LINE = town(
    {"A": (0, 0), "B": (100, 0), "C": (120, 0), "D": (220, 0)},
    [("B", "C", {"width": 1}), ("D", "C", {"width": 8}), ("A", "B", {"width": 10})],
)


def test_the_joined_map_does_not_depend_on_the_order_or_direction_of_the_drawing():
    points = {"a": (0, 0), "b": (100, 0), "c": (100, 90), "d": (0, 90), "m": (40, 0), "x": (-50, 0)}
    whole = town({name: points[name] for name in "abcdx"}, ["ab", "bc", "cd", "da", "xa", "bd"])
    redrawn = town(
        {name: points[name] for name in "mxdcba"}, ["db", "bm", "ad", "dc", "ax", "cb", "am"]
    )
    one, other = (join_roads(drawing).roadmap for drawing in (whole, redrawn))
    for name in ("node_ids", "u", "v", "length"):
        assert getattr(one, name).tolist() == getattr(other, name).tolist()


def test_each_part_keeps_its_width_and_its_place():
    joined = join_roads(LINE)
    assert widths.profile_of(joined.roadmap, 0) == [(100, 10), (20, 1), (100, 8)]
    places = joined.positions(np.array([2, -1]), np.array([0, 1]), np.array([0, 0.25]))
    assert places.xy(joined.roadmap) == pytest.approx(np.array([[120, 0], [195, 0]]))


@pytest.mark.parametrize(("oneway", "roads"), [([1, -1, 1], 1), ([1, 1, 1], 2), ([0, 0, 1], 2)])
def test_roads_that_differ_for_vehicles_stay_apart(oneway, roads):
    attributes = LINE.attributes | {"oneway": np.array(oneway, np.int8)}
    assert join_roads(dataclasses.replace(LINE, attributes=attributes)).roadmap.roads == roads
