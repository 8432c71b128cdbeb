"""Delivery: Solomon's instances beside PyVRP, Dabia's optima, and the paper's size beside the MILP.

python benchmarks/logistics/delivery.py solomon|solomon-distance|large|dabia [--every N]
python benchmarks/logistics/delivery.py tight|paper|budgets [--rows A:B]

All but `paper` and `budgets` read solomon/, x/ or tdvrptw/ under benchmarks/ in the folder that
EVACSIM_DATA names. --rows runs a part of a table.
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

from sim.logistics import delivery
from sim.logistics.budget import Budget, clock
from sim.logistics.delivery.methods import with_pyvrp
from sim.logistics.delivery.nodes import nodes_of
from sim.logistics.delivery.outcome import make_plan

LIMIT_S = 10.0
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


def by_default(problem: delivery.Problem) -> float:
    delivery.solve(problem, iterations=0)  # loads the kernels
    return timed(problem, time_limit_s=LIMIT_S)[0]


def by_pyvrp(problem: delivery.Problem) -> float:
    """From its own first plan, with its own settings. Its routes are timed as ours are."""
    delivery.solve(problem, iterations=0)
    nodes = nodes_of(problem)
    plan = make_plan(
        nodes, with_pyvrp.serve_all(nodes, list(nodes.stops), 0, Budget(LIMIT_S)), "pyvrp"
    )
    return math.nan if plan.partial or delivery.check(problem, plan) else plan.objective


def data(name: str) -> Path:
    return Path(os.environ["EVACSIM_DATA"]) / "benchmarks" / name


def published(file: Path) -> float:
    return vrplib.read_solution(file.with_suffix(".sol"))["cost"]


def solomon(rows: slice, every: int, *, by_distance: bool) -> Iterator[str]:
    files = sorted(data("solomon").glob("*.txt"))[every - 1 :: every][rows]
    problems = [replace(delivery.read(file), count_waiting=not by_distance) for file in files]
    results, gaps = side_by_side(by_default, by_pyvrp, problems), []
    yield "instance | default | PyVRP | default above PyVRP, %" + " | published" * by_distance
    for file, problem, costs in zip(files, problems, results, strict=True):
        ours, theirs = np.array(costs) - problem.service.sum()  # which no plan can change
        gaps.append(100 * (ours / theirs - 1))
        best = f" | {published(file):,}" if by_distance else ""
        yield f"{file.stem} | {ours:,.1f} | {theirs:,.1f} | {gaps[-1]:+.2f}{best}"
    yield f"mean | | | {mean(gaps):+.2f}"


def large(rows: slice, every: int) -> Iterator[str]:
    files = sorted(data("x").glob("*.vrp"), key=lambda file: int(file.stem.split("-")[1][1:]))
    files = files[every - 1 :: every][rows]
    results = side_by_side(by_default, by_pyvrp, map(delivery.read, files))
    yield "instance | default | PyVRP | default above PyVRP, % | published"
    for file, (ours, theirs) in zip(files, results, strict=True):
        gap = 100 * (ours / theirs - 1)
        yield f"{file.stem} | {ours:,.0f} | {theirs:,.0f} | {gap:+.2f} | {published(file):,}"


def left_out(problem: delivery.Problem) -> int:
    delivery.solve(problem, iterations=0)
    plan = delivery.solve(problem, time_limit_s=LIMIT_S)
    if faults := delivery.check(problem, plan):
        raise SystemExit(faults)
    return len(plan.unserved)


def left_out_without_pyvrp(problem: delivery.Problem) -> int:
    with_pyvrp.FEWEST_STOPS = 10**9
    return left_out(problem)


def tight() -> Iterator[str]:
    fleets = {data("solomon") / "RC106.txt": 11, data("x") / "X-n586-k159.vrp": 159}
    problems = (replace(delivery.read(file), vehicles=size) for file, size in fleets.items())
    results = side_by_side(left_out, left_out_without_pyvrp, problems)
    yield "instance | vehicles | stops left out | without PyVRP"
    for (file, size), (ours, alone) in zip(fleets.items(), results, strict=True):
        yield f"{file.stem} | {size} | {ours} | {alone}"


def dabia(rows: slice, every: int) -> Iterator[str]:
    folder = data("tdvrptw")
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
        "table",
        choices=["solomon", "solomon-distance", "large", "tight", "dabia", "paper", "budgets"],
    )
    parser.add_argument("--every", type=int, default=5)
    parser.add_argument("--rows", default=":")
    options = parser.parse_args()
    rows = slice(*(int(end) if end else None for end in options.rows.split(":")))
    tables = {
        "solomon": solomon(rows, options.every, by_distance=False),
        "solomon-distance": solomon(rows, options.every, by_distance=True),
        "large": large(rows, options.every),
        "tight": tight(),
        "dabia": dabia(rows, options.every),
        "paper": paper(rows),
        "budgets": budgets(),
    }
    for line in tables[options.table]:
        print(f"| {line} |", flush=True)


if __name__ == "__main__":
    main()
