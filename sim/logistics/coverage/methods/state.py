"""The arrays of the coverage search, and the kernels that keep them up to date."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from sim.core.arrays import Floats, Longs
from sim.core.kernels import lean_kernel
from sim.logistics.coverage.outcome import duration_limit, useful_points
from sim.logistics.coverage.problem import Problem
from sim.logistics.search.tours import NOWHERE, Flags, Tours, nearest_first


class Area(NamedTuple):
    """A coverage problem as arrays, for the kernels."""

    time: Floats  # [from, to], with the service at `to`; finite
    time_to: Floats  # [to, from]
    points: Longs  # those worth considering
    near: Longs  # [place, k]
    limit: float


class Cover(NamedTuple):
    """Who is served. Groups by point, and points by group, are in compressed rows."""

    people: Floats
    first_group: Longs
    groups: Longs
    first_point: Longs
    points: Longs
    visits: Longs  # by group
    counted: Flags  # by place
    gain: Floats  # by place: its people whom no route serves


class Times(NamedTuple):
    """The travel times along each route, and the least detour to each place."""

    ahead: Floats  # [route, position]: the time from the depot
    back: Floats  # the same stretch, driven the other way
    length: Floats  # by route
    stale: Flags  # by route: `detour` is out of date
    detour: Floats  # [route, place]: no insertion adds less time


def new_area(problem: Problem) -> Area:
    limit = duration_limit(problem)
    time = np.minimum(problem.travel + problem.service, 2 * limit + 1)
    if time[0, problem.end] > limit:
        time[0, problem.end] = 0.0  # a vehicle without a route stays where it is
    points = np.array(useful_points(problem), np.int64)
    near = nearest_first(np.minimum(problem.travel, problem.travel.T), points)
    return Area(time, np.ascontiguousarray(time.T), points, near, limit)


def new_cover(problem: Problem) -> Cover:
    places = len(problem.travel)
    people = np.array([group.people for group in problem.groups], np.float64)
    sizes = np.array([len(group.points) for group in problem.groups], np.int64)
    points = np.array([p for group in problem.groups for p in group.points], np.int64)
    owner = np.repeat(np.arange(len(people)), sizes)
    return Cover(
        people,
        np.concatenate([[0], np.cumsum(np.bincount(points, minlength=places))]),
        owner[np.argsort(points, kind="stable")],
        np.concatenate([[0], np.cumsum(sizes)]),
        points,
        np.zeros(len(people), np.int64),
        np.zeros(places, np.bool_),
        np.bincount(points, people[owner], places).astype(np.float64),
    )


def new_times(vehicles: int, places: int) -> Times:
    return Times(
        np.zeros((vehicles, places + 2)),
        np.zeros((vehicles, places + 2)),
        np.zeros(vehicles),
        np.ones(vehicles, np.bool_),
        np.zeros((vehicles, places)),
    )


@lean_kernel
def measure(time: Floats, tours: Tours, times: Times, r: int) -> None:
    ahead = back = 0.0
    for i in range(1, tours.size[r] + 2):
        a, b = tours.stops[r, i - 1], tours.stops[r, i]
        ahead += time[a, b]
        back += time[b, a]
        times.ahead[r, i], times.back[r, i] = ahead, back
    times.length[r] = ahead
    times.stale[r] = True


@lean_kernel
def toggle_visit(cover: Cover, point: int) -> None:
    """Count a point as visited, or no longer."""
    cover.counted[point] = not cover.counted[point]
    step = 1 if cover.counted[point] else -1
    for k in range(cover.first_group[point], cover.first_group[point + 1]):
        group = cover.groups[k]
        cover.visits[group] += step
        if cover.visits[group] == max(step, 0):
            for j in range(cover.first_point[group], cover.first_point[group + 1]):
                cover.gain[cover.points[j]] -= step * cover.people[group]


@lean_kernel
def refresh_all(area: Area, tours: Tours, times: Times, cover: Cover) -> None:
    """Compute times and cover again, after the routes were changed directly."""
    for r in range(len(tours.size)):
        if tours.touched[r]:
            measure(area.time, tours, times, r)
    for point in area.points:
        if cover.counted[point] != (tours.route_of[point] != NOWHERE):
            toggle_visit(cover, point)


@lean_kernel
def unserved(cover: Cover) -> float:
    people = 0.0
    for group in range(len(cover.people)):
        people += cover.people[group] * (cover.visits[group] == 0)
    return people
