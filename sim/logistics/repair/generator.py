"""Random problems like those of Chen et al., section 6."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from sim.core.arrays import Longs
from sim.core.errors import InputError
from sim.core.streams import stream
from sim.logistics.repair.problem import Crew, Network, Problem, Site


def generate(
    sites: int = 70,
    crews: int = 15,
    depots: int = 2,
    *,
    hidden: float = 0.3,
    depth: int = 1,
    seed: int = 0,
) -> Problem:
    """Make up sites that are all joined to each other, by roads of 0.3 to 28 hours.

    Args:
        sites: How many damaged places there are.
        crews: How many crews.
        depots: How many depots they start from.
        hidden: The share of sites that have no road to a depot, and so lie behind other sites.
        depth: Above 1, each hidden site lies behind one site, and up to this many repairs open the
            way to it.
        seed: Fixes every random draw.

    Returns:
        The problem.
    """
    if sites < 0 or crews < 0 or min(depots, depth) < 1 or not 0 <= hidden < 1:
        raise InputError(
            "a size is out of range",
            "Give 0 or more sites and crews, depots and a depth of 1 or more, "
            "and a hidden share below 1.",
        )
    random = stream(seed, 0, "repair problem")
    u, v = np.triu_indices(depots + sites, 1)
    behind = depots + random.permutation(sites)[: int(hidden * sites)]
    keep = (u >= depots) | ~np.isin(v, behind)
    u, v, one_way = u[keep], v[keep], np.zeros(keep.sum(), np.bool_)
    if depth > 1:
        front = np.setdiff1d(np.arange(depots, depots + sites), behind)
        keep = ~np.isin(u, behind) & ~np.isin(v, behind)
        added = np.array(list(_roads_behind(front, behind, depth, random)), np.int64).reshape(-1, 3)
        u, v = np.append(u[keep], added[:, 0]), np.append(v[keep], added[:, 1])
        one_way = np.append(one_way[keep], added[:, 2] > 0)
    times = random.uniform(0.3, 28, len(u)).round(1)
    names = [f"depot {d + 1}" for d in range(depots)] + [f"S{s + 1}" for s in range(sites)]
    return Problem(
        Network(u, v, times, one_way=one_way, names=names),
        [
            Site(junction=at, repair_time=hours, deadline=72.0, weight=10.0, name=names[at])
            for at, hours in enumerate(random.uniform(2, 90, sites).round(1).tolist(), depots)
        ],
        [
            Crew(junction=((crew + 1) * depots - 1) // crews, name=f"crew {crew + 1}")
            for crew in range(crews)
        ],
        time_unit="h",
    )


def _roads_behind(
    front: Longs, behind: Longs, depth: int, random: np.random.Generator
) -> Iterator[tuple[int, int, bool]]:
    """A road in from one site of the level before, and one-way roads out to the sites in front.

    As in the paper's Figure 2, each level takes half of the sites left, and the last the rest.
    """
    gates = front
    for level in range(1, depth + 1):
        size = len(behind) if level == depth else (len(behind) + 1) // 2
        for site in behind[:size].tolist():
            gate = int(random.choice(gates))
            yield gate, site, False
            yield from ((site, other, True) for other in front.tolist() if other != gate)
        gates, behind = behind[:size], behind[size:]
