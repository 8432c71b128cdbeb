"""Walks among crowds: the SimPy process that moves the queues."""

from __future__ import annotations

import math
from collections.abc import Callable, Generator

import numpy as np
import simpy

from sim.core.arrays import Floats
from sim.core.clock import TRAFFIC, Alarm, Clock
from sim.core.kernels import direct
from sim.evacuation.movement import queues
from sim.evacuation.movement.walking import Street, Walks
from sim.roads.roadmap import RoadMap

_advance, _next_event = direct(queues.advance), direct(queues.next_event)
_move_on, _leave_road = direct(queues.move_on), direct(queues.leave_road)

_NARROWEST_M = 0.6  # one person's shoulders; a road of no width would let nobody through


class CrowdedWalks(Walks):
    """Nobody can tell in advance when they will halt, so `wake(node, time)` tells them."""

    def __init__(
        self,
        clock: Clock,
        roadmap: RoadMap,
        street: Street,
        nodes: int,
        fixed: int,
        wake: Callable[[int, float], None],
    ) -> None:
        super().__init__(clock, roadmap, street, nodes, fixed)
        width = np.maximum(roadmap.attributes["width"].astype(np.float64), _NARROWEST_M)
        self.queues = queues.new_queues(roadmap.length, width, nodes)
        self._wake = wake
        self._alarm = Alarm(clock, TRAFFIC)
        clock.process(self._flow())

    def _flow(self) -> Generator[simpy.Event]:
        clock = self.clock
        while True:
            yield self._alarm.ringing()
            # Nothing else can happen before SimPy's next event, so run ahead to just short of it.
            until = max(clock.now, clock.peek() - 1 / queues.TICKS_PER_S)
            time, halted, next_event = _advance(self.queues, self.tracks, until)
            for node in halted:
                self._wake(node, time)
            self._alarm.set(next_event)

    def step_aside(self, node: int) -> None:
        _leave_road(self.queues, node, self.clock.now)
        self._alarm.set(_next_event(self.queues))

    def _timed(self, node: int, time_if_alone: float) -> float:
        halts = _move_on(self.queues, self.tracks, node, self.clock.now)
        self._alarm.set(_next_event(self.queues))
        return self.clock.now if halts else math.inf

    def peak_densities(self) -> Floats:
        """By road, the most persons/m² that it ever held."""
        return self.queues.roads["peak"] / self.queues.roads["area"]
