"""Runs on hand-made maps.

A place is a node's name, or (a, b, metres) for so far along the road from a to b. A home may add
a fourth number: how far north of that place it stands. A road is its number, or its two ends.
"""

import dataclasses

import numpy as np

from sim.evacuation.blockages import new_blockages
from sim.evacuation.outcomes import outcomes
from sim.evacuation.people import Homes
from sim.evacuation.refuges import EntrancePositions
from sim.experiment.inputs.hazard import RoadHazard
from sim.experiment.inputs.prepared import prepare_inputs
from sim.experiment.inputs.site import Site
from sim.experiment.replication import Replication, Run
from sim.roads.joining import Joined, join_roads
from sim.roads.positions import Stretches
from sim.scenario import Scenario


def road_between(roadmap, a, b):
    ends = {roadmap.junction_of[str(a)], roadmap.junction_of[str(b)]}
    return next(r for r in range(roadmap.roads) if {roadmap.u[r], roadmap.v[r]} == ends)


def _along(roadmap, a, b, metres, *_):
    road = road_between(roadmap, a, b)
    share = metres / roadmap.length[road]
    return road, share if roadmap.u[road] == roadmap.junction_of[str(a)] else 1 - share


def _positions(joined, places):
    source = joined.source
    rows = [
        (-1, *_along(source, *place))
        if isinstance(place, tuple)
        else (source.junction_of[str(place)], 0, 0)
        for place in places
    ]
    nodes, roads, shares = np.array(rows, float).T
    return joined.positions(nodes.astype(np.int32), roads.astype(np.int32), shares)


def _debris(joined, given):
    """At a place, or at the middle of a road."""
    source = joined.source
    rows = [
        (one, 0.5) if not isinstance(one, tuple | str)
        else (road_between(source, *one), 0.5) if len(one) == 2
        else _along(source, *one)
        for one in given
    ]  # fmt: skip
    roads, shares = np.array(rows, float).reshape(-1, 2).T
    offsets = joined.offsets(roads.astype(np.int32), shares)
    return Stretches(joined.parts.road[roads.astype(np.int32)], offsets, offsets)


def site_of(scenario, roadmap, starts, refuges, access_points=(), names=None):
    """`refuges` may map places to capacities."""
    join = Joined.unchanged if scenario.hazard.sight == "junction" else join_roads
    joined, starts = join(roadmap), list(starts)
    homes = Homes.on_roads(joined.roadmap, _positions(joined, starts))
    north = np.array(
        [place[3] if isinstance(place, tuple) and len(place) > 3 else 0.0 for place in starts]
    )
    doors = _positions(joined, refuges)
    room = list(refuges.values()) if isinstance(refuges, dict) else [np.inf] * len(refuges)
    return Site(
        joined=joined,
        hazard=RoadHazard(roadmap.attributes["p"], fixed=_debris(joined, [])),
        prior=joined.probabilities(roadmap.attributes["p"]),
        refuges=doors,
        entrances=EntrancePositions(doors, np.arange(doors.size, dtype=np.int32)),
        refuge_xy=doors.xy(joined.roadmap),
        refuge_names=tuple(names or map(str, refuges)),
        refuge_capacity=np.array(room, float),
        access_points=np.array(access_points, float).reshape(-1, 2),
        homes=homes.set_back(homes.xy + np.outer(north, [0, 1]), north),
        home_weights=np.ones(len(starts)),
        starts=np.arange(len(starts), dtype=np.int32),
        evacuee_count=len(starts),
        inputs={},
    )


def wire(roadmap, starts, refuges, blocked=(), *, access_points=(), shocks=(), names=None, **keys):
    """A run that has not begun: 1 m/s, k = 1, direct and offline unless told otherwise.

    `shocks` are (time, blockages), with a third value of True for those beyond repair.
    """
    defaults = {
        "evacuees": {"speed": 1.0},
        "guidance": {"k": 1, "inference": "direct"},
        "network": {"mode": "offline"},
    }
    sections = {name: values | keys.get(name, {}) for name, values in defaults.items()}
    scenario = Scenario.model_validate({"map": "aleppo-centre", **keys, **sections})  # never read
    site = site_of(scenario, roadmap, starts, refuges, access_points, names)
    inputs = prepare_inputs(scenario, site)
    setup = Replication(0).draw(inputs)
    groups = [
        (_debris(site.joined, given), time, any(for_good))
        for time, given, *for_good in [(0.0, blocked), *shocks]
    ]
    groups += [
        (Stretches([row["road"]], [row["start"]], [row["end"]]), row["time"], row["permanent"])
        for row in setup.disaster.blockages.rows
    ]
    blockages = new_blockages(site.roadmap.graph.length, groups)
    disaster = dataclasses.replace(setup.disaster, blockages=blockages)
    return Run(dataclasses.replace(setup, disaster=disaster), inputs)


def stage(*places, **keys):
    return wire(*places, **keys).world


def finish(world):
    """The run's measures, and its table of evacuees as lists."""
    world.run()
    measures, tables = outcomes(world)
    return measures, {name: column.tolist() for name, column in tables["evacuees"].items()}


def run(*places, **keys):
    return finish(stage(*places, **keys))


def reopen(world, road):
    world.damage.clear(world.damage.on_road(road))


def believed_blocked(world, node):
    return world.knowledge.blocked_roads(node)[:, 0].tolist()


def legs_walked(world, node):
    """Those begun, without the first one of no length that a start along a road has."""
    row = world.walks.tracks.rows[node]
    legs = world.walks.legs_of(node)[int(row["origin"] < 0) : row["stop"]]
    return legs[legs["enter"] <= world.clock.now]


def walk_of(world, node):
    """The names of the junctions that somebody passed, with a dot for a place along a road."""
    roadmap, origin = world.town.roadmap, world.walks.tracks.rows["origin"][node]
    names = [roadmap.node_ids[origin] if origin >= 0 else "."]
    for arc, _, to_m, *_ in legs_walked(world, node).tolist():
        inside = 0 < to_m < roadmap.length[arc >> 1]
        names.append("." if inside else roadmap.node_ids[roadmap.graph.head[arc]])
    return "".join(names)
