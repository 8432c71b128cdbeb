"""A thin builder of mixed-integer linear programmes, solved by HiGHS."""

from __future__ import annotations

import logging
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sim.logistics.budget import Budget

log = logging.getLogger(__name__)

_LARGEST = 2**31 - 1  # of HiGHS's whole-number options
# How a search may end. Any other status means that HiGHS failed, or that the model is wrong.
_PROPER_ENDS = (
    "kOptimal",
    "kInfeasible",
    "kTimeLimit",
    "kIterationLimit",
    "kSolutionLimit",
    "kObjectiveBound",
    "kObjectiveTarget",
)


@dataclass(frozen=True)
class Solution:
    """What HiGHS found within its budget."""

    values: NDArray[np.float64] | None  # by variable; None if no solution was found
    objective: float  # NaN if none was found
    bound: float  # no solution is better than this; infinite where nothing is known
    optimal: bool  # to within the gap asked for
    infeasible: bool  # proven so
    reduced_costs: NDArray[np.float64] | None = None  # if no variable is integer
    duals: NDArray[np.float64] | None = None  # likewise; by constraint


class Model:
    """A programme. Variables are numbered from 0; a constraint sums (variable, coefficient)."""

    def __init__(self, *, maximise: bool = False) -> None:
        self.maximise = maximise
        self.offset = 0.0  # a constant in the objective
        self.cost: list[float] = []
        self.lower: list[float] = []
        self.upper: list[float] = []
        self.integer: list[bool] = []
        self._first = [0]
        self._columns: list[int] = []
        self._coefficients: list[float] = []
        self._row_lower: list[float] = []
        self._row_upper: list[float] = []

    def variable(
        self,
        *,
        cost: float = 0.0,
        lower: float = 0.0,
        upper: float = math.inf,
        integer: bool = False,
    ) -> int:
        self.cost.append(cost)
        self.lower.append(lower)
        self.upper.append(upper)
        self.integer.append(integer)
        return len(self.cost) - 1

    def binary(self, *, cost: float = 0.0) -> int:
        return self.variable(cost=cost, upper=1.0, integer=True)

    def constrain(
        self,
        terms: Iterable[tuple[int, float]],
        *,
        lower: float = -math.inf,
        upper: float = math.inf,
    ) -> int:
        """Hold a sum between two limits; returns the constraint's number. Variables may repeat."""
        row: dict[int, float] = {}
        for variable, coefficient in terms:
            row[variable] = row.get(variable, 0.0) + coefficient
        self._columns += row.keys()
        self._coefficients += row.values()
        self._first.append(len(self._columns))
        self._row_lower.append(lower)
        self._row_upper.append(upper)
        return len(self._row_upper) - 1

    def solve(
        self,
        budget: Budget,
        *,
        seed: int = 0,
        gap: float = 0.0,
        start: ArrayLike | Mapping[int, float] | None = None,
        options: Mapping[str, bool | int | float | str] | None = None,
    ) -> Solution:
        """Solve on one thread. A budget's iterations are branch-and-bound nodes.

        `start` is a known solution: every value, or some by variable for HiGHS to complete.
        `options` are HiGHS's own. Raises RuntimeError if HiGHS fails.
        """
        if not self.cost:
            if any(a > 0 or b < 0 for a, b in zip(self._row_lower, self._row_upper, strict=True)):
                return Solution(None, math.nan, -self._no_bound, False, True)
            return Solution(np.zeros(0), self.offset, self.offset, True, False)
        if not budget.remaining_s:  # HiGHS takes seconds over a large model before it sees that
            return Solution(None, math.nan, self._no_bound, False, False)
        import highspy

        highs = highspy.Highs()
        settings = {
            "output_flag": False,
            "threads": 1,
            "random_seed": seed % _LARGEST,
            "mip_rel_gap": float(gap),
        }
        if budget.iterations is not None:
            settings["mip_max_nodes"] = min(max(1, budget.iterations), _LARGEST)
        _set_options(highs, {**settings, **(options or {})})
        self._load(highs)
        if start is not None:
            known = start if isinstance(start, Mapping) else dict(enumerate(np.asarray(start)))
            columns, values = np.array(list(known), np.int32), np.array(list(known.values()), float)
            if highs.setSolution(len(known), columns, values) == highspy.HighsStatus.kError:
                log.warning("HiGHS refused a starting solution, and searches without it.")
        _set_options(highs, {"time_limit": budget.remaining_s})
        _run(highs)
        return self._solution(highs)

    @property
    def _no_bound(self) -> float:
        return math.inf if self.maximise else -math.inf

    def _load(self, highs: Any) -> None:
        import highspy

        lp = highspy.HighsLp()
        lp.num_col_, lp.num_row_ = len(self.cost), len(self._row_lower)
        lp.sense_ = highspy.ObjSense.kMaximize if self.maximise else highspy.ObjSense.kMinimize
        lp.offset_ = self.offset
        lp.col_cost_ = np.array(self.cost, float)
        lp.col_lower_, lp.col_upper_ = np.array(self.lower, float), np.array(self.upper, float)
        lp.row_lower_ = np.array(self._row_lower, float)
        lp.row_upper_ = np.array(self._row_upper, float)
        lp.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
        lp.a_matrix_.start_ = np.array(self._first, np.int32)
        lp.a_matrix_.index_ = np.array(self._columns, np.int32)
        lp.a_matrix_.value_ = np.array(self._coefficients, float)
        if any(self.integer):
            kinds = highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger
            lp.integrality_ = [kinds[bool(whole)] for whole in self.integer]
        if highs.passModel(lp) == highspy.HighsStatus.kError:
            raise ValueError("HiGHS refuses the model")

    def _solution(self, highs: Any) -> Solution:
        import highspy

        status, info = highs.getModelStatus(), highs.getInfo()
        optimal = status == highspy.HighsModelStatus.kOptimal
        if status == highspy.HighsModelStatus.kInfeasible:
            return Solution(None, math.nan, -self._no_bound, False, True)
        if any(self.integer):
            bound = info.mip_dual_bound
        else:
            bound = info.objective_function_value if optimal else self._no_bound
        if not math.isfinite(bound):
            bound = self._no_bound
        if info.primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
            return Solution(None, math.nan, bound, False, False)
        found = highs.getSolution()
        prices = (np.array(found.col_dual), np.array(found.row_dual)) if found.dual_valid else ()
        objective = info.objective_function_value
        return Solution(np.array(found.col_value), objective, bound, optimal, False, *prices)


def _set_options(highs: Any, options: Mapping[str, object]) -> None:
    import highspy

    for name, value in options.items():
        if highs.setOptionValue(name, value) == highspy.HighsStatus.kError:
            raise ValueError(f"HiGHS refuses {name} = {value}")


def _run(highs: Any) -> None:
    import highspy

    # HiGHS keeps the number of threads of its first run, and refuses runs that ask for another.
    # So it is reset before our run, and again for whoever uses it next.
    highspy.Highs.resetGlobalScheduler(True)
    try:
        failed = highs.run() == highspy.HighsStatus.kError
    finally:
        highspy.Highs.resetGlobalScheduler(True)
    status = highs.getModelStatus()
    if status.name == "kMemoryLimit":
        raise MemoryError("HiGHS ran out of memory")
    if failed or status.name not in _PROPER_ENDS:
        raise RuntimeError(f"HiGHS could not solve the model: {highs.modelStatusToString(status)}")
