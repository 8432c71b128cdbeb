"""Batteries that run down. A phone that has reached a refuge is charged there."""

from __future__ import annotations

from collections.abc import Callable, Generator

import numpy as np
import simpy

from sim.core.arrays import Floats, Mask
from sim.core.clock import Clock, snap
from sim.core.streams import Randomness
from sim.evacuation.parameters import BatteryParameters


class Batteries:
    def __init__(
        self,
        clock: Clock,
        parameters: BatteryParameters,
        has_app: Mask,
        arrival: Floats,
        randomness: Randomness,
        lose_phone: Callable[[int], None],
    ) -> None:
        least, most, count = parameters.least_charge, parameters.most_charge, len(has_app)
        charge = (least + (most - least) * randomness("battery", 0).random(count)).clip(0, 1)
        self._flat_at = snap(charge / parameters.drain)
        self._clock, self._arrival, self._lose_phone = clock, arrival, lose_phone
        self.died_at = np.full(count, np.nan)
        order = np.flatnonzero(has_app)[np.argsort(self._flat_at[has_app], kind="stable")]
        for node in order[self._flat_at[order] == 0].tolist():  # before anybody sets off
            self._die(node)
        clock.process(self._run(order[self._flat_at[order] > 0].tolist()))

    def _run(self, nodes: list[int]) -> Generator[simpy.Event]:
        for node in nodes:
            if np.isnan(self._arrival[node]) and self._flat_at[node] > self._clock.now:
                yield self._clock.timeout(float(self._flat_at[node]) - self._clock.now)
            if np.isnan(self._arrival[node]):
                self._die(node)

    def _die(self, node: int) -> None:
        self.died_at[node] = self._clock.now
        self._lose_phone(node)
