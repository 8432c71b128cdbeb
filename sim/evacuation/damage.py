"""The true state of the roads and refuges, and its changes over time."""

from __future__ import annotations

from collections.abc import Callable, Generator
from dataclasses import dataclass

import numpy as np
import simpy

from sim.core.arrays import Floats, Indices, Longs
from sim.core.clock import Clock
from sim.core.kernels import kernel
from sim.dtn.extents import ANYWHERE, joined
from sim.dtn.reports import BLOCKED, OPEN, stamp_of
from sim.evacuation.blockages import Blockages
from sim.roads.flood.wetting import Water


@dataclass(frozen=True)
class Disaster:
    """What one replication has in store. Times have been snapped."""

    blockages: Blockages
    refuge_closes: Floats  # by refuge: when a closure or the water reaches it, or infinity
    water: Water | None = None


class Damage:
    def __init__(self, clock: Clock, disaster: Disaster) -> None:
        self._clock = clock
        self.blockages = Blockages(disaster.blockages.first, disaster.blockages.rows.copy())
        self.rows = rows = self.blockages.rows
        self.blocked = np.zeros(len(self.blockages.first) - 1, np.bool_)  # by road
        self.blocked[rows["road"][rows["present"]]] = True
        self.repairs = 0
        # Called with the blockages that have just come or gone, and whether they have come.
        self.watchers: list[Callable[[Indices, bool], None]] = []
        later = {*rows["time"][~rows["present"]].tolist(), *disaster.refuge_closes.tolist()}
        later.update(disaster.water.times if disaster.water else ())
        if times := sorted(time for time in later if 0 < time < np.inf):
            clock.process(self._strike(times))

    def on_road(self, road: int) -> Indices:
        """The blockages that a road has now."""
        start, end = self.blockages.first[road : road + 2]
        return start + np.flatnonzero(self.rows["present"][start:end])

    def clear(self, blockages: Indices) -> None:
        """Repair those of some present blockages that can be repaired."""
        blockages = blockages[~self.rows["permanent"][blockages]]
        if len(blockages):
            self.repairs += 1
            self.rows["cleared"][blockages] = self._clock.now
            self._change(blockages, present=False)

    def was_blocked(self, road: int, time: float) -> bool:
        own = self.rows[slice(*self.blockages.first[road : road + 2])]
        return bool(((own["time"] <= time) & (time < own["cleared"])).any())

    def true_reports(self, roads: Longs, time: float) -> Longs:
        """The reports on some roads, in rising order, of somebody who sees everything."""
        return _true_reports(
            self.blockages,
            roads.astype(np.int64),
            stamp_of(time, BLOCKED),
            stamp_of(time, OPEN),
        )

    def _strike(self, times: list[float]) -> Generator[simpy.Event]:
        order = np.argsort(self.rows["time"], kind="stable")
        ends = np.searchsorted(self.rows["time"][order], [0.0, *times], side="right")
        for time, start, end in zip(times, ends, ends[1:], strict=False):
            yield self._clock.timeout(time - self._clock.now)
            self._change(order[start:end], present=True)

    def _change(self, blockages: Indices, *, present: bool) -> None:
        rows = self.rows
        rows["present"][blockages] = present
        self.blocked[rows["road"][blockages]] = present
        if not present:
            self.blocked[rows["road"][rows["present"]]] = True
        for watcher in self.watchers:
            watcher(blockages, present)


@kernel
def _true_reports(blockages: Blockages, roads: Longs, blocked: int, clear: int) -> Longs:
    table = np.empty((len(roads), 3), np.int64)
    for row, road in enumerate(roads):
        table[row, 0], table[row, 1], table[row, 2] = road, clear, ANYWHERE
        for index in range(blockages.first[road], blockages.first[road + 1]):
            if blockages.rows[index].present:
                extent = blockages.rows[index].extent
                table[row, 2] = (
                    joined(extent, table[row, 2]) if table[row, 1] == blocked else extent
                )
                table[row, 1] = blocked
    return table
