"""Driving speeds by road class and time of day."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from sim.core.arrays import Floats, Ints
from sim.core.clock import snapped
from sim.core.kernels import direct, kernel
from sim.roads.preparing.tags import UNKNOWN_CLASS
from sim.roads.roadmap import RoadMap
from sim.scenario.sections.relief import DAY
from sim.scenario.sections.response import Driving


class Timetable(NamedTuple):
    """A zone is a stretch of time in which no speed changes. The last has no end."""

    starts: Floats  # by zone, from the disaster
    speeds: Floats  # [class, zone]
    road_class: Ints  # by road: a row of `speeds`


def road_classes(roadmap: RoadMap) -> tuple[list[str], Ints]:
    """The classes on a map, and each road's place among them."""
    highway = roadmap.attributes.get("highway", np.full(roadmap.roads, UNKNOWN_CLASS))
    names, road_class = np.unique(highway, return_inverse=True)
    return names.tolist(), road_class.astype(np.int32)


def new_timetable(roadmap: RoadMap, driving: Driving, time_of_day: float, end: float) -> Timetable:
    """The zones from the disaster until a day after `end`."""
    names, road_class = road_classes(roadmap)
    aliases = [(name, name.removesuffix("_link")) for name in names]
    changes = [at - time_of_day for period in driving.periods for at in (period.start, period.end)]
    days = DAY * np.arange(math.ceil(end / DAY) + 2 if changes else 0)
    starts = np.unique(np.maximum(np.append(np.add.outer(days, changes), 0.0), 0.0))
    # The middle of a zone is safe from rounding at its ends.
    hour = ((starts + np.append(starts[1:], starts[-1] + 1)) / 2 + time_of_day) % DAY

    given = driving.speeds
    usual = [given.get(name, given.get(parent, driving.speed)) for name, parent in aliases]
    speeds = np.outer(usual, np.ones(len(starts)))
    for period in driving.periods:
        after, before = hour >= period.start, hour < period.end
        during = after & before if period.start < period.end else after | before
        rows = [
            not period.classes or not set(alias).isdisjoint(period.classes) for alias in aliases
        ]
        speeds[np.ix_(np.array(rows), during)] *= period.factor
    return Timetable(starts, speeds, road_class)


def zone_at(timetable: Timetable, time: float) -> int:
    return int(timetable.starts.searchsorted(time, "right")) - 1


@kernel
def _passing_times(timetable: Timetable, length: Floats, arcs: Ints, time: float) -> Floats:
    starts, times, zone = timetable.starts, np.empty(len(arcs) + 1), 0
    times[0] = time
    for place in range(len(arcs)):
        left, speeds = (
            length[arcs[place] >> 1],
            timetable.speeds[timetable.road_class[arcs[place] >> 1]],
        )
        while zone + 1 < len(starts) and time + left / speeds[zone] > starts[zone + 1]:
            if starts[zone + 1] > time:
                left -= (starts[zone + 1] - time) * speeds[zone]
                time = starts[zone + 1]
            zone += 1
        time += left / speeds[zone]
        times[place + 1] = snapped(time)
    return times


_passing = direct(_passing_times)


def passing_times(timetable: Timetable, length: Floats, arcs: Ints, time: float) -> Floats:
    """When a vehicle that leaves at a time enters each arc, and when it leaves the last.

    Its speed changes at the very moment that a zone does, so leaving later never arrives sooner.
    """
    return _passing(timetable, length, arcs, time)
