"""The genetic algorithm's individuals: a fleet for each point and product.

This is Berkoune et al.'s solution construction (4.2.4) and their three local moves (4.2.6).
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from sim.core.arrays import Floats, Longs
from sim.core.kernels import lean_kernel
from sim.logistics.supply.fleets import TINY, Fleets

_GAIN = 1e-9


class MoveTables(NamedTuple):
    """Tables for the local moves, and the totals of the current individual."""

    fleet_at: Longs  # [centre, type]; -1 if there is none
    pattern: Longs  # [fleet, product]: itself, or for what it cannot carry another at its centre
    whole: Floats  # [fleet, point]: the time of serving the point by that pattern
    lead: Longs  # by point: the product of which it needs most
    time: Floats  # by point
    spent: Floats  # by fleet
    taken: Floats  # [centre, product]
    saved: Longs  # [2, product]: the genes before a move
    sizes: Floats  # [2, point], for packing: the length and number of trips
    days: Floats  # by vehicle, for packing


def move_tables_of(fleets: Fleets) -> MoveTables:
    count, (points, products) = len(fleets.day), fleets.demand.shape
    fleet_at = np.full((len(fleets.stock), fleets.kind.max() + 1), -1, dtype=np.int64)
    fleet_at[fleets.centre, fleets.kind] = np.arange(count)
    pattern = np.repeat(np.arange(count, dtype=np.int64)[:, None], products, axis=1)
    for fleet, product in np.argwhere(~fleets.carries):
        others = np.flatnonzero(
            (fleets.centre == fleets.centre[fleet]) & fleets.carries[:, product]
        )
        pattern[fleet, product] = others[0] if len(others) else fleet
    whole = [[_point_time(fleets, row, point) for point in range(points)] for row in pattern]
    return MoveTables(
        fleet_at,
        pattern,
        np.array(whole),
        fleets.demand.argmax(axis=1).astype(np.int64),
        np.zeros(points),
        np.zeros(count),
        np.zeros_like(fleets.stock),
        np.zeros((2, products), dtype=np.int64),
        np.zeros((2, points)),
        np.zeros(fleets.vehicles.max()),
    )


@lean_kernel
def trips_to(fleets: Fleets, row: Longs, point: int, fleet: int) -> tuple[int, float]:
    """How many trips a fleet makes to a point, and their time together: inf if it cannot."""
    weight = volume = handling = 0.0
    used = False
    for j in range(len(row)):
        units = fleets.demand[point, j]
        if row[j] == fleet and units > 0:
            if not fleets.carries[fleet, j]:
                return 1, np.inf
            used = True
            weight += units * fleets.room[fleet, 0, j]
            volume += units * fleets.room[fleet, 1, j]
            handling += units * fleets.handling[fleet, j]
    if not used:
        return 0, 0.0
    spare = fleets.day[fleet] - fleets.fixed[fleet, point]
    if spare < 0 or (spare == 0 and handling > 0):
        return 1, np.inf
    trips = max(1, math.ceil(max(weight, volume, handling / spare if handling else 0.0) - TINY))
    return trips, trips * fleets.fixed[fleet, point] + handling


@lean_kernel
def _point_time(fleets: Fleets, row: Longs, point: int) -> float:
    time = 0.0
    for fleet in range(len(fleets.day)):
        time += trips_to(fleets, row, point, fleet)[1]
    return time


@lean_kernel
def _book(fleets: Fleets, tables: MoveTables, row: Longs, point: int, sign: float) -> None:
    tables.time[point] = 0.0
    for j in range(len(row)):
        tables.taken[fleets.centre[row[j]], j] += sign * fleets.demand[point, j]
        first = True
        for earlier in range(j):
            first &= row[earlier] != row[j]
        if first:
            time = trips_to(fleets, row, point, row[j])[1]
            tables.spent[row[j]] += sign * time
            tables.time[point] += time


@lean_kernel
def _within_totals(fleets: Fleets, tables: MoveTables) -> bool:
    for fleet in range(len(fleets.day)):
        if tables.spent[fleet] > fleets.vehicles[fleet] * fleets.day[fleet] * (1 + TINY):
            return False
    for centre in range(len(fleets.stock)):
        for j in range(fleets.stock.shape[1]):
            if tables.taken[centre, j] > fleets.stock[centre, j] * (1 + TINY) + TINY:
                return False
    return True


@lean_kernel
def _packs(fleets: Fleets, tables: MoveTables, genes: Longs, fleet: int) -> bool:
    """Whether first-fit decreasing gets a fleet's trips into its vehicles."""
    day, sizes = fleets.day[fleet] * (1 + TINY), tables.sizes
    if tables.spent[fleet] <= day:
        return True
    lanes = 0
    for point in range(len(genes)):
        trips, time = trips_to(fleets, genes[point], point, fleet)
        if trips:
            at = lanes
            while at and sizes[0, at - 1] < time / trips:
                sizes[0, at], sizes[1, at] = sizes[0, at - 1], sizes[1, at - 1]
                at -= 1
            sizes[0, at], sizes[1, at] = time / trips, trips
            lanes += 1
    for vehicle in range(fleets.vehicles[fleet]):
        tables.days[vehicle] = 0.0
    for lane in range(lanes):
        vehicle = 0
        for _ in range(int(sizes[1, lane])):
            while tables.days[vehicle] + sizes[0, lane] > day:
                vehicle += 1
                if vehicle == fleets.vehicles[fleet]:
                    return False
            tables.days[vehicle] += sizes[0, lane]
    return True


@lean_kernel
def _rewrite(fleets: Fleets, tables: MoveTables, genes: Longs, point: int, row: Longs) -> None:
    _book(fleets, tables, genes[point], point, -1.0)
    for j in range(len(row)):
        genes[point, j] = row[j]
    _book(fleets, tables, genes[point], point, 1.0)


@lean_kernel
def _move(
    fleets: Fleets, tables: MoveTables, genes: Longs, a: int, fleet_a: int, b: int, fleet_b: int
) -> bool:
    """Serve two points, which may be one, by two fleets' patterns, if that is feasible."""
    for j in range(genes.shape[1]):
        tables.saved[0, j], tables.saved[1, j] = genes[a, j], genes[b, j]
    _rewrite(fleets, tables, genes, a, tables.pattern[fleet_a])
    if a != b:
        _rewrite(fleets, tables, genes, b, tables.pattern[fleet_b])
    feasible = _within_totals(fleets, tables)
    for fleet in range(len(fleets.day)):
        touched = False
        for j in range(genes.shape[1] if feasible else 0):
            touched |= fleet in (genes[a, j], genes[b, j], tables.saved[0, j], tables.saved[1, j])
        if touched:
            feasible = _packs(fleets, tables, genes, fleet)
    if not feasible:
        _rewrite(fleets, tables, genes, a, tables.saved[0])
        if a != b:
            _rewrite(fleets, tables, genes, b, tables.saved[1])
    return feasible


@lean_kernel
def _single_moves(fleets: Fleets, tables: MoveTables, genes: Longs, same_centre: np.bool_) -> bool:
    """Single Move, to another centre; or Vehicle Check, to another type at the same one."""
    improved = False
    for point in range(len(genes)):
        home = fleets.centre[genes[point, tables.lead[point]]]
        for fleet in range(len(fleets.day)):
            gains = tables.whole[fleet, point] < tables.time[point] - _GAIN
            if gains and (fleets.centre[fleet] == home) == same_centre:
                improved |= _move(fleets, tables, genes, point, fleet, point, fleet)
    return improved


@lean_kernel
def _double_moves(fleets: Fleets, tables: MoveTables, genes: Longs) -> bool:
    """Two points exchange centres: with their vehicle types, or each keeping its own."""
    improved = False
    for a in range(len(genes)):
        for b in range(a):
            of_a, of_b = genes[a, tables.lead[a]], genes[b, tables.lead[b]]
            if fleets.centre[of_a] == fleets.centre[of_b]:
                continue
            own_a = tables.fleet_at[fleets.centre[of_b], fleets.kind[of_a]]
            own_b = tables.fleet_at[fleets.centre[of_a], fleets.kind[of_b]]
            limit = tables.time[a] + tables.time[b] - _GAIN
            for to_a, to_b in ((own_a, own_b), (of_b, of_a)):
                gains = (
                    min(to_a, to_b) >= 0 and tables.whole[to_a, a] + tables.whole[to_b, b] < limit
                )
                if gains and _move(fleets, tables, genes, a, to_a, b, to_b):
                    improved = True
                    break
    return improved


@lean_kernel
def evaluate(fleets: Fleets, tables: MoveTables, genes: Longs, improve: bool) -> float:
    """An individual's total time, after the local moves if asked; inf if it is infeasible."""
    for fleet in range(len(fleets.day)):
        tables.spent[fleet] = 0.0
    for centre in range(len(fleets.stock)):
        for j in range(genes.shape[1]):
            tables.taken[centre, j] = 0.0
    for point in range(len(genes)):
        _book(fleets, tables, genes[point], point, 1.0)
    if not _within_totals(fleets, tables):
        return np.inf
    for fleet in range(len(fleets.day)):
        if not _packs(fleets, tables, genes, fleet):
            return np.inf
    if improve:
        while _single_moves(fleets, tables, genes, np.bool_(False)):
            pass
        while _double_moves(fleets, tables, genes):
            pass
        _single_moves(fleets, tables, genes, np.bool_(True))
    total = 0.0
    for point in range(len(genes)):
        total += tables.time[point]
    return total
