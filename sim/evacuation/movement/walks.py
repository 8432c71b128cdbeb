"""Everybody's walk, where there are no crowds."""

from __future__ import annotations

import math

import numpy as np

from sim.core.arrays import Columns, Floats, Ints, Longs
from sim.core.clock import Clock, snap
from sim.core.kernels import direct
from sim.evacuation.movement import walking
from sim.evacuation.movement.planning import Start
from sim.evacuation.movement.tracks import NO_ROOM, Tracks, TrackStore, metres_walked
from sim.evacuation.movement.walking import UNFIT, Street
from sim.evacuation.people import People
from sim.roads.positions import Positions
from sim.routing.planner import NO_ROADS

_own_start, _go, _follow = direct(walking.own_start), direct(walking.go), direct(walking.follow)
_find_halt, _reach_halt = direct(walking.find_halt), direct(walking.reach_halt)
_place_of, _metres_walked = direct(walking.place_of), direct(metres_walked)
_places_of, _count_passes = direct(walking.places_of), direct(walking.count_passes)


class Walks(TrackStore):
    """Everybody's track. A method that changes a way returns the time of its next halt.

    Nodes are numbered as radios are: people, access points, then `spare` more.
    """

    def __init__(
        self, clock: Clock, street: Street, people: People, access_points: Floats, spare: int
    ) -> None:
        count, fixed = people.count, len(access_points)
        super().__init__(count + fixed + spare, fixed)
        self.clock, self.street, self.people = clock, street, people
        self.walking = np.zeros(count, np.bool_)  # who is on the roads, with somewhere to go
        self.give_first_legs(count)
        rows, motions, homes = self.tracks.rows[:count], self.tracks.motions, people.homes
        rows["origin"], rows["speed"] = homes.positions.junction, people.speed
        if len(loose := np.flatnonzero(rows["origin"] < 0)):
            legs = np.zeros(len(loose), self.tracks.legs.dtype)
            legs["arc"] = 2 * homes.positions.road[loose]
            legs["from_m"] = legs["to_m"] = homes.positions.offset[loose]
            self.tracks.legs[loose] = legs
            rows["count"][loose] = rows["entered"][loose] = rows["stop"][loose] = 1
        motions["x"][: count + fixed], motions["y"][: count + fixed] = np.vstack(
            [homes.xy, access_points]
        ).T

    def leave_home(self, node: int) -> float:
        """Walk straight towards the road. Returns when that walk ends."""
        people, now = self.people, self.clock.now
        lasts = people.homes.to_road_m[node] / people.speed[node]
        (x, y), (to_x, to_y) = people.homes.xy[node], people.homes.road_xy[node]
        self.tracks.motions[node] = math.inf, now, x, y, (to_x - x) / lasts, (to_y - y) / lasts
        return min(snap(now + float(lasts)), float(people.shut_in_at[node]))

    def end_walk_from_home(self, node: int) -> None:
        _, since, x, y, east, north = self.tracks.motions[node].item()
        lasted = self.clock.now - since
        self.tracks.motions[node] = math.inf, 0, x + east * lasted, y + north * lasted, 0, 0

    def own_start(self, node: int, seen: Longs) -> tuple[Start, float, Ints]:
        clock = self.clock
        return _own_start(self.street, self.tracks, node, seen, clock.now, clock.moment)

    def go(self, node: int, start: Start, metres: float, arcs: Ints) -> float:
        """Take a route from the start that `own_start` has just given."""
        street, now = self.street, self.clock.now
        while (time := _go(street, self.tracks, node, start, metres, arcs, now)) == NO_ROOM:
            self.make_room()
        return self._timed(node, time)

    def follow(self, node: int, routes: Tracks, seen: Longs) -> float | None:
        """Take up the phone's route; None if that cannot be done."""
        street, now, moment = self.street, self.clock.now, self.clock.moment
        while (time := _follow(street, self.tracks, routes, node, seen, now, moment)) == NO_ROOM:
            self.make_room()
        return None if time == UNFIT else self._timed(node, time)

    def reach_halt(self, node: int) -> tuple[int, int, bool]:
        """The refuge and the blockage there (or −1), and whether the way ends there."""
        return _reach_halt(self.tracks, node)

    def pass_refuge(self, node: int) -> float:
        """Carry on with the same way."""
        return self._timed(node, _find_halt(self.street, self.tracks, node, self.clock.now))

    def end_way(self, node: int) -> None:
        """Go no further than here."""
        self.go(node, (0, -1, 0.0), _metres_walked(self.tracks, node, self.clock.now), NO_ROADS)

    def review(self, roads: Longs) -> list[tuple[int, float]]:
        """After the damage on some roads has changed: the people whose halt has moved."""
        clock, changed = self.clock, np.zeros(len(self.street.graph.length), np.bool_)
        changed[roads] = True
        times = walking.review(
            self.street, self.tracks, self.walking, changed, clock.now, clock.moment
        )
        moved = np.flatnonzero(~np.isnan(times)).tolist()
        return [(node, self._timed(node, float(times[node]))) for node in moved]

    def step_aside(self, node: int) -> None:
        """Leave the road, at a refuge or for want of anywhere to go."""
        self.walking[node] = False

    def place_of(self, node: int) -> tuple[int, int, float]:
        """A junction, or else −1, an arc and an offset."""
        clock = self.clock
        return _place_of(self.street.graph, self.tracks, node, clock.now, clock.moment)

    def places(self) -> tuple[Positions, Floats]:
        """By person: where they are on the roads, or will join them; and how far they have come."""
        clock, people = self.clock, self.people
        graph = self.street.graph
        places, metres = _places_of(graph, self.tracks, people.count, clock.now, clock.moment)
        return places, metres + people.walked_from_home(clock.now)

    def traffic(self) -> Columns:
        """For each road that was walked, how many times somebody set out along it."""
        passes = np.zeros(len(self.street.graph.length), np.int64)
        _count_passes(self.tracks, self.people.count, passes)
        return {"road": np.flatnonzero(passes), "people": passes[passes > 0]}

    def keep_history(self) -> None:
        """Call this before the run, if `history` is to be asked for after it."""

    def history(self, nodes: Longs) -> Columns:
        """The legs along roads that some nodes have begun, by node and then by time.

        `mover` is a place in `nodes`. Speed is even within a leg, and the last may not be over.
        """
        rows = self.tracks.rows[nodes]
        mover = np.repeat(np.arange(len(nodes)), rows["stop"])
        first = rows["start"] - (np.cumsum(rows["stop"]) - rows["stop"])
        legs = self.tracks.legs[first[mover] + np.arange(len(mover))]
        length = abs(legs["to_m"] - legs["from_m"])
        whole = length == self.street.graph.length[legs["arc"] >> 1]
        # A leg that is halted on the way ends there.
        if len(short := np.flatnonzero(legs["end"] > rows["stop_m"][mover])):
            part = 1 - (legs["end"] - rows["stop_m"][mover])[short] / length[short]
            for begin, end in (("from_m", "to_m"), ("enter", "leave")):
                legs[end][short] = legs[begin][short] + part * (legs[end] - legs[begin])[short]
        begun = (legs["enter"] < self.clock.now) & ((length > 0) | whole)
        columns = {name: legs[name][begun] for name in ("arc", "from_m", "to_m")}
        times = {"enter_s": legs["enter"][begun], "leave_s": legs["leave"][begun]}
        return {"mover": mover[begun], **columns, **times}

    def _timed(self, node: int, time_if_alone: float) -> float:
        return time_if_alone
