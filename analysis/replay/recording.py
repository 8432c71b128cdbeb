"""The recording of one run, as the simulator gives it.

Times are in seconds, and infinite for what never happened. *Movers* are numbered: the evacuees,
then the vehicles. So are *lines*: the roads, then for each evacuee the way from home to the road,
which has no vertices if the home is on the road. A *stretch* is the columns line, from_share and
to_share, where a share of 0 is a road's junction `u`, or the home.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from analysis.site import Floats

FORMAT = 2
STRETCH = ("line", "from_share", "to_share")

Longs = NDArray[np.int64]


class Water(NamedTuple):
    """A coarse picture of a flood."""

    times: Floats  # when the water reaches the middle of each cell; rows from south to north
    box: tuple[float, float, float, float]  # west, south, east and north


@dataclass(frozen=True, eq=False)
class Recording:
    duration_s: float
    radio_range_m: float | None  # None where nothing is passed on by radio
    inference: str
    forecast: bool  # whether the phones know what the water will do
    water: Water | None
    crs: str | None
    credit: str
    measures: dict[str, float]

    junctions: pd.DataFrame  # node, x, y
    roads: pd.DataFrame  # u, v, length_m, p, name, width_m, reported_s; maybe peak_density
    vertices: pd.DataFrame  # line, x, y, and the share of the line that lies before
    outlines: pd.DataFrame  # building, x, y
    refuges: pd.DataFrame  # as in the results, and x, y (on the road), closed_s, flooded_s
    districts: pd.DataFrame  # as in the results; it has no columns if the scenario has none
    relief_sites: pd.DataFrame  # name, kind (depot or drop-off), x, y
    access_points: pd.DataFrame  # x, y, backhaul, fails_s
    # A stretch or a point, blocked_s, reopened_s, permanent, cause (debris, closure or flood).
    blockages: pd.DataFrame  # by time

    evacuees: pd.DataFrame  # as in the results, and start_x, start_y, refuge, app, phone_recorded
    # Spells with somewhere to go. One `ends_dry` in a wait where a flood's water never comes.
    walks: pd.DataFrame  # evacuee, start_s, end_s, ends_dry
    # The situation is "at home", "on the way", "waiting" or "in a refuge".
    caught: pd.DataFrame  # evacuee, time_s, situation, and in a refuge: refuge, arrived_s; by time
    encounters: pd.DataFrame  # evacuee, road, time_s, and a row of `blockages`: blockage
    vehicles: pd.DataFrame  # name, kind, start_x, start_y, on_duty_s
    jobs: pd.DataFrame  # vehicle, start_s, end_s, work, a stretch (or line −1), weight_kg, place
    legs: pd.DataFrame  # mover, a stretch, enter_s, leave_s; by mover and then time

    routes: pd.DataFrame  # evacuee, time_s, to_dry_ground, and its number of `route_legs`: legs
    route_legs: pd.DataFrame  # a stretch
    fixes: pd.DataFrame  # evacuee, time_s, and the error in metres: east, north
    # Changes of mind: evacuee, time_s, road, witness (or −1), firmness (open, inferred, seen: 0-2).
    beliefs: pd.DataFrame

    @cached_property
    def starts(self) -> Floats:
        """A row of x and y for where each mover starts."""
        return np.vstack([each[["start_x", "start_y"]] for each in (self.evacuees, self.vehicles)])

    @cached_property
    def endings(self) -> pd.DataFrame:
        """By evacuee: the `refuge` that took them in (or −1), `arrived_s` and `caught_s`.

        The results have no arrival for somebody whom the water caught in a refuge. This has.
        """
        who, refuge = self.caught["evacuee"], self.evacuees["refuge"].to_numpy(copy=True)
        arrived = self.evacuees["time_s"].fillna(np.inf).to_numpy(copy=True)
        caught = np.full(len(refuge), np.inf)
        refuge[who], arrived[who] = self.caught["refuge"], self.caught["arrived_s"]
        caught[who] = self.caught["time_s"]
        return pd.DataFrame({"refuge": refuge, "arrived_s": arrived, "caught_s": caught})

    @cached_property
    def first_leg(self) -> Longs:
        """Mover m's legs are `first_leg[m]:first_leg[m + 1]`."""
        return np.searchsorted(self.legs["mover"], np.arange(len(self.starts) + 1))

    def points_on(self, lines: Any, shares: Any) -> Floats:
        """The point that lies a share of the way along each line."""
        along, (scale, x, y) = 2 * np.asarray(lines) + np.asarray(shares), self._ruler
        return np.column_stack([np.interp(along, scale, x), np.interp(along, scale, y)])

    def points_of(self, stretches: pd.DataFrame) -> tuple[Floats, Longs]:
        """The ends of some stretches and the vertices between, in order; and whose each is."""
        scale, x, y = self._ruler
        line, start, end = (stretches[name].to_numpy() for name in STRETCH)
        low = scale.searchsorted(2 * line + np.minimum(start, end), "right")
        high = scale.searchsorted(2 * line + np.maximum(start, end), "left")
        sizes = np.maximum(high - low, 0) + 2
        first, row = np.cumsum(sizes) - sizes, np.repeat(np.arange(len(line)), sizes)
        step = np.arange(len(row)) - first[row]
        vertex = np.where((start > end)[row], high[row] - step, low[row] + step - 1)
        points = np.column_stack([axis.take(vertex, mode="clip") for axis in (x, y)])
        points[first] = self.points_on(line, start)
        points[first + sizes - 1] = self.points_on(line, end)
        return points, row

    def whole_roads(self) -> pd.DataFrame:
        """Each road as a stretch."""
        return pd.DataFrame({"line": self.roads.index, "from_share": 0.0, "to_share": 1.0})

    def legs_until(self, time: float) -> pd.DataFrame:
        """The legs begun before a time. One that is under way ends where its mover then is."""
        legs = self.legs[self.legs["enter_s"] < time]
        return legs.assign(
            to_share=self._shares_at(legs.index.to_numpy(), time),
            leave_s=legs["leave_s"].clip(upper=time),
        )

    def positions(self, time: float) -> Floats:
        """Where each mover is."""
        return self.places_of(np.arange(len(self.starts)), np.full(len(self.starts), time))

    def places_of(self, movers: Longs, times: Floats) -> Floats:
        """Where some movers are, each at a time of its own."""
        leg = self._leg_order.searchsorted(movers + 1j * times, "right") - 1
        places, moved = self.starts[movers], leg >= self.first_leg[movers]
        shares = self._shares_at(leg[moved], times[moved])
        places[moved] = self.points_on(self.legs["line"].to_numpy()[leg[moved]], shares)
        return places

    def _shares_at(self, legs: Longs, time: float | Floats) -> Floats:
        names = "from_share", "to_share", "enter_s", "leave_s"
        start, end, enter, leave = (self.legs[name].to_numpy()[legs] for name in names)
        left = np.divide(leave - time, leave - enter, out=np.zeros(len(legs)), where=leave > time)
        return np.asarray(end - left * (end - start))

    @cached_property
    def _leg_order(self) -> NDArray[np.complex128]:
        """Complex numbers sort by their real part first, so these are in rising order."""
        return np.asarray(self.legs["mover"].to_numpy() + 1j * self.legs["enter_s"].to_numpy())

    @cached_property
    def _ruler(self) -> tuple[Floats, Floats, Floats]:
        """All lines on one scale, on which line n runs from 2n to 2n + 1."""
        line, share, x, y = (self.vertices[name].to_numpy() for name in ("line", "share", "x", "y"))
        return 2 * line + share, x, y


def read_recording(recorded: Mapping[str, Any]) -> Recording:
    if recorded.get("format") != FORMAT:
        raise ValueError(f"this recording has format {recorded.get('format')}, not {FORMAT}")
    about = {key: value for key, value in recorded.items() if key not in ("format", "tables")}
    about["water"] = about["water"] and Water(**about["water"])
    tables = {name: pd.DataFrame(columns) for name, columns in recorded["tables"].items()}
    return Recording(**about, **tables)


def spread(count: int, most: int) -> Longs:
    """Evenly spaced numbers below `count`, up to a given number of them."""
    return np.arange(min(count, most)) * count // max(min(count, most), 1)
