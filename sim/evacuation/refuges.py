"""Refuges: who is let in, and which of them somebody should try."""

from __future__ import annotations

from collections.abc import Collection

from sim.core.arrays import Floats, Ints


class Refuges:
    """Refuges are known by their junctions. Two at one junction count as one."""

    def __init__(self, junctions: Ints, capacity: Floats) -> None:
        self.room: dict[int, float] = {}
        for junction, places in zip(junctions.tolist(), capacity.tolist(), strict=True):
            self.room[junction] = self.room.get(junction, 0.0) + places
        self.junctions = tuple(sorted(self.room))
        self.heads = dict.fromkeys(self.junctions, 0)

    def admit(self, junction: int) -> bool:
        if self.room[junction] < 1:
            return False
        self.room[junction] -= 1
        self.heads[junction] += 1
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
