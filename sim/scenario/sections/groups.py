"""Kinds of people, and the distributions of their speeds and start delays."""

from __future__ import annotations

from typing import Literal, Self

from pydantic import Field, model_validator

from sim.core.errors import InputError
from sim.scenario.sections.section import Section
from sim.scenario.units import Share, Speed, Text, Time

_NEEDS = {
    "fixed": ("mean",),
    "normal": ("mean", "sd"),
    "lognormal": ("mean", "sd"),
    "uniform": ("min", "max"),
    "exponential": ("mean",),
    "rayleigh": ("mean",),
}
_MEAN = "The mean, before any cut at `min` and `max`."
_SD = "The standard deviation, before any cut."
_MAX = "The greatest value."


class Varied(Section):
    """A quantity that differs from person to person."""

    shorthand = "mean"

    distribution: (
        Literal["fixed", "normal", "lognormal", "uniform", "exponential", "rayleigh"] | None
    ) = Field(
        default=None,
        description="If left out: `normal` with `sd`, `fixed` with `mean` alone, else `uniform`.",
    )
    mean: float | None = None
    sd: float | None = None
    min: float | None = None
    max: float | None = None

    @property
    def kind(self) -> str:
        guess = "normal" if self.sd is not None else "uniform" if self.mean is None else "fixed"
        return self.distribution or guess

    @model_validator(mode="after")
    def _complete(self) -> Self:
        needs = _NEEDS[self.kind]
        if any(getattr(self, key) is None for key in needs):
            keys = " and ".join(f"`{key}`" for key in needs)
            raise InputError(f"the {self.kind} distribution is not complete", f"Give {keys}.")
        for key in {"mean", "sd"} - set(needs):
            if getattr(self, key) is not None:
                raise InputError(f"the {self.kind} distribution takes no {key}", "Leave it out.")
        given = [value for value in (self.min, self.mean, self.max) if value is not None]
        if given != sorted(given):
            raise InputError("min, mean and max are out of order", "Give min ≤ mean ≤ max.")
        return self


class Speeds(Varied):
    """Walking speeds. A single value applies to everybody."""

    mean: Speed | None = Field(default=None, gt=0, description=_MEAN)
    sd: Speed | None = Field(default=None, ge=0, description=_SD)
    min: Speed | None = Field(
        default=None, gt=0, description="The least value; a tenth of the mean if left out."
    )
    max: Speed | None = Field(default=None, gt=0, description=_MAX)


class Delays(Varied):
    """Times from the disaster to setting off. A single value applies to everybody."""

    mean: Time | None = Field(default=None, ge=0, description=_MEAN)
    sd: Time | None = Field(default=None, ge=0, description=_SD)
    min: Time | None = Field(default=None, ge=0, description="The least value; 0 if left out.")
    max: Time | None = Field(default=None, ge=0, description=_MAX)
    plus: Time = Field(default=0.0, ge=0, description="Added to every delay, after any cut.")


class Group(Section):
    """A kind of person. What it leaves out is as in `evacuees`."""

    name: Text | None = Field(default=None, description="Its name in the results.")
    share: Share | None = Field(
        default=None,
        description="The chance that a person belongs to it. Groups without one split the rest.",
    )
    speed: Speeds | None = None
    start_delay: Delays | None = None
    without_app: Share | None = Field(default=None, description="The share who have no app.")
    ignore_advice: Share | None = Field(
        default=None, description="The share of app users who ignore it."
    )


def group_shares(groups: tuple[Group, ...]) -> list[float]:
    """Each group's share of the people; they add up to 1."""
    given = sum(group.share or 0.0 for group in groups)
    others = sum(group.share is None for group in groups)
    if given > 1.005 or (given < 0.985 and not others):
        remedy = "Make them add up to 100%, or leave one out to take the rest."
        raise InputError(f"the groups' shares add up to {given:.0%}", remedy)
    rest = max(1 - given, 0.0) / others if others else 0.0
    shares = [rest if group.share is None else group.share for group in groups]
    return [share / sum(shares) for share in shares]
