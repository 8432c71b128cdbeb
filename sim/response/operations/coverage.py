"""Daily tours of service points, which reach the most people within walking distance."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from types import MappingProxyType
from typing import Any

import numpy as np
from scipy.sparse import csc_array

from sim.core.arrays import Ints, Mask
from sim.logistics import coverage
from sim.response.dispatcher import Dispatcher
from sim.response.driving.believed_roads import BelievedRoads
from sim.response.driving.streets import MM_PER_METRE, shut
from sim.response.driving.trees import grow
from sim.response.operations.operation import Operation
from sim.response.people import connected, whereabouts
from sim.response.places import Places
from sim.response.records import Visit
from sim.response.vehicle import Steps, Vehicle
from sim.scenario.sections import relief as keys


class Coverage(Operation):
    """A tour is a list of points, by their places in `points`."""

    ITERATIONS = MappingProxyType({"default": 300, "sa": 5, "pbsa": 5, "milp": 1})

    def __init__(
        self, dispatcher: Dispatcher, vans: Sequence[Vehicle], rules: keys.Coverage, places: Places
    ) -> None:
        super().__init__(dispatcher, vans, rules.method, rules.iterations)
        self.rules, self.streets = rules, dispatcher.streets
        self.points = np.unique([point.parking for point in places.service_points])  # junctions
        self.visits: list[Visit] = []
        self.served = np.zeros(self.world.count, np.bool_)
        self._sought_at = np.full(self.world.count, -1)  # by evacuee: where last looked for
        self._tours: dict[Vehicle, list[int]] = {}
        self._reach: tuple[bytes, Any] = (b"", None)
        self._last_empty_problem: Any = (
            None  # the last problem that gave no tour: not to be solved again
        )
        self.clock.process(self.keep_shifts(rules.start, rules.shift))
        for van in vans:
            self.clock.process(self._work(van))

    def _work(self, van: Vehicle) -> Steps:
        yield from van.come_on_duty(self.rules.start)
        while True:
            tour = yield self.ask(van)
            while tour:
                route = self.dispatcher.believed_roads().route(van.junction, [self.points[tour[0]]])
                if route is not None and (yield from van.drive(route)):
                    yield from van.work(self.rules.service, "serve")
                    self._serve(van, int(self.points[tour.pop(0)]))
                if tour and not self._fits(van, tour):
                    tour.clear()
                    tour += next(iter(self._solve(self.dispatcher.believed_roads(), [van])), [])
                    self.call()  # Those whom it has given up may be another's to reach.
            yield from van.go_home()

    def plan(self, idle: list[Vehicle]) -> None:
        for van, tour in zip(
            idle, self._solve(self.dispatcher.believed_roads(), idle), strict=False
        ):
            self._tours[van] = tour
            self.send(van, tour)

    def _serve(self, van: Vehicle, junction: int) -> None:
        world = self.world
        near = self._within_walk(junction, world.damage.permanent)
        reached = np.isin(whereabouts(world), near) & ~self.served
        self.served |= reached
        stranded = int((reached & ~connected(world)).sum())
        self.visits.append(Visit(van.name, junction, self.clock.now, int(reached.sum()), stranded))
        expected = self.dispatcher.people()
        sought = np.isin(
            expected, self._within_walk(junction, self.dispatcher.believed_roads().lost)
        )
        self._sought_at[sought] = expected[sought]

    def _fits(self, van: Vehicle, tour: list[int]) -> bool:
        """Whether the rest of a tour can still be made within the shift."""
        believed, stops = (
            self.dispatcher.believed_roads(),
            [van.junction, *self.points[tour], van.base],
        )
        driving = sum(believed.times_from(a)[b] for a, b in itertools.pairwise(stops))
        return bool(self.clock.now + driving + len(tour) * self.rules.service <= self.shift_end)

    def _solve(self, believed: BelievedRoads, vans: list[Vehicle]) -> list[list[int]]:
        """Tours for vehicles that stand in one place, from there to their depot."""
        time_left, start, depot = self.shift_end - self.clock.now, vans[0].junction, vans[0].base
        if time_left <= 0 or time_left < self.rules.service:
            return []
        reach = self._reach_of_points(believed.lost)
        people = self._people_to_reach(reach)
        if not people.any():
            return []
        from_start = believed.times_from(start)
        useful = (people @ reach > 0) & (from_start[self.points] + self.rules.service <= time_left)
        state = (
            self.shift_end,
            vans,
            start,
            people.tobytes(),
            from_start[self.points[useful]].tobytes(),
        )
        if not useful.any() or state == self._last_empty_problem:
            return []

        points = np.flatnonzero(useful)
        junctions = [start, *self.points[points], depot]
        rows = [from_start, *(believed.times_from(junction) for junction in junctions[1:])]
        occupied = np.flatnonzero(people)
        access = np.pad(reach[:, points].tocsr()[occupied].toarray(), [(0, 0), (1, 1)])
        problem = coverage.Problem(
            travel=np.array([row[junctions] for row in rows]),
            groups=coverage.group_beneficiaries(access, people[occupied]),
            vehicles=len(vans),
            max_duration=time_left,
            service=self.rules.service,
            end=len(junctions) - 1,
        )
        routes = coverage.solve(problem, **self.solver_options()).routes
        self._last_empty_problem = None if routes else state
        return [[int(points[place - 1]) for place in route] for route in routes]

    def _people_to_reach(self, reach: Any) -> Any:
        """By junction: those thought to be there who are not served, looked for or on a tour."""
        expected = self.dispatcher.people()
        left = expected[~self.served & (self._sought_at != expected)]
        people = np.bincount(left, minlength=reach.shape[0]).astype(float)
        people[reach[:, [point for tour in self._tours.values() for point in tour]].indices] = 0.0
        return people

    def _reach_of_points(self, lost: Mask) -> Any:
        """[junction, point]: whether the one is within walking distance of the other."""
        if self._reach[0] != lost.tobytes():
            near = [self._within_walk(point, lost) for point in self.points]
            first = np.cumsum([0, *map(len, near)])
            shape = self.streets.roadmap.junctions, len(near)
            table = csc_array((np.ones(first[-1], np.bool_), np.concatenate(near), first), shape)
            self._reach = lost.tobytes(), table
        return self._reach[1]

    def _within_walk(self, junction: int, lost: Mask) -> Ints:
        """Aid is carried over debris, but not through fire or flood."""
        costs = shut(self.streets.millimetres, lost.repeat(2))
        limit = round(min(self.rules.walk, 1e9) * MM_PER_METRE)
        return grow(self.streets.graph, costs, [junction], limit).order
