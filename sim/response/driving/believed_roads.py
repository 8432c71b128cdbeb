"""The roads as the dispatcher believes them at one moment, and the routes that it allows."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from sim.core.arrays import Floats, Indices, Ints, Longs, Mask
from sim.core.heap import FAR
from sim.response.driving.speeds import zone_at
from sim.response.driving.streets import UNITS_PER_SECOND, Streets
from sim.response.driving.trees import Tree, grow, sums, way
from sim.response.places import Spot
from sim.routing.planner import NO_ROADS

# A road that phones only suspect costs this much more, so it is tried only if nothing else is left.
_DOUBT = 10**7 * UNITS_PER_SECOND


@dataclass(frozen=True, eq=False)
class BelievedRoads:
    streets: Streets
    time: float
    blocked: Mask  # by piece: reported blocked
    sure: Mask  # of those, seen and not just inferred
    lost: Mask  # of those, known to be beyond repair
    _times: dict[tuple[int, bool], Floats] = field(default_factory=dict, init=False)

    @cached_property
    def seconds(self) -> Floats:
        return self.streets.seconds_at(self.time)

    @cached_property
    def intact_costs(self) -> Longs:
        return self.streets.costs_in(zone_at(self.streets.timetable, self.time))

    @cached_property
    def costs(self) -> Longs:
        return self.costs_of(self.intact_costs)

    @cached_property
    def blocked_pieces(self) -> Indices:
        return np.flatnonzero(self.blocked)

    def costs_of(self, plain: Longs) -> Longs:
        """Arcs' costs, with the blockages put in."""
        return self.penalised(plain, _DOUBT, self.sure)

    def penalised(self, plain: Longs, penalty: Longs | int, closed: Mask) -> Longs:
        """Arcs' costs with a penalty for each blocked road, and some blocked pieces shut.

        The penalty is one for all, or is given for each of `blocked_pieces`. Where several pieces
        of a road are blocked, they share it.
        """
        pieces, costs = self.blocked_pieces, plain.reshape(-1, 2).copy()
        roads = self.streets.road_of[pieces]
        added = np.where(closed[pieces], FAR, penalty // np.bincount(roads)[roads])
        costs[pieces] = np.minimum(costs[pieces] + added[:, None], FAR)
        return costs.ravel()

    def route(self, source: int, goals: Sequence[int] | Ints) -> Ints | None:
        """The quickest way to the nearest of some junctions."""
        if not len(goals):
            return None
        tree = grow(self.streets.graph, self.costs, [source], goals=goals)
        return way(self.streets.graph, tree, goals[int(tree.cost[goals].argmin())])

    def route_for(self, source: int, place: Spot) -> Ints | None:
        """The quickest way to where a vehicle should stop for a place."""
        usual = not self.streets.has_one_way and self.walk(place.parking, place) is not None
        if usual and (route := self.route(source, [place.parking])) is not None:
            return route
        for times in (self.round_trips, self.times_from):
            if (parking := self.parking(place, times(source))) >= 0:
                return self.route(source, [parking])
        return None

    def parking(self, place: Spot, times: Floats) -> int:
        """The junction with a finite time that is nearest to a place on foot; −1 if none is."""
        for entrance in place.entrances:
            if times[entrance] < np.inf:
                return entrance
        near = self.walks_from(place).order
        return int(np.append(near[np.isfinite(times[near])], -1)[0])

    def walks_from(self, place: Spot) -> Tree:
        """The ways on foot, as far as goods are carried. They pass no blockage that was seen."""
        streets = self.streets
        return grow(streets.graph, self._walking_costs, place.entrances, streets.carry_mm)

    def walk(self, junction: int, place: Spot) -> Ints | None:
        """The pieces on the way on foot from a junction to a place; None if there is none."""
        if junction in place.entrances:
            return NO_ROADS
        arcs = way(self.streets.graph, self.walks_from(place), junction)
        return None if arcs is None else arcs[::-1] >> 1

    def approaches(self, roads: Indices) -> Ints:
        """[road, 2]: the junctions at which a crew can stop to repair it, or −1 for none.

        They are the ends at which it may be entered, or for a footpath the parkings from which
        an open way on foot leads to its ends. An end that a closure bars is left out.
        """
        streets = self.streets
        ends, paths = streets.entries[roads], ~streets.drivable[roads]
        if paths.any():
            ends[paths] = self._parkings[streets.ends[roads[paths]]]
        ends[np.column_stack([self.lost[roads], self.lost[streets.last_piece[roads]]])] = -1
        return ends

    def bars(self, route: Ints, doubted: Mask) -> bool:
        """Whether a route should be given up. `doubted` marks the risks that it was taken with."""
        pieces = route >> 1
        return bool((self.sure[pieces] | (self.blocked[pieces] & ~doubted)).any())

    def times_from(self, source: int) -> Floats:
        """By junction, the time of the route there; infinite if there is none."""
        return self._times_of(source, backwards=False)

    def round_trips(self, base: int) -> Floats:
        """By junction, the time there and back."""
        return self.times_from(base) + self._times_of(base, backwards=self.streets.has_one_way)

    def _times_of(self, source: int, *, backwards: bool) -> Floats:
        if (source, backwards) not in self._times:
            graph = self.streets.graph
            costs = self.costs.reshape(-1, 2)[:, ::-1].flatten() if backwards else self.costs
            times = sums(graph, grow(graph, costs, [source]), self.seconds)
            # The last digits depend on where roads are cut, and must not break a solver's ties.
            self._times[source, backwards] = times.round(6)
        return self._times[source, backwards]

    @cached_property
    def _walking_costs(self) -> Longs:
        return self.penalised(self.streets.millimetres, 0, self.sure)

    @cached_property
    def _parkings(self) -> Ints:
        return self.streets.walks_from_network(self.blocked)[1]
