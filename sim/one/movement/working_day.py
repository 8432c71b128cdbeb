"""The working day movement model of Ekman, Keränen, Karvo and Ott (2008): home, office, evening."""

from __future__ import annotations

import math

import numpy as np

from sim.core.arrays import Floats
from sim.one.movement.buses import BusSystem, whole_map
from sim.one.movement.on_map import MapBased
from sim.one.movement.world import Actions, Mover, Signal, Trip, Walker, World
from sim.one.settings.language import Settings

DAY = 86_000.0  # seconds, as in The ONE
HOME_SIZE = 100.0  # metres: the side of a square around the home's node
INDOOR_SPEED = 1.0


class Outing(Signal):
    """Some friends who meet at a spot, stroll together, and then stay together for a while."""

    trip: Trip
    goal: int
    stay: float

    def __init__(self, size: int) -> None:
        super().__init__()
        self.size, self.joined, self.present = size, 0, 0


class Evenings:
    """The meeting spots of the hosts that have one `shoppingControlSystemNr`."""

    def __init__(self) -> None:
        self.spots: list[int] = []
        self.forming: dict[int, Outing] = {}  # by spot


class WorkingDay(MapBased):
    def __init__(self, group: Settings, world: World) -> None:
        super().__init__(group, world)
        self.footways = whole_map(group, world)
        self.car_share = group.share("ownCarProb")
        self.evening_share = group.share("probGoShoppingAfterWork")
        self.buses = BusSystem.of(group, world)
        if self.car_share < 1:
            self.buses.require_buses(group)
        nodes = list(range(len(self.streets.points)))
        self.homes = self._listed(group, "homeLocationsFile") or nodes
        self.time_spread = group.number("timeDiffSTD", least=-1)
        self.offices = self._listed(group, "officeLocationsFile") or [
            nodes[n % len(nodes)] for n in range(group.integer("nrOfOffices", least=1, most=10**6))
        ]
        self.work_day, self.office_size = group.number("workDayLength"), group.number("officeSize")
        self.pareto = group.positive("officeWaitTimeParetoCoeff")
        self.shortest_sit = group.number("officeMinWaitTime", least=-1)
        self.longest_sit = group.number("officeMaxWaitTime", least=self.shortest_sit)
        number = group.integer("shoppingControlSystemNr", least=-math.inf)
        self.evenings = world.shared((Evenings, number), Evenings)
        self.evenings.spots = (
            self._listed(group, "meetingSpotsFile")
            or nodes[:: max(len(nodes) // group.integer("nrOfMeetingSpots", least=1), 1)]
        )
        self.smallest_group = group.integer("minGroupSize", least=1)
        self.largest_group = group.integer("maxGroupSize", least=self.smallest_group)
        shortest = group.number("minAfterShoppingStopTime")
        self.stay = shortest, group.number("maxAfterShoppingStopTime", least=shortest)
        self.members = world.shared(WorkingDay, lambda: iter(range(1, 1 << 62)))
        self.world_size = world.size

    def __next__(self) -> Mover:
        person = _Person(self, next(self.members))
        return Walker(self.streets.points[person.home], person.days(), 0.0)

    def _listed(self, group: Settings, key: str) -> list[int]:
        if key not in group:
            return []
        records = self.streets.read_stops(group.file(key), "POINT")
        return [node for nodes, _ in records for node in nodes]

    def time_difference(self) -> float:
        """How much earlier than the others somebody gets up."""
        if self.time_spread < 0:
            return self.random.between(-DAY / 2, DAY / 2)
        radius = math.sqrt(-2 * math.log(1 - self.random.fraction()))
        normal = radius * math.cos(2 * math.pi * self.random.fraction())
        return min(max(normal * self.time_spread, -DAY / 2), DAY / 2)

    def sitting_time(self) -> float:
        """From a Pareto distribution that is cut off at the longest time."""
        if self.shortest_sit <= 0:
            return math.inf if self.shortest_sit < 0 else 0.0
        below = 1 - (self.shortest_sit / self.longest_sit) ** self.pareto
        return float(self.shortest_sit * (1 - below * self.random.fraction()) ** (-1 / self.pareto))

    def near(self, node: int, side: float) -> Floats:
        """A point in a square around a node, as a trip's one row."""
        x, y = (
            min(max(middle + (self.random.fraction() - 0.5) * side, 0.0), max(edge, middle))
            for middle, edge in zip(
                self.streets.points[node].tolist(), self.world_size, strict=True
            )
        )
        return np.array([[x, y]])

    def join_outing(self, spot: int) -> Outing:
        outing = self.evenings.forming.get(spot)
        if outing is None or outing.joined == outing.size:
            more = self.largest_group - self.smallest_group  # the largest size is left out
            size = self.smallest_group + (self.random.below(more) if more else 0)
            outing = self.evenings.forming[spot] = Outing(size)
        outing.joined += 1
        return outing


class _Person:
    def __init__(self, model: WorkingDay, number: int) -> None:
        self.model, self.world, self.random, self.number = model, model.world, model.random, number
        self.node = self.home = model.homes[self.random.below(len(model.homes))]
        self.office = model.offices[self.random.below(len(model.offices))]
        self.desk = model.near(self.office, model.office_size)
        self.early = model.time_difference()
        self.has_car = self.random.fraction() < model.car_share
        self.began_work, self.at_desk = -1.0, False

    def days(self) -> Actions:
        while True:
            yield from self._night()
            yield from self._go_to(self.office)
            yield from self._work()
            if self.random.fraction() < self.model.evening_share:
                yield from self._evening()
            yield from self._go_to(self.home)

    def _night(self) -> Actions:
        yield Trip(self.random.between(*self.model.speed), self.model.near(self.home, HOME_SIZE))
        yield DAY - (self.world.now + self.early) % DAY
        yield from self._step_outside()

    def _work(self) -> Actions:
        """Between the desk and anywhere in the office, with a pause at each."""
        model = self.model
        yield self._pause()  # nothing, unless the last working day would still be going on
        self.began_work = self.world.now
        while self.world.now - self.began_work < model.work_day:
            self.at_desk = not self.at_desk
            goal = self.desk if self.at_desk else model.near(self.office, model.office_size)
            yield Trip(INDOOR_SPEED, goal)
            yield self._pause()
        yield from self._step_outside()

    def _pause(self) -> float:
        left = self.began_work + self.model.work_day - self.world.now
        return max(min(self.model.sitting_time(), left), 0.0)

    def _evening(self) -> Actions:
        spots = self.model.evenings.spots
        spot = spots[self.number % len(spots)]
        outing = self.model.join_outing(spot)
        yield from self._go_to(spot)
        outing.present += 1
        if outing.present < outing.size:
            yield outing
        else:
            outing.trip, outing.goal = self.model.stroll(spot)
            outing.stay = self.random.between(*self.model.stay)
            self.world.send(outing)
        self.node = outing.goal
        yield outing.trip
        yield outing.stay

    def _go_to(self, goal: int) -> Actions:
        """By car; or else by bus, unless the goal is nearer than the two stops together."""
        buses = self.model.buses
        if self.has_car:
            yield self._drive(goal)
            yield self.random.between(*self.model.wait)
            return
        first, last = buses.nearest_stop(self.node), buses.nearest_stop(goal)
        on_foot = buses.distance(self.node, first) + buses.distance(last, goal)
        if buses.distance(self.node, goal) >= on_foot:
            yield self._walk(first)
            departure = yield from buses.next_bus(first)
            while self.node != last:
                self.node = departure.goal
                yield departure.trip
                departure = yield from buses.next_bus(self.node)
        yield self._walk(goal)
        yield 0.0

    def _walk(self, goal: int) -> Trip:
        start, self.node = self.node, goal
        speed = self.random.between(*self.model.speed)
        return Trip(speed, self.model.footways.finder.path(start, goal))

    def _drive(self, goal: int) -> Trip:
        """As in The ONE: at the group's speed, and straight there if `okMaps` leaves no way."""
        start, self.node, model = self.node, goal, self.model
        path = model.part.finder.path(start, goal)
        path = path if len(path) else model.streets.points[[goal]]
        return Trip(self.random.between(*model.speed), path)

    def _step_outside(self) -> Actions:
        yield Trip(INDOOR_SPEED, self.model.streets.points[[self.node]])
        yield 0.0
