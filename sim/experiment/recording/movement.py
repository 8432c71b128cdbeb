"""Where everybody went in a finished run, as stretches of lines.

The way from evacuee e's home to the road is a line too, with the number `roads + e`. A *share* is
the part of a line that lies between its start, a road's `u` or the home, and some point.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from sim.core.arrays import Columns, Floats
from sim.core.clock import snap
from sim.evacuation.people import People
from sim.experiment.replication import Run
from sim.roads import ragged
from sim.roads.roadmap import RoadMap


class Movement(NamedTuple):
    """Movers are the evacuees, then the vehicles."""

    starts: Floats  # by mover, a row of x and y
    vertices: Columns  # of the lines, in their order
    legs: Columns  # by mover and then time. The last may end after the run.


def movement_of(run: Run) -> Movement:
    """Call `run.world.walks.keep_history()` before the run."""
    world, roadmap, people = run.world, run.site.roadmap, run.world.setup.people
    nodes, starts = list(range(world.count)), people.homes.xy
    if run.response:
        streets, vehicles = run.response.dispatcher.streets.roadmap, run.response.vehicles
        nodes += [vehicle.node for vehicle in vehicles]
        bases = [vehicle.base for vehicle in vehicles]
        starts = np.vstack([starts, np.column_stack([streets.x[bases], streets.y[bases]])])
    history = world.walks.history(np.array(nodes))
    on_roads = history | stretches(roadmap, history["arc"], history["from_m"], history["to_m"])
    from_home = _legs_from_home(people, roadmap.roads, world.clock.now)
    legs = {name: np.concatenate([first, on_roads[name]]) for name, first in from_home.items()}
    order = np.argsort(legs["mover"], kind="stable")
    legs = {name: column[order] for name, column in legs.items()}
    return Movement(starts, _vertices(roadmap, people), legs)


def stretches(roadmap: RoadMap, arcs: Any, from_m: Floats, to_m: Floats) -> Columns:
    """Offsets as shares. A road of no length is covered from end to end."""
    length, back = roadmap.length[arcs >> 1], (arcs & 1).astype(float)
    return {
        "line": arcs >> 1,
        "from_share": np.divide(from_m, length, out=back.copy(), where=length > 0),
        "to_share": np.divide(to_m, length, out=1 - back, where=length > 0),
    }


def times_at_road(people: People) -> Floats:
    """By evacuee, when they reach the road from home; infinity if they never do."""
    times = snap(_departures(people) + people.homes.to_road_m / people.speed)
    return np.where(np.isinf(people.shut_in_at) & (people.stays_in < 0), times, np.inf)


def _departures(people: People) -> Floats:
    return np.asarray(snap(people.start_delay))


def _legs_from_home(people: People, roads: int, end: float) -> Columns:
    enter, metres = _departures(people), people.homes.to_road_m * (people.stays_in < 0)
    who = np.flatnonzero((metres > 0) & (enter < np.minimum(people.shut_in_at, end)))
    return {
        "mover": who,
        "line": roads + who,
        "from_share": np.zeros(len(who)),
        "to_share": people.walked_from_home(np.inf)[who] / metres[who],
        "enter_s": enter[who],
        "leave_s": np.minimum(times_at_road(people), people.shut_in_at)[who],
    }


def _vertices(roadmap: RoadMap, people: People) -> Columns:
    shapes, homes = roadmap.shapes, people.homes
    who = np.flatnonzero(homes.to_road_m)
    x, y = np.hstack([homes.xy[who], homes.road_xy[who]]).reshape(-1, 2).T
    return {
        "line": np.concatenate([ragged.owners(shapes.first), roadmap.roads + who.repeat(2)]),
        "x": np.concatenate([shapes.x, x]),
        "y": np.concatenate([shapes.y, y]),
        "share": np.concatenate([shapes.share, np.tile([0.0, 1.0], len(who))]),
    }
