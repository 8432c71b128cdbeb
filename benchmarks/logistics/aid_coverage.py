"""Coverage: Chao's instances beside PyVRP, and the paper's sizes beside its own methods.

python benchmarks/logistics/aid_coverage.py chao [--every 20] [--rows A:B]
python benchmarks/logistics/aid_coverage.py paper|tight|budgets [--rows A:B]

`chao` reads benchmarks/top/ in the folder that EVACSIM_DATA names. --rows runs a part of a table.

The file is not named coverage.py because Numba imports any module of that name.
"""

from __future__ import annotations

import argparse
import csv
import math
import os
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from statistics import mean
from typing import Any

from side_by_side import side_by_side

from sim.logistics import coverage
from sim.logistics.budget import clock
from sim.logistics.coverage.outcome import make_plan

LIMIT_S = 10.0
LARGE = {"points": 400, "side": 150, "beneficiaries": 291_838, "spread": 40}
PAPER = [{"max_duration": t, "vehicles": k} for t, k in product((90, 100, 110), (14, 15, 16))] + [
    LARGE | {"max_duration": t, "vehicles": k} for t, k in product((250, 260, 270), (55, 56, 57))
]
TIGHT = [{"max_duration": 90, "vehicles": k} for k in (2, 4)] + [
    LARGE | {"max_duration": 250, "vehicles": k} for k in (4, 8)
]


def timed(problem: coverage.Problem, **options: Any) -> tuple[float, float]:
    began = clock()
    plan = coverage.solve(problem, **options)
    took = clock() - began
    if faults := coverage.check(problem, plan):
        raise SystemExit(faults)
    return plan.objective, took


def by_pyvrp(problem: coverage.Problem) -> float:
    """Lengths in thousandths, rounded up; a unit of score is worth 10 of length."""
    from pyvrp import Model
    from pyvrp.stop import MaxRuntime

    model = Model()
    places = [model.add_location(x, y) for x, y in problem.xy]
    start, end = model.add_depot(places[0]), model.add_depot(places[-1])
    limit = round(1000 * problem.max_duration)
    model.add_vehicle_type(problem.vehicles, start_depot=start, end_depot=end, max_distance=limit)
    for people, (point,) in problem.groups:
        model.add_client(places[point], prize=round(10_000 * people), required=False)
    for (i, tail), (j, head) in product(enumerate(places), repeat=2):
        model.add_edge(tail, head, math.ceil(1000 * problem.travel[i, j] - 1e-9))
    best = model.solve(MaxRuntime(LIMIT_S), seed=0, display=False).best
    routes = [
        [problem.groups[visit.idx].points[0] for visit in route if visit.is_client()]
        for route in best.routes()
    ]
    plan = make_plan(problem, routes, "pyvrp")
    return math.nan if coverage.check(problem, plan) else plan.objective


def by_default(problem: coverage.Problem) -> tuple[float, float]:
    timed(problem, iterations=0)  # loads the kernels
    return timed(problem, time_limit_s=LIMIT_S)


def chao(rows: slice, every: int) -> Iterator[str]:
    folder = Path(os.environ["EVACSIM_DATA"]) / "benchmarks" / "top"
    table = csv.DictReader((folder / "best_known.csv").read_text().splitlines())
    known = [(row["instance"], float(row["best"])) for row in table if float(row["best"])]
    known, gaps = known[every - 1 :: every][rows], []
    problems = (coverage.read(folder / f"{name}.txt") for name, _ in known)
    yield "instance | best known | default | gap, % | s | PyVRP | gap, %"
    results = side_by_side(by_default, by_pyvrp, problems)
    for (name, best), ((score, took), theirs) in zip(known, results, strict=True):
        gaps.append([100 * (1 - found / best) for found in (score, theirs)])
        ours = f"{score:g} | {gaps[-1][0]:.2f} | {took:.1f}"
        yield f"{name} | {best:g} | {ours} | {theirs:g} | {gaps[-1][1]:.2f}"
    yield "mean | | | {:.2f} | | | {:.2f}".format(*map(mean, zip(*gaps, strict=True)))


def generated(sizes: list[dict[str, Any]]) -> Iterator[str]:
    yield "points | duration | vehicles | people | groups | SA | s | PBSA | s | default | s"
    for size in sizes:
        problem = coverage.generate(**size)
        runs = [timed(problem, method=method) for method in ("sa", "pbsa")]
        runs.append(timed(problem, time_limit_s=LIMIT_S))
        cells = [len(problem.points), problem.max_duration, problem.vehicles, problem.people]
        cells = [f"{cell:,.0f}" for cell in (*cells, len(problem.groups))]
        yield " | ".join(cells + [f"{served:,.0f} | {took:.2f}" for served, took in runs])


def budgets() -> Iterator[str]:
    problems = [coverage.generate(points=40, vehicles=3, max_duration=60, seed=s) for s in range(5)]
    timed(problems[0], iterations=1)
    yield "iterations | people served | ms"
    for iterations in (0, 200, 1000, 20_000):
        served, took = zip(*(timed(p, iterations=iterations) for p in problems), strict=True)
        yield f"{iterations:,} | {mean(served):,.0f} | {1000 * mean(took):.1f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("table", choices=["chao", "paper", "tight", "budgets"])
    parser.add_argument("--every", type=int, default=20)
    parser.add_argument("--rows", default=":")
    options = parser.parse_args()
    rows = slice(*(int(end) if end else None for end in options.rows.split(":")))
    tables = {
        "chao": chao(rows, options.every),
        "paper": generated(PAPER[rows]),
        "tight": generated(TIGHT[rows]),
        "budgets": budgets(),
    }
    for line in tables[options.table]:
        print(f"| {line} |", flush=True)


if __name__ == "__main__":
    main()
