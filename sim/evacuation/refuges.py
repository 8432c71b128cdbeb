"""Refuges: who is let in, and which of them somebody should try.

A refuge has one entrance, or several if it is an area. An entrance is known by its junction on the
planner's map, and a refuge by the junction of its main entrance.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable
from typing import NamedTuple

import numpy as np

from sim.core.arrays import Floats, Indices, Ints
from sim.roads.positions import Positions


class EntrancePositions(NamedTuple):
    """The refuges' main entrances, in order, and then any others. No two are at the same place."""

    positions: Positions
    refuge: Ints  # counted from 0


class Entrances:
    """What a map of the town shows of its refuges."""

    def __init__(self, junctions: Ints, numbers: Ints) -> None:
        self.refuge_at = dict(zip(junctions.tolist(), junctions[numbers].tolist(), strict=True))
        self.junctions = tuple(sorted(self.refuge_at))
        own: dict[int, list[int]] = {}
        for junction in self.junctions:
            own.setdefault(self.refuge_at[junction], []).append(junction)
        self._own = {refuge: tuple(junctions) for refuge, junctions in own.items()}

    def of(self, refuges: Iterable[int]) -> list[int]:
        return sorted(junction for refuge in refuges for junction in self._own[refuge])

    def choices(self, assigned: int, full: Collection[int]) -> tuple[tuple[int, ...], ...]:
        """The entrances to try in turn: of one's own refuge (or −1), then of all not known full."""
        others = tuple(self.of(self._own.keys() - full)) if full else self.junctions
        return (others,) if assigned < 0 or assigned in full else (self._own[assigned], others)


class Refuges:
    def __init__(self, refuges: Ints, capacity: Floats, closes: Floats, evacuees: int) -> None:
        listed = refuges.tolist()
        self.number = {refuge: number for number, refuge in enumerate(listed)}
        self.room = dict(zip(listed, capacity.tolist(), strict=True))
        self.closes = dict(zip(listed, closes.tolist(), strict=True))
        self.full_at = {at: 0.0 if room < 1 else math.nan for at, room in self.room.items()}
        self.occupants = dict.fromkeys(listed, 0)
        self.arrival = np.full(evacuees, np.nan)  # by evacuee: when they were taken in
        self.refuge_of = np.full(evacuees, -1, np.int32)  # and where

    def admit(self, evacuee: int, refuge: int, time: float) -> bool:
        if self.room[refuge] < 1 or self.closes[refuge] <= time:
            return False
        self.room[refuge] -= 1
        if self.room[refuge] < 1:
            self.full_at[refuge] = time
        self.occupants[refuge] += 1
        self.arrival[evacuee], self.refuge_of[evacuee] = time, refuge
        return True

    def lose(self, evacuees: Indices) -> None:
        """These are in no refuge any more, as the water has caught them."""
        for refuge in self.refuge_of[evacuees].tolist():
            if refuge >= 0:
                self.occupants[refuge] -= 1
        self.arrival[evacuees], self.refuge_of[evacuees] = np.nan, -1

    def open_at(self, time: float) -> list[int]:
        """Those that no closure has reached, full or not."""
        return sorted(refuge for refuge, closes in self.closes.items() if closes > time)

    def with_room(self, time: float) -> list[int]:
        return [refuge for refuge in self.open_at(time) if self.room[refuge] >= 1]
