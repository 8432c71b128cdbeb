"""Supply: the default's proven gaps, the paper's methods beside it, and robustness.

python benchmarks/logistics/supply.py gaps|methods|robustness
    [--size CENTRES POINTS VEHICLES] [--count N]
"""

from __future__ import annotations

import argparse
import time
from typing import Any

import numpy as np

from sim.logistics import supply

CONTENDERS: dict[str, dict[str, Any]] = {
    "default, 5 s": {"time_limit_s": 5.0},
    "default, 20 nodes": {"iterations": 20},
    "milp, 5 s": {"method": "milp", "time_limit_s": 5.0},
    "set-enumeration": {"method": "set-enumeration"},
    "genetic": {"method": "genetic"},
}
# The paper's Table 7: ranges for demand, and for travel times.
_UP = ((0.0, 0.05), (0.0, 0.1), (0.05, 0.1))
PERTURBATIONS = [
    *({"demand": shares} for shares in ((-0.05, 0.05), (-0.1, 0.1), (0.05, 0.1))),
    *({"travel": shares} for shares in _UP),
    *({"demand": shares, "travel": shares} for shares in _UP),
]


def timed(problem: supply.Problem, **options: Any) -> tuple[supply.Plan, float]:
    began = time.process_time()
    plan = supply.solve(problem, **options)
    seconds = time.process_time() - began
    if faults := supply.check(problem, plan):
        raise SystemExit(faults[0])
    return plan, seconds


def gaps(problems: list[supply.Problem]) -> None:
    results = [timed(problem, time_limit_s=5.0) for problem in problems]
    # A gap is NaN where there was no time to prove a bound.
    full = np.array([plan.gap for plan, _ in results if not plan.partial], float)
    seconds = np.array([seconds for _, seconds in results])
    print("| met in full | mean gap | worst gap | within 0.1% | mean CPU s | most CPU s |")
    print(
        f"| {len(full)} of {len(problems)} | {full.sum() / max(1, len(full)):.3%} "
        f"| {full.max(initial=0):.3%} | {(full <= 0.001).sum()} "
        f"| {seconds.mean():.2f} | {seconds.max():.2f} |"
    )


def methods(problems: list[supply.Problem]) -> None:
    supply.solve(supply.generate(1, 2), method="genetic", iterations=1)  # loads the kernels
    bounds = None
    print("| method | mean objective | above the default's bound | its own gap | CPU s |")
    print("|---|---|---|---|---|")
    for name, options in CONTENDERS.items():
        plans, seconds = zip(*(timed(problem, **options) for problem in problems), strict=True)
        costs = np.array([np.nan if plan.partial else plan.objective for plan in plans])
        bounds = np.array([plan.bound for plan in plans]) if bounds is None else bounds
        own = [plan.gap for plan in plans if plan.gap is not None]
        print(
            f"| {name} | {costs.mean():,.1f} | {(costs / bounds - 1).mean():.2%} "
            f"| {f'{np.mean(own):.2%}' if own else ''} | {np.mean(seconds):.2f} |",
            flush=True,
        )


def robustness(problem: supply.Problem) -> None:
    plan = supply.solve(problem, method="genetic", iterations=100)
    bound = supply.solve(problem).bound
    print(f"The genetic algorithm's plan is {plan.objective / bound - 1:.2%} above the bound.")
    print("| demand | travel times | mean loss | repaired | partial |\n|---|---|---|---|---|")
    for ranges in PERTURBATIONS:
        trials = supply.robustness(problem, plan, **ranges, time_limit_s=0.7)
        demand, travel = (
            "{:+.0%} to {:+.0%}".format(*ranges[key]) if key in ranges else ""
            for key in ("demand", "travel")
        )
        print(
            f"| {demand} | {travel} | {np.mean([trial.loss for trial in trials]):.2%} "
            f"| {sum(trial.repaired for trial in trials)} "
            f"| {sum(trial.adapted.partial for trial in trials)} |",
            flush=True,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=["gaps", "methods", "robustness"])
    parser.add_argument("--size", type=int, nargs=3, default=[3, 60, 2])
    parser.add_argument("--first", type=int, default=0, help="the first problem's seed")
    parser.add_argument("--count", type=int, default=10, help="how many problems")
    options = parser.parse_args()
    seeds = range(options.first, options.first + options.count)
    problems = [supply.generate(*options.size, seed=seed) for seed in seeds]
    if options.table == "robustness":
        robustness(problems[0])
    else:
        {"gaps": gaps, "methods": methods}[options.table](problems)


if __name__ == "__main__":
    main()
