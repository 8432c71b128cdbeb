"""What Java does, as far as it shows in The ONE's results: random numbers, hash order, numerals.

With these a seed gives the same walks and messages here as there.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from decimal import ROUND_HALF_UP, Context, Decimal

import numpy as np
from numpy.typing import NDArray

from sim.dtn.orders import FIRST_SLOTS, table_code

_BITS_48 = (1 << 48) - 1
_MULTIPLIER = 0x5DEECE66D
_WIDE = Context(prec=700, rounding=ROUND_HALF_UP)


class Random:
    """The linear congruential generator that the Java specification defines."""

    __slots__ = ("_state",)

    def __init__(self, seed: int) -> None:
        self._state = (seed ^ _MULTIPLIER) & _BITS_48

    def fraction(self) -> float:
        """A number from 0 up to 1."""
        high = (self._state * _MULTIPLIER + 11) & _BITS_48
        self._state = low = (high * _MULTIPLIER + 11) & _BITS_48
        return ((high >> 22 << 27) + (low >> 21)) / (1 << 53)

    def between(self, low: float, high: float) -> float:
        return (high - low) * self.fraction() + low

    def below(self, bound: int) -> int:
        """A whole number from 0 up to `bound`."""
        if bound >= 1 << 31:
            return int(self.fraction() * bound)  # more than Java's integers hold
        while True:
            self._state = (self._state * _MULTIPLIER + 11) & _BITS_48
            bits = self._state >> 17
            if bound & (bound - 1) == 0:
                return bits * bound >> 31
            if bits - bits % bound + bound <= 1 << 31:
                return bits % bound

    def shuffled(self, items: Iterable[int]) -> list[int]:
        order = list(items)
        for place in range(len(order) - 1, 0, -1):
            other = self.below(place + 1)
            order[place], order[other] = order[other], order[place]
        return order


def table_order(hashes: Sequence[int]) -> list[int]:
    """The order in which a Hashtable lists keys that were added with these hash codes."""
    size = 11
    order: list[int] = []
    while True:
        # Keys join the front of their chain, and chains are listed from the last to the first.
        fill = min(int(size * 0.75), len(hashes))
        order.extend(range(len(order), fill))
        order.sort(key=lambda key: (hashes[key] & 0x7FFFFFFF) % size)
        order.reverse()
        if fill == len(hashes):
            return order
        size = 2 * size + 1


def set_order(names: Iterable[str]) -> list[str]:
    """The order in which a HashSet lists these names."""
    different, slots = list(dict.fromkeys(names)), FIRST_SLOTS
    while 4 * len(different) > 3 * slots:
        slots *= 2
    return sorted(different, key=lambda name: table_code(name) % slots)


def numeral(value: float) -> str:
    """A double as Java prints it: 5.0, 0.25, 1.0E7."""
    if value == 0 or 1e-3 <= abs(value) < 1e7:
        return repr(float(value))
    sign, digits, exponent = Decimal(repr(float(value))).normalize().as_tuple()
    text = "".join(map(str, digits))
    return f"{'-' * sign}{text[0]}.{text[1:] or '0'}E{len(text) - 1 + int(exponent)}"


def numerals(values: NDArray[np.float64]) -> list[str]:
    """`numeral` for many values."""
    plain = np.all((values == 0) | ((values >= 1e-3) & (values < 1e7)))
    return list(map(repr if plain else numeral, values.tolist()))


def fixed(value: float, decimals: int) -> str:
    """Java's `%.4f`, which rounds the shortest numeral half up: 0.03125 gives 0.0313."""
    if not math.isfinite(value):
        return "NaN" if math.isnan(value) else "-Infinity" if value < 0 else "Infinity"
    shortest = repr(float(value))
    plain = decimals < 10 and "e" not in shortest
    if plain and not (shortest[-1] == "5" and len(shortest) - shortest.index(".") == decimals + 2):
        return f"{value:.{decimals}f}"
    return f"{_WIDE.quantize(Decimal(shortest), Decimal(1).scaleb(-decimals)):f}"
