"""The default radio, over which everything is passed on at once."""

from __future__ import annotations

import math
from collections.abc import Callable, Generator, Hashable
from typing import Any, NamedTuple

import numpy as np
import simpy
from numpy.typing import NDArray

from sim.core.arrays import Longs
from sim.core.bundles import bundle
from sim.core.clock import INSTANT, SCAN, Alarm, snap, snapped
from sim.core.kernels import direct, expect, int64, kernel, lean_kernel
from sim.dtn.cells import list_in_use
from sim.dtn.groups import (
    Groups,
    begin_scan,
    check_bridges,
    list_doubtful,
    make_survey,
    new_groups,
    pool_groups,
)
from sim.dtn.reports import Stores, forget, no_news
from sim.evacuation.movement.tracks import BATCH, Tracks, TrackStore, fetch_ahead, position
from sim.evacuation.parameters import RadioParameters
from sim.evacuation.phone.phone import App
from sim.evacuation.phone.replan_triggers import DistanceBounds
from sim.evacuation.radio.radio import Radio, Subscribers, to_wake
from sim.roads.roadmap import Shapes

# A phone, the phone that it has come to stand by, and the time of its last fix.
_ARRIVAL = np.dtype([("node", np.int64), ("host", np.int64), ("last_fix", np.float64)])
_ARRIVED, _MERGED = range(2)


@bundle
class ScanState(NamedTuple):
    groups: Groups
    shapes: Shapes
    arrivals: NDArray[Any]
    counts: Longs  # of the arrivals, and of those that have been merged
    interval: float


@lean_kernel
def locate(air: ScanState, walks: Tracks, count: int, time: float) -> None:
    """Give the first stations of `cells.members` their positions."""
    stations, members = air.groups.stations, air.groups.cells.members
    for place in range(count):
        if place % BATCH == 0 and len(stations) > 8 * BATCH:
            fetch_ahead(air.shapes, walks, members[place : min(place + BATCH, count)], time)
        node = members[place]
        if stations[node].on_air:
            stations[node].x, stations[node].y = position(air.shapes, walks, node, time)


@kernel
def merge_arrivals(air: ScanState, subscribers: Subscribers, stores: Stores, time: float) -> None:
    """Phones at a refuge that infer no more will always know the same, so one stands for all."""
    stations = air.groups.stations
    while air.counts[_MERGED] < air.counts[_ARRIVED]:
        arrival = air.arrivals[air.counts[_MERGED]]
        node, host = arrival.node, arrival.host
        if stations[node].on_air and stations[host].on_air:
            if time <= arrival.last_fix or stores.slot[node] != stores.slot[host]:
                break
            stations[node].on_air = False
            subscribers.phone_counts[host] += subscribers.phone_counts[node]
            subscribers.phone_counts[node] = 0
            forget(stores, node)
        air.counts[_MERGED] += 1


@kernel
def _scan_until(
    air: ScanState,
    subscribers: Subscribers,
    stores: Stores,
    walks: Tracks,
    routes: Tracks,
    tick: int,
    horizon: float,
) -> tuple[int, list[int], int]:
    """Scan from a tick on, until news concerns somebody or the next is not before the horizon.

    Returns the last tick scanned, the nodes to wake, and the next tick that could matter, or −1.
    """
    groups, news, woken = air.groups, no_news(), [int64(0) for _ in range(0)]
    while True:
        time = snapped(tick * air.interval)
        if time > groups.survey[0].until:
            merge_arrivals(air, subscribers, stores, time)
            count = list_in_use(groups.stations, groups.cells)
            locate(air, walks, count, time)
            make_survey(groups, count, time, air.interval)
        mixed = begin_scan(groups, stores.slot, time)
        while True:  # twice, if the first look finds something to pool
            count = list_doubtful(groups, mixed, time)
            locate(air, walks, count, time)
            if not check_bridges(groups, count, time) or mixed:
                break
            mixed = True
        quiet_until = pool_groups(groups, stores, news)
        if len(news):
            to_wake(subscribers, stores, walks, routes, news, time, time + INSTANT, woken)
        if quiet_until > 1e9:
            return tick, woken, -1
        due = max(math.ceil(quiet_until / air.interval - 1e-6), tick + 1)
        if len(woken) or snapped(due * air.interval) >= horizon:
            return tick, woken, due
        tick = due


scan_until = direct(_scan_until)


class Pooling(Radio):
    """At every multiple of `scan_interval`, each connected group pools its reports.

    Scans that could change nothing are skipped: those at which no two radios with different
    stores can be in range.
    """

    def __init__(
        self,
        app: App,
        parameters: RadioParameters,
        walks: TrackStore,
        bounds: DistanceBounds,
        has_app: NDArray[Any],
    ) -> None:
        super().__init__(app, parameters, walks, bounds, has_app)
        groups = new_groups(self.stations, parameters.range)
        arrivals, counts = np.empty(len(has_app), _ARRIVAL), np.zeros(2, np.int64)
        self._scan = ScanState(
            groups, app.matcher.shapes, arrivals, counts, parameters.scan_interval
        )
        self._holds_until, self._surveyed_speed = groups.survey["until"], groups.survey["speed"]
        self.scan_until: Callable[..., tuple[int, list[int], int]] = scan_until
        self._hosts: dict[Hashable, int] = {}  # by place, the first phone to arrive
        self._arrived = 0
        self._done, self._due = -1, -1  # the last tick scanned, and the next to scan or −1
        self._alarm = Alarm(app.clock, SCAN)
        app.clock.process(self._run())

    def reported(self, node: int, report: tuple[int, int, int]) -> None:
        self._take_next_scan()

    def moves(self, node: int, top_speed: float) -> None:
        self._speeds[node] = speed = top_speed and top_speed * self._scan.shapes.stretch
        if speed and speed > self._surveyed_speed[0]:
            self.schedule_scan()

    def schedule_scan(self) -> None:
        self._holds_until[0] = -math.inf
        self._take_next_scan()

    def arrived(self, node: int, place: Hashable, last_fix: float) -> None:
        host = self._hosts.setdefault(place, node)
        if host != node:
            self._scan.arrivals[self._arrived] = node, host, last_fix
            self._scan.counts[_ARRIVED] = self._arrived = self._arrived + 1

    def _take_next_scan(self) -> None:
        if self._due == self._done + 1 > 0:
            return
        interval, now = self._scan.interval, self.app.clock.now
        tick = max(math.ceil((now - INSTANT / 2) / interval), self._done + 1)
        tick += snap(tick * interval) < now
        if not 0 <= self._due <= tick:
            self._due = tick
            self._alarm.set(snap(tick * interval))

    def _run(self) -> Generator[simpy.Event]:
        app, clock, interval = self.app, self.app.clock, self._scan.interval
        own = self._scan, self.subscribers, app.knowledge.stores
        if self.scan_until is scan_until:
            expect(scan_until, *own, self.walks.tracks, app.routes.tracks, 0, 0.0)
        while True:
            yield self._alarm.ringing()
            # Nothing else can happen before SimPy's next event, so run ahead to it.
            self._done, woken, self._due = self.scan_until(
                *own, self.walks.tracks, app.routes.tracks, self._due, clock.peek()
            )
            if woken and (time := snap(self._done * interval)) > clock.now:
                yield self._alarm.at(time)
            if self._due >= 0:
                self._alarm.set(snap(self._due * interval))
            if woken:
                clock.begin_scan()
                self._wake_in_order(woken)
