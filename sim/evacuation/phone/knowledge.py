"""The reports that each radio node holds: phones, access points and vehicles alike.

A report's subject is a road (from 0 up), crowding on a road (roads + road), or a refuge that takes
nobody in (2 × roads + its junction).
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from sim.core.arrays import Longs
from sim.core.clock import Clock
from sim.core.kernels import direct
from sim.dtn import extents, reports
from sim.dtn.extents import ANYWHERE
from sim.dtn.reports import BLOCKED, DOUBTFULLY, OPEN, SUSPECTED, WALKED, Table
from sim.evacuation.events import Events, Report

_add, _table_of = direct(reports.add), direct(reports.table_of)
_believed_blocked, _newest = direct(reports.believed_blocked), direct(reports.newest)


class Knowledge:
    def __init__(
        self, clock: Clock, events: Events, roads: int, nodes: int, witnesses: int
    ) -> None:
        self._clock, self._events, self._roads = clock, events, roads
        self.stores = reports.new_stores(nodes, witnesses)
        self.witnesses = witnesses
        self.first_reported = np.full(roads, math.inf)  # by road: when first said blocked
        # Called with a node and a row of its store, when it makes a report that is news to itself.
        self.on_report: Callable[[int, tuple[int, int, int]], None] = lambda node, report: None

    def crowding_subject(self, road: int) -> int:
        return self._roads + road

    def refuge_subject(self, junction: int) -> int:
        return 2 * self._roads + junction

    def report(
        self,
        node: int,
        subject: int,
        state: int,
        time: float,
        value: int = -1,
        extent: int = ANYWHERE,
    ) -> None:
        """A node's own observation, of that time. `value` stands in for the witness."""
        stamp = reports.stamp_of(time, state, node if value < 0 else value)
        if _add(self.stores, node, subject, stamp, extent):
            if subject < self._roads:
                blocked = state in (SUSPECTED, BLOCKED)
                if blocked:
                    self.first_reported[subject] = min(self.first_reported[subject], time)
                if channel := self._events.report:
                    inferred = state in (SUSPECTED, WALKED)
                    channel.publish(Report(self._clock.now, node, subject, blocked, inferred, time))
            self.on_report(node, (subject, stamp, extent))

    def report_seen(self, node: int, road: int, extent: int, time: float) -> None:
        """A blockage was seen. The report also covers any that the node knows of on that road."""
        stamp, known = self.newest(node, road)
        if stamp >= 0 and reports.state_of(stamp) == BLOCKED:
            extent = extents.joined(extent, known)
        self.report(node, road, BLOCKED, time, extent=extent)

    def table(self, node: int) -> Table:
        return _table_of(self.stores, node)

    def newest(self, node: int, subject: int) -> tuple[int, int]:
        """The stamp and the extent of a node's newest report on a subject. The stamp may be −1."""
        return _newest(self.stores, node, subject)

    def blocked_roads(self, node: int, firmly: int = DOUBTFULLY) -> Longs:
        """A row for each road that a node believes blocked: the road, and the extent."""
        known = _believed_blocked(self.stores, node, firmly)
        return known[known[:, 0] < self._roads]

    def full_refuges(self, node: int) -> list[int]:
        subjects = _believed_blocked(self.stores, node, DOUBTFULLY)[:, 0]
        return list((subjects[subjects >= self._roads] - 2 * self._roads).tolist())

    def seen_open_since(self, node: int, road: int, time: float) -> bool:
        """Whether the node's newest report on a road is that somebody saw it open after then."""
        stamp, _ = self.newest(node, road)
        return stamp >= reports.stamp_of(time, OPEN, 0) and reports.state_of(stamp) == OPEN
