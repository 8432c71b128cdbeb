"""Random problems like those of Chen et al., section 6."""

from __future__ import annotations

import numpy as np

from sim.core.errors import InputError
from sim.core.streams import stream
from sim.logistics.repair.problem import Crew, Network, Problem, Site


def generate(
    sites: int = 70, crews: int = 15, depots: int = 2, *, hidden: float = 0.3, seed: int = 0
) -> Problem:
    """Sites that are all joined to each other, by roads of 0.3 to 28 hours.

    The share `hidden` of them have no road to a depot, and so lie behind other sites.
    """
    if sites < 0 or crews < 0 or depots < 1 or not 0 <= hidden < 1:
        raise InputError(
            "a size is out of range",
            "Give 0 or more sites and crews, 1 or more depots, and a hidden share below 1.",
        )
    random = stream(seed, 0, "repair problem")
    u, v = np.triu_indices(depots + sites, 1)
    behind = depots + random.permutation(sites)[: int(hidden * sites)]
    keep = (u >= depots) | ~np.isin(v, behind)
    times = random.uniform(0.3, 28, keep.sum()).round(1)
    names = [f"depot {d + 1}" for d in range(depots)] + [f"S{s + 1}" for s in range(sites)]
    return Problem(
        Network(u[keep], v[keep], times, names=names),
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
