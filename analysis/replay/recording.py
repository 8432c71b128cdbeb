"""The recording of one run, as the simulator gives it.

Times are in seconds, and infinite for what never happened. Road r has two *arcs*: 2r from its
junction `u` to `v`, and 2r + 1 back. *Movers* are numbered: the evacuees, then the vehicles.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from analysis.site import Floats

FORMAT = 1

Longs = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Recording:
    duration_s: float
    radio_range_m: float | None  # None where nothing is passed on by radio
    inference: str
    crs: str | None
    credit: str
    measures: dict[str, float]

    junctions: pd.DataFrame  # node, x, y
    roads: pd.DataFrame  # u, v, length_m, p, name, width_m, reported_s; maybe peak_density
    vertices: pd.DataFrame  # road, x, y, and the share of the road that lies before
    outlines: pd.DataFrame  # building, x, y
    refuges: pd.DataFrame  # name, junction, capacity
    relief_sites: pd.DataFrame  # name, kind (depot or drop-off), junction
    access_points: pd.DataFrame  # x, y, backhaul, fails_s
    blockages: pd.DataFrame  # road, blocked_s, reopened_s, permanent

    evacuees: pd.DataFrame  # as in the results, with origin, refuge, app and phone_recorded
    walks: pd.DataFrame  # evacuee, start_s, end_s: spells with somewhere to go
    encounters: pd.DataFrame  # evacuee, road, time_s
    vehicles: pd.DataFrame  # name, kind, origin, on_duty_s
    jobs: pd.DataFrame  # vehicle, start_s, end_s, work, road (or −1), weight_kg, place
    legs: pd.DataFrame  # mover, arc, enter_s, leave_s; by mover and then time

    routes: pd.DataFrame  # evacuee, time_s, and how many rows of `route_arcs` are this route's
    route_arcs: pd.DataFrame  # arc
    fixes: pd.DataFrame  # evacuee, time_s, and the error in metres: east, north
    # Changes of mind: evacuee, time_s, road, witness (or −1), firmness (open, inferred, seen: 0-2).
    beliefs: pd.DataFrame

    @cached_property
    def origins(self) -> Longs:
        """The junction that each mover starts from."""
        return np.concatenate([self.evacuees["origin"], self.vehicles["origin"]]).astype(np.int64)

    @cached_property
    def first_vertex(self) -> Longs:
        """Road r's vertices are `first_vertex[r]:first_vertex[r + 1]`."""
        return np.searchsorted(self.vertices["road"], np.arange(len(self.roads) + 1))

    @cached_property
    def first_leg(self) -> Longs:
        """Mover m's legs are `first_leg[m]:first_leg[m + 1]`."""
        return np.searchsorted(self.legs["mover"], np.arange(len(self.origins) + 1))

    def places(self, junctions: Any) -> Floats:
        """A row of x and y for each of these junctions."""
        rows = np.asarray(junctions, np.int64)
        return np.column_stack([self.junctions[axis].to_numpy()[rows] for axis in "xy"])

    def points_on(self, arcs: Longs, shares: Floats) -> Floats:
        """The point that lies a share of the way along each arc."""
        along = 2 * (arcs >> 1) + np.where(arcs & 1, 1 - shares, shares)
        scale, x, y = self._ruler
        return np.column_stack([np.interp(along, scale, x), np.interp(along, scale, y)])

    def positions(self, time: float) -> Floats:
        """Where each mover is."""
        arc, enter, leave = (self.legs[name].to_numpy() for name in ("arc", "enter_s", "leave_s"))
        begun = np.diff(np.append(0, np.cumsum(enter <= time))[self.first_leg])
        places, moved = self.places(self.origins), begun > 0
        leg = (self.first_leg[:-1] + begun - 1)[moved]
        places[moved] = self.points_on(arc[leg], share_done(enter[leg], leave[leg], time))
        return places

    @cached_property
    def _ruler(self) -> tuple[Floats, Floats, Floats]:
        """All roads on one scale, on which road r runs from 2r to 2r + 1."""
        road, share, x, y = (self.vertices[name].to_numpy() for name in ("road", "share", "x", "y"))
        return 2 * road + share, x, y


def read_recording(recorded: Mapping[str, Any]) -> Recording:
    if recorded.get("format") != FORMAT:
        raise ValueError(f"this recording has format {recorded.get('format')}, not {FORMAT}")
    about = {key: value for key, value in recorded.items() if key not in ("format", "tables")}
    tables = {name: pd.DataFrame(columns) for name, columns in recorded["tables"].items()}
    return Recording(**about, **tables)


def share_done(enter: Floats, leave: Floats, time: float) -> Floats:
    """The share of each leg that has been travelled at a given time."""
    return np.divide(time - enter, leave - enter, out=np.ones(len(enter)), where=leave > time)


def spread(count: int, most: int) -> Longs:
    """Evenly spaced numbers below `count`, up to a given number of them."""
    return np.arange(min(count, most)) * count // max(min(count, most), 1)
