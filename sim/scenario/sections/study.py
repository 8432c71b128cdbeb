"""The keys that shape a study as a whole: what is swept, and when to stop."""

from __future__ import annotations

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, WithJsonSchema, model_validator

from sim.core.errors import InputError
from sim.scenario.sections.section import Section
from sim.scenario.units import Number, Share, Whole

MAX_REPLICATIONS = 1_000_000
MAX_SWEEP_POINTS = 10_000


class Precision(Section):
    """Stop before `replications` once a measure's 95% interval is narrow at every sweep point."""

    alternatives = (("half_width",), ("relative",))

    measure: str = Field(default="encounters", description="A column of `runs.csv`.")
    half_width: Number | None = Field(
        default=None, gt=0, description="The largest half-width, in the measure's own unit."
    )
    relative: Share | None = Field(
        default=None, gt=0, description="The largest half-width, as a share of the mean."
    )
    at_least: Whole = Field(
        default=20,
        ge=2,
        description="Replications before the first check. A rare outcome needs more: it must be "
        "seen about 25 times.",
    )

    @model_validator(mode="after")
    def _one_target(self) -> Self:
        if (self.half_width is None) == (self.relative is None):
            raise InputError("one target is needed", "Give either `half_width` or `relative`.")
        return self


def flatten_sweep(sweep: Any, prefix: str = "") -> Any:
    """Dotted keys with lists, from keys that may be nested and values that may be single."""
    if sweep is None:
        return {}
    if not isinstance(sweep, dict):
        return sweep
    flat: dict[str, Any] = {}
    for name, values in sweep.items():
        key = f"{prefix}{name}"
        if isinstance(values, dict):
            found = flatten_sweep(values, f"{key}.")
        elif values is None:
            found = {key: []}
        else:
            found = {key: list(values) if isinstance(values, list | tuple | range) else [values]}
        for twice in flat.keys() & found.keys():
            raise InputError(f"duplicate key '{twice}'", "Keep one.")
        flat |= found
    return flat


Sweep = Annotated[
    dict[str, list[Any]],
    BeforeValidator(lambda sweep: flatten_sweep(sweep)),
    WithJsonSchema({"type": ["object", "null"], "x-kind": "keys with lists"}),
]
