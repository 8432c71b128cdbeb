"""The links between radios, pair by pair, as they come and go from scan to scan."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sim.core.arrays import Floats, Longs, Mask
from sim.core.bundles import bundle
from sim.core.clock import snapped
from sim.core.kernels import direct, kernel
from sim.dtn.cells import Cells, empty_cells, list_in_range, new_cells, sort_into_cells
from sim.evacuation.movement.tracks import Tracks, position
from sim.evacuation.parameters import RadioParameters
from sim.evacuation.radio.walls import Walls, get_through
from sim.roads.roadmap import Shapes


@bundle
class LinkState(NamedTuple):
    stations: NDArray[Any]
    shapes: Shapes
    hosts: Longs  # by node: the first phone to arrive at its refuge, or −1 while it is on its way
    seen: Floats  # by node: x, y, whether on the air, and host, as of the last scan
    linked: NDArray[np.bool_]  # by pair of nodes
    cells: Cells
    interval: float
    wall_loss: float


def new_link_state(stations: NDArray[Any], shapes: Shapes, radio: RadioParameters) -> LinkState:
    count = len(stations)
    hosts, linked = np.full(count, -1, np.int64), np.zeros((count, count), np.bool_)
    seen, cells = np.zeros((count, 4)), new_cells(count, radio.range)
    return LinkState(
        stations, shapes, hosts, seen, linked, cells, radio.scan_interval, radio.wall_loss
    )


@kernel
def _relink(links: LinkState, moved: Mask, changes: list[Any], walls: Walls | None) -> None:
    """Bring the links of the nodes that have moved up to date, and list the changes."""
    stations, hosts, cells = links.stations, links.hosts, links.cells
    used, wanted = sort_into_cells(stations, cells), np.zeros(len(moved), np.bool_)
    for node in range(len(moved)):
        if moved[node]:
            for index in range(
                list_in_range(stations, cells, node) if stations[node].on_air else 0
            ):
                other, host = cells.members[index], hosts[node]
                # Within a refuge, only the first phone to arrive has links to the others.
                wanted[other] = host < 0 or host != hosts[other] or host in (node, other)
                if walls is not None and wanted[other]:
                    pair = stations[node], stations[other]
                    wanted[other] = get_through(walls, *pair, cells.range, links.wall_loss)
            for other in range(len(moved)):
                if wanted[other] != links.linked[node, other]:
                    links.linked[node, other] = links.linked[other, node] = wanted[other]
                    changes.append((np.int64(wanted[other]), min(node, other), max(node, other)))
                wanted[other] = False
    empty_cells(cells, used)


@kernel
def _next_changes(
    links: LinkState, walks: Tracks, tick: int, horizon: float, walls: Walls | None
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
            station.x, station.y = x, y
            state = x, y, 1.0 * station.on_air, 1.0 * links.hosts[node]
            moved[node] = False
            for field in range(4):
                moved[node] |= seen[node, field] != state[field]
                seen[node, field] = state[field]
        _relink(links, moved, changes, walls)
        if len(changes) or not moving or snapped((tick + 1) * links.interval) >= horizon:
            return tick, changes, moving
        tick += 1


# One entry for each type of `walls`.
next_changes, next_shaded_changes = direct(_next_changes), direct(_next_changes)
