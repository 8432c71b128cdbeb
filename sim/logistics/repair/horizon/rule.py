"""Orders by a rule, for when a time limit leaves no room for a table of every pair of sites."""

from __future__ import annotations

import numpy as np

from sim.core.arrays import Longs
from sim.logistics.repair.horizon.progress import Progress, Start
from sim.logistics.repair.horizon.roads import open_arcs
from sim.logistics.repair.links import Arcs
from sim.logistics.repair.problem import Visit


def send_by_rule(progress: Progress, until: float, *, by_urgency: bool) -> list[Visit]:
    """Send each crew that is free before `until` to the most urgent site, or to the nearest."""
    roads, now, starts = progress.roads, progress.now, progress.starts()
    if all(start.ready >= until for start in starts.values()):
        return []
    jobs, arcs, opens = roads.jobs, roads.arcs_at(now), progress.opens()
    gates, known = roads.gates(opens, now), roads.reported <= now
    waiting, visits = np.flatnonzero(known & np.isinf(opens)), []
    look_ahead = jobs.repair[waiting].sum() / max(1, len(waiting))
    part = _two_way_parts(arcs) if progress.problem.network.one_way.any() else None
    while len(waiting):
        free = sorted((start.ready, crew) for crew, start in starts.items() if start.ready < until)
        for depart, crew in free:
            arrive = roads.search(arcs, gates, starts[crew].node, depart)[jobs.node[waiting]]
            if (allowed := arrive < np.inf).any():
                break
        else:
            break
        if part is not None:  # sites from which there is no way back come last
            home = allowed & (part[jobs.node[waiting]] == part[starts[crew].node])
            allowed = home if home.any() else allowed
        sites, arrive = waiting[allowed], arrive[allowed]
        urgency = by_urgency * jobs.weight[sites] / (arrive - depart + jobs.repair[sites])
        urgency *= np.exp(-np.maximum(0.0, jobs.due[sites] - arrive) / look_ahead)
        pick = np.where(urgency == urgency.max(), arrive, np.inf).argmin()
        site, node = int(sites[pick]), int(jobs.node[sites[pick]])
        nodes = roads.nodes_to(node)
        passed = roads.site_at[nodes[:-1]].tolist()
        via = tuple(s for s in passed if s >= 0 and known[s] and s != starts[crew].site)
        gates[node] = finish = float(arrive[pick] + jobs.repair[site])
        visits.append(Visit(crew, site, depart, float(arrive[pick]), finish, 0.0, via, now))
        if progress.problem.reroute:
            progress.traced[visits[-1]] = roads.drive_along(visits[-1], nodes, gates)
        starts[crew], waiting = Start(node, finish, site), waiting[waiting != site]
    return visits


def _two_way_parts(arcs: Arcs) -> Longs:
    """By node, a number that it shares with the nodes to which a crew can go and come back."""
    from scipy.sparse.csgraph import connected_components

    return np.asarray(connected_components(open_arcs(arcs), connection="strong")[1])
