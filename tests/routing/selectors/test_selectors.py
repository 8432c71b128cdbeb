import itertools
import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sim.routing.planner import NO_ROADS, Planner
from sim.routing.selectors import SELECTORS
from sim.scenario.sections.guidance import Guidance
from tests.towns import grid, tangles, town


def planner_of(roadmap):
    return Planner(roadmap, roadmap.attributes["p"])


def selector(name, planner, memo=None, **options):
    return SELECTORS[name](planner, Guidance(**options), memo)


def length(roadmap, route):
    return math.fsum(roadmap.length[arc >> 1] for arc in route)


def risk(roadmap, route):
    p = [roadmap.attributes["p"][arc >> 1] for arc in route]
    return math.inf if 1.0 in p else round(math.fsum(-math.log1p(-each) for each in p), 9)


def every_route(roadmap, at, goal, avoid=(), visited=()):
    if at == goal:
        return [()]
    head = roadmap.graph.head
    return [
        (arc, *rest)
        for arc in range(2 * roadmap.roads)
        if head[arc ^ 1] == at and head[arc] not in (at, *visited) and arc >> 1 not in avoid
        for rest in every_route(roadmap, head[arc], goal, avoid, (at, *visited))
    ]


def as_networkx(roadmap, avoid=()):
    graph = nx.Graph()
    graph.add_nodes_from(range(roadmap.junctions))
    for road in set(range(roadmap.roads)) - set(avoid):
        u, v = int(roadmap.u[road]), int(roadmap.v[road])
        graph.add_edge(u, v, length=roadmap.length[road], p=roadmap.attributes["p"][road])
    return graph


def junctions_of(roadmap, source, route):
    return [source, *roadmap.graph.head[route].tolist()]


@settings(max_examples=40)
@given(seed=st.integers(0, 10**6), k=st.integers(1, 40), refuges=st.integers(1, 3))
def test_the_selector_equals_networkx_and_an_argmin(seed, k, refuges):
    roadmap, rng = grid(7, seed=seed), np.random.default_rng(seed)
    source, *goals = rng.choice(roadmap.junctions, refuges + 1, replace=False).tolist()
    avoid = rng.choice(roadmap.roads, 14, replace=False).astype(np.int32)
    planner, graph = planner_of(roadmap), as_networkx(roadmap, avoid.tolist())
    chosen = selector("k_reliable", planner, k=k).choose(source, tuple(goals), avoid)

    distance = nx.single_source_dijkstra_path_length(graph, source, weight="length")
    if not set(goals) & set(distance):
        assert chosen is None
        return
    nearest = min(set(goals) & set(distance), key=distance.get)
    paths = list(itertools.islice(nx.shortest_simple_paths(graph, source, nearest, "length"), k))
    listed = planner.k_shortest(source, planner.goals(tuple(goals)), avoid, k)
    assert [junctions_of(roadmap, source, route) for route in listed] == paths
    assert junctions_of(roadmap, source, chosen) == min(
        paths,
        key=lambda path: sum(-math.log1p(-graph.edges[e]["p"]) for e in nx.utils.pairwise(path)),
    )


@settings(max_examples=300)
@given(roadmap=tangles(), avoid=st.sets(st.integers(0, 1)), k=st.integers(1, 12))
def test_the_list_equals_brute_force_on_multigraphs(roadmap, avoid, k):
    planner, avoided = planner_of(roadmap), np.array(sorted(avoid), np.int32)
    expected = every_route(roadmap, 0, 1, avoid)
    listed = [tuple(route) for route in planner.k_shortest(0, planner.goals((1,)), avoided, 10**6)]
    assert sorted(listed) == sorted(expected)
    assert [length(roadmap, r) for r in listed] == sorted(length(roadmap, r) for r in expected)

    chosen = selector("k_reliable", planner, k=k).choose(0, (1,), avoided)
    best = min(listed[:k], key=lambda route: risk(roadmap, route), default=None)
    assert (chosen if chosen is None else tuple(chosen)) == best


@settings(max_examples=300)
@given(roadmap=tangles(), detour=st.sampled_from([0.0, 0.25, 1.0, 3.0, math.inf]))
def test_the_safest_route_within_a_detour_equals_brute_force(roadmap, detour):
    planner, routes = planner_of(roadmap), every_route(roadmap, 0, 1)
    if detour == math.inf:
        chosen = selector("k_reliable", planner, k=math.inf).choose(0, (1,), NO_ROADS)
    else:
        chosen = selector("detour", planner, detour=detour).choose(0, (1,), NO_ROADS)
        shortest = min((length(roadmap, route) for route in routes), default=0)
        routes = [route for route in routes if length(roadmap, route) <= shortest * (1 + detour)]
    if not routes:
        assert chosen is None
        return
    assert tuple(chosen) in routes
    scores = [(risk(roadmap, route), length(roadmap, route)) for route in routes]
    assert (risk(roadmap, chosen), length(roadmap, chosen)) == min(scores)


@pytest.mark.parametrize("seed", range(8))
def test_the_detour_budget_is_exact_on_a_street_grid(seed):
    roadmap = grid(5, seed=seed)
    planner = planner_of(roadmap)
    routes = planner.k_shortest(0, planner.goals((24,)), NO_ROADS, 1500)
    for detour in (0.02, 0.1, 0.3):
        limit = length(roadmap, routes[0]) * (1 + detour)
        assert length(roadmap, routes[-1]) > limit
        best = min(
            (r for r in routes if length(roadmap, r) <= limit), key=lambda r: risk(roadmap, r)
        )
        chosen = selector("detour", planner, detour=detour).choose(0, (24,), NO_ROADS)
        assert chosen.tolist() == best.tolist()


def test_a_five_by_five_grid_has_8512_routes_between_corners():
    planner = planner_of(grid(5))
    routes = planner.k_shortest(0, planner.goals((24,)), NO_ROADS, 10_000)
    assert len(routes) == len({route.tobytes() for route in routes}) == 8512


def test_a_longer_list_answers_every_smaller_k_even_among_ties():
    roadmap = grid(6)
    planner = Planner(roadmap, np.random.default_rng(0).random(roadmap.roads) / 4)
    memo = {}
    for k in range(300, 0, -7):
        shared = selector("k_reliable", planner, memo, k=k).choose(0, (35,), NO_ROADS)
        alone = selector("k_reliable", planner, k=k).choose(0, (35,), NO_ROADS)
        assert shared.tolist() == alone.tolist()
    assert [listed for listed, _ in memo.values()] == [300]


@pytest.mark.parametrize("name", SELECTORS)
def test_somebody_at_the_refuge_has_an_empty_route(name):
    chosen = selector(name, planner_of(grid(3)), k=5, detour=0.1).choose(4, (4,), NO_ROADS)
    assert len(chosen) == 0


@pytest.mark.parametrize("penalty", [0, 500])
@pytest.mark.parametrize("seed", range(4))
def test_least_expected_time_equals_networkx_with_each_road_priced_by_its_bypass(seed, penalty):
    roadmap = grid(6, seed=seed, p=0.3)
    graph = as_networkx(roadmap)
    for u, v, road in graph.edges(data=True):
        rest = nx.restricted_view(graph, [], [(u, v)])
        bypass = nx.shortest_path_length(rest, u, v, "length")
        road["expected"] = (1 - road["p"]) * road["length"] + road["p"] * (bypass + penalty)
    chosen = selector("expected_time", planner_of(roadmap), encounter_penalty=penalty).choose(
        0, (35,), NO_ROADS
    )
    assert junctions_of(roadmap, 0, chosen) == nx.shortest_path(graph, 0, 35, "expected")


@pytest.mark.parametrize(("delay_m", "road"), [(49.0, 0), (51.0, 1)])
def test_a_crowded_road_is_left_once_the_way_round_is_quicker(delay_m, road):
    roadmap = town({"a": (0, 0), "b": (100, 0)}, [("a", "b"), ("a", "b", {"length": 150})])
    crowding = np.array([0], np.int32), np.array([delay_m])
    chosen = selector("congestion_aware", planner_of(roadmap)).choose(0, (1,), NO_ROADS, crowding)
    assert chosen.tolist() == [2 * road]
