"""The repair problem and its plan. All times are in the problem's `time_unit`."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from sim.core.errors import InputError
from sim.logistics.plans import BasePlan


class Network:
    """Roads between junctions that are numbered from 0. A one-way road runs from u to v."""

    def __init__(
        self,
        u: ArrayLike,
        v: ArrayLike,
        time: ArrayLike,
        *,
        one_way: ArrayLike = False,
        xy: ArrayLike | None = None,
        names: Sequence[str] = (),
        junctions: int = 0,
    ) -> None:
        """`junctions` is needed only if the last ones have no road, name or position."""
        self.u = np.array(u, dtype=np.int64)
        self.v = np.array(v, dtype=np.int64)
        self.time = np.array(time, dtype=np.float64)
        if self.u.ndim != 1 or not self.u.shape == self.v.shape == self.time.shape:
            raise InputError("u, v and time differ in length", "Give one of each for every road.")
        self.one_way = np.array(np.broadcast_to(one_way, self.u.shape), dtype=np.bool_)
        self.xy = None if xy is None else np.array(xy, dtype=np.float64).reshape(-1, 2)
        self.names = tuple(names)
        ends = np.concatenate([self.u, self.v])
        placed = 0 if self.xy is None else len(self.xy)
        self.junctions = max(junctions, int(ends.max(initial=-1)) + 1, len(self.names), placed)
        if (ends < 0).any() or {placed, len(self.names)} - {0, self.junctions}:
            raise InputError(
                "the roads, names and positions do not match",
                "Number the junctions from 0, and give names and positions to all or to none.",
            )
        if not (self.time >= 0).all():
            raise InputError("a road's travel time is not 0 or more", "Use inf for a closed road.")

    @property
    def roads(self) -> int:
        return len(self.u)

    def name(self, junction: int) -> str:
        return self.names[junction] if self.names else str(junction)


@dataclass(frozen=True, kw_only=True)
class Site:
    """Damage at a junction, or halfway along a road. Nobody passes until it is repaired."""

    junction: int | None = None
    road: int | None = None
    repair_time: float
    deadline: float = math.inf
    weight: float = 1.0  # the cost of a unit of lateness; a unit of travel costs 1
    reported: float = 0.0  # until then it is neither planned for nor in the way
    opens: float | None = None  # already under repair: it needs no crew, and opens at this time
    name: str = ""


@dataclass(frozen=True, kw_only=True)
class Crew:
    """A crew starts at a junction, or at a site that is already under repair."""

    junction: int | None = None
    site: int | None = None
    ready: float = 0.0  # it is busy until then
    joins: float = 0.0  # until then the planner does not know of it
    name: str = ""


class TravelChange(NamedTuple):
    """From time `at`, a road takes `time`."""

    at: float
    road: int
    time: float


@dataclass(frozen=True, eq=False)
class Problem:
    """Send crews to every site, for the least travel time plus weighted lateness."""

    network: Network
    sites: Sequence[Site]
    crews: Sequence[Crew]
    changes: Sequence[TravelChange] = ()
    lateness_at: Literal["arrival", "finish"] = "arrival"
    time_unit: Literal["s", "min", "h"] = "s"
    finish_early: bool = False  # a site without a deadline costs its weight while it is closed
    reroute: bool = False  # news reaches the crews that are under way

    def __post_init__(self) -> None:
        taken: dict[tuple[int | None, int | None], int] = {}
        for index, site in enumerate(self.sites):
            if fault := self._site_fault(site):
                raise InputError(f"site '{self.site_name(index)}' {fault}")
            if (other := taken.setdefault((site.junction, site.road), index)) != index:
                raise InputError(
                    f"sites '{self.site_name(other)}' and '{self.site_name(index)}' share a place",
                    "Merge them, or split the road with a junction.",
                )
        for index, crew in enumerate(self.crews):
            if fault := self._crew_fault(crew):
                raise InputError(f"crew '{self.crew_name(index)}' {fault}")
        for at, road, time in self.changes:
            if not (0 <= road < self.network.roads and 0 <= at < math.inf and time >= 0):
                raise InputError(f"the change to road {road} needs a road and times of 0 or more")

    def site_name(self, site: int) -> str:
        return self.sites[site].name or f"site {site}"

    def crew_name(self, crew: int) -> str:
        return self.crews[crew].name or f"crew {crew}"

    def due(self, site: int) -> float:
        """The latest arrival that costs nothing."""
        at = self.sites[site]
        if self.finish_early and at.deadline == math.inf:
            return at.reported - at.repair_time
        return at.deadline - (at.repair_time if self.lateness_at == "finish" else 0.0)

    def _site_fault(self, site: Site) -> str:
        if not _one_of(site.junction, self.network.junctions, site.road, self.network.roads):
            return "must be at one junction or on one road of the network"
        if not 0 < site.repair_time < math.inf:
            return "needs a repair time above 0"
        times = (site.weight, site.reported, site.opens or 0.0)
        if not (site.deadline > -math.inf and all(0 <= value < math.inf for value in times)):
            return "has a weight or a time that is negative or not a number"
        return ""

    def _crew_fault(self, crew: Crew) -> str:
        if not _one_of(crew.junction, self.network.junctions, crew.site, len(self.sites)):
            return "must start at one junction of the network or at one site"
        if crew.site is not None:
            site = self.sites[crew.site]
            if site.opens is None or site.reported > crew.joins:
                return "starts at a site that is not both known and under repair"
        if not (0 <= crew.ready < math.inf and 0 <= crew.joins < math.inf):
            return "has a time that is negative or not a number"
        return ""


def _one_of(first: int | None, firsts: int, second: int | None, seconds: int) -> bool:
    if first is None:
        return second is not None and 0 <= second < seconds
    return second is None and 0 <= first < firsts


class Visit(NamedTuple):
    """One crew's drive to a site, and the repair."""

    crew: int
    site: int
    depart: float
    arrive: float
    finish: float
    late: float
    via: tuple[int, ...] = ()  # the repaired sites that it passes, in order
    planned: float = 0.0  # the drive follows the roads as they were known at this time


class Step(NamedTuple):
    """A drive along one road, or along the half of it that ends or begins at a site."""

    road: int
    junction: int | None  # where it ends; None for halfway along the road
    leave: float
    arrive: float


class Drive(NamedTuple):
    """A crew's way to a site, road by road."""

    crew: int
    site: int | None  # None if news ended the drive before it got there
    depart: float
    steps: tuple[Step, ...]


@dataclass(frozen=True, kw_only=True)
class Plan(BasePlan):
    routes: tuple[tuple[int, ...], ...]  # by crew: its sites in order, numbered from 0
    visits: tuple[Visit, ...]  # in order of arrival
    travel: float  # from leaving to arriving, so with any wait for a site on the way to open
    lateness: float  # weighted
    unserved: tuple[int, ...] = ()
    time_unit: str = "s"
    closure: float = 0.0  # weighted: with `finish_early`, the time that sites stay closed
    drives: tuple[Drive, ...] = ()  # each crew's are in order; `with_drives` fills them in
