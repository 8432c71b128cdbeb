"""What the crews have done and are bound to do, as time passes from one plan to the next."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from sim.core.arrays import Floats
from sim.logistics.repair.horizon.roads import Roads
from sim.logistics.repair.links import start_node
from sim.logistics.repair.problem import Drive, Problem, Visit


class Start(NamedTuple):
    """Where and when a crew can take new orders."""

    node: int
    ready: float
    site: int | None  # the site that it has repaired there


def replan_times(problem: Problem) -> list[float]:
    return sorted(
        {0.0}
        | {float(site.reported) for site in problem.sites}
        | {float(crew.joins) for crew in problem.crews}
        | {float(change.at) for change in problem.changes}
    )


def committed(visits: Sequence[Visit], now: float) -> list[Visit]:
    """The visits that a crew has set out on, and those that must happen for them to get through."""
    by_site, kept = {visit.site: visit for visit in visits}, set[int]()
    latest = {visit.crew: visit for visit in sorted(visits, key=_arrival) if visit.depart < now}
    pending = list(latest.values())
    while pending:
        last = pending.pop()
        for visit in () if last.site in kept else visits:
            if visit.crew == last.crew and visit.arrive <= last.arrive and visit.site not in kept:
                kept.add(visit.site)
                pending += [by_site[site] for site in visit.via if site in by_site]
    return [visit for visit in visits if visit.site in kept]


def _arrival(visit: Visit) -> float:
    return visit.arrive


class Progress:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.roads, self.now = problem, Roads(problem), 0.0
        self.visits: list[Visit] = []  # those whose repair has begun
        self.drives: list[Drive] = []  # with `reroute`: those that are over, or were cut short
        self._ahead: list[Visit] = []  # in order of arrival
        self._opens = self.roads.jobs.opens.copy()  # by `visits`
        self._starts = [
            Start(start_node(problem, self.roads.jobs, number), crew.ready, crew.site)
            for number, crew in enumerate(problem.crews)
        ]
        self.traced: dict[Visit, Drive] = {}  # with `reroute`: the drives that are worked out
        self._cut: dict[int, tuple[int, int]] = {}  # by crew: its last cut drive, and its start

    def opens(self) -> Floats:
        """By site, when it opens; inf if no crew is bound to it."""
        opens = self._opens.copy()
        for visit in self._ahead:
            opens[visit.site] = visit.finish
        return opens

    def starts(self) -> dict[int, Start]:
        """By known crew. Each goes on from its critical node: its last fixed site."""
        starts = dict(enumerate(self._starts))
        for visit in self._ahead:
            starts[visit.crew] = self._after(visit)
        return {
            crew: Start(start.node, float(max(start.ready, self.now)), start.site)
            for crew, start in starts.items()
            if self.problem.crews[crew].joins <= self.now
        }

    def add(self, visits: Sequence[Visit]) -> None:
        self._ahead = sorted([*self._ahead, *visits], key=_arrival)

    def advance(self, now: float) -> None:
        """Let time pass until some news, and withdraw the orders that can still be changed."""
        self.now, ahead = now, committed(self._ahead, now)
        self._ahead = ahead
        if self.problem.reroute:
            self._trace_ahead()
        self._ahead = [visit for visit in ahead if visit.arrive >= now]
        for visit in ahead[: len(ahead) - len(self._ahead)]:
            self.visits.append(visit)
            self._opens[visit.site], self._starts[visit.crew] = visit.finish, self._after(visit)
            if self.problem.reroute:
                self.drives.append(self.traced.pop(visit))
        if self.problem.reroute:
            self._stop_for_news()

    def _after(self, visit: Visit) -> Start:
        return Start(int(self.roads.jobs.node[visit.site]), visit.finish, visit.site)

    def _trace_ahead(self) -> None:
        at, opens = [start.node for start in self._starts], self.opens()
        for visit in self._ahead:
            if visit not in self.traced:
                self.traced[visit] = self.roads.trace(visit, at[visit.crew], opens)
            at[visit.crew] = self._after(visit).node

    def _stop_for_news(self) -> None:
        """End each drive whose rest the news touches, and each that counts on one of those."""
        roads, now = self.roads, self.now
        damage = set(roads.jobs.node[roads.reported == now].tolist())
        changed = {change.road for change in self.problem.changes if change.at == now}

        def touched(drive: Drive, node: int) -> bool:
            for step in drive.steps:
                if step.leave >= now and (node in damage or step.road in changed):
                    return True
                node = roads.node_after(step)
            return False

        stopped, dropped, kept = set(), set[int](), []
        for crew, (number, start) in self._cut.items():
            if touched(self.drives[number], start):
                self.drives[number] = self._cut_short(self.drives[number])
                stopped.add(crew)
        at = [start.node for start in self._starts]
        for visit in self._ahead:  # in order of arrival, so after all that it counts on
            crew, drive = visit.crew, self.traced[visit]
            if crew in stopped or dropped & set(visit.via) or touched(drive, at[crew]):
                stopped.add(crew)
                dropped.add(visit.site)
                if drive.steps and drive.steps[0].leave < now:
                    self._cut[crew] = len(self.drives), at[crew]
                    self.drives.append(self._cut_short(drive))
            else:
                kept.append(visit)
                at[crew] = self._after(visit).node
        self._ahead = committed(kept, now)
        self.traced = {visit: self.traced[visit] for visit in self._ahead}

    def _cut_short(self, drive: Drive) -> Drive:
        """The crew drives on to the end of its road, or to damage that it knows to lie on it."""
        count = sum(step.leave < self.now for step in drive.steps)
        if drive.steps[count - 1].junction is None and count < len(drive.steps):
            site = self.roads.site_at[self.roads.node_after(drive.steps[count - 1])]
            unknown = self.roads.reported[site] > self.now
            count += bool(unknown or self._opens[site] <= self.now)
        last = drive.steps[count - 1]
        self._starts[drive.crew] = Start(self.roads.node_after(last), last.arrive, None)
        return drive._replace(site=None, steps=drive.steps[:count])
