"""Radios: who is on the air, and what happens when one of them learns something.

Nodes are numbered: evacuees, then access points, then any that the caller adds. This base class
carries nothing between them, which is the `offline` mode; `Pooling` carries everything at once.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sim.core.arrays import Floats, Ints, Longs
from sim.core.kernels import direct, int64, kernel
from sim.dtn.groups import STATION
from sim.dtn.reports import BLOCKED, NOW_BLOCKED, News, Stores, Table, no_news, stamp_of, tell
from sim.evacuation.movement.tracks import Tracks, TrackStore, legs_entered
from sim.evacuation.parameters import RadioParameters
from sim.evacuation.phone.inference import PhoneStates
from sim.evacuation.phone.phone import App
from sim.evacuation.phone.replan_triggers import DistanceBounds, needs_replan
from sim.roads.roadmap import Graph


class Subscribers(NamedTuple):
    """Who cares about news, and the tally of how it spread."""

    graph: Graph
    bounds: DistanceBounds
    phones: PhoneStates
    listens: NDArray[np.bool_]  # by node: wants to be woken by any news
    phone_counts: Longs  # by node: how many phones it stands for
    first_reported: Floats
    spread: Floats  # two elements: times that a phone heard of a blockage, and their total delay


@kernel
def to_wake(
    subscribers: Subscribers,
    walks: Tracks,
    routes: Tracks,
    news: News,
    moment: float,
    woken: list[int],
) -> None:
    """Add the nodes that some news needs_replan to a list, and clear the news."""
    states, last_start, count, delay = subscribers.phones.states, -1, 0, 0.0
    for heard in news.heard:
        node, start, end = heard
        if start != last_start:
            last_start, count, delay = start, 0, 0.0
            for index in range(start, end):
                subject, kind = news.items[index]
                if kind == NOW_BLOCKED and subject < len(subscribers.first_reported):
                    count += 1
                    delay += max(moment - subscribers.first_reported[subject], 0.0)
        subscribers.spread[0] += subscribers.phone_counts[node] * count
        subscribers.spread[1] += subscribers.phone_counts[node] * delay
        if node < len(states) and states[node].guiding:
            if states[node].direct_inference:
                routes.rows[node].entered = legs_entered(walks, node, moment)
            graph, bounds = subscribers.graph, subscribers.bounds
            if needs_replan(graph, bounds, routes, subscribers.phones, news.items, heard, moment):
                woken.append(node)
        elif subscribers.listens[node]:
            woken.append(node)
    news.heard.clear()
    news.items.clear()


@kernel
def _deliver(
    subscribers: Subscribers,
    stores: Stores,
    walks: Tracks,
    routes: Tracks,
    nodes: Longs,
    table: Table,
    moment: float,
) -> list[int]:
    news, woken = no_news(), [int64(0) for _ in range(0)]
    tell(stores, nodes, table, news)
    to_wake(subscribers, walks, routes, news, moment, woken)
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
        self.wake: Callable[[int], None] = lambda node: None  # a node has news that needs_replan it
        self._speeds = self.stations["speed"]
        app.knowledge.on_report = self.reported

    def deliver(self, nodes: Longs, table: Table) -> None:
        """Give reports (rows of subject and stamp, as in a store) to some nodes, now."""
        app = self.app
        tracks = self.walks.tracks, app.routes.tracks
        self.schedule_scan()
        for node in deliver(
            self.subscribers, app.knowledge.stores, *tracks, nodes, table, app.clock.moment
        ):
            self.wake(node)

    def moves(self, node: int, top_speed: float) -> None:
        """A node moves no faster than this from now on; 0 if it stands still."""
        self._speeds[node] = top_speed
        if top_speed:
            self.schedule_scan()

    def announce(self, subjects: Ints, state: int) -> None:
        """Roads or refuges have truly changed. Only the ideal radio tells anybody."""

    def reported(self, node: int, subject: int, stamp: int) -> None:
        """A node has made a report of its own."""

    def schedule_scan(self) -> None:
        """Something has changed that the next scan could show."""

    def arrived(self, node: int, junction: int) -> None:
        """A phone has come to stay at a refuge."""

    def measures(self) -> dict[str, float]:
        """Any further columns for the run's row."""
        return {}


class IdealRadio(Radio):
    """The `ideal` mode: every radio is told of every change as it happens."""

    def announce(self, subjects: Ints, state: int) -> None:
        now, first = self.app.clock.now, self.app.knowledge.first_reported
        if state == BLOCKED:
            roads = subjects[subjects < len(first)]
            first[roads] = np.minimum(first[roads], now)
        table = np.empty((len(subjects), 2), np.int64)
        table[:, 0], table[:, 1] = np.sort(subjects), stamp_of(now, state)
        self.deliver(np.arange(len(self.stations), dtype=np.int64), table)
