"""Models that need no map: hosts that stand in a pattern, or move in straight lines."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator

import numpy as np

from sim.one.movement.world import Model, Mover, Trip, Walker, World
from sim.one.settings.language import Settings

RANDOM_WALK_STRIDE = 50.0  # metres, at most


def stationary(group: Settings, world: World) -> Iterator[Mover]:
    return itertools.repeat(np.array([[0.0, *group.point("nodeLocation")]]))


def linear_formation(group: Settings, world: World) -> Iterator[Mover]:
    """Evenly spaced from the start of a line. Nobody stands at its end."""
    own, count = group.below("LinearFormation"), group.integer("nrofHosts")
    start, end = np.array(own.point("startLocation")), np.array(own.point("endLocation"))
    return (np.array([[0.0, *start + n / count * (end - start)]]) for n in range(count))


def grid(group: Settings, world: World) -> Iterator[Mover]:
    own, count = group.below("GridLocation"), group.integer("nrofHosts")
    columns = max(count // own.integer("rows", least=1), 1)
    left, top = own.point("location")
    spacing, offset = own.number("spacing"), own.number("randomOffset", 0.0)

    def place(row: int, column: int) -> Mover:
        x = left + column * spacing + world.random.fraction() * offset
        return np.array([[0.0, x, top + row * spacing + world.random.fraction() * offset]])

    return (place(*divmod(n, columns)) for n in range(count))


class Linear(Model):
    """One trip, at time 0: to the host's place on a line, or to the line's farther end."""

    def __init__(self, group: Settings, world: World) -> None:
        super().__init__(group, world)
        own, count = group.below("LinearMovement"), group.integer("nrofHosts")
        self.ends = np.array([own.point("startLocation"), own.point("endLocation")])
        self.spaced = own.integer("initLocType", most=1) == 1
        self.to_far_end = own.integer("targetType", most=1) == 1
        self.shares = (n / count for n in range(count))

    def __next__(self) -> Mover:
        first, last = self.ends
        start = goal = first + next(self.shares) * (last - first)
        if not self.spaced:
            start = first + np.array([self.random.fraction() for _ in "xy"]) * (last - first)
        if self.to_far_end:
            goal = first if math.dist(start, first) > math.dist(start, last) else last
        trip = Trip(self.random.between(*self.speed), np.array([goal]))
        return Walker(start, iter([trip]), self.world.warmup)


class RandomWaypoint(Model):
    """Straight to a point anywhere in the world."""

    def __init__(self, group: Settings, world: World) -> None:
        super().__init__(group, world)
        self.width, self.height = world.size

    def __next__(self) -> Mover:
        start = self._anywhere()
        return self.walker(np.array(start), self._trips(*start))

    def _trips(self, x: float, y: float) -> Iterator[Trip]:
        while True:
            speed = self.random.between(*self.speed)
            x, y = self._after(x, y)
            yield Trip(speed, np.array([[x, y]]))

    def _anywhere(self) -> tuple[float, float]:
        return self.random.fraction() * self.width, self.random.fraction() * self.height

    def _after(self, x: float, y: float) -> tuple[float, float]:
        return self._anywhere()


class Cluster(RandomWaypoint):
    """Straight to a point anywhere in a circle."""

    def __init__(self, group: Settings, world: World) -> None:
        super().__init__(group, world)
        self.centre = group.point("clusterCenter", (100.0, 100.0))
        self.radius = group.number("clusterRange", 100.0)

    def _anywhere(self) -> tuple[float, float]:
        while True:
            x, y = ((2 * self.random.fraction() - 1) * self.radius for _ in "xy")
            if x * x + y * y <= self.radius**2:
                return self.centre[0] + x, self.centre[1] + y


class RandomWalk(RandomWaypoint):
    """A short way in any direction that stays in the world."""

    def _after(self, x: float, y: float) -> tuple[float, float]:
        while True:
            angle = self.random.fraction() * 2 * math.pi
            stride = self.random.fraction() * RANDOM_WALK_STRIDE
            to_x, to_y = x + stride * math.cos(angle), y + stride * math.sin(angle)
            if 0 < to_x < self.width and 0 < to_y < self.height:
                return to_x, to_y


class RandomDirection(RandomWaypoint):
    """In any direction, as far as the edge of the world."""

    def __init__(self, group: Settings, world: World) -> None:
        super().__init__(group, world)
        if self.width != self.height:
            group.warn(
                f"{group.text('movementModel')} uses the whole world. Its results differ from "
                "The ONE's, which finds the edges of a square world only."
            )

    def _after(self, x: float, y: float) -> tuple[float, float]:
        while True:
            angle = self.random.fraction() * 2 * math.pi - math.pi
            dx, dy = math.cos(angle), math.sin(angle)
            side, top = self.width * (dx > 0), self.height * (dy > 0)
            across, up = (side - x) / dx, (top - y) / dy if dy else math.inf
            if min(across, up) > 0:
                return (side, y + across * dy) if across < up else (x + up * dx, top)


class ModifiedRandomDirection(RandomDirection):
    """In any direction, for a random share of the way to the edge."""

    def _after(self, x: float, y: float) -> tuple[float, float]:
        edge_x, edge_y = super()._after(x, y)
        share = self.random.fraction()
        return x + share * (edge_x - x), y + share * (edge_y - y)
