"""Daily tours of service points, which reach the most people within walking distance."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from types import MappingProxyType
from typing import Any

import numpy as np

from sim.core.arrays import Floats, Ints, Mask
from sim.logistics import coverage
from sim.response.dispatcher import Dispatcher
from sim.response.driving.believed_roads import BelievedRoads
from sim.response.operations.coverage.walking import AidWalks
from sim.response.operations.operation import Operation
from sim.response.people import connected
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
        self.rules = rules
        self.points = np.unique([point.parking for point in places.service_points])  # junctions
        self.visits: list[Visit] = []
        self.served = np.zeros(self.world.count, np.bool_)
        self._sought_at = np.full((self.world.count, 3), -1.0)  # by evacuee: where last looked for
        self._tours: dict[Vehicle, list[int]] = {}
        self._depots: dict[Vehicle, int] = {}  # where each last stood to be loaded
        self._routes: dict[tuple[int, int], Ints | None] = {}  # between stops, since the last plan
        self._walks = AidWalks(dispatcher, rules.walk)
        self._last_empty_problem: Any = None  # it gave no tour, and is not to be solved again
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
        for vans in self.at_depot_by_parking(idle) if self.clock.now < self.shift_end else ():
            self._depots |= {van: van.junction for van in vans}
            tours = self._solve(self.dispatcher.believed_roads(), vans)
            for van, tour in zip(vans, tours, strict=False):
                self._tours[van] = tour
                self.send(van, tour)

    def _serve(self, van: Vehicle, junction: int) -> None:
        """As the stop ends, the driver reports the debris crossed and the missing people found."""
        world, dispatcher, places = self.world, self.dispatcher, self.world.walks.places()[0]
        near = self._walks.reach([junction], dispatcher.damage.permanent, places)[:, 0]
        found = near & (world.setup.people.shut_in_at > self.clock.now)
        reached = found & ~self.served
        self.served |= reached
        stranded = int((reached & ~connected(world)).sum())
        self.visits.append(Visit(van.name, junction, self.clock.now, int(reached.sum()), stranded))
        expected = dispatcher.people()
        sought = self._walks.reach([junction], dispatcher.believed_roads().lost, expected)[:, 0]
        self._sought_at[sought] = np.column_stack(expected)[sought]
        for road in self._walks.debris_crossed(junction, places.take(found)):
            dispatcher.sighting(van.node, road)
        dispatcher.meet(np.flatnonzero(found & (world.refuges.refuge_of < 0)).tolist())

    def _fits(self, van: Vehicle, tour: list[int]) -> bool:
        """Whether the rest of a tour can still be made within the shift."""
        believed = self.dispatcher.believed_roads()
        stops = [van.junction, *self.points[tour], self._depots[van]]
        driving = 0.0
        for leg in itertools.pairwise(stops):
            route = self._routes.get(leg)
            if route is None or believed.blocked[route >> 1].any():
                route = self._routes[leg] = believed.route(leg[0], [leg[1]])
            driving += np.inf if route is None else believed.seconds[route].sum()
        return bool(self.clock.now + driving + len(tour) * self.rules.service <= self.shift_end)

    def _solve(self, believed: BelievedRoads, vans: list[Vehicle]) -> list[list[int]]:
        """Tours for vehicles that stand in one place, from there to their depot."""
        time_left, start = self.shift_end - self.clock.now, vans[0].junction
        depot = self._depots[vans[0]]
        if time_left <= 0 or time_left < self.rules.service:
            return []
        reach, people = self._people_to_reach(believed.lost)
        if not people.any():
            return []
        from_start = believed.times_from(start)
        useful = (people @ reach > 0) & (from_start[self.points] + self.rules.service <= time_left)
        state = (
            self.shift_end,
            vans,
            start,
            people.tobytes() + reach.tobytes(),
            from_start[self.points[useful]].tobytes(),
        )
        if not useful.any() or state == self._last_empty_problem:
            return []

        self._routes.clear()
        points = np.flatnonzero(useful)
        junctions = [start, *self.points[points], depot]
        rows = [from_start, *(believed.times_from(junction) for junction in junctions[1:])]
        access = np.pad(reach[:, points], [(0, 0), (1, 1)])
        problem = coverage.Problem(
            travel=np.array([row[junctions] for row in rows]),
            groups=coverage.group_beneficiaries(access, people),
            vehicles=len(vans),
            max_duration=time_left,
            service=self.rules.service,
            end=len(junctions) - 1,
        )
        routes = coverage.solve(problem, **self.solver_options()).routes
        self._last_empty_problem = None if routes else state
        return [[int(points[place - 1]) for place in route] for route in routes]

    def _people_to_reach(self, lost: Mask) -> tuple[Mask, Floats]:
        """The places of those who are not served, looked for or on a tour.

        Returns which points are within a walk of each place, and how many are expected there.
        """
        expected = self.dispatcher.people()
        places = np.column_stack(expected)
        left = np.flatnonzero(~self.served & (self._sought_at != places).any(axis=1))
        _, first, people = np.unique(places[left], axis=0, return_index=True, return_counts=True)
        reach = self._walks.reach(self.points.tolist(), lost, expected.take(left[first]))
        wanted = ~reach[:, [point for tour in self._tours.values() for point in tour]].any(axis=1)
        return reach[wanted], people[wanted].astype(float)
