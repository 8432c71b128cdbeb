"""The `network` section."""

from __future__ import annotations

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from sim.scenario.sections.places import AccessPoints
from sim.scenario.sections.routers import Routing
from sim.scenario.sections.section import Section
from sim.scenario.units import Length, Share, Time


class Outage(Section):
    """Access points that fail."""

    shorthand = "share"

    share: Share = Field(
        default=1.0, description="The share that fail, drawn again in each replication."
    )
    time: Time = Field(default=0.0, ge=0, description="When they fail.")


class Battery(Section):
    """Phones' batteries run down from the disaster on. The default drains are illustrative."""

    shorthand = "charge"

    charge: Share = Field(default=1.0, description="How full a battery is at the disaster.")
    spread: Share = Field(
        default=0.0, description="Charges lie evenly up to this far on each side of `charge`."
    )
    life: Time = Field(
        default=36_000.0, gt=0, description="How long a full one lasts without fixes and scans."
    )
    per_fix: Share = Field(default=5e-5, description="The share of a full one that a fix takes.")
    per_scan: Share = Field(default=5e-6, description="The share that a radio scan takes.")


def _all_or_none(value: Any) -> Any:
    return int(value) if isinstance(value, bool) else value


class Network(Routing):
    """How road reports travel."""

    mode: Literal["infra+mobile", "mobile", "offline", "ideal"] = Field(
        default="infra+mobile",
        description="Through access points and phones, from phone to phone, not at all, "
        "or with every blockage known from the start.",
    )
    range: Length = Field(default=100.0, ge=0, description="Radios this close are linked.")
    scan_interval: Time = Field(default=1.0, ge=0.001, description="Time between radio scans.")
    access_points: AccessPoints = AccessPoints()
    backhaul: Annotated[Share, BeforeValidator(_all_or_none)] = Field(
        default=1.0,
        description="The share of access points that are wired to one another; `false` for none. "
        "The others keep reports for passers-by.",
    )
    outage: Outage | None = None
    battery: Battery | None = None
    shading: bool = Field(
        default=False,
        description="Whether walls between two radios shorten their range. The buildings are "
        "those of `hazard.buildings`, or else the map's own.",
    )
    wall_loss: Share = Field(
        default=0.5, description="With `shading`: the share of the range that each wall takes."
    )
