"""The default method.

A model in which each fleet pools its working time is small, and bounds every plan. Mostly its
trips can be packed into the vehicles, and that is the answer. If a fleet's cannot, the model is
solved again with its vehicles apart. What time is left goes to the exact model, for a few points
at a time.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from sim.core.streams import stream
from sim.logistics.budget import Budget
from sim.logistics.milp import Solution
from sim.logistics.supply.fleets import Answer, Fleets, FleetTrip, overruns, vehicles_of
from sim.logistics.supply.methods.loading import Loading
from sim.logistics.supply.methods.model import TripModel, fleet_model, pools_of
from sim.logistics.supply.methods.screening import ExtraCosts, extra_costs, screened_model
from sim.logistics.supply.shortage import shortage_of

TIME_LIMIT_S = 5.0
GAP = 1e-4  # close enough to stop, unless the problem is small

_FEW_POINTS = 8  # up to this, the optimum is sought; it is also the first neighbourhood
_MARGINS = (0.001, 0.004, 0.016, 0.064)  # tried in turn for a first plan
_PROOFS = (0.0027, 0.0009, 0.0003, GAP)  # gaps proved in turn: a wider one needs a smaller model
_MOST_APART = 4  # a larger fleet is too symmetric to be solved vehicle by vehicle
_NODES_A_STEP = 50  # an iteration budget buys a neighbourhood for each this many

_EXACT: dict[str, float | str] = {
    "mip_feasibility_tolerance": 1e-8,
    "primal_feasibility_tolerance": 1e-8,
}
_ROOT_ONLY = {"mip_max_nodes": 1}
_NO_SUBSEARCH = {
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pool_soft_limit": 10,
}
# A node limit does not hold back the searches that HiGHS makes on the side.
_HASTY = {**_NO_SUBSEARCH, "mip_allow_restart": False, "mip_pscost_minreliable": 0}
_BRANCH_ONLY: dict[str, float | str] = {
    **_NO_SUBSEARCH,
    "mip_heuristic_effort": 0.0,
    "mip_pscost_minreliable": 2,
    "presolve": "off",  # it would remove the variables that choose a centre
}


def pooled(fleets: Fleets, seed: int, budget: Budget, first: Sequence[FleetTrip] = ()) -> Answer:
    """Solve by the default method. An iteration is a branch-and-bound node in each model.

    `first` are trips that bring what is required.
    """
    budget = budget.or_else(time_limit_s=TIME_LIMIT_S)
    search = _Search(fleets, seed, first)
    worthwhile = budget.remaining_s and not search.small
    extra = extra_costs(fleets, search.shortage, budget) if worthwhile else None
    if extra is not None and search.screen(extra, budget):
        reached = search.pooled_time if search.pooled_time < math.inf else 0.0
        search.improve(_share(budget, 0.5), until=reached)
        for gap in () if _hasty(budget) else _PROOFS:
            search.prove(extra, gap, _share(budget, 0.8))
    elif budget.remaining_s:
        search.relax(budget)
    search.improve(budget)
    return Answer(search.best.runs, search.bound)


def _share(budget: Budget, share: float) -> Budget:
    return budget if budget.time_limit_s is None else budget.part(share)


def _hasty(budget: Budget) -> bool:
    return budget.iterations is not None and budget.iterations <= _NODES_A_STEP


class _Search:
    def __init__(self, fleets: Fleets, seed: int, first: Sequence[FleetTrip]) -> None:
        self.fleets, self.seed = fleets, seed
        self.shortage = shortage_of(fleets)
        self.small = len(fleets.demand) <= _FEW_POINTS
        self.gap = 1e-8 if self.small else GAP
        self.random = stream(seed, 0, "supply neighbourhoods")
        self.best = Loading(fleets, first).fill()
        self.pooled_time = math.inf  # of the last screened solution; its large fleets may not pack
        self.apart: set[int] = set()  # the fleets whose vehicles no longer pool their time
        self.full_bound = 0.0  # on the time of the plans that miss only what any must
        self.priced_bound = -math.inf  # on any plan's time plus the price of missing more

    @property
    def short(self) -> bool:
        """Whether the best plan misses more than stock and roads force it to."""
        return self.shortage.excess(self.best) > 0

    @property
    def bound(self) -> float | None:
        priced = self.priced_bound - self.shortage.price * self.shortage.excess(self.best)
        if self.short:
            return priced if priced > 0 else None
        return max(priced, self.full_bound) or (None if self.best.time else 0.0)

    def within(self, gap: float, of: float = 0.0) -> bool:
        """Whether the best plan's time is this near to its bound, or to another time."""
        floor = max(self.bound or 0.0, 0.0 if self.short else of)
        return floor >= self.best.time * (1 - 1.01 * gap)

    def screen(self, extra: ExtraCosts, budget: Budget) -> bool:
        """Look for a first plan among the cheapest ways to serve each point."""
        self.full_bound = extra.relaxed
        for margin in _MARGINS:
            for _ in self._until_packed(budget):
                model = screened_model(self.fleets, extra, margin * extra.relaxed, self.apart)
                solution = self._solve(model, _share(budget, 0.3), 5 * GAP, _ROOT_ONLY)
            if solution.objective <= extra.relaxed * (1 + 8 * margin) or not budget.remaining_s:
                break
        return not self.short or self.pooled_time < math.inf

    def prove(self, extra: ExtraCosts, gap: float, budget: Budget) -> None:
        """Find a plan that is better by more than the gap, or show that there is none."""
        for _ in self._until_packed(budget):
            aim = min(self.best.time, self.pooled_time) * (1 - gap)
            if self.short or self.within(gap) or aim <= self.full_bound or not budget.allows():
                return
            model = screened_model(self.fleets, extra, aim - extra.relaxed, self.apart)
            model.constrain(enumerate(model.cost), upper=aim)
            solution = self._solve(model, budget, gap, _BRANCH_ONLY)
            self.full_bound = max(self.full_bound, min(solution.bound, aim))

    def relax(self, budget: Budget) -> None:
        """Solve with pooled time, and with shortage allowed if the days prove too short."""
        for may_miss in (False, True):
            for _ in self._until_packed(budget):
                model = fleet_model(self.fleets, self.apart)
                part, dive = _share(budget, 0.4), not self.apart
                solution = self._solve(model, part, self.gap, may_miss=may_miss, dive=dive)
                self._note_bound(solution, may_miss)
            if solution.values is not None or not (self.short and budget.remaining_s):
                return

    def _until_packed(self, budget: Budget) -> Iterator[None]:
        """Yield once, and again whenever the last solve separated the vehicles of a fleet."""
        known = -1
        while known < len(self.apart) and (known < 0 or budget.remaining_s):
            known = len(self.apart)
            yield

    def _note_bound(self, solution: Solution, may_miss: bool) -> None:
        if may_miss:
            self.priced_bound = max(self.priced_bound, solution.bound)
        elif not solution.infeasible:
            self.full_bound = max(self.full_bound, solution.bound)

    def improve(self, budget: Budget, until: float = 0.0) -> None:
        """Improve the plan until its time is near the bound, or `until`."""
        size, steps, points = _FEW_POINTS, 0, len(self.fleets.demand)
        while not self.within(self.gap, until) and budget.allows((steps + 1) * _NODES_A_STEP):
            before, may_miss, whole = self.best, self.short, size >= points
            part = budget if whole else _share(budget, 0.2)
            if budget.iterations is not None and not whole:
                part = Budget(iterations=_NODES_A_STEP)
            solution = self._solve(
                self._neighbourhood(size), part, self.gap / 10, may_miss=may_miss
            )
            if whole:
                self._note_bound(solution, may_miss)
                if may_miss == self.short:
                    return
            elif self.best is before:
                size = size + 1 if solution.optimal else max(3, size - 2)
            steps += 1

    def _neighbourhood(self, size: int) -> TripModel:
        """The exact model, with the trips to all but some points fixed. Every load is free."""
        fleets, points = self.fleets, len(self.fleets.demand)
        luck = self.random.random(points)
        # Points that are left short, or served in many trips, have the most to gain.
        visits = np.bincount([run.point for run in self.best.runs], minlength=points)
        needy = np.flatnonzero(self.best.unmet.any(axis=1) | (visits > 1))
        luck[self.random.permutation(needy)[: size // 2]] = -1.0
        free = set(np.argsort(luck, kind="stable")[:size].tolist())
        vehicles = vehicles_of(fleets)
        trips = Counter(run[:3] for run in self.best.runs)
        model = TripModel(fleets, pools_of(fleets, range(len(fleets.day))))
        for pool, vehicle in enumerate(vehicles):
            for point in range(points):
                if point in free:
                    model.lane(pool, point)
                elif count := trips[(*vehicle, point)]:
                    model.lane(pool, point, count, count)
        return model

    def _solve(
        self,
        model: TripModel,
        budget: Budget,
        gap: float,
        options: Mapping[str, float | str] | None = None,
        *,
        may_miss: bool = False,
        dive: bool = False,
    ) -> Solution:
        """Solve a model, and keep its plan if, once it is made to fit, it is the best so far."""
        model.close(self.shortage, may_miss=may_miss)
        hasty = options is None and _hasty(budget)
        if dive and hasty and (values := model.dive(budget)) is not None:
            self._keep(model.runs(values))
        # The screened models, which come with options, need not hold the best plan.
        fresh = options is not None or (self.short and not may_miss)
        settings = {**_EXACT, **(options or {}), **(_HASTY if hasty else {})}
        if may_miss and self.small:
            settings["presolve"] = "off"  # the price of shortage magnifies its rounding
        solution = model.solve(
            budget,
            seed=self.seed,
            gap=gap / 100 if may_miss else gap,
            start=None if fresh else model.start(self.best.runs),
            options=settings,
        )
        if solution.values is not None:
            runs = model.runs(solution.values)
            overrun = {
                f for f in overruns(self.fleets, runs) if self.fleets.vehicles[f] <= _MOST_APART
            }
            self.apart |= overrun
            if options is not None:
                self.pooled_time = math.inf if overrun else solution.objective
            self._keep(runs)
        return solution

    def _keep(self, runs: list[FleetTrip]) -> None:
        if (found := Loading(self.fleets, runs).fill()).beats(self.best):
            self.best = found
