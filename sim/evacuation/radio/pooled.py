"""The default radio, over which everything is passed on at once."""

from __future__ import annotations

import math
from collections.abc import Callable, Generator, Hashable
from typing import Any, NamedTuple

import numpy as np
import simpy
from numpy.typing import NDArray

from sim.core.arrays import Floats
from sim.core.bundles import bundle
from sim.core.clock import INSTANT, SCAN, Alarm, snap, snapped
from sim.core.kernels import direct, int64, kernel, lean_kernel
from sim.dtn.groups import Cells, list_in_use, new_cells, scan
from sim.dtn.reports import Stores, forget, no_news
from sim.evacuation.movement.tracks import Tracks, TrackStore, position
from sim.evacuation.parameters import RadioParameters
from sim.evacuation.phone.phone import App
from sim.evacuation.phone.replan_triggers import DistanceBounds
from sim.evacuation.radio.radio import Radio, Subscribers, to_wake
from sim.roads.roadmap import Shapes


@bundle
class ScanState(NamedTuple):
    stations: NDArray[Any]
    cells: Cells
    shapes: Shapes
    joining: Floats
    interval: float
    scanned_at: Floats  # one element: the time of the last whole scan; NaN if it is out of date


@lean_kernel
def _still_apart(air: ScanState, walks: Tracks, time: float) -> float:
    """Look again at just the pairs of cells that the last scan found to be worth watching.

    Returns how much longer they are sure to stay unlinked, or −1 if it takes a scan to tell.
    """
    stations, grid = air.stations, air.cells
    since, effort, pair = time - air.scanned_at[0], len(stations), 0
    soonest = grid.apart[0] - since
    if not soonest > INSTANT:
        return -1.0
    while not math.isnan(grid.apart[pair + 1]):
        if grid.apart[pair + 1] <= since + INSTANT:
            a, b = grid.cells[grid.near[pair, 0]], grid.cells[grid.near[pair, 1]]
            least, one = math.inf, a.first
            while one >= 0:
                x, y = position(air.shapes, walks, one, time)
                other = b.first
                while other >= 0 and effort:
                    east, north = position(air.shapes, walks, other, time)
                    least = min(least, (east - x) ** 2 + (north - y) ** 2)
                    other, effort = int64(stations[other].next), effort - 1
                one = int64(stations[one].next)
            if least <= grid.range**2 or not effort:
                return -1.0
            grid.apart[pair + 1] = since + (math.sqrt(least) - grid.range) / (a.speed + b.speed)
        pair += 1
        soonest = min(soonest, grid.apart[pair] - since)
    return soonest


@lean_kernel
def locate(air: ScanState, walks: Tracks, time: float) -> None:
    stations = air.stations
    for place in range(list_in_use(stations, air.cells)):
        node = air.cells.members[place]
        if stations[node].on_air:
            stations[node].x, stations[node].y = position(air.shapes, walks, node, time)


@kernel
def merge_arrivals(air: ScanState, subscribers: Subscribers, stores: Stores, time: float) -> None:
    """After a scan, phones at one refuge know the same and always will: one can stand for all."""
    while air.joining[0, 1] < air.joining[0, 0]:
        row = air.joining[int64(air.joining[0, 1]) + 1]
        node, host = int64(row[0]), int64(row[1])
        if time < row[2]:
            break
        air.joining[0, 1] += 1
        air.stations[node].on_air = False
        subscribers.phone_counts[host] += subscribers.phone_counts[node]
        subscribers.phone_counts[node] = 0
        forget(stores, node)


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
    news, woken = no_news(), [int64(0) for _ in range(0)]
    while True:
        time = snapped(tick * air.interval)
        quiet = _still_apart(air, walks, time)
        if quiet < 0:
            locate(air, walks, time)
            quiet, air.scanned_at[0] = scan(air.stations, air.cells, stores, news), time
            if len(news.heard):
                to_wake(subscribers, walks, routes, news, time, time + INSTANT, woken)
            merge_arrivals(air, subscribers, stores, time)
        if quiet > 1e9:
            return tick, woken, -1
        due = tick + max(math.ceil(quiet / air.interval - 1e-6), 1)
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
        cells = new_cells(len(self.stations), parameters.range)
        joining = np.zeros((len(has_app) + 1, 3))
        self._scan = ScanState(
            self.stations,
            cells,
            app.matcher.shapes,
            joining,
            parameters.scan_interval,
            np.full(1, math.nan),
        )
        self.scan_until: Callable[..., tuple[int, list[int], int]] = scan_until
        self._hosts: dict[Hashable, int] = {}  # by place, the first phone to arrive
        self._done, self._due = -1, -1  # the last tick scanned, and the next to scan or −1
        self._alarm = Alarm(app.clock, SCAN)
        app.clock.process(self._run())

    def reported(self, node: int, report: tuple[int, int, int]) -> None:
        self.schedule_scan()

    def schedule_scan(self) -> None:
        interval, now = self._scan.interval, self.app.clock.now
        self._scan.scanned_at[0] = math.nan
        tick = max(math.ceil((now - INSTANT / 2) / interval), self._done + 1)
        tick += snap(tick * interval) < now
        if not 0 <= self._due <= tick:
            self._due = tick
            self._alarm.set(snap(tick * interval))

    def arrived(self, node: int, place: Hashable, last_fix: float) -> None:
        host = self._hosts.setdefault(place, node)
        if host != node:
            joining = self._scan.joining
            joining[0, 0] = row = joining[0, 0] + 1
            joining[int(row)] = node, host, last_fix

    def _run(self) -> Generator[simpy.Event]:
        app, clock, interval = self.app, self.app.clock, self._scan.interval
        while True:
            yield self._alarm.ringing()
            # Nothing else can happen before SimPy's next event, so run ahead to it.
            tracks = self.walks.tracks, app.routes.tracks
            self._done, woken, self._due = self.scan_until(
                self._scan, self.subscribers, app.knowledge.stores, *tracks, self._due, clock.peek()
            )
            if woken and (time := snap(self._done * interval)) > clock.now:
                yield self._alarm.at(time)
            if self._due >= 0:
                self._alarm.set(snap(self._due * interval))
            if woken:
                clock.begin_scan()
                self._wake_in_order(woken)
