"""The default radio among buildings. Radios that are near need not be linked, so pairs count."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sim.core.arrays import Longs
from sim.core.clock import INSTANT, snapped
from sim.core.kernels import direct, inline_kernel, int64, kernel, lean_kernel
from sim.dtn.cells import Cells, empty_cells, list_in_range, list_in_use, sort_into_cells
from sim.dtn.reports import News, Stores, no_news, pool
from sim.evacuation.movement.tracks import Tracks
from sim.evacuation.radio.pooled import Pooling, ScanState, locate, merge_arrivals
from sim.evacuation.radio.radio import Subscribers, to_wake
from sim.evacuation.radio.walls import Walls, get_through


@inline_kernel
def _root(parent: Longs, node: int) -> int:
    while parent[node] != node:
        parent[node] = parent[parent[node]]
        node = parent[node]
    return node


@lean_kernel
def _join(stations: NDArray[Any], grid: Cells, walls: Walls, loss: float, parent: Longs) -> None:
    """Give each radio the number of its connected group."""
    used, wired = sort_into_cells(stations, grid), int64(-1)
    for node in range(len(stations)):
        parent[node] = node
        if stations[node].backhaul:
            wired = node if wired < 0 else wired
            parent[node] = _root(parent, wired)
        for index in range(list_in_range(stations, grid, node) if stations[node].on_air else 0):
            other = grid.members[index]
            if other < node:
                a, b = _root(parent, node), _root(parent, other)
                if a != b and get_through(walls, stations[node], stations[other], grid.range, loss):
                    parent[max(a, b)] = min(a, b)
    empty_cells(grid, used)
    for node in range(len(stations)):
        parent[node] = _root(parent, node)


@kernel
def _pool_groups(group: Longs, stores: Stores, news: News) -> None:
    following, members = np.full(len(group), -1), np.empty(len(group), np.int64)
    for node in range(len(group) - 1, -1, -1):
        if group[node] != node:
            following[node], following[group[node]] = following[group[node]], node
    for first in range(len(group)):
        node, count, mixed = first if group[first] == first else -1, 0, False
        while node >= 0:
            mixed |= stores.slot[node] != stores.slot[first]
            members[count], count, node = node, count + 1, following[node]
        if mixed:
            pool(stores, members[:count], news)


@lean_kernel
def _may_yet_swap(stations: NDArray[Any], slots: Longs) -> bool:
    slot, mixed, moving = int64(-1), False, False
    for node in range(len(stations)):
        if stations[node].on_air:
            mixed |= slot >= 0 and slots[node] != slot
            slot, moving = slots[node], moving or stations[node].speed > 0
    return mixed and moving


@kernel
def _scan_until(
    walls: Walls,
    loss: float,
    air: ScanState,
    subscribers: Subscribers,
    stores: Stores,
    walks: Tracks,
    routes: Tracks,
    tick: int,
    horizon: float,
) -> tuple[int, list[int], int]:
    """As `pooled.scan_until`, but no scan is skipped while anybody moves who has news."""
    news, woken = no_news(), [int64(0) for _ in range(0)]
    stations, cells = air.groups.stations, air.groups.cells
    group = np.empty(len(stations), np.int64)
    while True:
        time = snapped(tick * air.interval)
        merge_arrivals(air, subscribers, stores, time)
        locate(air, walks, list_in_use(stations, cells), time)
        _join(stations, cells, walls, loss, group)
        _pool_groups(group, stores, news)
        if len(news):
            to_wake(subscribers, stores, walks, routes, news, time, time + INSTANT, woken)
        if not _may_yet_swap(stations, stores.slot):
            return tick, woken, -1
        if len(woken) or snapped((tick + 1) * air.interval) >= horizon:
            return tick, woken, tick + 1
        tick += 1


scan_until = direct(_scan_until)


def shade(radio: Pooling, walls: Walls) -> None:
    radio.scan_until = partial(scan_until, walls, radio.parameters.wall_loss)
