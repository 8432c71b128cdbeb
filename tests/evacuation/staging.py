"""Runs on hand-made maps."""

import functools

import numpy as np

from sim.core.streams import stream
from sim.evacuation.damage import Disaster, Shock
from sim.evacuation.outcomes import outcomes
from sim.evacuation.setup import Setup
from sim.evacuation.town import Town
from sim.evacuation.world import Evacuation
from sim.experiment.inputs.draws import draw_people
from sim.experiment.inputs.prepared import parameters_of
from sim.scenario import Scenario


def road_between(roadmap, a, b):
    ends = {roadmap.junction_of[str(a)], roadmap.junction_of[str(b)]}
    return next(r for r in range(roadmap.roads) if {roadmap.u[r], roadmap.v[r]} == ends)


def stage(roadmap, starts, refuges, blocked=(), *, access_points=(), shocks=(), seed=1, **keys):
    """An evacuation that has not run yet: 1 m/s, k = 1, direct and offline unless told otherwise.

    Places go by name, roads by number or by their ends. `refuges` may map names to capacities,
    and `shocks` are (time, roads).
    """

    def junctions(names):
        return np.array([roadmap.junction_of[str(name)] for name in names], np.int32)

    def roads(given):
        found = [road_between(roadmap, *r) if isinstance(r, tuple | str) else r for r in given]
        return np.array(found, np.int32)

    defaults = {
        "evacuees": {"speed": 1.0},
        "guidance": {"k": 1, "inference": "direct"},
        "network": {"mode": "offline"},
    }
    sections = {name: values | keys.get(name, {}) for name, values in defaults.items()}
    scenario = Scenario.model_validate({"map": "aleppo-centre", **keys, **sections})
    room = list(refuges.values()) if isinstance(refuges, dict) else [np.inf] * len(refuges)
    town = Town(
        roadmap,
        roadmap.attributes["p"],
        junctions(refuges),
        np.array(room, float),
        np.array(access_points, float).reshape(-1, 2),
    )
    randomness = functools.partial(stream, seed, 0)
    disaster = Disaster(
        np.isin(np.arange(roadmap.roads), roads(blocked)),
        [Shock(time, roads(struck), False) for time, struck in shocks],
    )
    people = draw_people(town, scenario.evacuees, junctions(starts), randomness)
    return Evacuation(Setup(parameters_of(scenario), town, disaster, people, randomness))


def finish(world):
    """The run's measures, and its table of evacuees as lists."""
    world.run()
    measures, tables = outcomes(world)
    return measures, {name: column.tolist() for name, column in tables["evacuees"].items()}


def run(*places, **keys):
    return finish(stage(*places, **keys))


def legs_walked(world, node):
    legs = world.walks.legs_of(node)[: world.walks.tracks.rows["stop"][node]]
    return legs[legs["enter"] <= world.clock.now]


def walk_of(world, node):
    """The names of the junctions that somebody passed, joined."""
    roadmap = world.setup.town.roadmap
    passed = [world.setup.people.starts[node], *roadmap.graph.head[legs_walked(world, node)["arc"]]]
    return "".join(roadmap.node_ids[passed])
