"""The radio of `network.router`: each road report is a message, and a router passes it on.

Reports are addressed to the *gateways*: access points, and vehicles if there are any. A gateway
keeps what it is given, shares it over its backhaul, and hands it to phones that are on their way.
Between phones the router decides, and a phone reads whatever it is given to carry.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Generator, Hashable
from typing import Any

import numpy as np
import simpy
from numpy.typing import NDArray

from sim.core.arrays import Longs
from sim.core.clock import INSTANT, SCAN, Alarm, snap
from sim.dtn.reports import Table
from sim.evacuation.movement.tracks import TrackStore
from sim.evacuation.parameters import RadioParameters
from sim.evacuation.phone.phone import App
from sim.evacuation.phone.replan_triggers import DistanceBounds
from sim.evacuation.radio.links import new_link_state, next_changes, next_shaded_changes
from sim.evacuation.radio.radio import Radio
from sim.evacuation.radio.report_network import Report, ReportNetwork
from sim.evacuation.radio.walls import Walls


class Routed(Radio):
    """At each scan links are updated, new reports are posted, and phones read what has come in.

    Transfers go on between scans, on the message network's own clock.
    """

    def __init__(
        self,
        app: App,
        parameters: RadioParameters,
        walks: TrackStore,
        bounds: DistanceBounds,
        has_app: NDArray[Any],
        walls: Walls | None,
        seed: int,
    ) -> None:
        super().__init__(app, parameters, walks, bounds, has_app)
        assert parameters.messages is not None
        self._links = new_link_state(self.stations, app.matcher.shapes, parameters)
        self._walls, self._next_changes = walls, next_shaded_changes if walls else next_changes
        self.network = ReportNetwork(parameters.messages, seed, len(has_app), self._links.hosts)
        self._unposted: list[tuple[int, Report]] = []
        self._first_at: dict[Hashable, int] = {}  # by place
        self._scanned = -1
        self._due = math.inf  # the next tick to scan
        self._alarm = Alarm(app.clock, SCAN)
        app.clock.process(self._run())
        self.schedule_scan()

    def reported(self, node: int, report: Report) -> None:
        self._unposted.append((node, report))
        self.schedule_scan()

    def deliver(self, nodes: Longs, table: Table) -> None:
        """What nodes are told from outside, they pass on as their own."""
        super().deliver(nodes, table)
        for node in nodes.tolist():
            for subject, stamp, extent in table.tolist():
                self.reported(node, (subject, stamp, extent))

    def arrived(self, node: int, place: Hashable, last_fix: float) -> None:
        self._links.hosts[node] = self._first_at.setdefault(place, node)
        self.schedule_scan()

    def schedule_scan(self) -> None:
        self._scan_by(self.app.clock.now)

    def measures(self) -> dict[str, float]:
        self.network.advance(self.app.clock.now)
        return {"bytes_sent": self.network.bytes_sent}

    def _scan_by(self, time: float) -> None:
        """See that the first scan from this time on takes place."""
        interval = self.parameters.scan_interval
        tick = max(math.ceil((time - INSTANT / 2) / interval), self._scanned + 1)
        tick += snap(tick * interval) < time
        if tick < self._due:
            self._due = tick
            self._alarm.set(snap(tick * interval))

    def _run(self) -> Generator[simpy.Event]:
        clock, network, interval = self.app.clock, self.network, self.parameters.scan_interval
        while True:
            yield self._alarm.ringing()
            # With nothing to post or to read, run ahead to whatever happens next.
            network.advance(clock.now)
            rewired = network.set_gateways(self.stations["on_air"], self.stations["backhaul"])
            busy = rewired or self._unposted or network.has_unread
            horizon = clock.now if busy else min(clock.peek(), network.env.peek())
            tick, changes, moving = self._next_changes(
                self._links, self.walks.tracks, int(self._due), horizon, self._walls
            )
            self._scanned, self._due = tick, math.inf
            if snap(tick * interval) > clock.now:
                yield self._alarm.at(snap(tick * interval))
            self._scan(changes)
            if moving:
                self.schedule_scan()
            elif network.env.peek() < math.inf:
                self._scan_by(network.env.peek())

    def _scan(self, changes: list[tuple[int, int, int]]) -> None:
        network, clock = self.network, self.app.clock
        network.advance(clock.now)
        for up, a, b in sorted(changes):
            (network.link_up if up else network.link_down)(a, b)
        unposted, self._unposted = self._unposted, []
        for node, report in unposted:
            network.send(node, report)
        network.advance(clock.now)
        inboxes = network.collect()
        if inboxes:
            clock.begin_scan()
        readers: defaultdict[frozenset[Report], list[int]] = defaultdict(list)
        for node, reports in inboxes.items():
            readers[frozenset(reports)].append(node)
        woken: list[int] = []
        for news, nodes in readers.items():
            table = sorted(news, key=lambda report: (report[0], -report[1], -report[2]))
            woken += self._tell(np.array(nodes, np.int64), np.array(table, np.int64))
        self._wake_in_order(woken)
        network.forget_outdated(self.app.knowledge.table)
