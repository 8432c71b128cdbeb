"""The crews and trucks of a finished run, as tables of its recording."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from sim.core.arrays import Columns, Floats
from sim.experiment.replication import Run


def fleet_tables(run: Run, starts: Floats) -> dict[str, Columns]:
    """The tables have no rows if the scenario has no response. Roads are those of the town."""
    response = run.response
    vehicles = response.vehicles if response else []
    sites: dict[tuple[str, str, float, float], None] = {}
    jobs = []
    if response:
        places, streets = response.places, response.dispatcher.streets
        depots = (
            *places.crew_depots,
            *places.centres,
            *places.coverage_depot,
            *places.delivery_depot,
        )
        drops = [spot for spot, _ in places.loads]
        x, y = streets.roadmap.x, streets.roadmap.y
        for kind, spots in (("depot", depots), ("drop-off", drops)):
            sites |= {(spot.name, kind, x[spot.junction], y[spot.junction]): None for spot in spots}
        names = {spot.parking: spot.name for spot in (*depots, *drops, *places.refuges)}
        for number, vehicle in enumerate(vehicles):
            for period in vehicle.work_periods:
                stretch = period.road, 0.0, float(period.road >= 0)
                when, place = (period.start_s, period.end_s), names.get(period.junction, "")
                jobs.append((number, *when, period.work, *stretch, period.weight_kg, place))
    fleet = [
        (one.name, one.kind, *start, one.on_air_from)
        for one, start in zip(vehicles, starts, strict=True)
    ]
    return {
        "vehicles": _table(
            fleet, name=str, kind=str, start_x=float, start_y=float, on_duty_s=float
        ),
        "jobs": _table(
            jobs,
            vehicle=int,
            start_s=float,
            end_s=float,
            work=str,
            line=int,
            from_share=float,
            to_share=float,
            weight_kg=float,
            place=str,
        ),
        "relief_sites": _table(list(sites), name=str, kind=str, x=float, y=float),
    }


def _table(rows: Sequence[tuple[Any, ...]], **types: type) -> Columns:
    return {
        name: np.array([row[place] for row in rows], kind)
        for place, (name, kind) in enumerate(types.items())
    }
