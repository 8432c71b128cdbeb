"""The road network reduced to travel times between crews and sites.

A *stop* is a site (0 to n - 1) or a crew's start (n onwards).
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sim.core.arrays import Floats, Longs
from sim.core.kernels import kernel
from sim.logistics.budget import Budget
from sim.logistics.repair.problem import Problem

_CHUNK = 16  # rows of a table between two looks at the clock


class Links(NamedTuple):
    """A problem as arrays, for the kernels."""

    direct: Floats  # [stop, site]: the time over roads that pass no other site; inf if none
    direct_to: Floats  # its transpose
    best: Floats  # [stop, site]: the time once everything is repaired
    best_to: Floats
    near: Longs  # [stop, :]: the sites by `direct`, nearest first
    opens: Floats  # by stop: when a site under repair opens or a crew is ready; otherwise inf
    repair: Floats
    due: Floats
    weight: Floats
    wanted: Longs  # the sites that need a crew and that one could ever reach


class Arcs(NamedTuple):
    """The directed graph. Its nodes are the junctions, and then the middle of each damaged road."""

    first: Longs
    head: Longs
    time: Floats
    road: Longs
    site: Longs  # by node: the site there, or -1


class Jobs(NamedTuple):
    """By site."""

    node: Longs
    opens: Floats  # inf if it needs a crew
    repair: Floats
    due: Floats
    weight: Floats


class OutOfTime(Exception):
    """The budget ended before the tables were complete."""


def links_of(problem: Problem) -> Links:
    arcs, jobs = arrays_of(problem)
    starts = [start_node(problem, jobs, crew) for crew in range(len(problem.crews))]
    return new_links(arcs, jobs, starts, [crew.ready for crew in problem.crews], Budget())


def start_node(problem: Problem, jobs: Jobs, crew: int) -> int:
    at = problem.crews[crew]
    return int(at.junction or 0) if at.site is None else int(jobs.node[at.site])


def new_links(
    arcs: Arcs, jobs: Jobs, starts: list[int], ready: list[float], budget: Budget
) -> Links:
    """Only `jobs` are in the way. Raises OutOfTime."""
    n, stops = len(jobs.node), np.array([*jobs.node, *starts], dtype=np.int64)
    arcs = arcs._replace(site=np.full_like(arcs.site, -1))
    arcs.site[jobs.node] = np.arange(n)
    usable = arcs.time[np.isfinite(arcs.time)]
    step = float(np.median(usable)) / 2 if usable.size else 0.0
    direct = np.full((len(stops), n), np.inf)
    for first, beyond in _chunks(len(stops), budget):
        _direct_times(arcs, stops, step, direct, first, beyond)
    best = direct.copy()
    for first, beyond in _chunks(n, budget):
        _through_sites(best, first, beyond)
    wanted = np.isinf(jobs.opens) & np.isfinite(best[n:]).any(axis=0)
    return Links(
        direct=direct,
        direct_to=direct.T.copy(),
        best=best,
        best_to=best.T.copy(),
        near=np.argsort(direct, axis=1, kind="stable").astype(np.int64),
        opens=np.array([*jobs.opens, *ready], dtype=np.float64),
        repair=jobs.repair,
        due=jobs.due,
        weight=jobs.weight,
        wanted=np.flatnonzero(wanted).astype(np.int64),
    )


def _chunks(count: int, budget: Budget) -> Iterator[tuple[int, int]]:
    size = max(1, count) if budget.time_limit_s is None else _CHUNK
    for first in range(0, count, size):
        if not budget.remaining_s:
            raise OutOfTime
        yield first, min(count, first + size)


def arrays_of(problem: Problem) -> tuple[Arcs, Jobs]:
    network = problem.network
    cut: list[int] = []
    nodes = []
    for site in problem.sites:
        nodes.append(network.junctions + len(cut) if site.junction is None else site.junction)
        if site.road is not None:
            cut.append(site.road)
    count = network.junctions + len(cut)
    middle = np.arange(network.junctions, count)
    u, v = np.concatenate([network.u, middle]), np.concatenate([network.v, network.v[cut]])
    v[cut] = middle
    road = np.array([*range(network.roads), *cut], dtype=np.int64)
    time = np.concatenate([network.time, network.time[cut] / 2])
    time[cut] /= 2
    back = ~np.concatenate([network.one_way, network.one_way[cut]])
    tail = np.concatenate([u, v[back]])
    order = np.argsort(tail, kind="stable")
    site_at = np.full(count, -1, dtype=np.int64)
    site_at[nodes] = np.arange(len(nodes))
    arcs = Arcs(
        np.searchsorted(tail[order], np.arange(count + 1)).astype(np.int64),
        np.concatenate([v, u[back]])[order],
        np.concatenate([time, time[back]])[order],
        np.concatenate([road, road[back]])[order],
        site_at,
    )
    rows = [
        (
            np.inf if site.opens is None else site.opens,
            site.repair_time,
            problem.due(k),
            site.weight,
        )
        for k, site in enumerate(problem.sites)
    ]
    columns = np.array(rows, dtype=np.float64).reshape(-1, 4).T.copy()
    return arcs, Jobs(np.array(nodes, dtype=np.int64), *columns)


@kernel
def _direct_times(
    arcs: Arcs, stops: Longs, step: float, direct: Floats, first: int, beyond: int
) -> None:
    """The shortest ways from some stops. A way ends at the first site that it meets.

    The search takes all the nodes within a `step` of its front at once, and takes a node again if
    that was too soon. With no heap and no branches it is over twice as fast as Dijkstra's method.
    """
    nodes, sites = len(arcs.site), direct.shape[1]
    time, held = np.empty(nodes), np.zeros(nodes, np.bool_)
    front, batch = np.empty(nodes + 1, np.int64), np.empty(nodes + 1, np.int64)
    for stop in range(first, beyond):
        source = stops[stop]
        if stop >= sites and arcs.site[source] >= 0:
            direct[stop, arcs.site[source]] = 0.0
            continue
        for node in range(nodes):
            time[node], held[node] = np.inf, arcs.site[node] >= 0  # a site never joins the front
        time[source], front[0], size, limit = 0.0, source, 1, 0.0
        while size:
            taken, kept, least = 0, 0, np.inf
            for place in range(size):
                node = batch[taken] = front[kept] = front[place]
                due = time[node] <= limit
                taken += due
                kept += not due
                least = min(least, time[node])
            size, limit = kept, max(limit, least) + step
            for place in range(taken):
                node = batch[place]
                held[node], now = False, time[node]
                for arc in range(arcs.first[node], arcs.first[node + 1]):
                    head, then = arcs.head[arc], now + arcs.time[arc]
                    joins = (then < time[head]) & (not held[head])
                    time[head] = min(time[head], then)
                    front[size] = head
                    size += joins
                    held[head] |= joins
        for site in range(sites):
            direct[stop, site] = np.inf if site == stop else time[stops[site]]


@kernel
def _through_sites(best: Floats, first: int, beyond: int) -> None:
    """Some rounds of Floyd and Warshall's method."""
    stops, sites = best.shape
    onward = np.empty(sites)
    for via in range(first, beyond):
        for site in range(sites):
            onward[site] = best[via, site]
        for stop in range(stops):
            there, row = best[stop, via], best[stop]
            if there < np.inf:
                for site in range(sites):
                    row[site] = min(row[site], there + onward[site])
