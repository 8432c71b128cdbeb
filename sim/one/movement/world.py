"""What movement models share: the world, and the form in which they say what a host does.

All draw from the run's one generator. The simple models do so in the order that The ONE does.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

from sim.core.arrays import Floats
from sim.one import java
from sim.one.movement import degrees
from sim.one.movement.streets import Streets, load_streets
from sim.one.settings.language import Settings

T = TypeVar("T")


class Trip(NamedTuple):
    """Through these points, from wherever the host is."""

    speed: float
    points: Floats


class Signal:
    """Something that hosts wait for, such as a bus."""

    def __init__(self) -> None:
        self.waiting: list[int] = []


# A number is a pause in seconds. It lasts to the next step at least, and should follow each trip.
Actions = Iterator[Trip | Signal | float]


class Walker(NamedTuple):
    """A host that decides as it goes."""

    start: Floats
    actions: Actions
    first_wait: float


# A host whose whole way is known beforehand is an array of (t, x, y) rows.
Mover = Walker | Floats


class World:
    """What the groups of one run share."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self._own = settings.within("MovementModel")
        self.random = java.Random(self._own.integer("rngSeed", 0, least=-math.inf))
        self.warmup = self._own.number("warmup", 0.0)
        self.now = -self.warmup
        self.hosts = 0  # placed so far
        self.woken: list[int] = []
        self.checks: list[Callable[[], None]] = []  # to be made once all hosts are placed
        self._shared: dict[object, Any] = {}

    @cached_property
    def size(self) -> tuple[float, float]:
        width, height = self._own.numbers("worldSize", 2, least=1)
        return width, height

    @cached_property
    def streets(self) -> Streets:
        own = self.settings.within("MapBasedMovement")
        count = own.integer("nrofMapFiles", least=1)
        files = [own.file(f"mapFile{n}") for n in range(1, count + 1)]
        streets = load_streets(degrees.coordinates_of(own), *files)
        if streets.in_degrees:
            degrees.warn_of_degrees(own, "MapBasedMovement", files[0])
        return streets

    def shared(self, key: object, make: Callable[[], T]) -> T:
        """The run's one object for a key, such as a bus system for its number."""
        if key not in self._shared:
            self._shared[key] = make()
        found: T = self._shared[key]
        return found

    def send(self, signal: Signal) -> None:
        self.woken += signal.waiting


class Model:
    """Makes the walkers of one group."""

    def __init__(self, group: Settings, world: World) -> None:
        self.world, self.random = world, world.random
        self.speed = group.span("speed", (1.0, 1.0))
        self.wait = group.span("waitTime", (0.0, 0.0))

    def __iter__(self) -> Iterator[Mover]:
        return self

    def __next__(self) -> Mover:
        raise NotImplementedError

    def walker(self, start: Floats, trips: Iterator[Trip]) -> Walker:
        """A host that goes on one trip after another, and waits before each."""
        return Walker(start, self._with_waits(trips), self.random.between(*self.wait))

    def _with_waits(self, trips: Iterator[Trip]) -> Actions:
        for trip in trips:
            yield trip
            yield self.random.between(*self.wait)
