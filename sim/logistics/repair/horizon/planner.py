"""One plan from what is known: by a method or, where time is too short for that, by a rule."""

from __future__ import annotations

import logging
import math
from collections.abc import Callable

import numpy as np

from sim.core.arrays import Longs
from sim.logistics.budget import Budget, clock
from sim.logistics.repair.horizon.progress import Progress
from sim.logistics.repair.horizon.rule import send_by_rule
from sim.logistics.repair.links import Jobs, Links, OutOfTime, new_links
from sim.logistics.repair.methods.annealing import anneal
from sim.logistics.repair.methods.dispatch import Answer, nearest
from sim.logistics.repair.problem import Visit
from sim.logistics.repair.schedule import Routes, retime, schedule_of
from sim.logistics.repair.travel import arrival, new_workspace

log = logging.getLogger(__name__)

Method = Callable[[Links, int, Budget], Answer]

_FEW_SITES = 30  # the last plan for so few is made by the method, however short the limit
_LEAST_S_A_CUBE = 1e-10  # no machine makes the tables in less, times the sites cubed
_FIRST_PLAN = 6  # a method's first plan takes up to this many times as long as the tables


class Planner:
    def __init__(self, progress: Progress, method: Method, seed: int) -> None:
        self.progress, self.method, self.seed = progress, method, seed
        self.bound: float | None = None  # of the last plan
        self._least_s = 0.0  # what a method needed the last time
        self._warned = False

    def plan(self, budget: Budget, until: float) -> list[Visit]:
        """Orders that hold at least until the next news."""
        known = np.flatnonzero(self.progress.roads.reported <= self.progress.now)
        timed, last = budget.time_limit_s is not None, until == math.inf
        if not timed or (last and len(known) <= _FEW_SITES):
            return self._by_method(known, self._links(known, Budget()), budget)
        if not last and budget.remaining_s <= self._least_s:
            return self._instead(self._by_rule(until))
        if len(known) <= _FEW_SITES:
            return self._by_method(known, self._links(known, Budget()), budget)
        began = clock()
        by_rule = self._by_rule(until)
        # Writing the plan out takes a part of what the rule took, and tracing new drives half.
        kept_back = (clock() - began) * (0.15 + self.progress.problem.reroute / 2)
        budget = Budget(max(0.0, budget.remaining_s - kept_back))
        if budget.remaining_s < _LEAST_S_A_CUBE * len(known) ** 3:
            return self._instead(by_rule)
        try:
            links = self._links(known, budget.part(0.7))
        except OutOfTime:
            return self._instead(by_rule)
        if budget.remaining_s > self._least_s:
            return self._by_method(known, links, budget)
        if not (last and self.method is anneal):
            return self._instead(by_rule)
        first = [
            np.searchsorted(known, [visit.site for visit in by_rule if visit.crew == crew]).tolist()
            for crew in self.progress.starts()
        ]
        return self._visits(known, links, anneal(links, self.seed, budget, first).routes)

    def _by_rule(self, until: float) -> list[Visit]:
        return send_by_rule(self.progress, until, by_urgency=self.method is not nearest)

    def _instead(self, by_rule: list[Visit]) -> list[Visit]:
        if by_rule and not self._warned and self.method is not nearest:
            self._warned = True
            log.warning(
                "The time limit is too short for the method to make every plan. In its place, each "
                "free crew goes to the most urgent site that it can reach. A longer limit may give "
                "a better plan."
            )
        return by_rule

    def _links(self, known: Longs, budget: Budget) -> Links:
        progress, starts = self.progress, self.progress.starts().values()
        jobs = progress.roads.jobs._replace(opens=progress.opens())
        began = clock()
        try:
            return new_links(
                progress.roads.arcs_at(progress.now),
                Jobs._make(column[known] for column in jobs),
                [start.node for start in starts],
                [start.ready for start in starts],
                budget,
            )
        finally:
            self._least_s = _FIRST_PLAN * (clock() - began)

    def _by_method(self, known: Longs, links: Links, budget: Budget) -> list[Visit]:
        routes, self.bound = self.method(links, self.seed, budget)
        return self._visits(known, links, routes)

    def _visits(self, known: Longs, links: Links, routes: Routes) -> list[Visit]:
        work, schedule = new_workspace(links), schedule_of(links, routes)
        retime(links, work, schedule, 0.0)
        visits, sites, now = [], known.tolist(), self.progress.now
        for row, (crew, start) in enumerate(self.progress.starts().items()):
            stop = len(sites) + row
            for site in routes[row]:
                depart, finish = float(schedule.finish[stop]), float(schedule.finish[site])
                arrive = arrival(links, work, schedule.finish, stop, depart, site)
                via = [site]
                while (parent := int(work.parent[via[0]])) != stop:
                    via.insert(0, parent)
                if len(via) > 1 and sites[via[0]] == start.site and stop >= len(sites):
                    del via[0]
                passed = tuple(sites[gate] for gate in via[:-1])
                visits.append(Visit(crew, sites[site], depart, arrive, finish, 0.0, passed, now))
                stop = site
        return visits
