"""Random instances of the paper's kind. It gives no data, so the distributions are our own."""

from __future__ import annotations

import math

import numpy as np

from sim.core.errors import InputError
from sim.core.streams import stream
from sim.logistics.arrays import distances
from sim.logistics.delivery.problem import Arcs, Problem

_MOST_STOPS = 1000
_MOST_PARALLEL = 1_000_000
_SIDE_KM = 30.0
_ZONES_H = (0.0, 0.5, 1.5, 3.0)
_SPEEDS_KMH = {"main": (40, 15, 25, 40), "side": (22, 20, 22, 24), "ring": (25, 45, 45, 30)}
_STOPS_PER_VEHICLE = 8


def generate(
    *, stops: int = 6, parallel_arcs: int = 11, vehicles: int | None = None, seed: int = 0
) -> Problem:
    """Make stops in a square, in km and hours, with deadlines that a few vehicles can meet.

    Args:
        stops: How many stops there are. Every pair has a straight road.
        parallel_arcs: How many further two-way roads there are. They are up to 30% longer and have
            another profile. With one seed, more of them only add to those that were there.
        vehicles: The size of the fleet, in place of the generator's own.
        seed: Fixes every random draw.

    Returns:
        The problem.
    """
    if not (1 <= stops <= _MOST_STOPS and 0 <= parallel_arcs <= _MOST_PARALLEL):
        raise InputError(
            f"{stops} stops with {parallel_arcs} parallel arcs cannot be generated",
            f"Ask for 1 to {_MOST_STOPS:,} stops and 0 to {_MOST_PARALLEL:,} parallel arcs.",
        )
    random = stream(seed, 0, "delivery instance")
    xy = np.vstack([[_SIDE_KM / 2] * 2, random.uniform(0, _SIDE_KM, (stops, 2)).round(2)])
    apart, speeds = distances(xy).round(3), np.array(list(_SPEEDS_KMH.values()), np.float64)
    demand = np.r_[0, random.integers(5, 31, stops)].astype(np.float64)
    service = np.r_[0, random.uniform(0.1, 0.3, stops).round(2)]

    # Deadlines and capacity leave room for a sweep around the depot at the lowest speed.
    needed = min(stops, max(2, math.ceil(stops / _STOPS_PER_VEHICLE)))
    sweep = np.array_split(1 + np.argsort(np.arctan2(*(xy[1:] - xy[0]).T)), needed)
    latest = np.full(stops + 1, np.inf)
    for route in sweep:
        tails = np.r_[0, route[:-1]]
        arrivals = np.cumsum(service[tails] + apart[tails, route] / speeds.min())
        latest[route] = np.ceil(100 * arrivals * random.uniform(1, 1.5, len(route))) / 100

    a, b = np.triu_indices(stops + 1, 1)
    profile, turn = random.integers(0, len(speeds), len(a)), random.permutation(len(a))
    layer, slot = np.divmod(np.arange(parallel_arcs), len(a))
    pair = np.r_[np.arange(len(a)), turn[slot]]
    detour = np.r_[np.ones(len(a)), random.uniform(1, 1.3, parallel_arcs)]
    profile = np.r_[profile, (profile[turn[slot]] + 1 + layer) % len(speeds)]
    a, b, length = a[pair], b[pair], (apart[a, b][pair] * detour).round(3)
    return Problem(
        arcs=Arcs(np.r_[a, b], np.r_[b, a], np.tile(length, 2), np.tile(profile, 2)),
        zone_starts=np.array(_ZONES_H),
        speeds=speeds,
        demand=demand,
        vehicles=needed + 1 if vehicles is None else vehicles,
        capacity=math.ceil(1.15 * max(demand[route].sum() for route in sweep)),
        service=service,
        latest=latest,
        vehicle_cost=1.0,
        xy=xy,
        profile_names=tuple(_SPEEDS_KMH),
    )
