"""Walks among crowds: the SimPy process that moves the queues."""

from __future__ import annotations

import math
from collections.abc import Callable, Generator

import numpy as np
import simpy

from sim.core.arrays import Columns, Floats, Longs
from sim.core.clock import TRAFFIC, Alarm, Clock
from sim.core.kernels import direct
from sim.evacuation.movement import queues
from sim.evacuation.movement.agenda import doubled
from sim.evacuation.movement.cells import RoadCells
from sim.evacuation.movement.densities import Relation
from sim.evacuation.movement.walking import Street
from sim.evacuation.movement.walks import Walks
from sim.evacuation.people import People

_advance, _next_event = direct(queues.advance), direct(queues.next_event)
_needs_room = direct(queues.needs_room)
_change_way, _leave_cell = direct(queues.change_way), direct(queues.leave_cell)


class CrowdedWalks(Walks):
    """Nobody can tell in advance when they will halt, so `wake(node, time)` tells them."""

    def __init__(
        self,
        clock: Clock,
        street: Street,
        people: People,
        access_points: Floats,
        spare: int,
        cells: RoadCells,
        relation: Relation,
        wake: Callable[[int, float], None],
    ) -> None:
        super().__init__(clock, street, people, access_points, spare)
        self.tracks.rows["step_time"][: people.count] = 0.0
        self.queues = queues.new_queues(cells, people.count, relation)
        self._most_live_events = queues.most_live_events(people.count, len(cells.length))
        self._wake = wake
        self._alarm = Alarm(clock, TRAFFIC)
        clock.process(self._flow())

    def step_aside(self, node: int) -> None:
        super().step_aside(node)
        _leave_cell(self.queues, node, self.clock.now)
        self._alarm.set(_next_event(self.queues, self.tracks))

    def peak_densities(self) -> Floats:
        """By road, the most persons/m² that any of its cells ever held."""
        cells = self.queues.cells
        density = (cells["peak"] / cells["area"])[self.queues.spans["lane"] >> 1]
        return np.maximum.reduceat(density, self.queues.first_span[:-1])

    def keep_history(self) -> None:
        self.queues = self.queues._replace(steps=np.zeros(4 * self.people.count, queues.STEP))

    def history(self, nodes: Longs) -> Columns:
        """People's legs are cut wherever they had to wait. They must all come first in `nodes`."""
        steps = self.queues.steps[: self.queues.counters[queues.STEPS]]
        steps = steps[np.argsort(steps["mover"], kind="stable")]
        steps = steps[steps["enter_s"] < self.clock.now]
        others = super().history(nodes[self.people.count :])
        others["mover"] += self.people.count
        return {name: np.concatenate([steps[name], column]) for name, column in others.items()}

    def _flow(self) -> Generator[simpy.Event]:
        clock = self.clock
        while True:
            yield self._alarm.ringing()
            self._grow()
            # Nothing else can happen before SimPy's next event, so run ahead to just short of it.
            until = max(clock.now, clock.peek() - 1 / queues.TICKS_PER_S)
            time, halted, next_event = _advance(self.queues, self.tracks, until)
            for node in halted:
                self._wake(node, time)
            self._alarm.set(next_event)

    def _timed(self, node: int, time_if_alone: float) -> float:
        self._grow()
        halts = _change_way(self.queues, self.tracks, node, self.clock.now)
        self._alarm.set(_next_event(self.queues, self.tracks))
        return self.clock.now if halts else math.inf

    def _grow(self) -> None:
        """Kernels cannot lengthen the agenda, which keeps broken-off steps, nor the history."""
        while _needs_room((own := self.queues), self._most_live_events):
            if queues.history_is_full(own):
                self.queues = own._replace(steps=np.concatenate([own.steps, own.steps]))
            else:
                self.queues = own._replace(agenda=doubled(own.agenda))
