"""Refuges: who is let in, and which of them somebody should try."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np

from sim.core.arrays import Floats, Ints


class Refuges:
    """Refuges are known by their junctions on the planner's map. No two have the same."""

    def __init__(self, junctions: Ints, capacity: Floats, closes: Floats, evacuees: int) -> None:
        listed = junctions.tolist()
        self.junctions = tuple(sorted(listed))
        self.number = {junction: number for number, junction in enumerate(listed)}
        self.room = dict(zip(listed, capacity.tolist(), strict=True))
        self.closes = dict(zip(listed, closes.tolist(), strict=True))
        self.occupants = dict.fromkeys(listed, 0)
        self.arrival = np.full(evacuees, np.nan)  # by evacuee: when they were taken in
        self.refuge_of = np.full(evacuees, -1, np.int32)  # and where

    def admit(self, evacuee: int, junction: int, time: float) -> bool:
        if self.room[junction] < 1 or self.closes[junction] <= time:
            return False
        self.room[junction] -= 1
        self.occupants[junction] += 1
        self.arrival[evacuee], self.refuge_of[evacuee] = time, junction
        return True

    def open_at(self, time: float) -> list[int]:
        """Those that no closure has reached, full or not."""
        return [junction for junction in self.junctions if self.closes[junction] > time]

    def with_room(self, time: float) -> list[int]:
        return [junction for junction in self.open_at(time) if self.room[junction] >= 1]


def choices(
    refuges: tuple[int, ...], assigned: int, full: Collection[int]
) -> tuple[tuple[int, ...], ...]:
    """The sets of refuges to try in turn: one's own, if any (else −1), then all not known full."""
    if full:
        known = set(full)
        refuges = tuple(junction for junction in refuges if junction not in known)
    return ((assigned,), refuges) if assigned in refuges else (refuges,)
