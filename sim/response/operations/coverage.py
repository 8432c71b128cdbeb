"""Daily tours of service points, which reach the most people within walking distance."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from types import MappingProxyType
from typing import Any

import numpy as np

from sim.core.arrays import Floats, Ints, Longs, Mask
from sim.evacuation.blockages import ways_out
from sim.logistics import coverage
from sim.response.dispatcher import Dispatcher
from sim.response.driving.believed_roads import BelievedRoads
from sim.response.driving.streets import MM_PER_METRE, shut
from sim.response.driving.trees import grow
from sim.response.operations.operation import Operation
from sim.response.people import connected
from sim.response.places import Places
from sim.response.records import Visit
from sim.response.vehicle import Steps, Vehicle
from sim.roads.positions import Positions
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
        self._sought_at = np.full((self.world.count, 3), -1.0)  # by evacuee: where last looked for
        self._tours: dict[Vehicle, list[int]] = {}
        self._walks: dict[int, tuple[Ints, Longs]] = {}  # by junction: those near it, and how near
        self._walks_avoid = b""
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
        world, dispatcher = self.world, self.dispatcher
        near = self._within_walk([junction], dispatcher.damage.permanent, world.walks.places()[0])
        reached = near[:, 0] & ~self.served & (world.setup.people.shut_in_at > self.clock.now)
        self.served |= reached
        stranded = int((reached & ~connected(world)).sum())
        self.visits.append(Visit(van.name, junction, self.clock.now, int(reached.sum()), stranded))
        expected = dispatcher.people()
        sought = self._within_walk([junction], dispatcher.believed_roads().lost, expected)[:, 0]
        self._sought_at[sought] = np.column_stack(expected)[sought]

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
        reach = self._within_walk(self.points.tolist(), lost, expected.take(left[first]))
        wanted = ~reach[:, [point for tour in self._tours.values() for point in tour]].any(axis=1)
        return reach[wanted], people[wanted].astype(float)

    def _within_walk(self, junctions: list[int], lost: Mask, places: Positions) -> Mask:
        """[place, junction]. Aid is carried over debris, but not along a road that is closed."""
        streets, limit = self.streets, round(min(self.rules.walk, 1e9) * MM_PER_METRE)
        if self._walks_avoid != lost.tobytes():
            self._walks, self._walks_avoid = {}, lost.tobytes()
        road = ways_out(streets.pieces, self.world.damage.blockages, places)[1]
        along, piece = road >= 0, streets.pieces[road]
        ends = np.where(along, [piece["u"], piece["v"]], places.junction)
        rest = abs(np.array([piece["start"], piece["end"]]) - places.offset) * along * MM_PER_METRE
        near = np.zeros((places.size, len(junctions)), np.bool_)
        for column, junction in enumerate(junctions):
            if junction not in self._walks:
                tree = grow(
                    streets.graph, shut(streets.millimetres, lost.repeat(2)), [junction], limit
                )
                self._walks[junction] = tree.order.copy(), tree.cost[tree.order]
            distance = np.full(streets.roadmap.junctions, np.inf)
            distance[self._walks[junction][0]] = self._walks[junction][1]
            near[:, column] = (distance[ends] + np.rint(rest)).min(axis=0) <= limit
        return near & ~(along & lost[road])[:, None]
