"""What stays the same from one replication to the next."""

from __future__ import annotations

import numpy as np

from sim.core.arrays import Floats, Ints
from sim.evacuation.phone.replan_triggers import new_distance_bounds
from sim.roads.roadmap import RoadMap
from sim.routing.corridor import UNITS_PER_METRE
from sim.routing.planner import Planner


class Town:
    """The map, its blockage probabilities, its refuges and its access points (rows of x, y)."""

    def __init__(
        self, roadmap: RoadMap, p: Floats, refuges: Ints, capacity: Floats, access_points: Floats
    ) -> None:
        self.roadmap, self.refuges, self.capacity = roadmap, refuges, capacity
        self.access_points = access_points
        self.planner = Planner(roadmap, p)
        goals = self.planner.goals(tuple(sorted(set(refuges.tolist()))))
        self.is_refuge = goals.is_goal
        self.bounds = new_distance_bounds(roadmap, np.divide(goals.distance, UNITS_PER_METRE))
