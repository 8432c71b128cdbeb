"""A plan under construction, which is always within the limits on stock, capacity and time."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from sim.core.arrays import Floats
from sim.logistics.supply.fleets import TINY, Fleets, FleetTrip, duration

_NEGLIGIBLE = 1e-7  # of a demand: what a solver's tolerances may leave over


class Loading:
    def __init__(self, fleets: Fleets, runs: Iterable[FleetTrip] = ()) -> None:
        self.fleets = fleets
        self.runs: list[FleetTrip] = []
        self.unmet = fleets.demand.copy()
        self.stock = fleets.stock.copy()
        #: The time left, by fleet and vehicle.
        self.free = [np.full(k, day) for k, day in zip(fleets.vehicles, fleets.day, strict=True)]
        for run in runs:
            self.add(run)

    @property
    def time(self) -> float:
        return sum(duration(self.fleets, run) for run in self.runs)

    @property
    def missing(self) -> float:
        """The worth of the demand that is not met."""
        return float((self.unmet * self.fleets.worth).sum())

    @property
    def missing_required(self) -> float:
        fleets = self.fleets
        return float(((self.unmet - fleets.demand + fleets.required).clip(0) * fleets.worth).sum())

    def beats(self, other: Loading) -> bool:
        """Whether this plan delivers more, what is required first, or as much in less time."""
        rounding = 10 * _NEGLIGIBLE * (self.fleets.demand * self.fleets.worth).sum()
        if abs(more := self.missing_required - other.missing_required) > rounding:
            return more < 0
        if abs(self.missing - other.missing) > rounding:
            return self.missing < other.missing
        return self.time < other.time * (1 - TINY)

    def holds(self, run: FleetTrip) -> bool:
        """Whether the whole trip can be added."""
        return bool((self._trimmed(run) >= run.load * (1 - TINY)).all())

    def add(self, run: FleetTrip) -> None:
        """Add a trip, with as much of its load as is wanted and fits."""
        run = run._replace(load=self._trimmed(run))
        if run.load.any():
            self.runs.append(run)
            self._book(run, run.load, duration(self.fleets, run))

    def fill(self) -> Loading:
        """Meet what demand is left: on the trips that go anyway, then on the most efficient."""
        fleets = self.fleets
        for index, run in enumerate(self.runs):
            if self.unmet[run.point].any():
                space = 1 - fleets.room[run.fleet] @ run.load
                time = self.free[run.fleet][run.vehicle]
                more = self._most(run.fleet, [run.point], space, np.array([time]))[0]
                self.runs[index] = run._replace(load=run.load + more)
                self._book(run, more, float(fleets.handling[run.fleet] @ more))
        while points := np.flatnonzero(self.unmet.any(axis=1)).tolist():
            best, choice = 0.0, None
            for fleet, free in enumerate(self.free):
                fixed = fleets.fixed[fleet, points]
                loads = self._most(fleet, points, np.ones(2), free.max() - fixed)
                worth = (loads * fleets.worth).sum(axis=1)
                rates = worth / (fixed + loads @ fleets.handling[fleet] + TINY)
                if rates[at := int(rates.argmax())] > best:
                    best, choice = rates[at], FleetTrip(fleet, 0, points[at], loads[at])
            if choice is None:
                break
            free = self.free[choice.fleet]
            fits = free >= min(duration(fleets, choice), free.max())
            self.add(choice._replace(vehicle=int(np.where(fits, free, np.inf).argmin())))
        return self

    def _most(self, fleet: int, points: list[int], space: Floats, time: Floats) -> Floats:
        """By point, a load within the space and handling time; most worth for its size first."""
        fleets = self.fleets
        loads = np.minimum(self.unmet[points], self.stock[fleets.centre[fleet]])
        loads *= fleets.carries[fleet] & (time[:, None] >= 0)
        uses = np.vstack([fleets.room[fleet], fleets.handling[fleet]])
        left = np.column_stack([np.tile(space, (len(points), 1)), time]).clip(min=0)
        for product in np.argsort(fleets.room[fleet].max(axis=0) / fleets.worth, kind="stable"):
            load, use = loads[:, product], uses[:, product]
            fits = (left[:, use > 0] / use[use > 0]).min(axis=1, initial=np.inf)
            np.minimum(load, np.floor(fits + TINY) if fleets.whole[product] else fits, out=load)
            load[load <= _NEGLIGIBLE * fleets.demand[points, product]] = 0.0
            left -= load[:, None] * use
        return loads

    def _trimmed(self, run: FleetTrip) -> Floats:
        fleets, fleet = self.fleets, run.fleet
        load = np.minimum(run.load, self.unmet[run.point])
        load = np.minimum(load, self.stock[fleets.centre[fleet]]) * fleets.carries[fleet]
        load[load <= TINY * fleets.demand[run.point]] = 0.0
        load /= max(1.0, (fleets.room[fleet] @ load).max())
        time = self.free[fleet][run.vehicle] - fleets.fixed[fleet, run.point]
        handling = fleets.handling[fleet] @ load
        if handling > time + TINY * fleets.day[fleet]:
            load *= time / handling if time > 0 else 0.0
        return np.where(fleets.whole, np.floor(load + _NEGLIGIBLE), load)

    def _book(self, run: FleetTrip, load: Floats, time: float) -> None:
        self.free[run.fleet][run.vehicle] -= time
        stock, unmet = self.stock[self.fleets.centre[run.fleet]], self.unmet[run.point]
        np.maximum(stock - load, 0.0, out=stock)
        unmet -= load
        unmet[unmet <= _NEGLIGIBLE * self.fleets.demand[run.point]] = 0.0
