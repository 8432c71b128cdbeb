"""The `response` section: the dispatcher, how vehicles drive, and the repair crews."""

from __future__ import annotations

import re
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, WithJsonSchema, model_validator

from sim.core.errors import InputError
from sim.scenario.sections.groups import Varied
from sim.scenario.sections.relief import (
    DAY,
    ITERATIONS,
    MAX_VEHICLES,
    Coverage,
    Delivery,
    Depot,
    Supply,
)
from sim.scenario.sections.section import Section
from sim.scenario.units import Length, Number, Speed, Text, Time, Whole


def _from_clock(value: Any) -> Any:
    if match := re.fullmatch(r"([0-9]{1,2}):([0-5][0-9])", str(value).strip()):
        return 3600 * int(match[1]) + 60 * int(match[2])
    return value


def _none_if_off(value: Any) -> Any:
    return None if str(value).lower() in ("none", "off", "never", "false") else value


TimeOfDay = Annotated[
    Time,
    BeforeValidator(_from_clock),
    WithJsonSchema({"type": ["number", "string"], "x-kind": "time of day"}),
]


class Dispatcher(Section):
    """The person who plans for every crew and vehicle."""

    shorthand = "knows"

    knows: Literal["reports", "all"] = Field(
        default="reports",
        description="Only what has reached it; or every blockage and where everybody is.",
    )
    survey: Annotated[Annotated[Time, Field(ge=0)] | None, BeforeValidator(_none_if_off)] = Field(
        default=None, description="When a survey gives it the state of every road."
    )
    calls_for_help: bool = Field(
        default=True,
        description="Whether app users who find no way on report by hand the blockages they saw.",
    )
    batch: Time = Field(
        default=300.0, ge=0, description="How long it gathers phones' reports before it replans."
    )


class Period(Section):
    """Hours of every day in which driving is slower or faster."""

    start: TimeOfDay = Field(ge=0, le=DAY, description="A time of day, such as 07:30.")
    end: TimeOfDay = Field(ge=0, le=DAY, description="If before `start`, it is the next day's.")
    factor: Number = Field(ge=0.01, le=100, description="Multiplies the speed.")
    classes: tuple[Text, ...] = Field(
        default=(), description="The road classes that it applies to; all if left out."
    )

    @model_validator(mode="after")
    def _lasts(self) -> Self:
        if self.start == self.end:
            raise InputError("this period ends as it starts", "For all day, give 00:00 and 24:00.")
        return self


class Driving(Section):
    """How crews and relief vehicles move."""

    shorthand = "speed"

    speed: Speed = Field(default=50 / 9, ge=0.01, description="On a class that `speeds` omits.")
    speeds: dict[Text, Annotated[Speed, Field(ge=0.01)]] = Field(
        default_factory=dict,
        description="Speeds by road class. `primary` also stands for `primary_link`.",
    )
    periods: tuple[Period, ...] = Field(default=(), description="Rush hours, nights and the like.")
    one_way: bool = Field(default=False, description="Whether vehicles obey one-way rules.")


class RepairTimes(Varied):
    """The time to repair one road. A single value applies to every road."""

    mean: Time | None = Field(
        default=None, ge=1, description="The mean, before any cut at `min` and `max`."
    )
    sd: Time | None = Field(default=None, ge=0, description="The standard deviation, likewise.")
    min: Time | None = Field(
        default=None, ge=1, description="The least value; a tenth of the mean if left out."
    )
    max: Time | None = Field(default=None, ge=1, description="The greatest value.")


class Reinforcement(Section):
    """Crews that join later. The dispatcher does not count on them until they do."""

    count: Whole = Field(default=1, ge=0, le=MAX_VEHICLES, description="How many.")
    time: Time = Field(ge=0, description="When they are ready, at the depots.")


class Deadlines(Section):
    """By when a road should be open again, counted from the latest shock."""

    cut_off: Time = Field(
        default=7200.0, ge=0, description="One that cuts off people, a refuge or a load."
    )
    other: Time = Field(default=3.0 * DAY, ge=0, description="Any other.")


class Crews(Section):
    """Repair crews. They work day and night."""

    shorthand = "count"

    count: Whole = Field(default=2, ge=0, le=MAX_VEHICLES, description="How many at the start.")
    depots: tuple[Depot, ...] = Field(
        default=(Depot(at="centre"),),
        min_length=1,
        description="Crews are assigned to these in turn.",
    )
    start: Time = Field(default=1800.0, ge=0, description="When they are ready.")
    reinforcements: tuple[Reinforcement, ...] = Field(default=(), description="Later crews.")
    repair_time: RepairTimes = RepairTimes(distribution="lognormal", mean=7200.0, sd=3600.0)
    deadlines: Deadlines = Deadlines()
    method: Literal["default", "nearest", "insertion", "ant-colony", "or-opt", "milp"] = Field(
        default="default", description="The repair solver's method."
    )
    iterations: Whole | None = Field(default=None, ge=0, description=ITERATIONS)
    horizon: Whole = Field(
        default=3,
        ge=1,
        description="A plan looks at this many of the nearest sites for each crew, twice as many "
        "of the most urgent, and those on the way to them.",
    )

    @property
    def ready_times(self) -> list[float]:
        """The time at which each crew is ready."""
        later = [group.time for group in self.reinforcements for _ in range(group.count)]
        return [self.start] * self.count + later


class Response(Section):
    """Repair crews and relief vehicles. Each part is off unless it is given."""

    time_of_day: TimeOfDay = Field(
        default=21600.0, ge=0, le=DAY, description="When the disaster strikes, such as 06:00."
    )
    dispatcher: Dispatcher = Dispatcher()
    driving: Driving = Driving()
    carry_distance: Length = Field(
        default=300.0,
        ge=0,
        description="How far goods are carried, and crews walk, from where a vehicle can stop. "
        "The way must be open.",
    )
    crews: Crews | None = None
    supply: Supply | None = None
    coverage: Coverage | None = None
    delivery: Delivery | None = None

    @property
    def vehicle_count(self) -> int:
        crews = len(self.crews.ready_times) if self.crews else 0
        trucks = sum(kind.count for kind in self.supply.vehicles) if self.supply else 0
        return crews + trucks + sum(op.vehicles for op in (self.coverage, self.delivery) if op)
