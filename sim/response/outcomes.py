"""What a finished response amounts to: its measures, and its tables."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sim.core.arrays import Columns, Mask
from sim.response.records import Consignment, Repair, Trip, Visit, columns
from sim.response.response import Response

HOUR = 3600


def outcomes(response: Response) -> tuple[dict[str, float], dict[str, Columns]]:
    """Each operation adds its own, so a run has only those of the operations that were on."""
    now, steps = response.world.clock.now, response.connection.steps
    trips = [trip for vehicle in response.vehicles for trip in vehicle.trips]
    vehicles, routes = _driving(response)
    measures = {
        "cut_off_person_hours": response.connection.cut_off_seconds() / HOUR,
        "driven_m": float(vehicles["distance_m"].sum()),
        "turned_back": sum(trip.outcome == "blocked" for trip in trips),
    }
    tables = {
        "connected": {"time_s": np.array([*steps], float), "people": np.array([*steps.values()])},
        "vehicles": vehicles,
        "routes": routes,
        "trips": columns(Trip, sorted(trips, key=lambda trip: trip.start_s)),
    }
    if crews := response.crews:
        ends = Counter(repair.outcome for repair in crews.repairs)
        measures["roads_reopened"] = ends["repaired"]
        measures["wasted_trips"] = ends["false_report"] + ends["beyond_repair"]
        measures["repair_lateness_h"] = crews.lateness() / HOUR
        tables["repairs"] = columns(Repair, crews.repairs)
    if coverage := response.coverage:
        measures["people_covered"] = sum(visit.people for visit in coverage.visits)
        measures["stranded_covered"] = sum(visit.stranded for visit in coverage.visits)
        tables["visits"] = columns(Visit, coverage.visits)
    goods = response.supply.consignments() if response.supply else []
    loads = response.delivery.consignments() if response.delivery else []
    if response.supply:
        measures |= _supply(goods, now)
    if response.delivery:
        measures |= _delivery(loads, now)
    if response.supply or response.delivery:
        tables["deliveries"] = columns(Consignment, goods + loads)
    streets = response.dispatcher.streets
    for table in tables.values():
        for name in table.keys() & {"junction", "origin", "destination", "base"}:
            table[name] = streets.town_junctions(table[name]).astype(table[name].dtype)
    return measures, tables


def _supply(goods: Sequence[Consignment], end: float) -> dict[str, float]:
    weights = [order.weight_kg for order in goods]
    by_refuge: dict[int, list[Consignment]] = {}
    for order in goods:
        by_refuge.setdefault(order.junction, []).append(order)
    return {
        "demand_met": _share_met(goods),
        "worst_refuge_met": min(map(_share_met, by_refuge.values()), default=math.nan),
        "demand_unmet_kg": math.fsum(o.weight_kg for o in goods if o.outcome != "delivered"),
        "supply_wait_h": _mean([_until(o, end) - o.requested_s for o in goods], weights) / HOUR,
    }


def _share_met(goods: Sequence[Consignment]) -> float:
    return _mean([o.outcome == "delivered" for o in goods], [o.weight_kg for o in goods])


def _delivery(loads: Sequence[Consignment], end: float) -> dict[str, float]:
    """A load that is neither delivered nor due when the run ends is neither on time nor late."""
    settled = [load for load in loads if load.outcome == "delivered" or load.deadline_s <= end]
    return {
        "loads_on_time": _mean([load.delivered_s <= load.deadline_s for load in settled]),
        "load_lateness_h": math.fsum(max(_until(x, end) - x.deadline_s, 0) for x in loads) / HOUR,
        "load_wait_h": _mean([_until(load, end) - load.requested_s for load in loads]) / HOUR,
    }


def _until(order: Consignment, end: float) -> float:
    return order.delivered_s if order.outcome == "delivered" else end


def _mean(values: Sequence[float], weights: Sequence[float] | None = None) -> float:
    return float(np.average(values, weights=weights)) if values else math.nan


def _driving(response: Response) -> tuple[Columns, Columns]:
    """A row a vehicle; and a row for each road that each kind of vehicle took."""
    vehicles = response.vehicles
    tracks = [vehicle.legs() for vehicle in vehicles]
    roads = [legs["arc"][_begins_a_pass(legs)] >> 1 for legs in tracks]
    passes = Counter(
        (vehicle.kind, road)
        for vehicle, taken in zip(vehicles, roads, strict=True)
        for road in taken.tolist()
    )
    rows = sorted(passes)
    fleet = {
        "vehicle": np.array([vehicle.name for vehicle in vehicles], str),
        "kind": np.array([vehicle.kind for vehicle in vehicles], str),
        "base": np.array([vehicle.base for vehicle in vehicles], int),
        "distance_m": np.array(
            [abs(legs["to_m"] - legs["from_m"]).sum() for legs in tracks], float
        ),
    }
    return fleet, {
        "kind": np.array([kind for kind, _ in rows], str),
        "road": np.array([road for _, road in rows], int),
        "passes": np.array([passes[row] for row in rows], int),
    }


def _begins_a_pass(legs: NDArray[Any]) -> Mask:
    """Not so a leg that only carries on along its road, past some place."""
    begins = np.ones(len(legs), np.bool_)
    begins[1:] = (legs["arc"][1:] != legs["arc"][:-1]) | (legs["from_m"][1:] != legs["to_m"][:-1])
    return begins
