import itertools
import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sim.roads import ragged
from sim.roads.preparing import tags
from sim.roads.preparing.lines import Lines
from sim.roads.preparing.simplify import simplify

X, Y = np.random.default_rng(0).random((2, 14)) * 100


@given(st.lists(st.lists(st.integers(-1, 13), min_size=2, max_size=6), min_size=1, max_size=6))
def test_roads_cover_each_drawn_step_once_and_end_only_at_junctions(paths):
    drawn = nx.Graph()
    for path in paths:
        for a, b in itertools.pairwise(path):
            if a != b and min(a, b) >= 0:
                drawn.add_edge(a, b, weight=math.hypot(X[a] - X[b], Y[a] - Y[b]))
    first = ragged.offsets([len(path) for path in paths])
    columns = tags.road_attributes([{}] * len(paths))
    roadmap = simplify(Lines(first, np.concatenate(paths), np.arange(14), X, Y, columns), None)
    if not drawn:
        assert roadmap is None
        return

    vertex = [X.tolist().index(x) for x in roadmap.shape_x]
    shapes = [vertex[a:b] for a, b in itertools.pairwise(roadmap.shape_first)]
    steps = [sorted(step) for shape in shapes for step in itertools.pairwise(shape)]
    assert sorted(steps) == sorted(map(sorted, drawn.edges))
    assert roadmap.length.sum() == pytest.approx(drawn.size("weight"))
    assert [str(shape[0]) for shape in shapes] == roadmap.node_ids[roadmap.u].tolist()
    assert [str(shape[-1]) for shape in shapes] == roadmap.node_ids[roadmap.v].tolist()
    for part in nx.connected_components(drawn):
        if junctions := {str(node) for node in part if drawn.degree[node] != 2}:  # not a bare ring
            assert set(roadmap.node_ids) & set(map(str, part)) == junctions
