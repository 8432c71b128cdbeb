"""The road network reduced to travel times between crews and sites.

A *stop* is a site (0 to n - 1) or a crew's start (n onwards).
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from sim.core.arrays import Floats, Longs
from sim.core.kernels import kernel
from sim.logistics.repair.problem import Problem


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


class _Arcs(NamedTuple):
    first: Longs
    head: Longs
    time: Floats
    site: Longs  # by node: the site there, or -1


def links_of(problem: Problem) -> Links:
    sites, crews = problem.sites, problem.crews
    n = len(sites)
    arcs, nodes = _arcs(problem)
    starts = [crew.junction if crew.site is None else nodes[crew.site] for crew in crews]
    usable = arcs.time[np.isfinite(arcs.time)]
    step = float(np.median(usable)) / 2 if usable.size else 0.0
    direct = _direct_times(arcs, np.array([*nodes, *starts], dtype=np.int64), n, step)
    best = _through_sites(direct)
    opens = [np.inf if site.opens is None else site.opens for site in sites]
    needed = np.isinf(np.array(opens, dtype=np.float64))
    return Links(
        direct=direct,
        direct_to=direct.T.copy(),
        best=best,
        best_to=best.T.copy(),
        near=np.argsort(direct, axis=1, kind="stable").astype(np.int64),
        opens=np.array(opens + [crew.ready for crew in crews], dtype=np.float64),
        repair=np.array([site.repair_time for site in sites], dtype=np.float64),
        due=np.array([problem.due(site) for site in range(n)], dtype=np.float64),
        weight=np.array([site.weight for site in sites], dtype=np.float64),
        wanted=np.flatnonzero(needed & np.isfinite(best[n:]).any(axis=0)).astype(np.int64),
    )


def _arcs(problem: Problem) -> tuple[_Arcs, list[int]]:
    """The directed graph, with a new node halfway along each damaged road; and each site's node."""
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
    time = np.concatenate([network.time, network.time[cut] / 2])
    time[cut] /= 2
    back = ~np.concatenate([network.one_way, network.one_way[cut]])
    tail = np.concatenate([u, v[back]])
    order = np.argsort(tail, kind="stable")
    site_at = np.full(count, -1, dtype=np.int64)
    site_at[nodes] = np.arange(len(nodes))
    arcs = _Arcs(
        np.searchsorted(tail[order], np.arange(count + 1)).astype(np.int64),
        np.concatenate([v, u[back]])[order],
        np.concatenate([time, time[back]])[order],
        site_at,
    )
    return arcs, nodes


@kernel
def _direct_times(arcs: _Arcs, stops: Longs, sites: int, step: float) -> Floats:
    """The shortest ways from every stop. A way ends at the first site that it meets.

    The search takes all the nodes within a `step` of its front at once, and takes a node again if
    that was too soon. With no heap and no branches it is over twice as fast as Dijkstra's method.
    """
    direct = np.full((len(stops), sites), np.inf)
    nodes = len(arcs.site)
    time, held = np.empty(nodes), np.zeros(nodes, np.bool_)
    front, batch = np.empty(nodes + 1, np.int64), np.empty(nodes + 1, np.int64)
    for stop in range(len(stops)):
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
    return direct


@kernel
def _through_sites(direct: Floats) -> Floats:
    """Floyd and Warshall's method."""
    best = direct.copy()
    stops, sites = direct.shape
    onward = np.empty(sites)
    for via in range(sites):
        for site in range(sites):
            onward[site] = best[via, site]
        for stop in range(stops):
            there, row = best[stop, via], best[stop]
            if there < np.inf:
                for site in range(sites):
                    row[site] = min(row[site], there + onward[site])
    return best
