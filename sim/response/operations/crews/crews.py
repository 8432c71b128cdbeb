"""Repair crews, and the rolling horizon on which the dispatcher plans for them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from types import MappingProxyType

import numpy as np

from sim.core.arrays import Floats, Indices, Ints
from sim.evacuation import events
from sim.logistics import repair
from sim.response.dispatcher import Dispatcher
from sim.response.driving.believed_roads import BelievedRoads
from sim.response.operations.crews.horizon import Horizon
from sim.response.operations.crews.priorities import people_cut_off
from sim.response.operations.crews.repair_times import RepairTimes
from sim.response.operations.operation import Operation
from sim.response.places import Spot
from sim.response.records import Repair
from sim.response.vehicle import Attempt, Steps, Vehicle
from sim.scenario.sections import response as keys

_LEAST_WEIGHT = 0.1  # in people: that of a road that cuts nobody off
_MOST_FOR_MILP = 4  # sites in a plan; with a dozen, even the first node takes many seconds
_MOST_PLACES = 8  # at which the idle crews of one plan stand; the others get the next plan
_MOST_BUSY = 3  # crews at work that a plan counts on: those that should be free first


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
        {"default": 500, "nearest": 0, "insertion": 0, "ant-colony": 5, "or-opt": 200, "milp": 1}
    )

    def __init__(self, dispatcher: Dispatcher, crews: Sequence[Vehicle], rules: keys.Crews) -> None:
        super().__init__(dispatcher, crews, rules.method, rules.iterations)
        self.rules, self.streets = rules, dispatcher.streets
        self.repairs: list[Repair] = []
        self._jobs: dict[Vehicle, Job] = {}
        self._times = RepairTimes(
            rules.repair_time, self.streets.roads, self.world.setup.randomness
        )
        dispatcher.on_new_need.append(self.call)
        for crew, ready in zip(crews, rules.ready_times, strict=True):
            self.clock.process(self._work(crew, ready))

    def _work(self, crew: Vehicle, ready: float) -> Steps:
        yield from crew.come_on_duty(ready)
        while True:
            job = yield self.ask(crew)  # It waits where it is.
            yield from self._go_and_repair(crew, job)
            del self._jobs[crew]

    def _go_and_repair(self, crew: Vehicle, job: Job) -> Steps:
        dispatcher, road, pieces = self.dispatcher, job.road, self.streets.pieces_of(job.road)

        def is_wanted() -> bool:
            return bool(dispatcher.believed_roads().blocked[pieces].any())

        while not (yield from crew.drive(job.route, is_wanted)):
            if not (is_wanted() and self._find_way_round(crew, job)):
                return  # The plan is made again, with whatever it has met.
        if not (yield from self._see(crew, road)):
            return
        job.arrival, job.begun = self.clock.now, True
        record = Repair(crew.name, road, job.people, job.deadline, self.clock.now)
        self.repairs.append(record)
        dispatcher.sighting(crew.node, road)
        if self._is_worth_clearing(job):
            yield from crew.work(self._times.draw(road), "repair", road=road)
            is_reopened = self._is_worth_clearing(job)
            self._clear(crew, road)
            record.outcome = "repaired" if is_reopened else "beyond_repair"
            if is_reopened and (channel := self.world.events.repair):
                channel.publish(events.Repair(self.clock.now, crew.name, road))
        else:
            record.outcome = "beyond_repair" if self.world.damage.blocked[road] else "false_report"
        record.finish_s = self.clock.now
        yield from crew.drive_out()

    def _clear(self, crew: Vehicle, road: int) -> None:
        """The crew then takes the news to those who wait near by, and to their phones."""
        dispatcher, damage, waiting = self.dispatcher, self.world.damage, self.dispatcher.waiting
        onlookers = [node for _, node in waiting.between(road, 0.0, self.streets.length[road])]
        damage.clear(damage.on_road(road))
        dispatcher.sighting(crew.node, road)
        dispatcher.meet(onlookers + waiting.near(road, self.streets, dispatcher.damage.blocked))

    def _find_way_round(self, crew: Vehicle, job: Job) -> bool:
        """A crew keeps a site that cuts people off, if it can get there sooner than by a repair."""
        if not job.people or self.rules.method == "nearest":
            return False
        believed = self.dispatcher.believed_roads()
        (ends,) = believed.approaches(np.array([job.road]))
        route = believed.route(crew.junction, ends[ends >= 0])
        if route is None or believed.blocked[route >> 1].any():
            return False
        job.route, (job.junction, job.arrival) = route, self._arrival(crew, route)
        return job.arrival <= self.clock.now + self._times.mean

    def _see(self, crew: Vehicle, road: int) -> Attempt:
        """From where the crew has stopped for a road, go on until the damage is in sight."""
        streets = self.streets
        (u, v), length = streets.ends[road].tolist(), float(streets.length[road])
        if not streets.drivable[road]:
            return crew.can_walk_to(Spot("", u, crew.junction, (v,)))
        if (piece := streets.cuts.get(crew.junction)) is None:
            onwards = crew.junction == streets.entries[road, 0]
            start = 0.0 if onwards else length
        else:  # its depot lies along the road
            ahead = [each for each in streets.pieces_of(road) if each >= piece]
            onwards = self.dispatcher.believed_roads().blocked[ahead].any()
            start = float(streets.pieces["start"][piece])
        yield from crew.drive_into(road, start, (length, v) if onwards else (0.0, u))
        return True

    def _is_worth_clearing(self, job: Job) -> bool:
        """A road that is closed for good is not, unless somebody waits for another part of it."""
        damage, pieces = self.dispatcher.damage, self.streets.pieces_of(job.road)
        closed = damage.permanent[pieces]
        return bool((damage.blocked[pieces] & ~closed).any() and (job.people or not closed.any()))

    def plan(self, idle: list[Vehicle]) -> None:
        believed = self.dispatcher.believed_roads()
        if not (believed.blocked & ~believed.lost).any():
            return
        people = people_cut_off(self.dispatcher, believed)
        if not len(free := np.setdiff1d(self._sites(believed, people), self._taken(), True)):
            return
        horizon = Horizon(believed, free, people, self._times.mean)
        places = list(dict.fromkeys(crew.junction for crew in idle))
        nearest = horizon.nearest_places(places, _MOST_PLACES)
        crews = [crew for crew in idle if crew.junction in nearest]
        self._plan_for(crews, horizon, people)
        if len(nearest) < len(places) and any(crew in self._jobs for crew in crews):
            self.call()

    def lateness(self) -> float:
        """Seconds past their deadlines: of the repairs made, and of the known sites still shut."""
        believed, damage = self.dispatcher.believed_roads(), self.dispatcher.damage
        people = people_cut_off(self.dispatcher, believed)
        sites = self._sites(believed, people)
        closed = self.streets.any_piece(damage.permanent)[sites] & (people[sites] == 0)
        shut = sites[self.streets.any_piece(damage.blocked & ~damage.permanent)[sites] & ~closed]
        late = [r.finish_s - r.deadline_s for r in self.repairs if r.outcome == "repaired"]
        late += [self.clock.now - self._deadline(road, people) for road in shut]
        return float(np.maximum(late, 0.0).sum())

    def _plan_for(self, idle: list[Vehicle], horizon: Horizon, people: Floats) -> None:
        starts = [crew.junction for crew in idle]
        busy = sorted(self._jobs.values(), key=self._finish)[:_MOST_BUSY]
        horizon.choose(starts, [job.junction for job in busy], self.rules.horizon)
        if not horizon.sites:
            return
        if self.rules.method == "milp":
            horizon.keep_most_urgent(starts, _MOST_FOR_MILP)
        plan = repair.solve(self._problem(horizon, starts, busy, people), **self.solver_options())
        firsts = {
            crew: horizon.sites[route[0]]
            for crew, route in zip(idle, plan.routes, strict=False)
            if route
        }
        for crew, road in firsts.items():
            # With no route yet, the site lies behind another crew's, which is worth the wait.
            self._order(crew, road, horizon, people)
        # A plan with time to spare saves driving by leaving a crew idle. Real repairs overrun.
        without_work: set[int] = set()
        for crew in idle:
            if crew not in firsts and crew.junction not in without_work:
                if (site := horizon.nearest_site(crew.junction, self._taken())) is None:
                    without_work.add(crew.junction)
                else:
                    self._order(crew, site, horizon, people)

    def _sites(self, believed: BelievedRoads, people: Floats) -> Indices:
        """A footpath or a partly lost road is worth a crew only if it cuts somebody off."""
        streets = self.streets
        roads = np.flatnonzero(streets.any_piece(believed.blocked & ~believed.lost))
        usual = streets.drivable[roads] & ~streets.any_piece(believed.lost)[roads]
        return roads[usual | (people[roads] > 0)]

    def _taken(self) -> list[int]:
        return [job.road for job in self._jobs.values()]

    def _deadline(self, road: int, people: Floats) -> float:
        allowed = self.rules.deadlines.cut_off if people[road] else self.rules.deadlines.other
        return float(self.dispatcher.blocked_since[road] + allowed)

    def _finish(self, job: Job) -> float:
        """When it is expected."""
        now = self.clock.now
        left = self._times.remaining(now - job.arrival) if job.begun else self._times.mean
        return max(now, job.arrival) + left

    def _problem(
        self, horizon: Horizon, idle: list[int], busy: list[Job], people: Floats
    ) -> repair.Problem:
        """The idle crews come first, and so do the sites that need a crew."""
        now, mean = self.clock.now, self._times.mean
        jobs = [job for job in self._jobs.values() if self.streets.drivable[job.road]]
        network, start, middle = horizon.network([job.road for job in jobs])
        crews = [repair.Crew(junction=start[junction], ready=now) for junction in idle]
        crews += [
            repair.Crew(junction=start[job.junction], ready=self._finish(job)) for job in busy
        ]
        sites = [
            repair.Site(
                junction=middle[road],
                repair_time=mean,
                deadline=self._deadline(road, people),
                weight=max(people[road], _LEAST_WEIGHT),
            )
            for road in horizon.sites
        ]
        sites += [
            repair.Site(junction=middle[job.road], repair_time=mean, opens=self._finish(job))
            for job in jobs
            if job.road in middle
        ]
        return repair.Problem(network, sites, crews, lateness_at="finish")

    def _arrival(self, crew: Vehicle, route: Ints) -> tuple[int, float]:
        """Where a route ends, and when at the present speeds."""
        junction = int(self.streets.graph.head[route[-1]]) if len(route) else crew.junction
        return junction, self.clock.now + float(
            self.streets.seconds_at(self.clock.now)[route].sum()
        )

    def _order(self, crew: Vehicle, road: int, horizon: Horizon, people: Floats) -> None:
        if (route := horizon.route(crew.junction, road)) is not None:
            junction, arrival = self._arrival(crew, route)
            deadline = self._deadline(road, people)
            self._jobs[crew] = Job(road, route, junction, arrival, float(people[road]), deadline)
            self.send(crew, self._jobs[crew])
