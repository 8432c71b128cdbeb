"""The crews and trucks of a finished run, as tables of its recording."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from sim.core.arrays import Columns
from sim.experiment.replication import Run


class Fleet(NamedTuple):
    nodes: list[int]  # each vehicle's number in `world.walks`
    tables: dict[str, Columns]


def fleet_of(run: Run) -> Fleet:
    """The tables have no rows if the scenario has no response."""
    vehicles = run.response.vehicles if run.response else []
    sites: dict[tuple[str, str, int], None] = {}
    names: dict[int, str] = {}  # of the place that each parking serves
    if run.response:
        places = run.response.places
        depots = (
            *places.crew_depots,
            *places.centres,
            *places.coverage_depot,
            *places.delivery_depot,
        )
        drops = [spot for spot, _ in places.loads]
        sites |= {(spot.name, "depot", spot.junction): None for spot in depots}
        sites |= {(spot.name, "drop-off", spot.junction): None for spot in drops}
        names = {spot.parking: spot.name for spot in (*depots, *drops, *places.refuges)}
    jobs = [
        (
            *(number, period.start_s, period.end_s, period.work, period.road, period.weight_kg),
            names.get(period.junction, ""),
        )
        for number, vehicle in enumerate(vehicles)
        for period in vehicle.work_periods
    ]
    fleet = [(one.name, one.kind, one.base, one.on_air_from) for one in vehicles]
    tables = {
        "vehicles": _table(fleet, name=str, kind=str, origin=int, on_duty_s=float),
        "jobs": _table(
            jobs,
            vehicle=int,
            start_s=float,
            end_s=float,
            work=str,
            road=int,
            weight_kg=float,
            place=str,
        ),
        "relief_sites": _table(list(sites), name=str, kind=str, junction=int),
    }
    return Fleet([vehicle.node for vehicle in vehicles], tables)


def _table(rows: Sequence[tuple[Any, ...]], **types: type) -> Columns:
    return {
        name: np.array([row[place] for row in rows], kind)
        for place, (name, kind) in enumerate(types.items())
    }
