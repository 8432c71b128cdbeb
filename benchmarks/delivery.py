"""Delivery: Solomon's instances beside PyVRP, Dabia's optima, and the paper's size beside the MILP.

python benchmarks/delivery.py solomon|solomon-distance|dabia [--every N] [--rows A:B]
python benchmarks/delivery.py large|paper|budgets [--rows A:B]

The first three read benchmarks/solomon/ and benchmarks/tdvrptw/ in the folder that EVACSIM_DATA
names. --rows runs a part of a table.
"""

from __future__ import annotations

import argparse
import csv
import math
import os
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from statistics import mean
from typing import Any

import numpy as np
import vrplib
from side_by_side import side_by_side

from sim.core.streams import stream
from sim.logistics import delivery
from sim.logistics.arrays import distances
from sim.logistics.budget import Budget, clock
from sim.logistics.delivery.methods import with_pyvrp
from sim.logistics.delivery.nodes import nodes_of
from sim.logistics.delivery.outcome import make_plan

LIMIT_S = 10.0
LARGE = (200, 400, 1000)  # stops
PARALLEL_ARCS = (0, *range(1, 24, 2))  # as in the paper's Table 1
SEEDS = range(3)


def timed(problem: delivery.Problem, **options: Any) -> tuple[float, float]:
    began = clock()
    plan = delivery.solve(problem, **options)
    took = clock() - began
    if faults := [*delivery.check(problem, plan), *plan.shortfalls]:
        raise SystemExit(faults)
    if plan.method == "milp" and plan.gap != 0:
        raise SystemExit("The MILP did not prove its optimum.")
    return plan.objective, took


def by_own_search(problem: delivery.Problem) -> float:
    with_pyvrp.FEWEST_STOPS = 10**9
    delivery.solve(problem, iterations=0)  # loads the kernels
    return timed(problem, time_limit_s=LIMIT_S)[0]


def by_pyvrp(problem: delivery.Problem) -> float:
    """From its own first plan, with its own settings. Its routes are timed as ours are."""
    delivery.solve(problem, iterations=0)
    nodes = nodes_of(problem)
    plan = make_plan(nodes, with_pyvrp.improve(nodes, (), 0, Budget(LIMIT_S)), "pyvrp")
    return math.nan if plan.partial or delivery.check(problem, plan) else plan.objective


def solomon(rows: slice, every: int, *, by_distance: bool) -> Iterator[str]:
    folder = Path(os.environ["EVACSIM_DATA"]) / "benchmarks" / "solomon"
    files = sorted(folder.glob("*.txt"))[every - 1 :: every][rows]
    problems = [replace(delivery.read(file), count_waiting=not by_distance) for file in files]
    results, gaps = side_by_side(by_own_search, by_pyvrp, problems), []
    yield "instance | default | PyVRP | default above PyVRP, %" + " | published" * by_distance
    for file, problem, costs in zip(files, problems, results, strict=True):
        ours, theirs = np.array(costs) - problem.service.sum()  # which no plan can change
        gaps.append(100 * (ours / theirs - 1))
        best = (
            f" | {vrplib.read_solution(file.with_suffix('.sol'))['cost']:,}" if by_distance else ""
        )
        yield f"{file.stem} | {ours:,.1f} | {theirs:,.1f} | {gaps[-1]:+.2f}{best}"
    yield f"mean | | | {mean(gaps):+.2f}"


def steady(stops: int, windows: bool) -> delivery.Problem:
    """Stops in a square of 100 around the depot, some fifteen to a vehicle, at a speed of 1."""
    random = stream(0, stops, "benchmark")
    xy = np.vstack([[50, 50], random.uniform(0, 100, (stops, 2))])
    tail, head = np.nonzero(~np.eye(stops + 1, dtype=bool))
    opens = np.r_[0, random.uniform(0, 400, stops)] * windows
    return delivery.Problem(
        arcs=delivery.Arcs(tail, head, distances(xy)[tail, head], 0 * tail),
        zone_starts=np.zeros(1),
        speeds=np.ones((1, 1)),
        demand=random.integers(1, 26, stops + 1),
        vehicles=stops // 4,
        capacity=200,
        earliest=opens,
        latest=opens + np.r_[1000, [100] * stops] if windows else math.inf,
        free_departure=windows,
        xy=xy,
    )


def large(rows: slice) -> Iterator[str]:
    sizes = [(stops, windows) for stops in LARGE for windows in (False, True)][rows]
    results = side_by_side(by_own_search, by_pyvrp, (steady(*size) for size in sizes))
    yield "stops | windows | own search | PyVRP | own search above PyVRP, %"
    for (stops, windows), (ours, theirs) in zip(sizes, results, strict=True):
        gap = 100 * (ours / theirs - 1)
        yield f"{stops:,} | {'yes' if windows else 'no'} | {ours:,.1f} | {theirs:,.1f} | {gap:+.2f}"


def dabia(rows: slice, every: int) -> Iterator[str]:
    folder = Path(os.environ["EVACSIM_DATA"]) / "benchmarks" / "tdvrptw"
    known = list(csv.DictReader((folder / "best_known.csv").read_text().splitlines()))
    gaps = []
    yield "instance | optimum | default | gap, % | s"
    for row in known[::every][rows]:
        name, best = row["instance"], float(row["best"])
        cost, took = timed(delivery.read(folder / f"{name}.json"), time_limit_s=LIMIT_S)
        gaps.append(round(100 * (cost / best - 1), 6) + 0.0)
        yield f"{name} | {best:,.2f} | {cost:,.2f} | {gaps[-1]:.2f} | {took:.1f}"
    if gaps:
        yield f"mean | | | {mean(gaps):.3f} | "


def paper(rows: slice) -> Iterator[str]:
    names = " | ".join(f"optimum, seed {seed}" for seed in SEEDS)
    yield f"parallel arcs | {names} | default equals it | MILP, mean s | default, most s"
    for count in PARALLEL_ARCS[rows]:
        problems = [delivery.generate(parallel_arcs=count, seed=seed) for seed in SEEDS]
        optima, slow = zip(*(timed(problem, method="milp") for problem in problems), strict=True)
        costs, quick = zip(*(timed(problem) for problem in problems), strict=True)
        equal = f"{sum(map(math.isclose, optima, costs))} of {len(SEEDS)}"
        cells = " | ".join(f"{optimum:.3f}" for optimum in optima)
        yield f"{count} | {cells} | {equal} | {mean(slow):.2f} | {max(quick):.3f}"


def budgets() -> Iterator[str]:
    problems = [
        delivery.generate(stops=30, parallel_arcs=465, vehicles=8, seed=s) for s in range(5)
    ]
    timed(problems[0], iterations=1)
    yield "iterations | cost | ms"
    for iterations in (0, 200, 1000, 20_000):
        cost, took = zip(*(timed(p, iterations=iterations) for p in problems), strict=True)
        yield f"{iterations:,} | {mean(cost):.2f} | {1000 * mean(took):.1f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument(
        "table", choices=["solomon", "solomon-distance", "large", "dabia", "paper", "budgets"]
    )
    parser.add_argument("--every", type=int, default=5)
    parser.add_argument("--rows", default=":")
    options = parser.parse_args()
    rows = slice(*(int(end) if end else None for end in options.rows.split(":")))
    tables = {
        "solomon": solomon(rows, options.every, by_distance=False),
        "solomon-distance": solomon(rows, options.every, by_distance=True),
        "large": large(rows),
        "dabia": dabia(rows, options.every),
        "paper": paper(rows),
        "budgets": budgets(),
    }
    for line in tables[options.table]:
        print(f"| {line} |", flush=True)


if __name__ == "__main__":
    main()
