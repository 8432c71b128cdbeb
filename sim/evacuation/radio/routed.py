"""The radio of `network.router`: each road report is a message, and a router passes it on.

Reports are addressed to the *gateways*: access points, and vehicles if there are any. A gateway
keeps what it is given, shares it over its backhaul, and hands it to phones that are on their way.
Between phones the router decides, and a phone reads whatever it is given to carry.
"""

from __future__ import annotations

import functools
import logging
import math
from collections import defaultdict
from collections.abc import Callable, Generator
from typing import Any

import numpy as np
import simpy
from numpy.typing import NDArray

from sim.core.arrays import Longs
from sim.core.clock import INSTANT, SCAN, Alarm, snap
from sim.dtn.reports import Table
from sim.dtn.routers import Router
from sim.evacuation.draws import Randomness
from sim.evacuation.movement.tracks import TrackStore
from sim.evacuation.phone.phone import App
from sim.evacuation.phone.replan_triggers import DistanceBounds
from sim.evacuation.radio.links import new_link_state, next_changes
from sim.evacuation.radio.pooled import Pooling
from sim.evacuation.radio.radio import Radio
from sim.evacuation.radio.report_network import Report, ReportNetwork, router_of
from sim.scenario import Scenario
from sim.scenario.sections.network import Network
from sim.scenario.sections.routers import POOLING, Routing

log = logging.getLogger(__name__)

MAX_RADIOS = 5_000


def radio_for(scenario: Scenario, randomness: Randomness) -> Callable[..., Radio]:
    """What makes the radio that a scenario asks for."""
    if scenario.network.router == POOLING:
        given = scenario.network.model_fields_set & Routing.model_fields.keys()
        if given and "router" not in given:
            _warn_of_unused(min(given))
        return Pooling
    router, seed = router_of(scenario), int(randomness("router", 0).integers(2**63))

    def make(app: App, network: Network, walks: TrackStore, *more: Any) -> Radio:
        if len(walks.tracks.rows) > MAX_RADIOS:
            cause = f"a router follows every link, and can have {MAX_RADIOS:,} radios at most"
            remedy = "Use fewer evacuees, or `pooling`, which equals `epidemic` on unlimited links."
            raise scenario.error("network.router", cause, remedy)
        return Routed(router, seed, app, network, walks, *more)

    return make


@functools.cache
def _warn_of_unused(key: str) -> None:
    log.warning("network.%s has no effect without network.router, such as `epidemic`.", key)


class Routed(Radio):
    """At each scan links are updated, new reports are posted, and phones read what has come in.

    Transfers go on between scans, on the post's own clock.
    """

    def __init__(
        self,
        router: Callable[[], Router],
        seed: int,
        app: App,
        network: Network,
        walks: TrackStore,
        bounds: DistanceBounds,
        has_app: NDArray[Any],
    ) -> None:
        super().__init__(app, network, walks, bounds, has_app)
        shapes = app.matcher.shapes
        self._links = new_link_state(self.stations, shapes, network.range, network.scan_interval)
        self.post = ReportNetwork(network, router, seed, len(has_app), self._links.hosts)
        self._unposted: list[tuple[int, Report]] = []
        self._first_at: dict[int, int] = {}  # by refuge
        self._scanned = -1
        self._due = math.inf  # the next tick to scan
        self._alarm = Alarm(app.clock, SCAN)
        app.clock.process(self._run())
        self.schedule_scan()

    def reported(self, node: int, subject: int, stamp: int) -> None:
        self._unposted.append((node, (subject, stamp)))
        self.schedule_scan()

    def deliver(self, nodes: Longs, table: Table) -> None:
        """What nodes are told from outside, they pass on as their own."""
        super().deliver(nodes, table)
        for node in nodes.tolist():
            for subject, stamp in table.tolist():
                self.reported(node, subject, stamp)

    def arrived(self, node: int, junction: int) -> None:
        self._links.hosts[node] = self._first_at.setdefault(junction, node)
        self.schedule_scan()

    def schedule_scan(self) -> None:
        self._scan_by(self.app.clock.now)

    def measures(self) -> dict[str, float]:
        self.post.advance(self.app.clock.now)
        return {"bytes_sent": self.post.bytes_sent}

    def _scan_by(self, time: float) -> None:
        """See that the first scan from this time on takes place."""
        interval = self.network.scan_interval
        tick = max(math.ceil((time - INSTANT / 2) / interval), self._scanned + 1)
        tick += snap(tick * interval) < time
        if tick < self._due:
            self._due = tick
            self._alarm.set(snap(tick * interval))

    def _run(self) -> Generator[simpy.Event]:
        clock, post, interval = self.app.clock, self.post, self.network.scan_interval
        while True:
            yield self._alarm.ringing()
            # With nothing to post or to read, run ahead to whatever happens next.
            post.advance(clock.now)
            rewired = post.set_gateways(self.stations["on_air"], self.stations["backhaul"])
            busy = rewired or self._unposted or post.has_mail
            horizon = clock.now if busy else min(clock.peek(), post.env.peek())
            tick, changes, moving = next_changes(
                self._links, self.walks.tracks, int(self._due), horizon
            )
            self._scanned, self._due = tick, math.inf
            if snap(tick * interval) > clock.now:
                yield self._alarm.at(snap(tick * interval))
            self._scan(changes)
            if moving:
                self.schedule_scan()
            elif post.env.peek() < math.inf:
                self._scan_by(post.env.peek())

    def _scan(self, changes: list[tuple[int, int, int]]) -> None:
        post, clock = self.post, self.app.clock
        post.advance(clock.now)
        for up, a, b in sorted(changes):
            (post.link_up if up else post.link_down)(a, b)
        unposted, self._unposted = self._unposted, []
        for node, report in unposted:
            post.send(node, report)
        post.advance(clock.now)
        inboxes = post.collect()
        if inboxes:
            clock.begin_scan()
        readers: defaultdict[frozenset[Report], list[int]] = defaultdict(list)
        for node, reports in inboxes.items():
            readers[frozenset(reports)].append(node)
        for news, nodes in readers.items():
            table = sorted(news, key=lambda report: (report[0], -report[1]))
            super().deliver(np.array(nodes, np.int64), np.array(table, np.int64))
        post.forget_outdated(self.app.knowledge.table)
