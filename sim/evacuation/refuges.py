"""Refuges: who is let in, and which of them somebody should try."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np

from sim.core.arrays import Floats, Ints


class Refuges:
    """Refuges are known by their junctions. Two at one junction count as one."""

    def __init__(self, junctions: Ints, capacity: Floats, evacuees: int) -> None:
        self.room: dict[int, float] = {}
        for junction, places in zip(junctions.tolist(), capacity.tolist(), strict=True):
            self.room[junction] = self.room.get(junction, 0.0) + places
        self.junctions = tuple(sorted(self.room))
        self.occupants = dict.fromkeys(self.junctions, 0)
        self.number = {junction: number for number, junction in enumerate(junctions.tolist())}
        self.arrival = np.full(evacuees, np.nan)  # by evacuee: when they were taken in
        self.refuge_of = np.full(evacuees, -1, np.int32)  # and where

    def admit(self, evacuee: int, junction: int, time: float) -> bool:
        if self.room[junction] < 1:
            return False
        self.room[junction] -= 1
        self.occupants[junction] += 1
        self.arrival[evacuee], self.refuge_of[evacuee] = time, junction
        return True

    def with_room(self) -> list[int]:
        return [junction for junction in self.junctions if self.room[junction] >= 1]


def choices(
    refuges: tuple[int, ...], assigned: int, full: Collection[int]
) -> tuple[tuple[int, ...], ...]:
    """The sets of refuges to try in turn: one's own, if any (else −1), then all not known full."""
    if full:
        known = set(full)
        refuges = tuple(junction for junction in refuges if junction not in known)
    return ((assigned,), refuges) if assigned in refuges else (refuges,)
