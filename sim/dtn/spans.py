"""Finds the beginning of each contact that ends, even in an earlier block of changes."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from sim.core.arrays import Floats, Longs
from sim.core.kernels import lean_kernel
from sim.dtn.contacts import Changes

_EMPTY = -1.0
_ADDRESS_BITS = 26  # two of them fit in a float


class Spans:
    """The open spans, in a hash table of (pair, beginning) rows with linear probing."""

    def __init__(self) -> None:
        self._table = np.full((1024, 2), _EMPTY)
        self._open = 0

    def still_open(self) -> Changes:
        """The beginnings of the spans that have not ended, in order of time, then of pair."""
        pairs, times = self._table[self._table[:, 0] != _EMPTY].T
        order = np.lexsort((pairs, times))
        a, b = np.divmod(pairs[order].astype(np.int64), 1 << _ADDRESS_BITS)
        return Changes(times[order], a, b, np.ones(len(a), dtype=np.bool_))

    def match(self, changes: Changes, begins: NDArray[np.bool_]) -> Floats:
        """When the span began that each change ends; -1 if it begins one, or none was open."""
        most = self._open + int(np.count_nonzero(begins))
        if 2 * most > len(self._table):
            pairs, times = self._table[self._table[:, 0] != _EMPTY].T.copy()
            self._table = np.full((1 << (2 * most).bit_length(), 2), _EMPTY)
            _match(self._table, pairs.astype(np.int64), times, np.ones(len(times), np.bool_))
        pairs = np.left_shift(changes.a, _ADDRESS_BITS, dtype=np.int64) | changes.b
        times = np.array(changes.time, dtype=np.float64)
        self._open += _match(self._table, pairs, times, np.ascontiguousarray(begins))
        return times


@lean_kernel
def _match(table: Floats, pairs: Longs, times: Floats, begins: NDArray[np.bool_]) -> int:
    """Replace each of `times` by its span's beginning. Returns the change in the number open."""
    opened = 0
    for k in range(len(pairs)):
        slot = _home(pairs[k], len(table))
        while table[slot, 0] != _EMPTY and table[slot, 0] != pairs[k]:
            slot = (slot + 1) & (len(table) - 1)
        time, times[k] = times[k], -1.0
        if begins[k]:
            opened += table[slot, 0] == _EMPTY
            table[slot, 0], table[slot, 1] = pairs[k], time
        elif table[slot, 0] != _EMPTY:
            times[k] = table[slot, 1]
            opened -= 1
            _vacate(table, slot)
    return opened


@lean_kernel
def _vacate(table: Floats, hole: int) -> None:
    """Empty a slot, and move back the rows that had to probe past it."""
    mask = len(table) - 1
    slot = (hole + 1) & mask
    while table[slot, 0] != _EMPTY:
        if (slot - _home(int(table[slot, 0]), len(table))) & mask >= (slot - hole) & mask:
            table[hole, 0], table[hole, 1] = table[slot, 0], table[slot, 1]
            hole = slot
        slot = (slot + 1) & mask
    table[hole, 0] = _EMPTY


@lean_kernel
def _home(pair: int, size: int) -> int:
    mixed = np.uint64(pair) * np.uint64(0x9E3779B97F4A7C15)
    return np.int64(mixed >> np.uint64(32)) & (size - 1)  # type: ignore[return-value]
