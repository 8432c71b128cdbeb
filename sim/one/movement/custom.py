"""The base class of a user's own movement model."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from sim.core.arrays import Floats
from sim.core.errors import InputError
from sim.one import java
from sim.one.movement.on_map import MapBased
from sim.one.movement.world import Actions, Mover, Trip, Walker, World
from sim.one.settings.language import Settings

Point = tuple[float, float]


class MovementModel:
    """Says where a host starts and where it goes. Every host has an instance of its own.

    `start` and `path` must be written. Options are the constructor's keywords. The attributes
    below are set after the constructor has run.
    """

    address: int
    position: Point  # where the last path ended
    random: java.Random  # the run's generator: `fraction()`, `between(low, high)`, `below(n)`

    _group: _Group

    @property
    def now(self) -> float:
        """Seconds; below 0 during `MovementModel.warmup`."""
        return self._group.world.now

    @property
    def world_size(self) -> Point:
        return self._group.world.size

    def start(self) -> Point:
        """The host's first position, in metres."""
        raise NotImplementedError

    def path(self) -> Sequence[Point] | None:
        """The points to go through next, in straight lines. None stays for another pause."""
        raise NotImplementedError

    def speed(self) -> float:
        """Metres a second. It is asked before each path, and by default drawn from `speed`."""
        return self.random.between(*self._group.speed)

    def pause(self) -> float:
        """Seconds to wait before the next path; by default drawn from `waitTime`."""
        return self.random.between(*self._group.wait)

    def random_map_point(self) -> Point:
        """One of the map's vertices that the group's `okMaps` allows."""
        roads = self._group.roads()
        x, y = roads.streets.points[roads.any_node()].tolist()
        return x, y

    def shortest_path(self, start: Point, goal: Point) -> list[Point]:
        """Along the roads, between the vertices nearest to two points; empty if there is no way."""
        roads = self._group.roads()
        nodes = np.flatnonzero(roads.part.allowed)
        points = roads.streets.points[nodes]
        a, b = (int(nodes[np.hypot(*(points - end).T).argmin()]) for end in (start, goal))
        return [(x, y) for x, y in roads.part.finder.path(a, b).tolist()]


class _Group:
    def __init__(self, group: Settings, world: World) -> None:
        self.settings, self.world = group, world
        self.speed = group.span("speed", (1.0, 1.0))
        self.wait = group.span("waitTime", (0.0, 0.0))

    def roads(self) -> MapBased:
        return self.world.shared(self, lambda: MapBased(self.settings, self.world))


def users_movers(
    make: Callable[[], MovementModel], group: Settings, world: World
) -> Iterator[Mover]:
    shared = _Group(group, world)
    while True:
        model = make()
        model.address, model.random, model._group = world.hosts, world.random, shared
        start = model.start()
        (point,) = _arrive(model, "start", [start], start)
        yield Walker(point, _actions(model), _amount(model, "pause"))


def _actions(model: MovementModel) -> Actions:
    while True:
        speed, path = _amount(model, "speed"), model.path()
        if path is not None and (not hasattr(path, "__len__") or len(path)):
            yield Trip(speed, _arrive(model, "path", path, path))
        yield _amount(model, "pause")


def _arrive(model: MovementModel, method: str, points: Any, given: object) -> Floats:
    """The points as rows, of which the last becomes the model's position."""
    try:
        rows = np.array(points, dtype=np.float64, order="C")
    except (TypeError, ValueError):
        rows = np.zeros(0)
    if rows.ndim != 2 or rows.shape[1] != 2 or not np.abs(rows).max() < 1e15:
        wanted = "a point (x, y)" if method == "start" else "a list of points (x, y), or None"
        raise _error(model, method, given, wanted)
    model.position = float(rows[-1, 0]), float(rows[-1, 1])
    return rows


def _amount(model: MovementModel, method: str) -> float:
    given = getattr(model, method)()
    valid = isinstance(given, int | float | np.number) and given >= 0
    if not valid or (method == "speed" and given == math.inf):
        raise _error(model, method, given, "a number, 0 or more")
    return float(given)


def _error(model: MovementModel, method: str, given: object, wanted: str) -> InputError:
    cause = f"{type(model).__name__}.{method} returned {repr(given)[:60]} for host {model.address}"
    return InputError(cause, f"It must return {wanted}.")
