"""Urgent delivery: routes with deadlines, on parallel arcs whose speeds change with time."""

from __future__ import annotations

from collections.abc import Callable

from sim.logistics.budget import Budget
from sim.logistics.delivery.checker import check
from sim.logistics.delivery.display import describe, plot
from sim.logistics.delivery.file import read, write
from sim.logistics.delivery.generator import generate
from sim.logistics.delivery.methods.exact import solve_milp
from sim.logistics.delivery.methods.search import solve_default
from sim.logistics.delivery.problem import Arcs, Plan, Problem
from sim.logistics.delivery.reasons import cautions
from sim.logistics.plans import choose_method

__all__ = [
    "METHODS",
    "Arcs",
    "Plan",
    "Problem",
    "cautions",
    "check",
    "describe",
    "generate",
    "plot",
    "read",
    "solve",
    "write",
]

METHODS: dict[str, Callable[[Problem, int, Budget], Plan]] = {
    "default": solve_default,
    "milp": solve_milp,
}


def solve(
    problem: Problem,
    *,
    method: str = "default",
    seed: int = 0,
    time_limit_s: float | None = None,
    iterations: int | None = None,
) -> Plan:
    """Serve the most stops, by priority, and then at the least cost.

    Args:
        problem: The problem.
        method: One of `METHODS`.
        seed: Fixes every random draw.
        time_limit_s: The seconds that it may take.
        iterations: A limit on its work, with which one seed always gives one plan.

    Returns:
        The best plan that was found.
    """
    solver, budget = choose_method(METHODS, method), Budget(time_limit_s, iterations)
    budget.warn_if_shorter_than(_least_time_s(problem, method))
    return solver(problem, seed, budget)


def _least_time_s(problem: Problem, method: str) -> float:
    """Roughly what the tables and the first plan take."""
    copies = 1 + 2 * problem.split_loads + (problem.trips > 1)
    ways = max(len(problem.arcs.tail), len(problem.demand) ** 2) * copies**2
    return ways * len(problem.zone_starts) * (4e-5 if method == "milp" else 6e-7)
