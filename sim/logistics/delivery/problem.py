"""Time-dependent vehicle routing on a multigraph: the problem and its plan."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sim.core.errors import InputError
from sim.logistics.arrays import by_place, check_places, default_names
from sim.logistics.plans import BasePlan


class Arcs(NamedTuple):
    """One entry for each one-way arc. Two places may have any number between them, or none."""

    tail: NDArray[np.int64]
    head: NDArray[np.int64]
    length: NDArray[np.float64]
    profile: NDArray[np.int64]  # a row of `Problem.speeds`


@dataclass(frozen=True, eq=False, kw_only=True)
class Problem:
    """A delivery problem. Routes run from place 0, the depot, to `end`; the others are stops.

    `demand` has a number for each place. `service`, `earliest` and `latest` have too, or one for
    all, and are kept as arrays. Service starts within [earliest, latest]. Vehicles leave at
    `earliest[0]`, or later if departure is free, and are back by `latest[end]`.
    """

    arcs: Arcs
    zone_starts: NDArray[np.float64]  # rising; the first zone has no start, the last no end
    speeds: NDArray[np.float64]  # [profile, zone]
    demand: NDArray[np.float64]
    vehicles: int
    capacity: float = math.inf
    service: Any = 0.0
    earliest: Any = 0.0
    latest: Any = math.inf
    vehicle_cost: float = 0.0  # for each one used
    time_cost: float = 1.0  # for each unit of route duration
    free_departure: bool = False
    end: int = 0  # 0 or the last place
    xy: NDArray[np.float64] | None = None  # for plots
    names: tuple[str, ...] = ()
    profile_names: tuple[str, ...] = ()
    priority: Any = 1.0  # by place; a stop is never left out for the sake of lower ones
    trips: int = 1  # the most that one vehicle makes
    reload_time: float = 0.0  # at the depot, between two trips
    split_loads: bool = False  # whether a stop's demand may come in several visits
    pass_through: bool = False  # whether a vehicle may pass a place without serving it
    count_waiting: bool = True  # whether waiting for a stop to open costs as driving does

    def __post_init__(self) -> None:
        places = len(self.demand)
        check_places(places, self.end, self.xy, self.names)
        costs = self.vehicle_cost, self.time_cost
        if not (
            self.vehicles >= 0 and self.capacity >= 0 and all(0 <= c < math.inf for c in costs)
        ):
            raise InputError(
                "the vehicles, their capacity or a cost is out of range", "Give 0 or more of each."
            )
        if not (self.trips >= 1 and 0 <= self.reload_time < math.inf):
            remedy = "Give 1 or more trips, and a time of 0 or more."
            raise InputError("the trips or the reload time is out of range", remedy)
        zone_starts, speeds = _profiles(self.zone_starts, self.speeds)
        fields: dict[str, Any] = {
            "arcs": _arcs(self.arcs, places, len(speeds)),
            "zone_starts": zone_starts,
            "speeds": speeds,
            "demand": by_place("demand", self.demand, places),
            "service": by_place("service", self.service, places),
            "earliest": by_place("earliest", self.earliest, places, lowest=-math.inf),
            "latest": by_place("latest", self.latest, places, lowest=-math.inf, finite=False),
            "priority": by_place("priority", self.priority, places),
            "names": tuple(self.names) or default_names(places, self.end),
            "profile_names": tuple(self.profile_names) or tuple(map(str, range(len(speeds)))),
        }
        if len(set(fields["profile_names"])) != len(speeds):
            raise InputError("the profile names do not match the speeds", "Name each row once.")
        if fields["latest"][0] < fields["earliest"][0]:
            raise InputError("the depot closes before it opens", "Give it a later deadline.")
        fields["demand"][[0, self.end]] = fields["service"][[0, self.end]] = 0.0
        fields["priority"][[0, self.end]] = 1.0
        fields["earliest"][self.end] = fields["earliest"][0]
        for name, value in fields.items():
            object.__setattr__(self, name, value)

    @property
    def stops(self) -> range:
        return range(1, self.end or len(self.demand))

    @property
    def steady(self) -> bool:
        """Whether no speed ever changes."""
        return bool((self.speeds == self.speeds[:, :1]).all())


@dataclass(frozen=True, kw_only=True)
class Plan(BasePlan):
    """Routes, whose objective is vehicle cost plus time cost. Unused vehicles have no route.

    A route is one trip. A vehicle's last trip ends at `Problem.end`, and its others at the depot.
    """

    routes: tuple[tuple[int, ...], ...]  # places, without the depots
    departures: tuple[float, ...]
    arcs: tuple[tuple[int, ...], ...]  # the entries of `Problem.arcs` that each route drives
    arrivals: tuple[tuple[float, ...], ...]  # at each stop of each route, before any waiting
    durations: tuple[float, ...]
    unserved: tuple[int, ...] = ()  # the stops that do not get all of their demand
    vehicles: tuple[int, ...] = ()  # with second trips: by route, who drives it, from 0
    loads: tuple[tuple[float, ...], ...] = ()  # with split loads: left at each stop of each route

    def vehicle_of(self, route: int) -> int:
        return self.vehicles[route] if self.vehicles else route


def _profiles(starts: Any, speeds: Any) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    starts, speeds = np.array(starts, np.float64), np.array(speeds, np.float64, order="C")
    if starts.ndim != 1 or not len(starts) or speeds.shape[1:] != starts.shape:
        raise InputError("the speeds do not match the zones", "Give each profile a speed a zone.")
    if not (np.isfinite(starts).all() and (np.diff(starts) > 0).all()):
        raise InputError("the speed zones are out of order", "List them from first to last.")
    if not (np.isfinite(speeds) & (speeds > 0)).all():
        raise InputError("a speed is not above 0", "Give a road that is closed a very low speed.")
    return starts, speeds


def _arcs(given: Arcs, places: int, profiles: int) -> Arcs:
    tail, head, length, profile = given
    arcs = Arcs(
        np.array(tail, np.int64),
        np.array(head, np.int64),
        np.array(length, np.float64),
        np.array(profile, np.int64),
    )
    if any(column.shape != (arcs.tail.size,) for column in arcs):
        raise InputError("the columns of the arcs differ in length", "Give each arc all four.")
    limits = places, places, math.inf, profiles
    for name, column, limit in zip(Arcs._fields, arcs, limits, strict=True):
        wrong = ~((column >= 0) & (column < limit))
        if wrong.any():
            arc = int(wrong.argmax())
            raise InputError(
                f"arc {arc} has the {name} {column[arc]:g}",
                f"Give 0 or more, and less than {limit}; leave out arcs that cannot be driven.",
            )
    return arcs
