"""Who is within a walk of a stop. Aid is carried over debris, but not through a closure."""

from __future__ import annotations

import numpy as np

from sim.core.arrays import Ints, Longs, Mask
from sim.evacuation.blockages import Blockages
from sim.response.dispatcher import Dispatcher
from sim.response.driving.streets import MM_PER_METRE, shut
from sim.response.driving.trees import flows, grow
from sim.response.people import ways_in
from sim.roads.positions import Positions


class AidWalks:
    """Each `lost` marks the pieces that are taken to be closed."""

    def __init__(self, dispatcher: Dispatcher, walk_m: float) -> None:
        self._streets, self._world = dispatcher.streets, dispatcher.world
        self._damage = dispatcher.damage
        self._limit = round(min(walk_m, 1e9) * MM_PER_METRE)
        self._near: dict[int, tuple[Ints, Longs]] = {}  # by junction: those near it, and how near
        self._avoided = b""

    def reach(self, junctions: list[int], lost: Mask, places: Positions) -> Mask:
        """[place, junction]."""
        streets = self._streets
        if self._avoided != lost.tobytes():
            self._near, self._avoided = {}, lost.tobytes()
        ends, rest = ways_in(streets, places, self._closures(lost))
        reach = np.zeros((places.size, len(junctions)), np.bool_)
        distance = np.full(streets.roadmap.junctions, np.inf)
        for column, junction in enumerate(junctions):
            if junction not in self._near:
                costs = shut(streets.millimetres, lost.repeat(2))
                tree = grow(streets.graph, costs, [junction], self._limit)
                self._near[junction] = tree.order.copy(), tree.cost[tree.order]
            near, millimetres = self._near[junction]
            distance[near] = millimetres
            reach[:, column] = np.minimum(*(distance[ends] + rest)) <= self._limit
            distance[near] = np.inf
        return reach

    def debris_crossed(self, junction: int, places: Positions) -> list[int]:
        """The roads with debris on the shortest walks from a stop to some places within reach."""
        streets, lost = self._streets, self._damage.permanent
        costs = shut(streets.micrometres, lost.repeat(2))
        tree = grow(streets.graph, costs, [junction], 1000 * (self._limit + MM_PER_METRE))
        ends, rest = ways_in(streets, places, self._closures(lost))
        taken = (tree.cost[ends] + 1000 * rest).argmin(axis=0), np.arange(places.size)
        people = np.bincount(ends[taken], minlength=len(tree.via)).astype(float)
        on_the_way = (flows(streets.graph, tree, people) > 0) & self._damage.blocked
        on_their_own = np.isinf(ways_in(streets, places, self._world.damage.blockages)[1][taken])
        return list(np.union1d(streets.road_of[on_the_way], places.road[on_their_own]).tolist())

    def _closures(self, lost: Mask) -> Blockages:
        first, rows = self._world.damage.blockages
        rows = rows.copy()
        rows["present"] &= rows["permanent"] & self._streets.any_piece(lost)[rows["road"]]
        return Blockages(first, rows)
