"""What the water did in a run: where it came, which stretches it closed, and whom it caught."""

from __future__ import annotations

import math
from collections import Counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sim.core.arrays import Columns, Floats, Mask
from sim.evacuation.events import Arrival, Stop
from sim.evacuation.world import Evacuation
from sim.roads.positions import Positions


class FloodLog:
    """Make it before the run starts. Without a flood, its tables have no rows."""

    def __init__(self, world: Evacuation) -> None:
        self._world, self._water = world, world.setup.disaster.water
        self._arrivals: dict[int, Arrival] = {}  # the results forget those who are caught later
        self._dry_stops: set[tuple[int, float]] = set()
        if self._water:
            world.events.arrival.subscribe(self._note_arrival)
            world.events.stop.subscribe(self._note_stop)

    def overview(self) -> dict[str, Any] | None:
        if (water := self._water) is None:
            return None
        return {"times": self._by_now(water.overview), "box": water.overview_box}

    def refuge_times(self) -> Floats:
        dry = np.full(len(self._world.town.refuges), math.inf)
        return self._by_now(self._water.refuges) if self._water else dry

    def flooded(self, blockages: NDArray[Any]) -> Mask:
        """By row: whether the water made it. A closure may cover the same stretch."""
        is_water = np.zeros(len(blockages), np.bool_)
        if self._water:
            stretches, times = self._water.stretches()
            left = Counter(zip(*(column.tolist() for column in (*stretches, times)), strict=True))
            for row in np.flatnonzero(blockages["permanent"]).tolist():
                stretch = blockages[["road", "start", "end", "time"]][row].item()
                is_water[row] = left[stretch] > 0
                left[stretch] -= 1
        return is_water

    def end_on_dry_ground(self, walks: list[tuple[int, float, float]]) -> Mask:
        """By walk: whether it ends in a wait at a place that the water never reaches."""
        return np.array([(node, end) in self._dry_stops for node, _, end in walks], np.bool_)

    def caught(self, walks: list[tuple[int, float, float]]) -> Columns:
        times = self._world.caught_at
        who = np.argsort(times, kind="stable")[: np.isfinite(times).sum()]
        last_walk_ends = {node: end for node, _, end in walks}

        def doing(node: int) -> str:
            if node in self._arrivals:
                return "in a refuge"
            if node not in last_walk_ends:
                return "at home"
            return "waiting" if last_walk_ends[node] < times[node] else "on the way"

        arrivals = [self._arrivals.get(n, Arrival(math.inf, n, -1)) for n in who.tolist()]
        return {
            "evacuee": who,
            "time_s": times[who],
            "situation": np.array([doing(node) for node in who.tolist()], str),
            "refuge": np.array([arrival.refuge for arrival in arrivals], np.int64),
            "arrived_s": np.array([arrival.time_s for arrival in arrivals], float),
        }

    def _by_now(self, times: Floats) -> Floats:
        return np.where(times <= self._world.clock.now, times, math.inf)

    def _note_arrival(self, event: Arrival) -> None:
        self._arrivals[event.evacuee] = event

    def _note_stop(self, event: Stop) -> None:
        assert self._water is not None
        people, node = self._world.setup.people, event.evacuee
        wet_at = people.caught_at[node]
        if people.shut_in_at[node] == math.inf:  # so they have reached the road
            junction, arc, offset = self._world.walks.place_of(node)
            junctions, roads = np.array([[junction], [arc >> 1]], np.int32)
            wet_at = self._water.at(Positions(junctions, roads, np.array([offset])))[0]
        if wet_at == math.inf:
            self._dry_stops.add((node, event.time_s))
