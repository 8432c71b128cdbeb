"""The `guidance` section."""

from __future__ import annotations

import math
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, field_validator

from sim.core.errors import InputError
from sim.scenario.sections.hazard import Prior
from sim.scenario.sections.own_classes import ClassFile, ModuleClass, class_name
from sim.scenario.sections.section import Section
from sim.scenario.units import SHARE, CountOrInfinity, Length, Share, Time, Whole

BuiltInSelector = Literal["k_reliable", "detour", "expected_time", "congestion_aware"]

MAX_K = 100_000  # a list of routes takes memory and time in proportion to k


def _none_if_null(value: Any) -> Any:
    return "none" if value is None or value is False else value


class Guidance(Section):
    """How phones choose routes and learn of blockages."""

    selector: Annotated[BuiltInSelector | ClassFile | ModuleClass, BeforeValidator(class_name)] = (
        Field(
            default="k_reliable",
            description="The rule by which a phone chooses its route, or your own `file.py:Class`.",
        )
    )
    selector_options: dict[str, Any] = Field(
        default_factory=dict, description="The options of your own selector, by name."
    )
    k: CountOrInfinity = Field(
        default=25,
        description="The phone takes the most reliable of the k shortest routes: "
        f"1 is the shortest route, `inf` the most reliable. A number may be up to {MAX_K:,}.",
    )
    detour: Annotated[float, SHARE] = Field(
        default=0.1,
        ge=0,
        description="For the `detour` selector: how much longer than the shortest a route may be.",
    )
    encounter_penalty: Length = Field(
        default=0.0,
        ge=0,
        le=1e6,
        description="For `expected_time` and `congestion_aware`: how much further one would walk "
        "to be spared an encounter, besides the detour that it causes.",
    )
    crowd_memory: Time = Field(
        default=300.0,
        gt=0,
        description="For the `congestion_aware` selector: how long a report of slow going counts.",
    )
    prior: Annotated[Prior, BeforeValidator(_none_if_null)] = Prior()
    forecast: bool = Field(
        default=False,
        description="Whether phones know when the `flood` will reach each place, and prefer "
        "routes that stay ahead of it.",
    )
    forecast_margin: Time = Field(
        default=60.0, ge=0, description="How far ahead of the water such a route stays, if it can."
    )
    gps_interval: Time = Field(default=50.0, ge=0.001, description="Time between GPS fixes.")
    inference: Literal["trajectory", "direct"] = Field(
        default="trajectory",
        description="Whether a phone infers a blockage from its fixes, or learns on the spot.",
    )
    gps_noise: Length = Field(
        default=0.0, ge=0, description="The standard deviation of a fix, east and north alike."
    )
    gps_loss: Share = Field(default=0.0, description="The chance that a fix is lost.")
    witnesses: Whole = Field(
        default=1,
        ge=1,
        le=100,
        description="How many phones must infer a blockage before other phones believe it.",
    )

    @field_validator("k")
    @classmethod
    def _within_the_limit(cls, k: float) -> float:
        if MAX_K < k < math.inf:
            remedy = "Write `inf` for the most reliable of all routes, which is found quickly."
            raise InputError(f"k is {k:,}, and can be {MAX_K:,} at most", remedy)
        return k
