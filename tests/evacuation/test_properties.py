"""What must hold on any map, with any mixture of options."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.evacuation.staging import finish, legs_walked, stage
from tests.towns import grid, tangles

OPTIONS = st.fixed_dictionaries(
    {
        "congestion": st.booleans(),
        "evacuees": st.fixed_dictionaries(
            {},
            optional={
                "without_app": st.just(0.3),
                "ignore_advice": st.just(0.3),
                "refuge": st.just("assigned"),
                "groups": st.just(
                    [{"speed": {"min": 0.5, "max": 2}, "start_delay": {"min": 0, "max": 99}}]
                ),
            },
        ),
        "guidance": st.fixed_dictionaries(
            {
                "selector": st.sampled_from(
                    ["k_reliable", "detour", "expected_time", "congestion_aware"]
                ),
                "k": st.sampled_from([1, 3, "inf"]),
                "inference": st.sampled_from(["trajectory", "direct"]),
                "gps_interval": st.sampled_from([10, 50, 300]),
            },
            optional={"gps_noise": st.just(8), "gps_loss": st.just(0.3), "witnesses": st.just(2)},
        ),
        "network": st.fixed_dictionaries(
            {
                "mode": st.sampled_from(["infra+mobile", "mobile", "offline", "ideal"]),
                "range": st.sampled_from([0, 40, 500]),
            }
        ),
    }
)
MAPS = (
    tangles(9, 16)
    | st.integers(0, 999).map(lambda seed: grid(6, 40.0, seed))
    | st.just(grid(5, 50.0))
)


def stage_at_random(roadmap, seed, options, *, limited=False, shocks=False):
    rng = np.random.default_rng(seed)
    blocked = np.flatnonzero(rng.random(roadmap.roads) < 0.25).tolist()
    refuges = rng.choice(roadmap.junctions, 2, replace=False).tolist()[: 1 + seed % 2]
    later = [(time, rng.integers(roadmap.roads, size=2).tolist()) for time in (0, 50, 77.7)]
    return stage(
        roadmap,
        rng.integers(roadmap.junctions, size=12),
        dict.fromkeys(refuges, 5) if limited else refuges,
        blocked,
        access_points=[(20, 20), (150, 100)],
        shocks=later if shocks else (),
        seed=seed,
        duration=100_000,
        **options,
    )


def assert_walks_are_sound(world, people):
    roadmap = world.setup.town.roadmap
    assert len({(node, road) for node, road, _ in world.encounters()}) == len(world.encounters())
    assert all(world.damage.was_blocked(road, time) for _, road, time in world.encounters())
    for node, start in enumerate(world.setup.people.starts):
        legs = legs_walked(world, node)
        assert not any(world.damage.was_blocked(arc >> 1, at) for arc, _, at, _ in legs.tolist())
        passed = [start, *roadmap.graph.head[legs["arc"]]]
        assert roadmap.graph.head[legs["arc"] ^ 1].tolist() == passed[:-1]
        assert (legs["enter"][1:] >= legs["leave"][:-1] - 1e-5).all()
        assert people["distance_m"][node] == pytest.approx(roadmap.length[legs["arc"] >> 1].sum())
        if people["outcome"][node] == "arrived":
            assert passed[-1] in world.refuges.junctions


@settings(max_examples=400)
@given(roadmap=MAPS, seed=st.integers(0, 10**6), options=OPTIONS)
def test_everybody_with_an_open_way_arrives_and_nobody_else(roadmap, seed, options):
    world = stage_at_random(roadmap, seed, options)
    _, people = finish(world)
    assert_walks_are_sound(world, people)
    graph = nx.Graph()
    graph.add_nodes_from(range(roadmap.junctions))
    graph.add_edges_from(np.column_stack([roadmap.u, roadmap.v])[~world.damage.blocked].tolist())
    for node, start in enumerate(world.setup.people.starts):
        has_way = any(nx.has_path(graph, start, refuge) for refuge in world.refuges.junctions)
        assert people["outcome"][node] == ("arrived" if has_way else "stranded")
        assert has_way or world.evacuees[node].stuck_at >= 0, "they have stopped wandering"


@settings(max_examples=300)
@given(roadmap=MAPS, seed=st.integers(0, 10**6), options=OPTIONS)
def test_aftershocks_and_full_refuges_leave_nobody_undecided(roadmap, seed, options):
    world = stage_at_random(roadmap, seed, options, limited=True, shocks=True)
    measures, people = finish(world)
    assert_walks_are_sound(world, people)
    assert measures["unfinished"] == 0
    assert max(world.refuges.occupants.values()) <= 5
