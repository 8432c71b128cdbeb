"""Damage that comes after the earthquake: `aftershocks` and `closures`."""

from __future__ import annotations

from typing import Self

from pydantic import Field, model_validator

from sim.core.errors import InputError
from sim.scenario.sections.map import Crop
from sim.scenario.sections.places import Place
from sim.scenario.sections.section import Section
from sim.scenario.units import Length, Number, Time


class Aftershock(Section):
    """It blocks each road with probability 1 − (1 − p)^strength."""

    time: Time = Field(ge=0, description="When it strikes.")
    strength: Number = Field(
        default=0.25, ge=0, description="1 is as strong as the earthquake itself."
    )


class Closure(Section):
    """A fire or the like. The stretches of road in its area are closed for good."""

    alternatives = (("area",), ("around", "radius"))

    time: Time = Field(ge=0, description="When the area closes.")
    area: Crop = Field(
        default=None, description="[west, south, east, north] in degrees, or a file of polygons."
    )
    around: Place | None = Field(default=None, description="The middle of a round area.")
    radius: Length | None = Field(default=None, ge=0, description="The radius of that area.")

    @model_validator(mode="after")
    def _placed_once(self) -> Self:
        if not (self.area is not None) == (self.around is None) == (self.radius is None):
            raise InputError("a closure needs one area", "Give `area`, or `around` and `radius`.")
        return self
