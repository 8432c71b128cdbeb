"""How a shortage of stock or of truck time is shared among the refuges.

A refuge's *share* is the part of all that it has asked for, since the start, that has come or is
promised. Goods go first to the refuge with the lowest share. Arrays have a column a product.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import block_array, coo_array
from scipy.sparse.csgraph import connected_components

from sim.core.arrays import Floats, Mask
from sim.response.operations.supply.ledger import NEGLIGIBLE

# Smaller loads reach more refuges in a shift, but waste time. They are sent if the shift still
# moves this part of what full loads would. If not, the refuges take turns from day to day.
LEAST_EFFICIENCY = 0.75
_HALVINGS = 10


@dataclass
class Round:
    """A truck's trip from a centre to one refuge and back."""

    truck: int
    centre: int
    refuge: int
    load: Floats
    loaded: bool = False


class Shift(NamedTuple):
    """What the trucks can do in the time that is left. A time is infinite if there is no way."""

    seconds: float
    max_weight: Floats  # by truck, as are the next three
    max_volume: Floats
    docking: Floats
    handling: Floats  # seconds for a kilogram
    to_centre: Floats  # [truck, centre]
    between_centres: Floats
    round_trip: Floats  # [centre, refuge]
    weights: Floats  # by product
    volumes: Floats


def rations(asked: Floats, due: Floats, stock: Floats, serves: Mask) -> Floats:
    """By refuge: what it should get, so that the stock raises the lowest shares alike.

    `serves` is [centre, refuge]. Stock is shared only among the refuges that it can get to.
    """
    given = np.zeros_like(due)
    for product in range(due.shape[1]):
        links = coo_array(serves & (stock[:, product, None] > 0) & (due[:, product] > 0))
        areas = connected_components(block_array([[None, links], [links.T, None]]))[1]
        of_centres, of_refuges = np.split(areas, [len(stock)])
        for area in set(of_centres[links.row].tolist()):
            own, held = of_refuges == area, stock[of_centres == area, product].sum()
            total, wanted = asked[own, product], due[own, product]
            levels = np.unique(np.append(1 - wanted / total, 1.0))
            needs = [_up_to(level, total, wanted).sum() for level in levels]
            given[own, product] = _up_to(float(np.interp(held, needs, levels)), total, wanted)
    return np.where(given > 10 * NEGLIGIBLE, given, 0.0)


def shared_rounds(
    shift: Shift, asked: Floats, due: Floats, ration: Floats, stock: Floats
) -> list[Round]:
    """Trips that bring as much of the rations as there is time for, in each truck's order."""

    def plan_up_to(level: float) -> tuple[_Plan, bool]:
        plan = _Plan(shift, asked, due, stock)
        return plan, plan.fill(np.minimum(_up_to(level, asked, due), ration))

    full, fits = plan_up_to(1.0)
    if fits:
        return full.rounds
    even, low, high = None, 0.0, 1.0
    for _ in range(_HALVINGS):
        plan, fits = plan_up_to(level := (low + high) / 2)
        even, low, high = (plan, level, high) if fits else (even, low, level)
    if even is None:
        return full.rounds
    even.fill(ration)
    return even.rounds if even.weight >= LEAST_EFFICIENCY * full.weight else full.rounds


def _up_to(level: float, asked: Floats, due: Floats) -> Floats:
    """What raises each share to a level."""
    return np.maximum(due - (1 - level) * asked, 0.0)


class _Plan:
    def __init__(self, shift: Shift, asked: Floats, due: Floats, stock: Floats) -> None:
        self.shift, self.rounds = shift, list[Round]()
        self._asked_kg, self._due = np.maximum(asked @ shift.weights, NEGLIGIBLE), due
        self._brought, self._stock = np.zeros_like(due), stock.copy()
        self._free = np.full(len(shift.docking), shift.seconds)
        self._to_centre = shift.to_centre.copy()
        self._last_round: dict[int, Round] = {}  # by refuge

    @property
    def weight(self) -> float:
        return float((self._brought @ self.shift.weights).sum())

    def fill(self, aim: Floats) -> bool:
        """Serve the refuge with the lowest share, again and again. True if all got `aim`."""
        nearest, given_up = self.shift.round_trip.min(axis=0), np.zeros(len(aim), np.bool_)
        while True:
            wanted = np.where(aim - self._brought > 10 * NEGLIGIBLE, aim - self._brought, 0.0)
            if not len(left := np.flatnonzero(wanted.any(axis=1) & ~given_up)):
                return not given_up.any()
            lacking = (self._due - self._brought)[left] @ self.shift.weights / self._asked_kg[left]
            refuge = int(left[np.lexsort((nearest[left], -lacking.round(9)))[0]])
            served = self._top_up(refuge, wanted[refuge]) or self._add_round(refuge, wanted[refuge])
            given_up[refuge] = not served

    def _top_up(self, refuge: int, wanted: Floats) -> bool:
        if (trip := self._last_round.pop(refuge, None)) is None:
            return False
        shift, truck = self.shift, trip.truck
        load = np.minimum(wanted, self._stock[trip.centre])
        load *= _part_that_fits(
            (shift.max_weight[truck] - trip.load @ shift.weights, load @ shift.weights),
            (shift.max_volume[truck] - trip.load @ shift.volumes, load @ shift.volumes),
            (self._free[truck], shift.handling[truck] * (load @ shift.weights)),
        )
        return self._book(trip, load)

    def _add_round(self, refuge: int, wanted: Floats) -> bool:
        """By the truck and from the centre that bring the most in a second."""
        shift, loads = self.shift, np.minimum(wanted, self._stock)
        fixed = self._to_centre + shift.docking[:, None] + shift.round_trip[:, refuge]
        kg, spare = loads @ shift.weights, self._free[:, None] - fixed  # [truck, centre]
        handling = shift.handling[:, None] * kg
        part = (spare >= 0) * _part_that_fits(
            (shift.max_weight[:, None], kg),
            (shift.max_volume[:, None], loads @ shift.volumes),
            (spare, handling),
        )
        rate = part * kg / (fixed + part * handling + 1.0)
        best = rate >= rate.max() * (1 - 1e-9)
        choice = np.where(best, self._free[:, None], -np.inf).argmax()
        truck, centre = divmod(int(choice), len(loads))
        trip = Round(truck, centre, refuge, np.zeros_like(wanted))
        if not self._book(trip, part[truck, centre] * loads[centre]):
            return False
        self.rounds.append(trip)
        self._last_round[refuge] = trip
        self._free[truck] -= fixed[truck, centre]
        self._to_centre[truck] = shift.between_centres[centre]
        return True

    def _book(self, trip: Round, load: Floats) -> bool:
        if load.max() <= 10 * NEGLIGIBLE:
            return False
        trip.load += load
        self._brought[trip.refuge] += load
        self._stock[trip.centre] -= load
        self._free[trip.truck] -= self.shift.handling[trip.truck] * (load @ self.shift.weights)
        return True


def _part_that_fits(*limits: tuple[Floats | float, Floats | float]) -> Floats:
    """Each limit is what is left of something, and what the whole load would take of it."""
    part = np.ones(())
    for left, taken in limits:
        with np.errstate(divide="ignore", invalid="ignore"):
            part = np.fmin(part, np.maximum(left, 0.0) / taken)
    return part
