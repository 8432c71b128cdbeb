"""The evacuees of one replication, as arrays with a value for each."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from sim.core.arrays import Floats, Ints, Mask
from sim.roads.positions import SAME_PLACE_M, Positions
from sim.roads.roadmap import RoadMap


class Homes(NamedTuple):
    """Where people start. From a home that is off the road, one walks straight to the road."""

    positions: Positions  # where that walk ends
    road_xy: Floats  # the same, as rows of x and y
    xy: Floats
    to_road_m: Floats
    in_refuge: Ints  # the number of the refuge whose area holds the home, or −1
    road_in_refuge: Ints  # the same for where that walk ends

    def take(self, which: Any) -> Homes:
        return Homes(self.positions.take(which), *(column[which] for column in self[1:]))

    @classmethod
    def on_roads(cls, roadmap: RoadMap, positions: Positions) -> Homes:
        xy, none = positions.xy(roadmap), np.full(positions.size, -1, np.int32)
        return cls(positions, xy, xy, np.zeros(positions.size), none, none)

    def set_back(self, xy: Floats, metres: Floats) -> Homes:
        """The homes at these points, so far from their roads. Those very near are on the road."""
        off = metres >= SAME_PLACE_M
        return self._replace(xy=np.where(off[:, None], xy, self.xy), to_road_m=metres * off)


@dataclass(frozen=True)
class People:
    homes: Homes
    starts: Ints  # each one's place among all at which people can start
    speed: Floats
    start_delay: Floats
    shut_in_at: Floats  # when a closure or the water stops them before the road, or infinity
    caught_at: Floats  # when the water catches them before they set foot on the road, or infinity
    has_app: Mask
    complies: Mask
    group: Ints
    assigned: Ints  # a refuge's junction, or −1
    stays_in: Ints  # likewise: the refuge that they are in from the start, and that has room
    steps_into: Ints  # and the one that they are in as soon as they reach the road
    group_names: tuple[str, ...] = ()  # empty unless the scenario has groups
    cut_off_share: float = 0.0  # of the places where they could have started, by weight

    @property
    def count(self) -> int:
        return len(self.speed)

    def walked_from_home(self, time: float) -> Floats:
        """How much of the way to the road each has behind them."""
        metres = self.speed * (np.minimum(self.shut_in_at, time) - self.start_delay)
        return np.clip(metres, 0.0, self.homes.to_road_m * (self.stays_in < 0))
