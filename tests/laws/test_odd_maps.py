"""Law 3 on maps that no town has: loops, islands, and roads of no length or on top of others."""

import networkx as nx
import numpy as np
from hypothesis import given

from tests.evacuation.staging import finish, stage
from tests.laws.mixes import examples, mixes
from tests.towns import tangles

NO_PLACES = dict.fromkeys(
    ["flood", "districts", "hazard", "network.shading"], (None,)
) | dict.fromkeys(("closures", "aftershocks", "response", "network.access_points"), (None,))


def sections(keys):
    nested = {}
    for key, value in keys.items():
        section, _, name = key.partition(".")
        if value is not None and section != "response":
            nested[section] = nested.get(section, {}) | {name: value} if name else value
    return nested


@examples(150)
@given(tangles(9, 16), mixes(NO_PLACES | {"duration": [100_000]}))
def test_everybody_with_an_open_way_arrives_and_the_others_stop(roadmap, mix):
    rng = np.random.default_rng(mix.seed)
    blocked = (rng.random(roadmap.roads) < 0.25) & (roadmap.length > 0)
    blocked |= (rng.random(roadmap.roads) < 0.25) & (mix.keys["hazard.sight"] is None)
    starts, refuge = rng.integers(roadmap.junctions, size=10), int(rng.integers(roadmap.junctions))
    world = stage(roadmap, starts, [refuge], np.flatnonzero(blocked).tolist(), **sections(mix.keys))
    _, people = finish(world)
    graph = nx.empty_graph(roadmap.junctions)
    graph.add_edges_from(np.column_stack([roadmap.u, roadmap.v])[~blocked].tolist())
    for start, outcome, evacuee in zip(starts, people["outcome"], world.evacuees, strict=True):
        assert outcome == ("arrived" if nx.has_path(graph, start, refuge) else "stranded")
        assert outcome == "arrived" or evacuee.is_stuck
