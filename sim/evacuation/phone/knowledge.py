"""The reports that each radio node holds: phones, access points and vehicles alike."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from sim.core.arrays import Ints
from sim.core.clock import Clock
from sim.core.kernels import direct
from sim.dtn import reports
from sim.dtn.reports import BLOCKED, DOUBTFULLY, OPEN, SUSPECTED, WALKED, Table
from sim.evacuation.events import Events, Report
from sim.roads.roadmap import RoadMap

_add, _table_of = direct(reports.add), direct(reports.table_of)
_believed_blocked, _newest = direct(reports.believed_blocked), direct(reports.newest)


class Knowledge:
    def __init__(
        self, clock: Clock, events: Events, roadmap: RoadMap, nodes: int, witnesses: int
    ) -> None:
        self._clock, self._events = clock, events
        self.stores = reports.new_stores(nodes, witnesses)
        self.witnesses = witnesses
        self.first_reported = np.full(roadmap.roads, math.inf)  # by road: when first said blocked
        # Called as (node, subject, stamp) when a node makes a report that is news to itself.
        self.on_report: Callable[[int, int, int], None] = lambda node, subject, stamp: None
        self._roads = roadmap.roads

    def refuge_subject(self, junction: int) -> int:
        return self._roads + junction

    def report(self, node: int, subject: int, state: int, time: float, value: int = -1) -> None:
        """A node's own observation, of that time. `value` stands in for the witness."""
        stamp = reports.stamp_of(time, state, node if value < 0 else value)
        if _add(self.stores, node, subject, stamp):
            if subject < self._roads:
                blocked = state in (SUSPECTED, BLOCKED)
                if blocked:
                    self.first_reported[subject] = min(self.first_reported[subject], time)
                if channel := self._events.report:
                    inferred = state in (SUSPECTED, WALKED)
                    channel.publish(Report(self._clock.now, node, subject, blocked, inferred, time))
            self.on_report(node, subject, stamp)

    def table(self, node: int) -> Table:
        return _table_of(self.stores, node)

    def barred(self, node: int, firmly: int = DOUBTFULLY) -> tuple[Ints, Sequence[int]]:
        """The roads that a node believes blocked, in order, and the refuges it believes full."""
        subjects = _believed_blocked(self.stores, node, firmly)
        if len(subjects) == 0 or subjects[-1] < self._roads:
            return subjects, ()
        split = subjects.searchsorted(self._roads)
        return subjects[:split], (subjects[split:] - self._roads).tolist()

    def seen_open_since(self, node: int, road: int, time: float) -> bool:
        """Whether the node's newest word of a road is that somebody saw it open after then."""
        stamp = _newest(self.stores, node, road)
        return stamp >= reports.stamp_of(time, OPEN, 0) and reports.state_of(stamp) == OPEN
