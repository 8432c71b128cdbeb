"""Aid coverage: tours of service points that reach the most people, each counted once."""

from __future__ import annotations

from collections.abc import Callable

from sim.logistics.budget import Budget
from sim.logistics.coverage.checker import check
from sim.logistics.coverage.display import describe, plot
from sim.logistics.coverage.file import read, write
from sim.logistics.coverage.generator import generate
from sim.logistics.coverage.methods.annealing import solve_pbsa, solve_sa
from sim.logistics.coverage.methods.exact import solve_milp
from sim.logistics.coverage.methods.search import solve_default
from sim.logistics.coverage.problem import Group, Plan, Problem, group_beneficiaries
from sim.logistics.plans import choose_method

__all__ = [
    "METHODS",
    "Group",
    "Plan",
    "Problem",
    "check",
    "describe",
    "generate",
    "group_beneficiaries",
    "plot",
    "read",
    "solve",
    "write",
]

METHODS: dict[str, Callable[[Problem, int, Budget], Plan]] = {
    "default": solve_default,
    "sa": solve_sa,
    "pbsa": solve_pbsa,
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
    """Serve the most people.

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
    budget.warn_if_shorter_than(problem.travel.size * (4e-5 if method == "milp" else 2e-7))
    return solver(problem, seed, budget)
