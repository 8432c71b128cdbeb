"""The `evacuees` section."""

from __future__ import annotations

from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from sim.core.errors import InputError
from sim.scenario.sections.groups import Group, group_shares
from sim.scenario.sections.own_classes import OwnClass
from sim.scenario.sections.places import PlaceFile
from sim.scenario.units import Length, NodeId, Share, Speed, Time, Whole

MAX_EVACUEES = 5_000_000


class Evacuees(PlaceFile):
    """Who evacuates, and from where."""

    alternatives = (("count", "file", "spread"), ("nodes",))

    count: Whole | None = Field(
        default=100,
        ge=1,
        le=MAX_EVACUEES,
        description="How many start at random junctions. With a `file`, leave it out to have "
        "everybody in the file, or give it to draw that many.",
    )
    spread: Literal["uniform", "floor_area"] = Field(
        default="uniform",
        description="Whether random starts are even, or follow the buildings' floor area.",
    )
    partial_zones: Literal["whole", "share"] | None = Field(
        default=None,
        description="Whether a zone that lies partly off the map keeps all its people, or only "
        "the share of its area that is on the map. By default it keeps all, with a warning.",
    )
    nodes: tuple[NodeId, ...] | None = Field(
        default=None,
        min_length=1,
        description="Start nodes in place of `count`: one evacuee each, numbered from 0.",
    )
    start: Literal["reachable", "anywhere"] = Field(
        default="reachable",
        description="Whether people are drawn only where they can reach a refuge, as in the "
        "guidance paper. If they are drawn from a `file` or by floor area, the default is "
        "`anywhere`. People who are not drawn start where your data says.",
    )
    speed: Speed = Field(default=10 / 9, gt=0, description="Walking speed.")
    start_delay: Time = Field(default=0.0, ge=0, description="Time before people set off.")
    without_app: Share = Field(
        default=0.0,
        description="The share who have no app: they take the shortest way and learn by sight.",
    )
    ignore_advice: Share = Field(
        default=0.0,
        description="The share of app users who go their own way. Their phones still report.",
    )
    groups: tuple[Group, ...] = Field(default=(), description="Kinds of people who differ.")
    refuge: Literal["nearest", "assigned", "reliable"] = Field(
        default="nearest",
        description="Whether people go to the nearest refuge, or to one assigned beforehand "
        "so that all fit: with the least walking (`assigned`), or counting also the risk that the "
        "way is blocked (`reliable`).",
    )
    blockage_cost: Length = Field(
        default=1000.0,
        ge=0,
        le=1e6,
        description="For `refuge: reliable`: how much further one would walk to be spared one "
        "expected blockage.",
    )
    behaviour: OwnClass | None = Field(
        default=None,
        description="Your own subclass of `sim.Behaviour`, which says when each person leaves, "
        "for which refuge, and whether they follow the phone.",
    )
    behaviour_options: dict[str, Any] = Field(
        default_factory=dict, description="Its options by name."
    )

    @field_validator("groups")
    @classmethod
    def _add_up(cls, groups: tuple[Group, ...]) -> tuple[Group, ...]:
        if groups:
            group_shares(groups)
        return groups

    @model_validator(mode="after")
    def _count_the_people(self) -> Self:
        ways = [self.nodes is not None, self.file is not None, self.spread != "uniform"]
        if sum(ways) > 1:
            raise InputError(
                "people are placed in two ways", "Give one of `nodes`, `file` and `spread`."
            )
        if self.file is not None and "count" not in self.model_fields_set:
            self.__dict__["count"] = None
        elif self.count is None and self.file is None and self.nodes is None:
            raise InputError("count is empty", "Give the number of evacuees.")
        drawn_from_data = any(ways) and self.nodes is None and self.count is not None
        if drawn_from_data and "start" not in self.model_fields_set:
            self.__dict__["start"] = "anywhere"
        if self.nodes is not None and self.count != len(self.nodes):
            if "count" in self.model_fields_set:
                raise InputError(
                    f"count is {self.count}, but nodes lists {len(self.nodes)}",
                    "Give one of the two.",
                )
            self.__dict__["count"] = len(self.nodes)
        return self
