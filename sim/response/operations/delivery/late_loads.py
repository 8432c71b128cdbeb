"""Fits the loads that the solver left out into the tours, so that each goes as soon as it can.

Places are numbered as in the delivery problem: the start, the loads, and then the end.
"""

from __future__ import annotations

import bisect
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from sim.response.operations.delivery.alternatives import Alternatives

Tour = list[int]

_ROUNDING = 1e-6


class Van(NamedTuple):
    ready: float
    tours: list[Tour]  # it returns to the depot after each


class Outcome(NamedTuple):
    lateness: float
    end: float


class Timing:
    """The times of tours, where each leg takes whichever of its paths is the quickest then."""

    def __init__(
        self,
        ways: Alternatives,
        deadlines: Sequence[float],
        weights: Sequence[float],
        capacity: float,
        service: float,
    ) -> None:
        self.deadlines, self.weights, self.capacity = deadlines, weights, capacity
        self._service, self._end = service, len(deadlines) - 1
        self._zone_ends = [*ways.zone_starts[1:].tolist(), math.inf]
        self._lengths, self._speeds = ways.arcs.length.tolist(), ways.speeds.tolist()
        self._arcs = defaultdict[tuple[int, int], list[int]](list)
        for arc, pair in enumerate(
            zip(ways.arcs.tail.tolist(), ways.arcs.head.tolist(), strict=True)
        ):
            self._arcs[pair].append(arc)

    def legs(self, tour: Tour, time: float) -> Iterator[tuple[int, float, int]]:
        """Each place of a tour and then its end, with the arrival and the arc that leads in."""
        for tail, head in zip([0, *tour], [*tour, self._end], strict=True):
            arrivals = [(self._arrival(arc, time), arc) for arc in self._arcs[tail, head]]
            time, arc = min(arrivals, default=(math.inf, -1))
            yield head, time, arc
            time += self._service

    def outcome(self, van: Van, on_time: set[int]) -> Outcome | None:
        """None if some leg has no way, or one of the loads `on_time` would be late."""
        time, lateness = van.ready, 0.0
        for tour in van.tours:
            for place, arrival, arc in self.legs(tour, time):
                late = arrival - self.deadlines[place]
                if arc < 0 or (late > _ROUNDING and place in on_time):
                    return None
                time, lateness = arrival, lateness + max(late, 0.0)
        return Outcome(lateness, time)

    def on_time(self, van: Van) -> Iterator[int]:
        time = van.ready
        for tour in van.tours:
            legs = list(self.legs(tour, time))
            yield from (place for place, arrival, _ in legs if arrival <= self.deadlines[place])
            time = legs[-1][1]

    def _arrival(self, arc: int, time: float) -> float:
        left, speeds, ends = self._lengths[arc], self._speeds[arc], self._zone_ends
        zone = bisect.bisect_right(ends, time, hi=len(ends) - 1)
        while time + left / speeds[zone] > ends[zone]:
            left, time, zone = left - (ends[zone] - time) * speeds[zone], ends[zone], zone + 1
        return time + left / speeds[zone]


def with_loads(timing: Timing, vans: list[Van], loads: Sequence[int], *, reload: bool) -> list[Van]:
    """Put each load in turn where it adds the least lateness and makes no other load late.

    With `reload`, that may be a tour of its own, before or after the van's others.
    """
    vans = list(vans)
    on_time = {place for van in vans for place in timing.on_time(van)}
    for load in loads:
        options = []
        for number, van in enumerate(vans):
            before = timing.outcome(van, on_time)
            for tours in _insertions(timing, van.tours, load, reload=reload):
                if before and (after := timing.outcome(Van(van.ready, tours), on_time)):
                    added = [round(new - old, 3) for new, old in zip(after, before, strict=True)]
                    options.append((added, number, tours))
        if options:
            _, number, tours = min(options, key=lambda option: option[0])
            vans[number] = Van(vans[number].ready, tours)
            on_time.update(timing.on_time(vans[number]))
    return vans


def _insertions(
    timing: Timing, tours: list[Tour], load: int, *, reload: bool
) -> Iterator[list[Tour]]:
    """Later places come first, so that a tie leaves the loads in the order that they were due."""
    for number in reversed(range(len(tours) + 1)):
        if reload or not tours:
            yield [*tours[:number], [load], *tours[number:]]
        tour = tours[number - 1] if number else []
        weight = sum(timing.weights[place] for place in [*tour, load])
        if tour and weight <= timing.capacity + _ROUNDING:
            for at in reversed(range(len(tour) + 1)):
                yield [*tours[: number - 1], [*tour[:at], load, *tour[at:]], *tours[number:]]
