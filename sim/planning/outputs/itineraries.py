"""A plan of any of the four problems as the same thing: each driver's calls, in order."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

import numpy as np

from sim.core.arrays import Floats
from sim.planning.task import Task

NOT_SERVED = "not served"


@dataclass(frozen=True, kw_only=True)
class Call:
    """A driver's stay at a place, and the drive that leads there."""

    driver: str
    trip: int | None = None
    place: str
    job: str
    arrive: float | None = None
    leave: float | None = None
    amounts: Mapping[str, float] = field(default_factory=dict)
    xy: Any = None  # as in `Task.xy`
    passing: tuple[str, ...] = ()  # the places on the way
    line: Floats | None = None  # of the drive, likewise
    arcs: list[int] | None = None  # of the drive, on the task's streets


def calls_of(task: Task, plan: Any) -> list[Call]:
    """Each driver's calls, and then a call of the driver NOT_SERVED for each place left short."""
    makers = {"delivery": _delivery, "coverage": _coverage, "supply": _supply, "repair": _repair}
    return list(makers[task.kind](task, plan))


def _at(task: Task, places: list[int]) -> dict[str, Any]:
    """The fields of a call at the last of these places, after a drive along them."""
    xy = None if task.xy is None else task.xy[places]
    found: dict[str, Any] = {"xy": None if xy is None else xy[-1]}
    if len(places) > 1 and task.streets is not None:
        return found | {"arcs": task.streets.arcs_between(places[0], places[-1])}
    return found | {"line": xy if len(places) > 1 else None}


def _delivery(task: Task, plan: Any) -> Iterator[Call]:
    from sim.logistics.delivery.display import legs

    problem, trips = task.problem, Counter[int]()
    names, unmet = problem.names, problem.demand.copy()
    for r, route in enumerate(plan.routes):
        trips[vehicle := plan.vehicle_of(r)] += 1
        who: dict[str, Any] = {"driver": f"Vehicle {vehicle + 1}", "trip": trips[vehicle]}
        loads = plan.loads[r] if plan.loads else problem.demand[list(route)].tolist()
        start, amounts = plan.departures[r], {"load": sum(loads)}
        yield Call(
            **who, place=names[0], job="load", leave=start, amounts=amounts, **_at(task, [0])
        )
        times = (*plan.arrivals[r], start + plan.durations[r])
        for k, (leg, time) in enumerate(zip(legs(problem, plan, r), times, strict=True)):
            places = [problem.arcs.tail[leg[0]], *problem.arcs.head[leg]]
            place, stay = places[-1], dict[str, Any](job="return")
            if k < len(route):
                leave = max(time, problem.earliest[place]) + problem.service[place]
                stay = {"job": "unload", "leave": leave, "amounts": {"load": loads[k]}}
                unmet[place] -= loads[k]
            passing = tuple(names[other] for other in places[1:-1])
            yield Call(
                **who, place=names[place], arrive=time, passing=passing, **stay, **_at(task, places)
            )
    for stop in plan.unserved:
        yield _unserved(task, stop, names[stop], {"load": unmet[stop]})


def _unserved(task: Task, place: int, name: str, amounts: Mapping[str, float]) -> Call:
    return Call(driver=NOT_SERVED, place=name, job="short", amounts=amounts, **_at(task, [place]))


def _coverage(task: Task, plan: Any) -> Iterator[Call]:
    problem = task.problem
    arrival = {
        point: time
        for route, times in zip(plan.routes, plan.arrivals, strict=True)
        for point, time in zip(route, times, strict=True)
    }
    people = np.zeros(len(problem.names))
    for count, points in problem.groups:  # they come to the first vehicle, or else count once
        if points:
            people[min(points, key=lambda point: arrival.get(point, np.inf))] += count
    for r, route in enumerate(plan.routes):
        who: dict[str, Any] = {"driver": f"Vehicle {r + 1}", "trip": 1}
        yield Call(**who, place=problem.names[0], job="start", leave=0.0, **_at(task, [0]))
        for before, point in zip((0, *route), (*route, problem.end), strict=True):
            stay: dict[str, Any] = {"job": "return", "arrive": plan.durations[r]}
            if point in arrival:
                stay = {
                    "job": "serve",
                    "arrive": arrival[point],
                    "amounts": {"people": people[point]},
                }
                stay["leave"] = arrival[point] + problem.service[point]
            yield Call(**who, place=problem.names[point], **stay, **_at(task, [before, point]))
    for point in problem.points:
        if point not in arrival and people[point]:
            yield _unserved(task, point, problem.names[point], {"people": people[point]})


def _supply(task: Task, plan: Any) -> Iterator[Call]:
    problem, first = task.problem, len(task.problem.centres)
    products = [product.name for product in problem.products]
    ordered = sorted(plan.trips, key=lambda trip: (*trip[:3], trip.start))
    for (at, kind, number), trips in groupby(ordered, key=lambda trip: trip[:3]):
        centre = problem.centres[at]
        driver = f"{centre.name} {problem.vehicle_types[kind].name} {number + 1}"
        for count, trip in enumerate(trips, 1):
            who: dict[str, Any] = {"driver": driver, "trip": count}
            point, place = problem.points[trip.point], first + trip.point
            out, back, both = _at(task, [at, place]), _at(task, [place, at]), 2 * point.travel[at]
            # Half of the handling is loading. One-way streets may make one direction the longer.
            handling, share = (trip.duration - both - centre.docking[kind]) / 2, 0.5
            if task.streets is not None and out["arcs"] and back["arcs"]:
                there, home = (
                    task.streets.time[np.array(a["arcs"]) >> 1].sum() for a in (out, back)
                )
                share = there / (there + home) if there else share
            leave = trip.start + centre.docking[kind] + handling
            amounts, arrive = dict(zip(products, trip.load, strict=True)), leave + share * both
            loading = {"arrive": trip.start, "leave": leave, **_at(task, [at])}
            yield Call(**who, place=centre.name, job="load", amounts=amounts, **loading)
            out |= {"arrive": arrive, "leave": arrive + handling}
            yield Call(**who, place=point.name, job="unload", amounts=amounts, **out)
            back["arrive"] = trip.start + trip.duration
            yield Call(**who, place=centre.name, job="return", **back)
    for number, (point, unmet) in enumerate(zip(problem.points, plan.unmet, strict=True)):
        if any(unmet):
            yield _unserved(
                task, first + number, point.name, dict(zip(products, unmet, strict=True))
            )


def _repair(task: Task, plan: Any) -> Iterator[Call]:
    from sim.logistics.repair import with_drives

    problem, network, xy = task.problem, task.problem.network, task.xy
    visits = {visit.site: visit for visit in plan.visits}

    def point(junction: int | None, road: int | None) -> Any:
        if xy is None:
            return None
        return (
            xy[[network.u[road], network.v[road]]].mean(axis=0)
            if junction is None
            else xy[junction]
        )

    ordered = sorted(with_drives(problem, plan).drives, key=lambda drive: drive.crew)
    for number, group in groupby(ordered, key=lambda drive: drive.crew):
        crew, drives, driver = problem.crews[number], list(group), problem.crew_name(number)
        if crew.site is None:
            name = "its base" if task.streets else network.name(crew.junction)
            here = point(crew.junction, None)
        else:
            site = problem.sites[crew.site]
            name, here = problem.site_name(crew.site), point(site.junction, site.road)
        yield Call(driver=driver, place=name, job="start", leave=drives[0].depart, xy=here)
        for _, site, _, steps in drives:
            points = [here, *(point(step.junction, step.road) for step in steps)]
            names = [
                network.name(step.junction) for step in steps[:-1] if step.junction is not None
            ]
            way: dict[str, Any] = {"line": None if xy is None else np.array(points)}
            if task.streets is not None:
                u = task.streets.roadmap.u
                way = {
                    "arcs": [2 * step.road + int(step.junction == u[step.road]) for step in steps]
                }
                names = [] if site is None else [problem.site_name(s) for s in visits[site].via]
            if site is None:
                end = steps[-1].junction
                name = "on the way" if end is None or task.streets else network.name(end)
                way |= {"job": "take new orders", "arrive": steps[-1].arrive}
            else:
                name = problem.site_name(site)
                way |= {
                    "job": "repair",
                    "arrive": visits[site].arrive,
                    "leave": visits[site].finish,
                }
            here = points[-1]
            yield Call(driver=driver, place=name, xy=here, passing=tuple(names), **way)
    for index in plan.unserved:
        at = point(problem.sites[index].junction, problem.sites[index].road)
        yield Call(driver=NOT_SERVED, place=problem.site_name(index), job="not repaired", xy=at)
