"""Repair crews, and the rolling horizon on which the dispatcher plans for them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from types import MappingProxyType

import numpy as np

from sim.core.arrays import Floats, Ints, Mask
from sim.evacuation import events
from sim.logistics import repair
from sim.response.dispatcher import Dispatcher
from sim.response.driving.believed_roads import BelievedRoads
from sim.response.operations.operation import Operation
from sim.response.operations.priorities import horizon, people_cut_off
from sim.response.operations.repair_times import RepairTimes
from sim.response.records import Repair
from sim.response.vehicle import Steps, Vehicle
from sim.scenario.sections import response as keys

_LEAST_WEIGHT = 0.1  # in people: that of a road that cuts nobody off
_MOST_FOR_MILP = 4  # sites in a plan; with a dozen, even the first node takes many seconds


@dataclass
class Job:
    road: int
    route: Ints
    junction: int  # where the crew stops to work
    arrival: float  # expected, until it has arrived
    people: float
    deadline: float
    begun: bool = False


class Crews(Operation):
    ITERATIONS = MappingProxyType(
        {"default": 2000, "nearest": 0, "insertion": 0, "ant-colony": 5, "or-opt": 200, "milp": 1}
    )

    def __init__(self, dispatcher: Dispatcher, crews: Sequence[Vehicle], rules: keys.Crews) -> None:
        super().__init__(dispatcher, crews, rules.method, rules.iterations)
        self.rules, self.streets = rules, dispatcher.streets
        self.repairs: list[Repair] = []
        self._jobs: dict[Vehicle, Job] = {}
        self._times = RepairTimes(
            rules.repair_time, self.streets.roadmap.roads, self.world.setup.randomness
        )
        for crew, ready in zip(crews, rules.ready_times, strict=True):
            self.clock.process(self._work(crew, ready))

    def _work(self, crew: Vehicle, ready: float) -> Steps:
        yield from crew.come_on_duty(ready)
        while True:
            job = yield self.ask(crew)  # It waits where it is.
            yield from self._go_and_repair(crew, job)
            del self._jobs[crew]

    def _go_and_repair(self, crew: Vehicle, job: Job) -> Steps:
        dispatcher, damage, road = self.dispatcher, self.dispatcher.damage, job.road
        if not (
            yield from crew.drive(job.route, lambda: dispatcher.believed_roads().blocked[road])
        ):
            return  # The plan is made again, with whatever it has met.
        job.arrival, job.begun = self.clock.now, True
        record = Repair(crew.name, road, job.people, job.deadline, self.clock.now)
        self.repairs.append(record)
        dispatcher.sighting(crew.node, road)
        if damage.blocked[road] and not damage.permanent[road]:
            yield from crew.work(self._times.draw(road), "repair", road=road)
            damage.reopen(road)
            dispatcher.sighting(crew.node, road)
            record.outcome = "beyond_repair" if damage.blocked[road] else "repaired"
            if record.outcome == "repaired" and (channel := self.world.events.repair):
                channel.publish(
                    events.Repair(self.clock.now, crew.name, int(self.streets.pieces["road"][road]))
                )
        else:
            record.outcome = "beyond_repair" if damage.blocked[road] else "false_report"
        record.finish_s = self.clock.now

    def plan(self, idle: list[Vehicle]) -> None:
        believed = self.dispatcher.believed_roads()
        people = people_cut_off(self.dispatcher, believed)
        sites = self._free_sites(believed, people)
        if not sites.any():
            return
        starts = [crew.junction for crew in idle] + [job.junction for job in self._jobs.values()]
        sites = horizon(believed, sites, people, starts, self.rules.horizon, self._times.mean)
        roads = np.flatnonzero(sites).tolist()
        if not roads:
            return
        if self.rules.method == "milp":
            times = np.min([self._times_to(roads, crew, believed) for crew in idle], axis=0)
            roads = [roads[at] for at in np.lexsort((times, -people[roads]))[:_MOST_FOR_MILP]]
        plan = repair.solve(self._problem(believed, idle, roads, people), **self.solver_options())
        firsts = {
            crew: roads[route[0]] for crew, route in zip(idle, plan.routes, strict=False) if route
        }
        for crew, road in firsts.items():
            # With no route yet, the site lies behind another crew's, which is worth the wait.
            self._order(crew, road, believed, people)
        for crew in idle:
            if crew not in firsts:
                self._find_work(crew, believed, people)

    def lateness(self) -> float:
        """Seconds past their deadlines: of the repairs made, and of the known sites still shut."""
        believed, damage = self.dispatcher.believed_roads(), self.dispatcher.damage
        people = people_cut_off(self.dispatcher, believed)
        shut = self._sites(believed, people) & damage.blocked & ~damage.permanent
        deadlines = self._deadlines(people)[shut]
        late = [r.finish_s - r.deadline_s for r in self.repairs if r.outcome == "repaired"]
        return float(np.maximum([*late, *(self.clock.now - deadlines)], 0.0).sum())

    def _sites(self, believed: BelievedRoads, people: Floats) -> Mask:
        """A footpath is worth a crew only if it cuts somebody off."""
        return believed.blocked & ~believed.lost & (self.streets.drivable | (people > 0))

    def _free_sites(self, believed: BelievedRoads, people: Floats) -> Mask:
        sites = self._sites(believed, people)
        sites[[job.road for job in self._jobs.values()]] = False
        return sites

    def _deadlines(self, people: Floats) -> Floats:
        allowed = np.where(people > 0, self.rules.deadlines.cut_off, self.rules.deadlines.other)
        return self.dispatcher.blocked_since + allowed

    def _problem(
        self, believed: BelievedRoads, idle: list[Vehicle], roads: list[int], people: Floats
    ) -> repair.Problem:
        """The idle crews come first, and so do the sites that need a crew."""
        now, mean, deadlines = self.clock.now, self._times.mean, self._deadlines(people)
        network, place = _network(believed, [*roads, *(job.road for job in self._jobs.values())])
        crews = [repair.Crew(junction=crew.junction, ready=now) for crew in idle]
        sites = [
            repair.Site(
                road=place[road],
                repair_time=mean,
                deadline=deadlines[road],
                weight=max(people[road], _LEAST_WEIGHT),
            )
            for road in roads
        ]
        for job in self._jobs.values():
            left = self._times.remaining(now - job.arrival) if job.begun else mean
            finish = max(now, job.arrival) + left
            crews.append(repair.Crew(junction=job.junction, ready=finish))
            sites.append(repair.Site(road=place[job.road], repair_time=mean, opens=finish))

        return repair.Problem(network, sites, crews, lateness_at="finish")

    def _find_work(self, crew: Vehicle, believed: BelievedRoads, people: Floats) -> None:
        """A plan with time to spare saves driving by leaving a crew idle. Real repairs overrun."""
        roads = np.flatnonzero(self._free_sites(believed, people))
        times = self._times_to(roads.tolist(), crew, believed)
        if np.isfinite(times).any():
            self._order(crew, int(roads[times.argmin()]), believed, people)

    def _times_to(self, roads: list[int], crew: Vehicle, believed: BelievedRoads) -> Floats:
        ends = self.streets.approaches[roads]
        return np.where(ends >= 0, believed.times_from(crew.junction)[ends], math.inf).min(axis=1)

    def _order(self, crew: Vehicle, road: int, believed: BelievedRoads, people: Floats) -> None:
        ends = self.streets.approaches[road]
        route = believed.route(crew.junction, ends[ends >= 0].tolist())
        if route is not None:
            junction = int(self.streets.graph.head[route[-1]]) if len(route) else crew.junction
            arrival = self.clock.now + float(believed.seconds[route].sum())
            deadline = float(self._deadlines(people)[road])
            self._jobs[crew] = Job(road, route, junction, arrival, float(people[road]), deadline)
            self.send(crew, self._jobs[crew])


def _network(believed: BelievedRoads, sites: list[int]) -> tuple[repair.Network, dict[int, int]]:
    """The solver's roads, with all blockages but these closed; and each site's road among them.

    A footpath becomes a dead end of no length at its parking.
    """
    streets, roadmap = believed.streets, believed.streets.roadmap
    closed = believed.blocked.copy()
    closed[sites] = False
    forward, back = streets.allowed.reshape(-1, 2).T
    paths = np.array([road for road in sites if not streets.drivable[road]], np.int64)
    spurs = np.arange(len(paths))
    network = repair.Network(
        np.append(np.where(forward, roadmap.u, roadmap.v), streets.approaches[paths, 0]),
        np.append(np.where(forward, roadmap.v, roadmap.u), roadmap.junctions + spurs),
        np.append(np.where(closed | ~streets.drivable, math.inf, believed.seconds[::2]), 0 * spurs),
        one_way=np.append(forward != back, np.zeros(len(paths), np.bool_)),
        junctions=roadmap.junctions,
    )
    moved = dict(zip(paths.tolist(), (roadmap.roads + spurs).tolist(), strict=True))
    return network, {road: moved.get(road, road) for road in sites}
