"""Repair: the default against the paper's methods, the cost of a call, and time limits.

python benchmarks/logistics/repair.py paper|deep|small|streets|limits [--first N] [--count N]
"""

from __future__ import annotations

import argparse
import logging
import time
from collections.abc import Mapping
from typing import Any

import numpy as np

from sim.core.streams import stream
from sim.logistics import repair
from sim.logistics.budget import clock
from sim.roads.load import load_map

Contenders = Mapping[str, Mapping[str, Any]]

PAPER: Contenders = {
    "or-opt": {"method": "or-opt"},
    "nearest": {"method": "nearest"},
    "insertion": {"method": "insertion"},
    "ant-colony": {"method": "ant-colony"},
    "ant-colony, 2 s": {"method": "ant-colony", "time_limit_s": 2.0},
    "default, 2 s": {"time_limit_s": 2.0},
}
SMALL: Contenders = {"milp": {"method": "milp"}, "default": {}, "ant-colony": PAPER["ant-colony"]}
STREETS: Contenders = {
    "nearest": {"method": "nearest"},
    **{f"default, {moves:,} moves": {"iterations": moves} for moves in (0, 1000, 10_000, 100_000)},
    "insertion": {"method": "insertion"},
}
# Sites, whether they are reported over time, `reroute`, the method and its limit.
LIMITS = [
    (250, True, False, "default", 1),
    (250, False, False, "ant-colony", 1),
    (700, False, False, "default", 1),
    (700, True, False, "default", 1),
    (700, True, True, "default", 1),
    (700, True, False, "or-opt", 1),
    (700, True, False, "default", 5),
    (3000, True, False, "default", 2),
]


def streets(seed: int, sites: int = 230, crews: int = 6) -> repair.Problem:
    """Random damage in the centre of Aleppo, at 20 km/h, with a tenth of the roads one-way."""
    roads, random = load_map("aleppo-centre"), stream(seed, 0, "benchmark")
    one_way = random.random(roads.roads) < 0.1
    depot = np.hypot(roads.x - roads.x.mean(), roads.y - roads.y.mean()).argmin()
    return repair.Problem(
        repair.Network(roads.u, roads.v, roads.length / (20 / 3.6), one_way=one_way),
        [
            repair.Site(
                road=road,
                repair_time=random.uniform(0.5, 3) * 3600,
                deadline=random.uniform(0, 48) * 3600,
                weight=random.lognormal(-2, 1.5),
            )
            for road in random.permutation(roads.roads)[:sites].tolist()
        ],
        [repair.Crew(junction=int(depot))] * crews,
    )


def compare(problems: list[repair.Problem], contenders: Contenders) -> None:
    """A row for each contender, measured against the first."""
    first = None
    print("| method | mean objective | against the first | worst | late, h | travel, h | CPU s |")
    print("|---|---|---|---|---|---|---|")
    for name, options in contenders.items():
        repair.solve(repair.generate(3, 1), method=options.get("method", "default"), iterations=9)
        began = time.process_time()
        plans = [repair.solve(problem, **options) for problem in problems]
        seconds = (time.process_time() - began) / len(problems)
        if faults := [f for pair in zip(problems, plans, strict=True) for f in repair.check(*pair)]:
            raise SystemExit(f"{name}: {faults[0]}")
        costs = np.array([plan.objective for plan in plans])
        first = costs if first is None else first
        if len({len(plan.unserved) for plan in plans}) > 1 or plans[0].partial:
            print(f"{name} leaves sites unserved: {[len(plan.unserved) for plan in plans]}")
        totals = [(sum(visit.late for visit in plan.visits), plan.travel) for plan in plans]
        late, travel = np.mean(totals, axis=0) / (1 if problems[0].time_unit == "h" else 3600)
        print(
            f"| {name} | {costs.mean():,.0f} | {costs.mean() / first.mean() - 1:+.1%} "
            f"| {(costs / first).max() - 1:+.1%} "
            f"| {late:,.0f} | {travel:,.0f} | {seconds:.3f} |",
            flush=True,
        )


def grid(sites: int, *, news: bool, reroute: bool = False) -> repair.Problem:
    """Damage on a grid of 40 × 40 streets, for 15 crews; with news, reported over ten hours."""
    random, junction = stream(0, sites, "benchmark"), np.arange(1600).reshape(40, 40)
    u, v = np.append(junction[:-1], junction[:, :-1]), np.append(junction[1:], junction[:, 1:])
    damage = [
        repair.Site(
            road=road,
            repair_time=random.uniform(60, 300),
            deadline=random.uniform(120, 2000),
            weight=random.uniform(1, 10),
            reported=random.uniform(0, 600) * news,
        )
        for road in random.permutation(len(u))[:sites].tolist()
    ]
    network, crews = (
        repair.Network(u, v, random.uniform(1, 5, len(u))),
        [repair.Crew(junction=0)] * 15,
    )
    return repair.Problem(network, damage, crews, time_unit="min", reroute=reroute)


def limits() -> None:
    logging.disable()
    for method in ("default", "ant-colony"):  # loads the kernels
        repair.solve(grid(40, news=True, reroute=True), method=method, time_limit_s=0.3)
    print("| sites | reported | method | limit, s | took, s | objective |\n" + "|---" * 6 + "|")
    for sites, news, reroute, method, limit in LIMITS:
        problem, began = grid(sites, news=news, reroute=reroute), clock()
        plan = repair.solve(problem, method=method, time_limit_s=limit)
        took = clock() - began
        if faults := repair.check(problem, repair.with_drives(problem, plan)):
            raise SystemExit(faults[0])
        when = "over time" + ", `reroute`" * reroute if news else "at once"
        print(f"| {sites:,} | {when} | `{method}` | {limit} | {took:.2f} | {plan.objective:,.0f} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=["paper", "deep", "small", "streets", "limits"])
    parser.add_argument("--first", type=int, default=0, help="the first problem's seed")
    parser.add_argument("--count", type=int, default=8, help="how many problems")
    options = parser.parse_args()
    seeds = range(options.first, options.first + options.count)
    if options.table == "paper":
        compare([repair.generate(70, 15, seed=seed) for seed in seeds], PAPER)
    elif options.table == "deep":
        compare([repair.generate(70, 15, hidden=0.5, depth=3, seed=seed) for seed in seeds], PAPER)
    elif options.table == "limits":
        limits()
    elif options.table == "small":
        compare([repair.generate(5, 2, seed=seed) for seed in seeds], SMALL)
    else:
        compare([streets(seed) for seed in seeds], STREETS)


if __name__ == "__main__":
    main()
