"""The supply problem and its plan. All times are in the problem's `time_unit`."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from sim.core.arrays import Floats
from sim.core.errors import InputError
from sim.logistics.plans import BasePlan


@dataclass(frozen=True, kw_only=True)
class Product:
    """A product, with the weight and volume of one unit."""

    name: str
    weight: float = 0.0
    volume: float = 0.0
    whole: bool = False  # whether it comes in whole units only; otherwise any share can be carried
    priority: float | None = None  # see `Problem.priorities`


@dataclass(frozen=True, kw_only=True)
class VehicleType:
    name: str
    max_weight: float = math.inf
    max_volume: float = math.inf
    max_time: float  # of work in a day
    handling: Sequence[float]  # by product: to load and unload a unit; inf if it cannot be carried


@dataclass(frozen=True, kw_only=True)
class Centre:
    name: str
    stock: Sequence[float]  # by product
    vehicles: Sequence[int]  # by type
    docking: Sequence[float]  # by type: the time that each trip spends at the dock
    xy: tuple[float, float] | None = None


@dataclass(frozen=True, kw_only=True)
class Point:
    name: str
    demand: Sequence[float]  # by product
    travel: Sequence[float]  # by centre: one way; inf if there is no road
    xy: tuple[float, float] | None = None
    priority: float | None = None


@dataclass(frozen=True, eq=False)
class Problem:
    """Meet every point's demand by round trips from the centres, in the least total time."""

    products: Sequence[Product]
    vehicle_types: Sequence[VehicleType]
    centres: Sequence[Centre]
    points: Sequence[Point]
    time_unit: Literal["s", "min", "h"] = "s"

    def __post_init__(self) -> None:
        products, types = len(self.products), len(self.vehicle_types)
        for product in self.products:
            _require(product.name, "weight and volume", [product.weight, product.volume], 2)
        for kind in self.vehicle_types:
            _require(kind.name, "handling", kind.handling, products, finite=False)
            if not (kind.max_weight > 0 and kind.max_volume > 0 and 0 < kind.max_time < math.inf):
                raise InputError(f"'{kind.name}' needs capacities and a working day above 0")
        for centre in self.centres:
            _require(centre.name, "stock", centre.stock, products, finite=False)
            _require(centre.name, "vehicles", centre.vehicles, types)
            _require(centre.name, "docking", centre.docking, types)
            if any(count != int(count) for count in centre.vehicles):
                raise InputError(f"'{centre.name}' needs whole numbers of vehicles")
        for point in self.points:
            _require(point.name, "demand", point.demand, products)
            _require(point.name, "travel", point.travel, len(self.centres), finite=False)
            for product, units in zip(self.products, point.demand, strict=True):
                if product.whole and units % 1:
                    cause = f"'{point.name}' needs {units:g} of {product.name}, which comes whole"
                    raise InputError(cause, "Give a whole number.")
        for name, priority in [(e.name, e.priority) for e in self.products] + [
            (e.name, e.priority) for e in self.points
        ]:
            _require(name, "priority", [priority or 0.0], 1)

    @cached_property
    def priorities(self) -> Floats | None:
        """By point and product, the one's priority times the other's; None if nothing has one.

        No demand goes unmet for the sake of a lower priority. What has no priority has 1.
        """
        given = [point.priority for point in self.points], [p.priority for p in self.products]
        if all(priority is None for column in given for priority in column):
            return None
        of_point, of_product = (np.nan_to_num(np.array(g, np.float64), nan=1.0) for g in given)
        return np.outer(of_point, of_product)

    @cached_property
    def demand(self) -> Floats:
        """The demand, by point and product."""
        rows = [point.demand for point in self.points]
        return np.array(rows, dtype=np.float64).reshape(len(rows), len(self.products))

    @cached_property
    def stock(self) -> Floats:
        """The stock, by centre and product."""
        rows = [centre.stock for centre in self.centres]
        return np.array(rows, dtype=np.float64).reshape(len(rows), len(self.products))


def _require(
    owner: str, what: str, values: Sequence[float], count: int, *, finite: bool = True
) -> None:
    if len(values) != count:
        raise InputError(f"'{owner}' has {len(values)} values for {what}", f"Give {count}.")
    if not all(value >= 0 and (value < math.inf or not finite) for value in values):
        raise InputError(f"'{owner}' has a bad value for {what}", "Give numbers of 0 or more.")


class Trip(NamedTuple):
    """One round trip. A vehicle is known by its centre, its type and its number among those."""

    centre: int
    vehicle_type: int
    vehicle: int
    point: int
    load: tuple[float, ...]  # by product
    start: float  # each vehicle's trips follow one another from time 0
    duration: float  # there and back, with docking and handling


@dataclass(frozen=True, kw_only=True)
class Plan(BasePlan):
    """A day's trips. A partial plan's bound holds for the plans that deliver as many units."""

    trips: tuple[Trip, ...]
    unmet: tuple[tuple[float, ...], ...]  # by point and product
    time_unit: str = "s"
