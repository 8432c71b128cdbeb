"""Repair: the default against the paper's methods, and the cost of a call on a street map.

python benchmarks/repair.py paper|small|streets [--first N] [--count N]
"""

from __future__ import annotations

import argparse
import time
from collections.abc import Mapping
from typing import Any

import numpy as np

from sim.core.streams import stream
from sim.logistics import repair
from sim.roads.load import load_map

Contenders = Mapping[str, Mapping[str, Any]]

PAPER: Contenders = {
    "ant-colony": {"method": "ant-colony"},
    "ant-colony, 2 s": {"method": "ant-colony", "time_limit_s": 2.0},
    "nearest": {"method": "nearest"},
    "insertion": {"method": "insertion"},
    "or-opt": {"method": "or-opt"},
    "default, 2 s": {"time_limit_s": 2.0},
}
SMALL: Contenders = {"milp": {"method": "milp"}, "default": {}, "ant-colony": PAPER["ant-colony"]}
STREETS: Contenders = {
    "nearest": {"method": "nearest"},
    **{f"default, {moves:,} moves": {"iterations": moves} for moves in (0, 1000, 10_000, 100_000)},
    "insertion": {"method": "insertion"},
}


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
    print("| method | mean objective | against the first | worst | unserved | CPU s |")
    print("|---|---|---|---|---|---|")
    for name, options in contenders.items():
        repair.solve(repair.generate(3, 1), method=options.get("method", "default"), iterations=9)
        began = time.process_time()
        plans = [repair.solve(problem, **options) for problem in problems]
        seconds = (time.process_time() - began) / len(problems)
        if faults := [f for pair in zip(problems, plans, strict=True) for f in repair.check(*pair)]:
            raise SystemExit(f"{name}: {faults[0]}")
        costs = np.array([plan.objective for plan in plans])
        first = costs if first is None else first
        print(
            f"| {name} | {costs.mean():,.0f} | {costs.mean() / first.mean() - 1:+.1%} "
            f"| {(costs / first).max() - 1:+.1%} "
            f"| {np.mean([len(plan.unserved) for plan in plans]):.1f} | {seconds:.3f} |",
            flush=True,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=["paper", "small", "streets"])
    parser.add_argument("--first", type=int, default=0, help="the first problem's seed")
    parser.add_argument("--count", type=int, default=8, help="how many problems")
    options = parser.parse_args()
    seeds = range(options.first, options.first + options.count)
    if options.table == "paper":
        compare([repair.generate(70, 15, seed=seed) for seed in seeds], PAPER)
    elif options.table == "small":
        compare([repair.generate(5, 2, seed=seed) for seed in seeds], SMALL)
    else:
        compare([streets(seed) for seed in seeds], STREETS)


if __name__ == "__main__":
    main()
