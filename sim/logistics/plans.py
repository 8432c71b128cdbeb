"""What the plans of all four problems have in common."""

from __future__ import annotations

import dataclasses
import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from sim.core.errors import InputError

PLAN_FORMAT = 1

Solver = TypeVar("Solver")


@dataclass(frozen=True, kw_only=True)
class BasePlan:
    """A solver's answer. Each problem's `Plan` adds its routes or trips."""

    objective: float
    method: str = "default"
    #: A proven limit on the objective of any plan, if the method gives one.
    bound: float | None = None
    #: What could not be done, and by how much it was missed; one sentence each.
    shortfalls: tuple[str, ...] = ()

    @property
    def partial(self) -> bool:
        """Whether the plan leaves undone something that the problem requires."""
        return bool(self.shortfalls)

    @property
    def gap(self) -> float | None:
        """The proven distance from the optimum, as a share of the larger of objective and bound."""
        if self.bound is None:
            return None
        scale = max(abs(self.objective), abs(self.bound))
        return abs(self.objective - self.bound) / scale if scale else 0.0

    def to_json(self, **more: Any) -> str:
        """Every field of the plan, and `more`, as JSON; a number that is not finite is null."""
        fields = {
            "format": PLAN_FORMAT,
            "partial": self.partial,
            "gap": self.gap,
            **json_data(self),
            **more,
        }
        lines = (
            f"  {json.dumps(key)}: {json.dumps(json_data(value), ensure_ascii=False)}"
            for key, value in fields.items()
        )
        return "{\n" + ",\n".join(lines) + "\n}\n"


def json_data(value: Any) -> Any:
    """Dataclasses, named tuples and arrays as the dicts, lists and numbers that JSON can hold."""
    if dataclasses.is_dataclass(value):
        value = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    elif hasattr(value, "_asdict"):
        value = value._asdict()
    elif isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: json_data(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [json_data(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value


def choose_method(methods: Mapping[str, Solver], name: str) -> Solver:
    """The solver of that name."""
    if name not in methods:
        raise InputError(f"There is no method '{name}'", f"Choose one of: {', '.join(methods)}.")
    return methods[name]


def figure(value: float) -> str:
    """A number for people to read: to two decimals, or to three digits if it is small."""
    if 0 < abs(value) < 1:
        return f"{value:.3g}"
    return f"{value:,.2f}".rstrip("0").rstrip(".")


def list_names(names: Sequence[str], most: int = 6) -> str:
    """A list of names within a sentence, cut short if it is long."""
    if len(names) > most:
        return f"{', '.join(names[: most - 1])} and {len(names) - most + 1} others"
    return " and ".join([", ".join(names[:-1]), names[-1]] if len(names) > 1 else names)
