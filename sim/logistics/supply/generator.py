"""Random problems like those of Berkoune et al., section 5.1, in minutes, pounds and cubic feet."""

from __future__ import annotations

import math

import numpy as np

from sim.core.errors import InputError
from sim.core.streams import stream
from sim.logistics.supply.problem import Centre, Point, Problem, Product, VehicleType

# Their Tables 1 and 2.
_PRODUCTS = (
    Product(name="P1", weight=300, volume=40),
    Product(name="P2", weight=250, volume=35),
    Product(name="P3", weight=200, volume=30),
    Product(name="P4", weight=150, volume=30),
)
_LEAST, _MOST = (10, 20, 30, 30), (30, 40, 50, 50)
_TYPES = tuple(
    VehicleType(name=name, max_weight=weight, max_volume=volume, max_time=720, handling=handling)
    for name, weight, volume, handling in (
        ("T1", 32_000, 10_000, (0.1, 0.2, 0.3, 0.3)),
        ("T2", 38_000, 12_000, (0.1, 0.2, 0.1, 0.3)),
        ("T3", 48_000, 15_000, (0.1, 0.1, 0.1, 0.4)),
    )
)
_DOCKING = (10, 5, 10)


def generate(centres: int = 3, points: int = 60, vehicles: int = 0, *, seed: int = 0) -> Problem:
    """Make up a problem as the paper does.

    Args:
        centres: How many stores there are.
        points: How many places have a demand.
        vehicles: How many of each type each centre has; 0 takes the paper's number for that size.
        seed: Fixes every random draw.

    Returns:
        The problem.
    """
    if centres < 1 or points < 0 or vehicles < 0:
        raise InputError("a size is out of range", "Give 1 or more centres, and nothing below 0.")
    random = stream(seed, 0, "supply problem")
    places = [(x, y) for x, y in random.uniform(0, 100, (centres + points, 2)).round(1).tolist()]
    demand = random.integers(_LEAST, _MOST, (points, len(_PRODUCTS)), endpoint=True)
    total = demand.sum(axis=0) * random.uniform(1.2, 1.5, len(_PRODUCTS))
    low, high = (0.4, 0.6) if centres == 2 else (0.35, 0.5)
    shares = random.uniform(low, high, (centres, len(_PRODUCTS)))
    stock = np.ceil(total * shares / shares.sum(axis=0)).tolist()
    fleet = (vehicles or _usual_vehicles(centres, points),) * len(_TYPES)
    return Problem(
        _PRODUCTS,
        _TYPES,
        [
            Centre(name=f"DC{c + 1}", stock=stock[c], vehicles=fleet, docking=_DOCKING, xy=xy)
            for c, xy in enumerate(places[:centres])
        ],
        [
            Point(
                name=f"D{i + 1}",
                demand=demand[i].tolist(),
                travel=[math.dist(xy, centre) for centre in places[:centres]],
                xy=xy,
            )
            for i, xy in enumerate(places[centres:])
        ],
        time_unit="min",
    )


def _usual_vehicles(centres: int, points: int) -> int:
    if points > 60:
        return math.ceil(_usual_vehicles(centres, 60) * points / 60)
    if centres == 1:
        return 3 if points <= 20 else 4 if points <= 30 else 5 if points <= 40 else 7
    return 3 if centres == 2 and points > 30 else 2
