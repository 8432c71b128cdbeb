"""How a map is to be read."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Literal, get_args

from sim.core.errors import InputError

PrivateRoads = Literal["residents", "closed", "open"]

MAX_JOIN_M = 20.0


@dataclass(frozen=True, kw_only=True)
class MapOptions:
    # West, south, east and north in degrees, or a file of polygons.
    crop: tuple[float, float, float, float] | Path | None = None
    layer: str | None = None
    crs: str | None = None  # overrides the file's own
    encoding: str | None = None
    keep_islands: bool = False  # a GraphML always keeps them
    join_crossings: bool = False  # for line layers drawn without a vertex at each crossing
    join_within: float | None = None  # metres from a loose end to the line that it joins
    private_roads: PrivateRoads = "residents"

    def __post_init__(self) -> None:
        if not 0 <= (self.join_within or 0) <= MAX_JOIN_M:
            remedy = f"Give a distance from 0 to {MAX_JOIN_M:g} m."
            raise InputError(f"`join_within` is {self.join_within:g} m", remedy)
        if self.private_roads not in get_args(PrivateRoads):
            remedy = f"Choose one of these: {', '.join(get_args(PrivateRoads))}."
            raise InputError(f"`private_roads` is '{self.private_roads}'", remedy)
