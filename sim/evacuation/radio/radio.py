"""Radios: who is on the air, and what happens when one of them learns something.

Nodes are numbered: evacuees, then access points, then any that the caller adds. This base class
carries nothing between them, which is the `offline` mode; `Pooling` carries everything at once.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sim.core.arrays import Floats, Ints, Longs
from sim.core.bundles import bundle
from sim.core.kernels import direct, int64, kernel, lean_kernel
from sim.dtn.cells import STATION
from sim.dtn.extents import ANYWHERE
from sim.dtn.reports import (
    BLOCKED,
    NOW_BLOCKED,
    News,
    Stores,
    Table,
    no_news,
    stamp_of,
    states_of,
    tell,
)
from sim.evacuation.movement.tracks import Tracks, TrackStore
from sim.evacuation.parameters import RadioParameters
from sim.evacuation.phone.phone import App
from sim.evacuation.phone.replan_triggers import (
    DistanceBounds,
    mark_news,
    may_be_on_route,
    needs_replan,
)
from sim.evacuation.phone.sensors import read_odometer
from sim.evacuation.phone.state import PhoneStates
from sim.roads.roadmap import Graph


@bundle
class Subscribers(NamedTuple):
    """Who cares about news, and the tally of how it spread."""

    graph: Graph
    bounds: DistanceBounds
    phones: PhoneStates
    listens: NDArray[np.bool_]  # by node: wants to be woken by any news
    phone_counts: Longs  # by node: how many phones it stands for
    first_reported: Floats
    spread: Floats  # two elements: times that a phone heard of a blockage, and their total delay


@lean_kernel
def _keep_concerned(
    subscribers: Subscribers,
    walks: Tracks,
    routes: Tracks,
    heard: Ints,
    items: Longs,
    now: float,
    moment: float,
) -> int:
    """Move the nodes that their news concerns to the top of `heard`, and count them."""
    graph, bounds, phones = subscribers.graph, subscribers.bounds, subscribers.phones
    row, last, kept = 1, heard[0, 0], 0
    while row <= last:
        start, end = int64(heard[row, 1]), int64(heard[row, 2])
        count, delay, listeners = 0, 0.0, 0
        for index in range(start, end):
            subject = items[index, 0]
            if items[index, 1] == NOW_BLOCKED and subject < len(subscribers.first_reported):
                count += 1
                delay += max(now - subscribers.first_reported[subject], 0.0)
        for_all = mark_news(graph, phones, items, start, end)
        while row <= last and heard[row, 1] == start:
            node, row = int64(heard[row, 0]), row + 1
            listeners += subscribers.phone_counts[node]
            heard[kept, 0] = node
            if node >= len(phones.states):
                kept += subscribers.listens[node]
            elif for_all or may_be_on_route(phones, node):
                state = phones.states[node]
                if state.guiding and state.located:
                    read_odometer(walks, phones, node, now, moment)
                    kept += needs_replan(graph, bounds, routes, phones, items, (node, start, end))
        subscribers.spread[0] += listeners * count
        subscribers.spread[1] += listeners * delay
    return kept


@kernel
def to_wake(
    subscribers: Subscribers,
    stores: Stores,
    walks: Tracks,
    routes: Tracks,
    news: News,
    now: float,
    moment: float,
    woken: list[int],
) -> None:
    """Add the nodes that some news concerns to a list, and clear the news."""
    heard, items = stores.heard, np.empty((len(news), 3), np.int64)
    for row in range(len(news)):
        items[row, 0], items[row, 1], items[row, 2] = news[row]
    for row in range(_keep_concerned(subscribers, walks, routes, heard, items, now, moment)):
        woken.append(int64(heard[row, 0]))
    news.clear()


@kernel
def _deliver(
    subscribers: Subscribers,
    stores: Stores,
    walks: Tracks,
    routes: Tracks,
    nodes: Longs,
    table: Table,
    now: float,
    moment: float,
) -> list[int]:
    news, woken = no_news(), [int64(0) for _ in range(0)]
    tell(stores, nodes, table, news)
    to_wake(subscribers, stores, walks, routes, news, now, moment, woken)
    return woken


deliver = direct(_deliver)


class Radio:
    def __init__(
        self,
        app: App,
        parameters: RadioParameters,
        walks: TrackStore,
        bounds: DistanceBounds,
        has_app: NDArray[Any],
    ) -> None:
        self.app, self.parameters, self.walks = app, parameters, walks
        nodes = len(walks.tracks.rows)
        self.stations = np.zeros(nodes, STATION)  # `on_air`, `backhaul` and top `speed`, by node
        self.stations["on_air"][: len(has_app)] = has_app
        self.subscribers = Subscribers(
            app.matcher.graph,
            bounds,
            app.phones,
            np.zeros(nodes, np.bool_),
            self.stations["on_air"].astype(np.int64),
            app.knowledge.first_reported,
            np.zeros(2),
        )
        self.wake: Callable[[int], None] = lambda node: None  # a node has news that concerns it
        self._speeds = self.stations["speed"]
        app.knowledge.on_report = self.reported

    def deliver(self, nodes: Longs, table: Table) -> None:
        """Give reports (rows as in a store) to some nodes, now."""
        self._wake_in_order(self._tell(nodes, table))

    def _tell(self, nodes: Longs, table: Table) -> list[int]:
        """Returns those whom the news concerns."""
        app, clock = self.app, self.app.clock
        own = self.subscribers, app.knowledge.stores, self.walks.tracks, app.routes.tracks
        self.schedule_scan()
        return deliver(*own, nodes, table, clock.now, clock.moment)

    def _wake_in_order(self, nodes: list[int]) -> None:
        """Who joins a queue first must not depend on how the links were found."""
        for node in sorted(nodes):
            self.wake(node)

    def moves(self, node: int, top_speed: float) -> None:
        """A node moves no faster than this from now on; 0 if it stands still."""
        self._speeds[node] = top_speed
        if top_speed:
            self.schedule_scan()

    def switch_off(self, node: int) -> None:
        self.stations["on_air"][node] = False
        self.schedule_scan()

    def announce_refuges(self, refuges: Sequence[int]) -> None:
        """Refuges take nobody in any more. Only the ideal radio tells anybody."""

    def reported(self, node: int, report: tuple[int, int, int]) -> None:
        """A node has made a report of its own."""

    def schedule_scan(self) -> None:
        """Something has changed that the next scan could show."""

    def arrived(self, node: int, place: Hashable, last_fix: float) -> None:
        """A phone has come to stay at a refuge. `place` is equal for those at the same spot.

        It may yet make a report, up to the time of its last fix.
        """

    def measures(self) -> dict[str, float]:
        """Any further columns for the run's row."""
        return {}


class IdealRadio(Radio):
    """The `ideal` mode: every radio is told of every change as it happens."""

    def announce(self, table: Table) -> None:
        """Give every radio these reports on what has truly changed."""
        first = self.app.knowledge.first_reported
        roads = table[(states_of(table) == BLOCKED) & (table[:, 0] < len(first)), 0]
        first[roads] = np.minimum(first[roads], self.app.clock.now)
        self.deliver(np.arange(len(self.stations), dtype=np.int64), table)

    def announce_refuges(self, refuges: Sequence[int]) -> None:
        stamp, knowledge = stamp_of(self.app.clock.now, BLOCKED), self.app.knowledge
        if rows := [(knowledge.refuge_subject(at), stamp, ANYWHERE) for at in sorted(refuges)]:
            self.announce(np.array(rows, np.int64))
