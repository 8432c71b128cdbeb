"""The places of a response, once they have junctions."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from sim.scenario.sections.relief import Load


class Spot(NamedTuple):
    name: str
    junction: int
    parking: int  # where vehicles stop for it on the intact map: off their roads, it is near by
    other_entrances: tuple[int, ...] = ()  # of a refuge that is an area

    @property
    def entrances(self) -> tuple[int, ...]:
        return self.junction, *self.other_entrances


@dataclass(frozen=True)
class Places:
    """Each is empty where its operation is off."""

    refuges: Sequence[Spot] = ()
    crew_depots: Sequence[Spot] = ()
    centres: Sequence[Spot] = ()
    stocks: Sequence[Mapping[str, float] | None] = ()  # by centre; None for no limit
    coverage_depot: Sequence[Spot] = ()
    service_points: Sequence[Spot] = ()
    delivery_depot: Sequence[Spot] = ()
    loads: Sequence[tuple[Spot, Load]] = ()
