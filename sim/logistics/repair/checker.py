"""Checks a repair plan on the road network itself. It shares no code with the solvers."""

from __future__ import annotations

import heapq
import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import cached_property

from sim.logistics.repair.problem import Drive, Plan, Problem, Visit

Place = tuple[str, int]  # ("junction", number) or ("road", number), which is its middle


def check(problem: Problem, plan: Plan) -> list[str]:
    """Every rule that the plan breaks.

    Args:
        problem: The problem.
        plan: A plan for it.

    Returns:
        A sentence for each fault; none if the plan is right.
    """
    sites, crews = range(len(problem.sites)), range(len(problem.crews))
    if any(visit.site not in sites or visit.crew not in crews for visit in plan.visits):
        return ["A visit names a site or a crew that does not exist."]
    if len(plan.routes) != len(crews):
        return [f"There are {len(plan.routes)} routes for {len(crews)} crews."]
    if problem.reroute and plan.visits and not plan.drives:
        return ["With `reroute`, a plan must list its drives."]
    if any(
        drive.crew not in crews or not (drive.steps or drive.site is not None)
        for drive in plan.drives
    ):
        return ["A drive has no crew, or leads nowhere."]
    return [*_coverage(problem, plan), *_timing(problem, plan), *_totals(problem, plan)]


def _coverage(problem: Problem, plan: Plan) -> Iterator[str]:
    counts = Counter([visit.site for visit in plan.visits] + list(plan.unserved))
    for index, site in enumerate(problem.sites):
        if counts[index] != (needed := int(site.opens is None)):
            yield f"'{problem.site_name(index)}' is listed {counts[index]} times, not {needed}."
    if bool(plan.unserved) != plan.partial:
        yield "The plan must be marked as partial if, and only if, it leaves a site unserved."


def _timing(problem: Problem, plan: Plan) -> Iterator[str]:
    roads = _Roads(problem, plan)
    for index, crew in enumerate(problem.crews):
        visits = sorted((v for v in plan.visits if v.crew == index), key=lambda v: v.arrive)
        if [visit.site for visit in visits] != list(plan.routes[index]):
            yield f"The route of '{problem.crew_name(index)}' does not match its visits."
        drives = [drive for drive in plan.drives if drive.crew == index]
        if not plan.drives:
            drives = [Drive(index, visit.site, visit.depart, ()) for visit in visits]
        ends = [(drive.site, drive.depart) for drive in drives if drive.site is not None]
        if ends != [(visit.site, visit.depart) for visit in visits]:
            yield f"The drives of '{problem.crew_name(index)}' do not match its visits."
            continue
        at = ("junction", crew.junction or 0) if crew.site is None else _place(problem, crew.site)
        free, ahead = max(crew.ready, crew.joins), iter(visits)
        for drive in drives:
            visit = None if drive.site is None else next(ahead)
            goal = "on the road" if visit is None else f"at '{problem.site_name(visit.site)}'"
            who, planned = f"'{problem.crew_name(index)}' {goal}", visit.planned if visit else 0.0
            if _before(drive.depart, max(free, planned)):
                yield f"{who}: it leaves at {drive.depart:g}, before it is free and has its orders."
            start, (at, free, faults) = at, roads.follow(drive, at, planned)
            yield from (f"{who}: {fault}." for fault in faults)
            if visit is None:
                continue
            site, place = problem.sites[visit.site], _place(problem, visit.site)
            if visit.planned < max(site.reported, crew.joins):
                yield f"{who}: planned before the site was reported or the crew had joined."
            if not plan.drives:
                free = roads.soonest(start, visit)
            elif at != place:
                yield f"{who}: its drive ends elsewhere."
            if _before(visit.arrive, free):
                yield f"{who}: it arrives at {visit.arrive:g}, but open roads allow {free:g}."
            if _differ(visit.finish, visit.arrive + site.repair_time):
                yield f"{who}: the repair does not last {site.repair_time:g}."
            at, free = place, visit.finish


def _totals(problem: Problem, plan: Plan) -> Iterator[str]:
    travel = sum(d.steps[-1].arrive - d.depart for d in plan.drives if d.site is None)
    lateness = closure = 0.0
    for visit in plan.visits:
        site = problem.sites[visit.site]
        moment = visit.finish if problem.lateness_at == "finish" else visit.arrive
        late = max(0.0, moment - site.deadline)
        if _differ(visit.late, late):
            yield f"'{problem.site_name(visit.site)}' is {late:g} late, not {visit.late:g}."
        travel += visit.arrive - visit.depart
        lateness += site.weight * late
        if problem.finish_early and site.deadline == math.inf:
            closure += site.weight * (visit.finish - site.reported)
    totals = {"travel": travel, "lateness": lateness, "closure": closure}
    totals["objective"] = sum(totals.values())
    for name, value in totals.items():
        if _differ(getattr(plan, name), value):
            yield f"The {name} is {value:g}, not {getattr(plan, name):g}."
    if plan.bound is not None and _before(plan.objective, plan.bound):
        yield f"The bound {plan.bound:g} is above the objective."


def _place(problem: Problem, site: int) -> Place:
    at = problem.sites[site]
    return ("junction", at.junction or 0) if at.road is None else ("road", at.road)


class _Roads:
    """The roads and sites, as they were known at any moment."""

    def __init__(self, problem: Problem, plan: Plan) -> None:
        self.problem, self.network = problem, problem.network
        self.site_at = {_place(problem, index): index for index in range(len(problem.sites))}
        self.opens = [math.inf if site.opens is None else site.opens for site in problem.sites]
        for visit in plan.visits:
            self.opens[visit.site] = visit.finish
        self.changes = defaultdict(list)
        for change in sorted(problem.changes, key=lambda change: change.at):
            self.changes[change.road].append(change)

    def time(self, road: int, known: float) -> float:
        times = [change.time for change in self.changes.get(road, ()) if change.at <= known]
        return times[-1] if times else float(self.network.time[road])

    def closed_until(self, place: Place, known: float) -> float:
        site = self.site_at.get(place)
        if site is None or self.problem.sites[site].reported > known:
            return -math.inf
        return self.opens[site]

    def directions(self, road: int) -> list[tuple[Place, Place]]:
        u, v = ("junction", int(self.network.u[road])), ("junction", int(self.network.v[road]))
        return [(u, v)] if self.network.one_way[road] else [(u, v), (v, u)]

    def follow(self, drive: Drive, at: Place, planned: float) -> tuple[Place, float, list[str]]:
        """Where and when a drive ends, and what is wrong with it."""
        now, entered, faults = drive.depart, math.inf, []
        for road, junction, leave, arrive in drive.steps:
            middle, known = ("road", road), leave if self.problem.reroute else planned
            to = middle if junction is None else ("junction", junction)
            whole = self.directions(road) if 0 <= road < self.network.roads else []
            halves = [half for a, b in whole for half in ((a, middle), (middle, b))]
            if (at, to) not in (halves if middle in self.site_at else whole):
                return at, now, [f"road {road} does not lead on from where it is"]
            # A crew that is on a road when its time changes gets off it as it was.
            time = min(self.time(road, known), self.time(road, min(known, entered)))
            if _before(leave, now) or _before(
                arrive, leave + time / (1 + (middle in self.site_at))
            ):
                faults.append(f"it is too quick on road {road}")
            if _before(leave, self.closed_until(at, known)):
                name = self.problem.site_name(self.site_at[at])
                faults.append(f"it passes '{name}' at {leave:g}, before that is repaired")
            at, now, entered = to, arrive, known if junction is None else math.inf
        return at, now, faults

    @cached_property
    def ways(self) -> dict[Place, list[tuple[Place, int]]]:
        ways = defaultdict(list)
        for road in range(self.network.roads):
            for tail, head in self.directions(road):
                ways[tail].append((("road", road), road))
                ways["road", road].append((head, road))
        return ways

    def soonest(self, start: Place, visit: Visit) -> float:
        goal, queue, settled = _place(self.problem, visit.site), [(visit.depart, start)], set()
        while queue:
            time, place = heapq.heappop(queue)
            if place == goal:
                return time
            if place not in settled:
                settled.add(place)
                leave = max(time, self.closed_until(place, visit.planned))
                for onward, road in self.ways[place]:
                    if onward not in settled:
                        heapq.heappush(queue, (leave + self.time(road, visit.planned) / 2, onward))
        return math.inf


def _differ(a: float, b: float) -> bool:
    return not math.isclose(a, b, rel_tol=1e-9, abs_tol=1e-6)


def _before(a: float, b: float) -> bool:
    return not a >= b and _differ(a, b)
