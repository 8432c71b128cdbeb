"""A mixed-integer programme for a handful of sites.

It is Chen et al.'s model with access made explicit: the drive to each site is a path through
other sites, and it passes none before that one is repaired.
"""

from __future__ import annotations

import itertools
import math

import numpy as np

from sim.core.errors import InputError
from sim.logistics.budget import Budget
from sim.logistics.milp import Model
from sim.logistics.repair.links import Links
from sim.logistics.repair.methods.dispatch import Answer, dispatched
from sim.logistics.repair.schedule import Routes, rank, routes_of, schedule_of
from sim.logistics.repair.travel import new_workspace

TIME_LIMIT_S = 60.0
MOST_SITES = 30


def milp(links: Links, seed: int, budget: Budget) -> Answer:
    """Solve exactly. An iteration is a branch-and-bound node."""
    n = len(links.repair)
    refuse_too_many(len(links.wanted))
    work, start = new_workspace(links), dispatched(links, 0.0)
    unserved, cost = rank(links, work, start)
    routes = routes_of(start)
    if not len(links.wanted):
        return Answer(routes, 0.0)
    model = _Model(links, math.inf if unserved else cost)
    solution = model.solve(
        budget.or_else(time_limit_s=TIME_LIMIT_S),
        seed=seed,
        start=dict.fromkeys(model.follows.values(), 0.0)
        | {
            model.follows[link]: 1.0
            for crew, route in enumerate(routes)
            for link in itertools.pairwise([n + crew, *route])
        },
        options={"mip_feasibility_tolerance": 1e-8},
    )
    if solution.values is not None:
        found = model.routes(solution.values > 0.5)
        score = rank(links, work, schedule_of(links, found))
        if score < (unserved, cost) and score[1] < math.inf:
            routes, (unserved, cost) = found, score
    bound = (solution.bound - model.penalty * unserved) * model.unit
    return Answer(routes, min(cost, max(0.0, bound)))


def refuse_too_many(sites: int) -> None:
    if sites > MOST_SITES:
        cause = f"the MILP takes at most {MOST_SITES} sites, and there are {sites}"
        raise InputError(cause, "Use the default method.")


class _Model(Model):
    def __init__(self, links: Links, known_cost: float) -> None:
        """`known_cost` is that of a plan that serves every site, or inf if none is known."""
        super().__init__()
        self.links = links
        n, wanted = len(links.repair), links.wanted.tolist()
        self.starts = list(range(n, len(links.opens)))
        self.unit = float(links.repair[wanted].mean())  # keeps the numbers near 1
        self.direct = links.direct / self.unit
        opens, repair, due = (a / self.unit for a in (links.opens, links.repair, links.due))
        longest_way = np.where(np.isfinite(self.direct), self.direct, 0.0).max(axis=1).sum()
        travel = min(known_cost / self.unit, len(wanted) * longest_way)
        self.horizon = opens[np.isfinite(opens)].max() + repair[wanted].sum() + travel + 1
        overdue = np.maximum(0.0, self.horizon - due[wanted])
        self.penalty = len(self.starts) * self.horizon + float(links.weight[wanted] @ overdue)
        self.follows = {
            (stop, site): self.binary()
            for stop in wanted + self.starts
            for site in wanted
            if stop != site and math.isfinite(links.best[stop, site])
        }
        self.skipped = {
            site: self.variable(cost=self.penalty, upper=float(math.isinf(known_cost)))
            for site in wanted
        }
        self.finish = {
            stop: self.variable(lower=opens[stop], upper=opens[stop])
            for stop in np.flatnonzero(np.isfinite(opens)).tolist()
        } | {site: self.variable(upper=self.horizon) for site in wanted}
        for stop in wanted + self.starts:
            leaves = [(x, 1.0) for (tail, _), x in self.follows.items() if tail == stop]
            self.constrain(leaves + self._skip(stop), upper=1)
        for site in wanted:
            self._drive_to(site, repair[site])
            if math.isfinite(due[site]):
                late = self.variable(cost=links.weight[site])
                on_time = due[site] + repair[site]
                excused = (self.skipped[site], min(0.0, on_time))
                self.constrain([(self.finish[site], 1), (late, -1), excused], upper=on_time)

    def routes(self, chosen: np.ndarray) -> Routes:
        following = {stop: site for (stop, site), x in self.follows.items() if chosen[x]}
        routes: Routes = [[] for _ in self.starts]
        for route, stop in zip(routes, self.starts, strict=True):
            while stop in following:
                route.append(stop := following[stop])
        return routes

    def _skip(self, stop: int) -> list[tuple[int, float]]:
        return [(self.skipped[stop], 1.0)] if stop in self.skipped else []

    def _drive_to(self, site: int, repair: float) -> None:
        """One unit of flow from the stop before, the time at each stop, and the drive's cost."""
        stops = [stop for stop in self.finish if stop != site]
        passable = [stop for stop in stops if stop not in self.starts]
        arcs = {
            (tail, head): self.binary()
            for tail in stops
            for head in [*passable, site]
            if tail != head and math.isfinite(self.direct[tail, head])
        }
        origins = {stop: x for (stop, head), x in self.follows.items() if head == site}
        self.constrain([(x, 1.0) for x in origins.values()] + self._skip(site), lower=1, upper=1)
        leave = {stop: self.variable(upper=self.horizon) for stop in stops}
        for stop in stops:
            out = [(y, 1.0) for (tail, _), y in arcs.items() if tail == stop]
            into = [(y, -1.0) for (_, head), y in arcs.items() if head == stop]
            origin = [(origins[stop], -1.0)] if stop in origins else []
            self.constrain(out + into + origin, lower=0, upper=0)
            self.constrain(out + self._skip(stop), upper=1)
            self.constrain([(leave[stop], 1), (self.finish[stop], -1)], lower=0)
        for (tail, head), y in arcs.items():
            time = self.direct[tail, head] + (repair if head == site else 0.0)
            then = self.finish[site] if head == site else leave[head]
            self.constrain(
                [(then, 1), (leave[tail], -1), (y, -self.horizon - time)], lower=-self.horizon
            )
        drive = self.variable(cost=1.0)
        driven = [(y, -self.direct[arc]) for arc, y in arcs.items()]
        self.constrain([(drive, 1), *driven], lower=0)
        for stop, x in origins.items():
            self.constrain(
                [(drive, 1), (self.finish[site], -1), (self.finish[stop], 1), (x, -self.horizon)],
                lower=-repair - self.horizon,
            )
        # Not needed, but it tightens the relaxation: the drive starts no sooner than this.
        soonest = self.links.opens[self.starts, None] + self.links.best[self.starts]
        free = np.append(soonest.min(axis=0) + self.links.repair, self.links.opens[self.starts])
        waits = [(x, -free[stop] / self.unit - repair) for stop, x in origins.items()]
        self.constrain([(self.finish[site], 1), (drive, -1), *waits], lower=0)
