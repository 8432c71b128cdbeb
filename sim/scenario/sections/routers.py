"""The keys of the `network` section that send road reports as messages."""

from __future__ import annotations

import math
import re
from typing import Annotated, Any

from pydantic import (
    BeforeValidator,
    Field,
    WithJsonSchema,
    field_validator,
    model_serializer,
)

from sim.core.errors import InputError
from sim.core.user_classes import name_of
from sim.scenario.documents import suggestion
from sim.scenario.sections.section import Section
from sim.scenario.units import TIME, ByteRate, Bytes, InputFile, Time, Unit

POOLING = "pooling"
ROUTER_NAMES = (
    POOLING,
    "epidemic",
    "spray_and_wait",
    "prophet",
    "prophet_v2",
    "maxprop",
    "direct_delivery",
    "first_contact",
    "passive",
)
# Also as The ONE and the papers spell them: SprayAndWaitRouter, spray-and-wait, PRoPHET.
_SPELLINGS = {name.replace("_", ""): name for name in ROUTER_NAMES} | {
    "direct": "direct_delivery",
    "snw": "spray_and_wait",
    "none": POOLING,
}

Lifetime = Annotated[float, Unit(TIME.kind, "10 min", TIME.factors, infinite=True)]


class RouterFile(Section):
    """A router in the user's own file. That file is one of the inputs of a study."""

    file: InputFile = Field(description="A Python file.")
    name: str = Field(description="The class in it.")

    @model_serializer(when_used="json")
    def __str__(self) -> str:
        return f"{self.file}:{self.name}"


def _router(value: Any) -> Any:
    if isinstance(value, dict | RouterFile):
        return value
    if isinstance(value, type):
        return name_of(value)
    source, _, name = str(value).strip().rpartition(":")
    if source.endswith(".py"):
        return {"file": type(value)(source), "name": name}
    if source:
        return f"{source}:{name}"
    known = _SPELLINGS.get(re.sub(r"[-_ ]|router$", "", name.lower()))
    if known is None:
        remedy = f"{suggestion(name, ROUTER_NAMES)} Name one of your own as file.py:Class."
        raise InputError(f"there is no router '{name[:40]}'", remedy)
    return known


class Routing(Section):
    """Links, buffers and lifetimes apply only with a router other than `pooling`."""

    router: Annotated[
        RouterFile | str,
        BeforeValidator(_router),
        WithJsonSchema({"type": "string", "x-kind": "router"}),
    ] = Field(
        default=POOLING,
        description="`pooling` shares all reports at once within each connected group. These send "
        f"them as messages: {', '.join(f'`{name}`' for name in ROUTER_NAMES[1:])}, or your own "
        "`file.py:Class`.",
    )
    router_options: dict[str, Any] = Field(
        default_factory=dict, description="The router's options by name, as in `{copies: 8}`."
    )
    link_speed: ByteRate = Field(default=math.inf, gt=0, description="With a router: of each link.")
    link_setup: Time = Field(
        default=0.0, ge=0, description="With a router: the time before a new link carries data."
    )
    buffer: Bytes = Field(
        default=math.inf, ge=0, description="With a router: a phone's room for messages."
    )
    ttl: Lifetime = Field(
        default=math.inf, gt=0, description="With a router: how long a report is passed on."
    )
    report_size: Bytes = Field(
        default=200.0, ge=1, le=1e15, description="With a router: the size of one report."
    )

    @field_validator("router_options")
    @classmethod
    def _with_units(cls, options: dict[str, Any]) -> dict[str, Any]:
        return {
            name: TIME.parse(value) if name == "time_unit" else value
            for name, value in options.items()
        }
