import networkx as nx
import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from sim.core.heap import FAR
from sim.response.driving.trees import flows, grow, roots_of, sums, way
from tests.towns import tangles


@given(tangles(), st.integers(0, 999), st.sampled_from([FAR, 6]))
def test_trees_equal_networkx(roadmap, seed, limit):
    graph, rng = roadmap.graph, np.random.default_rng(seed)
    costs = rng.choice([0, 1, 2, 5, FAR], len(graph.head))
    roots = rng.integers(roadmap.junctions, size=2).tolist()
    twin = nx.MultiDiGraph()
    twin.add_nodes_from(range(roadmap.junctions))
    for arc in np.flatnonzero(costs < FAR):
        twin.add_edge(graph.head[arc ^ 1], graph.head[arc], weight=costs[arc])
    expected = nx.multi_source_dijkstra_path_length(twin, set(roots), cutoff=limit)

    tree = grow(graph, costs, roots, limit)
    assert {j: tree.cost[j] for j in tree.order.tolist()} == expected
    values, amounts = rng.random(len(costs)), rng.random(roadmap.junctions)
    totals, carried = np.full(roadmap.junctions, np.inf), np.zeros(roadmap.roads)
    for junction in range(roadmap.junctions):
        arcs = way(graph, tree, junction)
        assert (arcs is None) == (junction not in expected)
        if arcs is not None:
            passed = [*graph.head[arcs ^ 1], junction]
            assert passed[0] in roots
            assert passed[1:] == graph.head[arcs].tolist()
            assert costs[arcs].sum() == expected[junction]
            totals[junction] = values[arcs].sum()
            carried[arcs >> 1] += amounts[junction]
    np.testing.assert_allclose(sums(graph, tree, values), totals)
    np.testing.assert_allclose(flows(graph, tree, amounts), carried)


@given(tangles(), st.integers(0, 999), st.integers(1, 3))
def test_a_tree_that_stops_at_its_goals_is_the_start_of_the_whole_tree(roadmap, seed, enough):
    graph, rng = roadmap.graph, np.random.default_rng(seed)
    costs = rng.choice([0, 1, 2, 5, FAR], len(graph.head))
    root, *goals = rng.integers(roadmap.junctions, size=4).tolist()
    whole = grow(graph, costs, [root]).cost
    limit = [*sorted(whole[sorted(set(goals))]), FAR, FAR][enough - 1]
    tree = grow(graph, costs, [root], goals=goals, enough=enough)
    assert tree.cost.tolist() == np.where(whole <= limit, whole, FAR).tolist()
    assert roots_of(graph, tree).tolist() == np.where(tree.cost < FAR, root, -1).tolist()
