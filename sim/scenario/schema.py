"""The keys at the top of a scenario."""

from __future__ import annotations

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, model_validator

from sim.scenario.objects import as_files
from sim.scenario.sections.evacuees import Evacuees
from sim.scenario.sections.flood import Flood
from sim.scenario.sections.guidance import Guidance
from sim.scenario.sections.hazard import Hazard
from sim.scenario.sections.map import Map
from sim.scenario.sections.network import Network
from sim.scenario.sections.own_classes import Observer
from sim.scenario.sections.places import Districts, Refuge, Refuges, as_list
from sim.scenario.sections.response import Response
from sim.scenario.sections.section import Root
from sim.scenario.sections.shocks import Aftershock, Closure
from sim.scenario.sections.study import MAX_REPLICATIONS, Precision, Sweep
from sim.scenario.units import Time, Whole


class Scenario(Root):
    """A study: a map, a disaster, the people in it, and the keys to vary."""

    version: Literal[1] = Field(default=1, description="The version of this format.")
    map: Map
    seed: Whole = Field(default=1, ge=0, description="Fixes every random draw.")
    replications: Whole = Field(
        default=300,
        ge=1,
        le=MAX_REPLICATIONS,
        description="Runs of each sweep point, each with its own damage and people.",
    )
    until: Precision | None = None
    duration: Time = Field(default=5000.0, gt=0, description="A run ends by this time.")
    deadline: Time | None = Field(
        default=None, ge=0, description="Whoever is safe by this time counts in `safe_in_time`."
    )
    districts: Districts | None = None
    hazard: Hazard = Hazard()
    aftershocks: tuple[Aftershock, ...] = Field(default=(), description="Later shaking.")
    closures: tuple[Closure, ...] = Field(default=(), description="Areas that close, as in a fire.")
    flood: Flood | None = None
    refuges: Refuges = Field(
        default=(Refuge(at="centre"),), min_length=1, description="Where evacuees go."
    )
    evacuees: Evacuees = Evacuees()
    congestion: bool = Field(
        default=False, description="Whether crowds slow people down and make them queue."
    )
    crowds: Literal["weidmann", "juelich"] = Field(
        default="weidmann",
        description="With `congestion`: whose relation of speed to density holds. Weidmann's is "
        "from streets, and Jülich's from young adults in a corridor.",
    )
    guidance: Guidance = Guidance()
    network: Network = Network()
    response: Response | None = None
    observers: Annotated[tuple[Observer, ...], BeforeValidator(as_list)] = ()
    sweep: Sweep = Field(
        default_factory=dict,
        description="Dotted keys, each with a list of values. Every combination is run.",
    )

    @model_validator(mode="before")
    @classmethod
    def _objects_as_files(cls, data: Any) -> Any:
        return as_files(data)
