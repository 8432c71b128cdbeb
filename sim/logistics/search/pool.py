"""The routes of good plans, and the best plan that can be put together from them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sim.core.arrays import Floats, Longs
from sim.core.kernels import lean_kernel
from sim.core.streams import stream
from sim.logistics.budget import Budget
from sim.logistics.milp import Model
from sim.logistics.search.tours import Routes, Tours

_MIP_ROUTES = 800  # those of least reduced cost
_NODES = 100  # under an iteration budget
# On these small, dense models with a known solution, plain branching is twice as quick.
_HIGHS: dict[str, bool | int | str] = {
    "presolve": "off",
    "mip_pscost_minreliable": 0,
    "mip_pool_soft_limit": 1,
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_detect_symmetry": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
}

Column = tuple[tuple[int, ...], float]  # a route and its cost


class Pool(NamedTuple):
    """A hash table by set of stops. Where two sets collide, that of the better plan stays."""

    code: Longs  # by place; a set's key is the exclusive or of its codes
    key: Longs
    plan_cost: Floats  # of the best plan that held the route
    cost: Floats
    size: Longs
    stops: NDArray[np.int16]


class Prizes(NamedTuple):
    """What it costs to leave out one stop, and to leave out every stop of a set."""

    single: Floats
    shared: Sequence[tuple[float, tuple[int, ...]]] = ()


def new_pool(places: int) -> Pool:
    slots = min(2 ** min(places + 3, 16), 16_000_000 // places)
    return Pool(
        stream(0, 0, "route pool").integers(1, 2**62, places),
        np.zeros(slots, np.int64),
        np.full(slots, np.inf),
        np.zeros(slots),
        np.zeros(slots, np.int64),
        np.zeros((slots, places), np.int16),
    )


@lean_kernel
def remember(pool: Pool, tours: Tours, r: int, cost: float, plan_cost: float) -> None:
    size = tours.size[r]
    if size == 0:
        return
    key = 0
    for i in range(1, size + 1):
        key ^= pool.code[tours.stops[r, i]]
    slot = key % len(pool.key)
    better_plan = plan_cost < pool.plan_cost[slot]
    if cost < pool.cost[slot] if key == pool.key[slot] else better_plan:
        pool.key[slot], pool.cost[slot], pool.size[slot] = key, cost, size
        for i in range(size):
            pool.stops[slot, i] = tours.stops[r, i + 1]
    if better_plan:
        pool.plan_cost[slot] = plan_cost


def recombine(
    pool: Pool, prizes: Prizes, vehicles: int, best: Routes, visits: int, budget: Budget
) -> Routes | None:
    """Choose disjoint routes from the pool, at the least cost including stops left out.

    The routes of the best plans are offered, until they hold that many `visits` in all.
    """
    slots = np.argsort(pool.plan_cost, kind="stable")
    slots = slots[(pool.size[slots] > 0) & (np.cumsum(pool.size[slots]) <= visits)]
    columns = [
        (tuple(pool.stops[slot, : pool.size[slot]].tolist()), float(pool.cost[slot]))
        for slot in slots
    ]
    limit = budget if budget.iterations is None else Budget(iterations=_NODES)
    known = {frozenset(route) for route in best}
    most = min(_MIP_ROUTES, 100 + visits // 200)
    if len(columns) > most:
        relaxed = _packing(columns, prizes, vehicles, whole=False)
        reduced = relaxed.solve(limit, options={"presolve": "off"}).reduced_costs
        if reduced is None:
            return None
        kept = set(np.argsort(reduced[: len(columns)], kind="stable")[:most].tolist())
        columns = [c for k, c in enumerate(columns) if k in kept or frozenset(c[0]) in known]
    start = {k: float(frozenset(route) in known) for k, (route, _) in enumerate(columns)}
    model = _packing(columns, prizes, vehicles, whole=True)
    values = model.solve(limit, start=start, options=_HIGHS).values
    if values is None:
        return None
    return tuple(route for k, (route, _) in enumerate(columns) if values[k] > 0.5)


def _packing(columns: list[Column], prizes: Prizes, vehicles: int, *, whole: bool) -> Model:
    model = Model()
    visits: list[list[tuple[int, float]]] = [[] for _ in prizes.single]
    for route, cost in columns:
        term = model.binary(cost=cost) if whole else model.variable(cost=cost), 1.0
        for stop in route:
            visits[stop].append(term)
    model.constrain(((k, 1.0) for k in range(len(columns))), upper=vehicles)
    missed = {}
    for stop, terms in enumerate(visits):
        if terms:
            missed[stop] = model.variable(cost=prizes.single[stop])
            model.constrain([*terms, (missed[stop], 1.0)], lower=1, upper=1)
    for prize, stops in prizes.shared:
        terms = [(missed[stop], 1.0) for stop in stops if stop in missed]
        model.constrain([*terms, (model.variable(cost=prize), -1.0)], upper=len(terms) - 1)
    return model
