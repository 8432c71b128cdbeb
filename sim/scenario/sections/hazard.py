"""The `hazard` section."""

from __future__ import annotations

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from sim.core.errors import InputError
from sim.scenario.sections.places import TableFile
from sim.scenario.sections.section import Section
from sim.scenario.units import Length, NodeId, Number, Share, Sight, Text, Whole


def _none_if_off(value: Any) -> Any:
    return None if str(value).lower() in ("none", "off", "no", "false") else value


class HazardColumns(Section):
    """The names of a hazard file's columns, where they are not the usual ones."""

    p: Text | None = Field(default=None, description="The probability.")
    way: Text | None = Field(default=None, description="An OSM way id.")
    u: Text | None = Field(default=None, description="One end node of a road.")
    v: Text | None = Field(default=None, description="Its other end node.")
    road: Text | None = Field(
        default=None, description="An id that the map's roads have under the same name."
    )
    wkt: Text | None = Field(default=None, description="A line or a zone, written as WKT.")
    mesh: Text | None = Field(default=None, description="A Japanese mesh code.")


class Hazard(TableFile):
    """How likely each road is to be blocked."""

    shorthand = "model"

    model: Literal["road_class", "attribute", "buildings", "file"] = Field(
        default="road_class",
        description="Where the probabilities come from. `file` or `attribute` implies its model.",
    )
    scale: Number = Field(
        default=1.0, ge=0, description="Multiplies the expected number of blockages on every road."
    )
    blocked: tuple[tuple[NodeId, NodeId], ...] | None = Field(
        default=None,
        description="Block these roads and no others, by their end nodes. "
        "The probabilities then only guide the selector.",
    )

    sight: Sight = Field(
        default="junction",
        description="How far along a road a walker sees a blockage. `junction` is the guidance "
        "paper's rule: the whole road is seen from its end, so nobody walks up to a blockage.",
    )

    rates: dict[Text, Annotated[Number, Field(ge=0)]] = Field(
        default_factory=dict,
        description="`road_class`: expected blockages per km, for the classes to change.",
    )
    fragility: Annotated[
        Annotated[Number, Field(ge=0.001)] | None, BeforeValidator(_none_if_off)
    ] = Field(
        default=0.4,
        description="`road_class`: the shape of each road's gamma-distributed fragility. "
        "Smaller is more uneven; `off` leaves class and length alone.",
    )
    fragility_seed: Whole = Field(
        default=0, ge=0, description="`road_class`: fixes the fragilities, whatever `seed` is."
    )

    collapse: Share = Field(default=0.1, description="`buildings`: the chance that one collapses.")
    passable_width: Length = Field(
        default=1.0, ge=0, description="`buildings`: a road with less than this left is blocked."
    )
    default_height: Length = Field(
        default=6.0, gt=0, description="`buildings`: for those with no height or levels."
    )
    debris_slope: Number = Field(
        default=0.31, ge=0, description="`buildings`: the debris' mean reach per metre of height."
    )
    debris_offset: Length = Field(default=1.10, description="`buildings`: added to that reach.")
    debris_spread: Length = Field(
        default=1.11, ge=0, description="`buildings`: the standard deviation of the reach."
    )

    attribute: Text = Field(
        default="p_block", description="`attribute`: the attribute of the map's roads that holds p."
    )
    columns: HazardColumns = HazardColumns()
    percent: bool = Field(
        default=False, description="`attribute` and `file`: numbers without % are percentages."
    )
    unmatched: Share = Field(
        default=0.0, description="`attribute` and `file`: p for roads that are given none."
    )
    per_length: Annotated[Length, Field(gt=0)] | None = Field(
        default=None,
        description="`file`: a zone's p is that of this length of road in it. "
        "By default it is that of a whole road, however long.",
    )
    max_distance: Length = Field(
        default=10.0, ge=0, description="`file`: how far a line may lie from its road."
    )

    @model_validator(mode="after")
    def _settle_the_model(self) -> Self:
        if "model" not in self.model_fields_set:
            if self.file is not None:
                self.__dict__["model"] = "file"
            elif "attribute" in self.model_fields_set:
                self.__dict__["model"] = "attribute"
        if self.model == "file" and self.file is None:
            raise InputError("`model: file` needs a file", "Add `file: probabilities.csv`.")
        return self
