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
from sim.logistics.plans import choose_method

__all__ = [
    "METHODS",
    "Arcs",
    "Plan",
    "Problem",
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
    """Serve the most stops, then at the least cost. With `iterations`, one seed gives one plan."""
    return choose_method(METHODS, method)(problem, seed, Budget(time_limit_s, iterations))
