"""Repair problems in YAML or JSON."""

from __future__ import annotations

import math
from os import PathLike
from typing import Annotated, Any, Literal

from pydantic import Field

from sim.logistics.files import Amount, Entry, ProblemFile, write_problem
from sim.logistics.places import (
    NamedPlace,
    look_up,
    numbered,
    or_inf,
    place_rows,
    position,
    without_none,
)
from sim.logistics.repair.problem import Crew, Network, Problem, Site, TravelChange
from sim.scenario.documents import Document, load_document, validate

MOST_SITES = 3000  # the solvers hold several tables of every pair

RoadName = str | list[str]  # its own name, or its two ends


class RoadEntry(Entry):
    name: str | None = None
    tail: str = Field(alias="from")
    head: str = Field(alias="to")
    time: Amount | None  # null: closed
    one_way: bool = False


class SiteEntry(Entry):
    name: str = ""
    at: str | None = None
    road: RoadName | None = None
    repair_time: Annotated[float, Field(ge=1e-6, le=1e15)]
    deadline: Annotated[float, Field(ge=-1e15, le=1e15)] | None = None
    weight: Amount = 1
    reported: Amount = 0
    opens: Amount | None = None


class CrewEntry(Entry):
    name: str = ""
    at: str | None = None
    site: str | None = None
    count: Annotated[int, Field(ge=0, le=1000)] = 1
    ready: Amount = 0
    joins: Amount = 0


class ChangeEntry(Entry):
    at: Amount
    road: RoadName
    time: Amount | None


class RepairFile(ProblemFile):
    problem: Literal["repair"] = "repair"
    time_unit: Literal["s", "min", "h"] = "s"
    lateness_at: Literal["arrival", "finish"] = "arrival"
    finish_early: bool = False
    reroute: bool = False
    junctions: list[NamedPlace] = Field(default_factory=list)
    roads: list[RoadEntry]
    sites: Annotated[list[SiteEntry], Field(max_length=MOST_SITES)]
    crews: list[CrewEntry]
    changes: list[ChangeEntry] = Field(default_factory=list)


def read(path: str | PathLike[str]) -> Problem:
    """Read a problem from YAML or JSON.

    Args:
        path: The file.

    Returns:
        The problem.
    """
    return parse(load_document(path))


def parse(document: Document, network: Network | None = None) -> Problem:
    """A `network` takes the place of the file's own. Its roads are named by their numbers."""
    file = validate(RepairFile, document)
    reader = _Reader(document, file, network)
    sites = reader.sites()
    changes = [
        TravelChange(entry.at, reader.road(entry.road, f"changes.{k}"), or_inf(entry.time))
        for k, entry in enumerate(file.changes)
    ]
    crews = reader.crews(sites)
    rules = file.model_dump(include={"lateness_at", "time_unit", "finish_early", "reroute"})
    return Problem(reader.network, sites, crews, changes, **rules)


class _Reader:
    def __init__(self, document: Document, file: RepairFile, network: Network | None) -> None:
        self.document, self.file = document, file
        if network is not None:
            self.network = network
            self.junctions = {name: number for number, name in enumerate(network.names)}
            self.roads = {str(road): road for road in range(network.roads)}
            return
        ends = dict.fromkeys(end for road in file.roads for end in (road.tail, road.head))
        listed = [junction.name for junction in file.junctions] or list(ends)
        self.junctions = numbered(document, "junctions", listed)
        self.roads = numbered(document, "roads", [road.name for road in file.roads])
        places = [position(document, f"junctions.{k}", j) for k, j in enumerate(file.junctions)]
        self.network = Network(
            [self.junction(road.tail, f"roads.{k}") for k, road in enumerate(file.roads)],
            [self.junction(road.head, f"roads.{k}") for k, road in enumerate(file.roads)],
            [or_inf(road.time) for road in file.roads],
            one_way=[road.one_way for road in file.roads],
            xy=[xy for xy in places if xy] if places and all(places) else None,
            names=listed,
        )

    def junction(self, name: str, key: str) -> int:
        return look_up(self.document, self.junctions, name, key, "junction")

    def road(self, name: RoadName, key: str) -> int:
        if isinstance(name, str):
            return look_up(self.document, self.roads, name, key, "road")
        if len(name) != 2:
            raise self.document.error(key, "a road has two ends", "Write road: [one, other].")
        a, b = (self.junction(end, key) for end in name)
        u, v = self.network.u, self.network.v
        found = ((u == a) & (v == b) | (u == b) & (v == a)).nonzero()[0]
        if len(found) != 1:
            cause = f"{len(found)} roads join '{name[0]}' and '{name[1]}'"
            remedy = "Give the road a name, and use that." if len(found) else "Add it to `roads`."
            raise self.document.error(key, cause, remedy)
        return int(found[0])

    def sites(self) -> list[Site]:
        sites: dict[tuple[int | None, int | None], Site] = {}
        for k, entry in enumerate(self.file.sites):
            key, road = f"sites.{k}", entry.road
            if (entry.at is None) == (road is None):
                raise self.document.error(key, "a site needs one place", "Give `at` or `road`.")
            site = Site(
                junction=None if entry.at is None else self.junction(entry.at, key),
                road=None if road is None else self.road(road, key),
                deadline=or_inf(entry.deadline),
                name=entry.name
                or entry.at
                or ("-".join(road) if isinstance(road, list) else road)
                or "",
                **entry.model_dump(include={"repair_time", "weight", "reported", "opens"}),
            )
            if (other := sites.setdefault((site.junction, site.road), site)) is not site:
                cause = f"'{other.name}' is already in this place"
                raise self.document.error(key, cause, "Merge them, or split the road.")
        return list(sites.values())

    def crews(self, sites: list[Site]) -> list[Crew]:
        numbers = numbered(self.document, "sites", [site.name for site in sites])
        crews: list[Crew] = []
        for k, entry in enumerate(self.file.crews):
            key, site = f"crews.{k}", None
            if (entry.at is None) == (entry.site is None):
                raise self.document.error(key, "a crew needs one start", "Give `at` or `site`.")
            if entry.site is not None:
                site = look_up(self.document, numbers, entry.site, key, "site")
                if sites[site].opens is None or sites[site].reported > entry.joins:
                    cause = (
                        f"the crew starts at '{entry.site}', which is unknown or not under repair"
                    )
                    raise self.document.error(key, cause, "Give the site `opens`: when it is done.")
            junction = None if entry.at is None else self.junction(entry.at, key)
            for copy in range(1, entry.count + 1):
                name = f"{entry.name} {copy}" if entry.name and entry.count > 1 else entry.name
                name = name or f"crew {len(crews) + 1}"
                crews.append(
                    Crew(
                        junction=junction,
                        site=site,
                        ready=entry.ready,
                        joins=entry.joins,
                        name=name,
                    )
                )
        return crews


def write(problem: Problem, path: str | PathLike[str]) -> None:
    """Save as JSON if the name ends in .json, otherwise as YAML.

    Args:
        problem: The problem.
        path: The file.
    """
    network = problem.network
    names = [network.name(junction) for junction in range(network.junctions)]
    cited = {site.road for site in problem.sites} | {change.road for change in problem.changes}
    roads = [
        without_none(name=f"road {r}" if r in cited else None)
        | {"from": names[network.u[r]], "to": names[network.v[r]], "time": network.time[r]}
        | without_none(one_way=bool(network.one_way[r]) or None)
        for r in range(network.roads)
    ]
    sites = [
        without_none(
            name=problem.site_name(index),
            at=None if site.junction is None else names[site.junction],
            road=None if site.road is None else f"road {site.road}",
            repair_time=site.repair_time,
            deadline=site.deadline if site.deadline < math.inf else None,
            weight=site.weight,
            reported=site.reported or None,
            opens=site.opens,
        )
        for index, site in enumerate(problem.sites)
    ]
    crews = [
        without_none(
            name=problem.crew_name(index),
            at=None if crew.junction is None else names[crew.junction],
            site=None if crew.site is None else problem.site_name(crew.site),
            ready=crew.ready or None,
            joins=crew.joins or None,
        )
        for index, crew in enumerate(problem.crews)
    ]
    content: dict[str, Any] = {"time_unit": problem.time_unit, "lateness_at": problem.lateness_at}
    content |= {key: True for key in ("finish_early", "reroute") if getattr(problem, key)}
    content |= {"sites": sites, "crews": crews}
    if problem.changes:
        content["changes"] = [c._asdict() | {"road": f"road {c.road}"} for c in problem.changes]
    content |= {"junctions": place_rows(names, network.xy), "roads": roads}
    write_problem(path, "repair", content)
