"""The settings of one run, in metres and seconds. Each part of the engine gets only its own."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from sim.dtn.routers import Router
from sim.routing.selectors import SelectorOptions
from sim.routing.selectors.own import Selector

LINKED_MODES = ("mobile", "infra+mobile")


@dataclass(frozen=True)
class GpsParameters:
    interval: float
    noise: float  # the standard deviation of a fix, east and north alike
    loss: float  # the chance that a fix is lost


@dataclass(frozen=True)
class PhoneParameters:
    selector: str | Callable[[], Selector]  # a built-in one, or what makes a user's own
    selector_options: SelectorOptions
    crowd_memory: float
    direct_inference: bool
    witnesses: int
    gps: GpsParameters
    forecast_margin: float | None  # None for phones that have no forecast of the flood


@dataclass(frozen=True)
class MessageParameters:
    """For reports that travel as messages. Sizes are in bytes."""

    new_router: Callable[[], Router]
    link_speed: float
    link_setup: float
    buffer: float
    ttl: float
    report_size: float


@dataclass(frozen=True)
class Outage:
    """A share of the access points fails at a time."""

    share: float
    time: float


@dataclass(frozen=True)
class BatteryParameters:
    """Charges are shares of a full battery."""

    least_charge: float
    most_charge: float
    drain: float  # each second


@dataclass(frozen=True)
class RadioParameters:
    mode: Literal["infra+mobile", "mobile", "offline", "ideal"]
    range: float
    scan_interval: float
    backhaul: float  # the share of access points that are wired to one another
    outage: Outage | None
    messages: MessageParameters | None  # None where reports are pooled at once
    battery: BatteryParameters | None
    wall_loss: float

    @property
    def has_links(self) -> bool:
        return self.mode in LINKED_MODES


@dataclass(frozen=True)
class Parameters:
    duration: float
    deadline: float | None
    congestion: bool
    crowds: str  # the name of a relation of speed to density
    sight: float  # how far along a road a blockage is seen; infinite for the rule `junction`
    phones: PhoneParameters
    radio: RadioParameters
