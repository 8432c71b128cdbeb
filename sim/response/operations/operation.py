"""What the four operations share: vehicles ask for orders, and wait until there are some."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import simpy

from sim.core.clock import PEOPLE, Alarm, snap
from sim.evacuation.events import Delivery
from sim.response.dispatcher import Dispatcher
from sim.response.records import Consignment
from sim.response.vehicle import Steps, Vehicle
from sim.scenario.sections.relief import DAY


class Operation(ABC):
    """One operation of the dispatcher: its vehicles, and the plans that it makes for them."""

    # By method, what one plan may spend. Iterations, unlike seconds, ignore the machine's load.
    ITERATIONS: ClassVar[Mapping[str, int]]

    def __init__(
        self,
        dispatcher: Dispatcher,
        vehicles: Sequence[Vehicle],
        method: str,
        iterations: int | None,
    ) -> None:
        self.dispatcher, self.world, self.vehicles = dispatcher, dispatcher.world, vehicles
        self.clock = dispatcher.world.clock
        self.plans = 0  # calls of the solver
        self.shift_end = 0.0
        self._method = method
        self._iterations = self.ITERATIONS[method] if iterations is None else iterations
        self._waiting: dict[Vehicle, simpy.Event] = {}
        self._alarm = Alarm(self.clock, PEOPLE)
        dispatcher.on_news.append(self.call)
        self.clock.process(self._run())

    @abstractmethod
    def plan(self, idle: list[Vehicle]) -> None:
        """`send` orders to any of these vehicles."""

    def call(self) -> None:
        """Plan at this instant: once, for all that happens in it."""
        if self._waiting:
            self._alarm.set(self.clock.now)

    def ask(self, vehicle: Vehicle) -> simpy.Event:
        """The event that brings a vehicle its next orders."""
        self._waiting[vehicle] = self.clock.event()
        self.call()
        return self._waiting[vehicle]

    def send(self, vehicle: Vehicle, orders: Any) -> None:
        self._waiting.pop(vehicle).succeed(orders)

    def at_depot_by_parking(self, idle: list[Vehicle]) -> list[list[Vehicle]]:
        """The vehicles that can be loaded, by where they stand. The others get empty orders."""
        groups: dict[int, list[Vehicle]] = {}
        for vehicle in idle:
            if vehicle.can_walk_to(vehicle.home):
                groups.setdefault(vehicle.junction, []).append(vehicle)
            else:
                self.send(vehicle, [])
        return list(groups.values())

    def publish_delivery(self, goods: Consignment) -> None:
        if channel := self.world.events.delivery:
            what = goods.product, goods.amount, goods.weight_kg
            channel.publish(Delivery(self.clock.now, goods.vehicle, goods.place, *what))

    def solver_options(self) -> dict[str, Any]:
        self.plans += 1
        seed = self.dispatcher.next_seed()
        return {"method": self._method, "seed": seed, "iterations": self._iterations}

    def keep_shifts(self, start: float, length: float) -> Steps:
        """A process that begins a shift every day. None begins as the run ends."""
        time = snap(start)
        while time < self.world.setup.parameters.duration:
            yield self.clock.timeout(time - self.clock.now)
            self.shift_end = time + length
            self.begin_shift()
            time += DAY

    def begin_shift(self) -> None:
        self.call()

    def _run(self) -> Steps:
        while True:
            yield self._alarm.ringing()
            if self._waiting:
                self.plan([vehicle for vehicle in self.vehicles if vehicle in self._waiting])
