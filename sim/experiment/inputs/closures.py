"""From a scenario's closures to the roads that they block."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from sim.evacuation.damage import Shock
from sim.experiment.inputs.places import blamed_on, resolve
from sim.roads.roadmap import RoadMap
from sim.scenario import Scenario


def closures_of(scenario: Scenario, roadmap: RoadMap) -> list[Shock]:
    if not scenario.closures:
        return []
    import shapely

    from sim.roads.crop import Window

    road = np.repeat(np.arange(roadmap.roads), np.diff(roadmap.shape_first))
    lines = shapely.linestrings(roadmap.shape_x, roadmap.shape_y, indices=road)
    shocks = []
    for number, closure in enumerate(scenario.closures):
        key = f"closures.{number}"
        with blamed_on(scenario, key):
            if closure.area is not None:
                # The window tests points, so look along each road every two metres.
                xy, owner = shapely.get_coordinates(shapely.segmentize(lines, 2), return_index=True)
                window = Window(closure.area, Path())
                touched = owner[window.holds(xy[:, 0], xy[:, 1], roadmap.crs)]
            elif closure.around is not None:
                middles = resolve(scenario, roadmap, key, [closure.around]).xy
                distance = shapely.distance(lines, shapely.multipoints(middles))
                touched = np.flatnonzero(distance <= closure.radius)
        if len(touched) == 0:
            remedy = "Check its place, and that longitude comes before latitude."
            raise scenario.error(key, "this closure touches no road", remedy)
        shocks.append(Shock(closure.time, np.unique(touched).astype(np.int32), True))
    return shocks
