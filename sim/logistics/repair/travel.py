"""Earliest arrivals, given when each site opens. A crew may wait at a site until it does."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from sim.core.arrays import Floats, Longs
from sim.core.kernels import lean_kernel
from sim.logistics.repair.links import Links


class Workspace(NamedTuple):
    """Working space for a search."""

    leave: Floats  # by site: when the crew can be past it; inf between searches
    parent: Longs  # by site: the stop before it on the way last found
    queue: Longs
    seen: Longs


def new_workspace(links: Links) -> Workspace:
    stops = len(links.opens)
    return Workspace(np.full(stops, np.inf), *np.zeros((3, stops), dtype=np.int64))


@lean_kernel
def arrival(
    links: Links, work: Workspace, opens: Floats, stop: int, now: float, site: int
) -> float:
    """When a crew that leaves a stop now can be at one site: A*, over the other sites."""
    found = now + links.direct[stop, site]
    work.parent[site] = stop
    if links.direct[stop, site] <= links.best[stop, site]:
        return found
    sites = len(links.repair)
    floor = now
    if found == np.inf:
        # The site is shut in. Knowing when its gates open saves searching the whole network.
        floor = np.inf
        for gate in range(sites):
            floor = min(floor, opens[gate] + links.direct_to[site, gate])
    queued = seen = 0
    while found > floor:
        for rank in range(sites):
            via = links.near[stop, rank]
            there = now + links.direct[stop, via]
            if there >= found:
                break
            leave = max(there, opens[via])
            if leave + links.best_to[site, via] >= found or leave >= work.leave[via] or via == site:
                continue
            if work.leave[via] == np.inf:
                work.queue[queued] = work.seen[seen] = via
                queued += 1
                seen += 1
            work.leave[via], work.parent[via] = leave, stop
            if leave + links.direct_to[site, via] < found:
                found, work.parent[site] = leave + links.direct_to[site, via], via
        pick, least = -1, found
        for place in range(queued):
            via = work.queue[place]
            if work.leave[via] + links.best_to[site, via] < least:
                pick, least = place, work.leave[via] + links.best_to[site, via]
        if pick < 0:
            break
        stop = work.queue[pick]
        now = work.leave[stop]
        queued -= 1
        work.queue[pick] = work.queue[queued]
    for place in range(seen):
        work.leave[work.seen[place]] = np.inf
    return found


@lean_kernel
def arrivals(
    links: Links, work: Workspace, opens: Floats, stop: int, now: float, times: Floats
) -> None:
    """Fill `times` with when a crew that leaves a stop now can be at each site."""
    sites = len(links.repair)
    queued = 0
    for site in range(sites):
        times[site] = now + links.direct[stop, site]
        if opens[site] < np.inf:
            work.queue[queued] = site
            queued += 1
    while queued:
        pick, least = -1, np.inf
        for place in range(queued):
            leave = max(times[work.queue[place]], opens[work.queue[place]])
            if leave < least:
                pick, least = place, leave
        if pick < 0:
            break
        onward = links.direct[work.queue[pick]]
        queued -= 1
        work.queue[pick] = work.queue[queued]
        for site in range(sites):
            times[site] = min(times[site], least + onward[site])
