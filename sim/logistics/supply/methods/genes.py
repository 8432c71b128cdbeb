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


class Bench(NamedTuple):
    """Tables for the local moves, and the books of the individual in hand."""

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


def bench_of(fleets: Fleets) -> Bench:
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
    return Bench(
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
def _book(fleets: Fleets, bench: Bench, row: Longs, point: int, sign: float) -> None:
    bench.time[point] = 0.0
    for j in range(len(row)):
        bench.taken[fleets.centre[row[j]], j] += sign * fleets.demand[point, j]
        first = True
        for earlier in range(j):
            first &= row[earlier] != row[j]
        if first:
            time = trips_to(fleets, row, point, row[j])[1]
            bench.spent[row[j]] += sign * time
            bench.time[point] += time


@lean_kernel
def _within_totals(fleets: Fleets, bench: Bench) -> bool:
    for fleet in range(len(fleets.day)):
        if bench.spent[fleet] > fleets.vehicles[fleet] * fleets.day[fleet] * (1 + TINY):
            return False
    for centre in range(len(fleets.stock)):
        for j in range(fleets.stock.shape[1]):
            if bench.taken[centre, j] > fleets.stock[centre, j] * (1 + TINY) + TINY:
                return False
    return True


@lean_kernel
def _packs(fleets: Fleets, bench: Bench, genes: Longs, fleet: int) -> bool:
    """Whether first-fit decreasing gets a fleet's trips into its vehicles."""
    day, sizes = fleets.day[fleet] * (1 + TINY), bench.sizes
    if bench.spent[fleet] <= day:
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
        bench.days[vehicle] = 0.0
    for lane in range(lanes):
        vehicle = 0
        for _ in range(int(sizes[1, lane])):
            while bench.days[vehicle] + sizes[0, lane] > day:
                vehicle += 1
                if vehicle == fleets.vehicles[fleet]:
                    return False
            bench.days[vehicle] += sizes[0, lane]
    return True


@lean_kernel
def _rewrite(fleets: Fleets, bench: Bench, genes: Longs, point: int, row: Longs) -> None:
    _book(fleets, bench, genes[point], point, -1.0)
    for j in range(len(row)):
        genes[point, j] = row[j]
    _book(fleets, bench, genes[point], point, 1.0)


@lean_kernel
def _move(
    fleets: Fleets, bench: Bench, genes: Longs, a: int, fleet_a: int, b: int, fleet_b: int
) -> bool:
    """Serve two points, which may be one, by two fleets' patterns, if that is feasible."""
    for j in range(genes.shape[1]):
        bench.saved[0, j], bench.saved[1, j] = genes[a, j], genes[b, j]
    _rewrite(fleets, bench, genes, a, bench.pattern[fleet_a])
    if a != b:
        _rewrite(fleets, bench, genes, b, bench.pattern[fleet_b])
    feasible = _within_totals(fleets, bench)
    for fleet in range(len(fleets.day)):
        touched = False
        for j in range(genes.shape[1] if feasible else 0):
            touched |= fleet in (genes[a, j], genes[b, j], bench.saved[0, j], bench.saved[1, j])
        if touched:
            feasible = _packs(fleets, bench, genes, fleet)
    if not feasible:
        _rewrite(fleets, bench, genes, a, bench.saved[0])
        if a != b:
            _rewrite(fleets, bench, genes, b, bench.saved[1])
    return feasible


@lean_kernel
def _single_moves(fleets: Fleets, bench: Bench, genes: Longs, same_centre: np.bool_) -> bool:
    """Single Move, to another centre; or Vehicle Check, to another type at the same one."""
    improved = False
    for point in range(len(genes)):
        home = fleets.centre[genes[point, bench.lead[point]]]
        for fleet in range(len(fleets.day)):
            gains = bench.whole[fleet, point] < bench.time[point] - _GAIN
            if gains and (fleets.centre[fleet] == home) == same_centre:
                improved |= _move(fleets, bench, genes, point, fleet, point, fleet)
    return improved


@lean_kernel
def _double_moves(fleets: Fleets, bench: Bench, genes: Longs) -> bool:
    """Two points exchange centres: with their vehicle types, or each keeping its own."""
    improved = False
    for a in range(len(genes)):
        for b in range(a):
            of_a, of_b = genes[a, bench.lead[a]], genes[b, bench.lead[b]]
            if fleets.centre[of_a] == fleets.centre[of_b]:
                continue
            own_a = bench.fleet_at[fleets.centre[of_b], fleets.kind[of_a]]
            own_b = bench.fleet_at[fleets.centre[of_a], fleets.kind[of_b]]
            limit = bench.time[a] + bench.time[b] - _GAIN
            for to_a, to_b in ((own_a, own_b), (of_b, of_a)):
                gains = min(to_a, to_b) >= 0 and bench.whole[to_a, a] + bench.whole[to_b, b] < limit
                if gains and _move(fleets, bench, genes, a, to_a, b, to_b):
                    improved = True
                    break
    return improved


@lean_kernel
def develop(fleets: Fleets, bench: Bench, genes: Longs, improve: bool) -> float:
    """An individual's total time, after the local moves if asked; inf if it is infeasible."""
    for fleet in range(len(fleets.day)):
        bench.spent[fleet] = 0.0
    for centre in range(len(fleets.stock)):
        for j in range(genes.shape[1]):
            bench.taken[centre, j] = 0.0
    for point in range(len(genes)):
        _book(fleets, bench, genes[point], point, 1.0)
    if not _within_totals(fleets, bench):
        return np.inf
    for fleet in range(len(fleets.day)):
        if not _packs(fleets, bench, genes, fleet):
            return np.inf
    if improve:
        while _single_moves(fleets, bench, genes, np.bool_(False)):
            pass
        while _double_moves(fleets, bench, genes):
            pass
        _single_moves(fleets, bench, genes, np.bool_(True))
    total = 0.0
    for point in range(len(genes)):
        total += bench.time[point]
    return total
