"""The links between radios, pair by pair, as they come and go from scan to scan."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sim.core.arrays import Floats, Longs
from sim.core.clock import snapped
from sim.core.kernels import direct, kernel
from sim.evacuation.movement.tracks import Tracks, position
from sim.roads.roadmap import Shapes

SLACK_M = 1e-6  # so that rounding cannot part two radios that are exactly in range


class LinkState(NamedTuple):
    stations: NDArray[Any]
    shapes: Shapes
    hosts: Longs  # by node: the first phone to arrive at its refuge, or −1 while it is on its way
    seen: Floats  # by node: x, y, whether on the air, and host, as of the last scan
    linked: NDArray[np.bool_]  # by pair, the lower node first
    range: float
    interval: float


def new_link_state(
    stations: NDArray[Any], shapes: Shapes, reach: float, interval: float
) -> LinkState:
    count = len(stations)
    hosts, linked = np.full(count, -1, np.int64), np.zeros((count, count), np.bool_)
    return LinkState(
        stations, shapes, hosts, np.zeros((count, 4)), linked, reach + SLACK_M, interval
    )


@kernel
def _next_changes(
    links: LinkState, walks: Tracks, tick: int, horizon: float
) -> tuple[int, list[Any], bool]:
    """Scan from a tick on, until a link changes or the next tick is not before the horizon.

    Returns the last tick scanned, its changes as (up, a, b), and whether anybody is moving.
    """
    zero, count, seen = np.int64(0), len(links.stations), links.seen
    changes: list[Any] = [(zero, zero, zero) for _ in range(0)]
    moved = np.zeros(count, np.bool_)
    while True:
        time, moving = snapped(tick * links.interval), False
        for node in range(count):
            station, x, y = links.stations[node], 0.0, 0.0
            if station.on_air:
                x, y = position(links.shapes, walks, node, time)
                moving |= station.speed > 0
            state = x, y, 1.0 * station.on_air, 1.0 * links.hosts[node]
            moved[node] = False
            for field in range(4):
                moved[node] |= seen[node, field] != state[field]
                seen[node, field] = state[field]
        for node in range(count):
            for other in range(count if moved[node] else 0):
                if other > node or not moved[other]:
                    a, b = min(node, other), max(node, other)
                    gap = (seen[a, 0] - seen[b, 0]) ** 2 + (seen[a, 1] - seen[b, 1]) ** 2
                    linked = gap <= links.range**2 and seen[a, 2] + seen[b, 2] == 2
                    if linked and links.hosts[a] == links.hosts[b] >= 0:
                        linked = links.hosts[a] == a or links.hosts[a] == b
                    if linked != links.linked[a, b]:
                        links.linked[a, b] = linked
                        changes.append((np.int64(linked), a, b))
        if len(changes) or not moving or snapped((tick + 1) * links.interval) >= horizon:
            return tick, changes, moving
        tick += 1


next_changes = direct(_next_changes)
