"""The crowd's coming events, each a time in ticks and an item, taken in that order.

One heap of them all would not fit the processor's cache. So only the current window of time is in
a heap, and the later windows are unsorted lists, on a wheel that goes round.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sim.core.arrays import Ints, Longs
from sim.core.bundles import bundle
from sim.core.heap import Heap, push
from sim.core.kernels import inline_kernel, int64, lean_kernel

_WINDOW_BITS = 25  # 1/32 s
_WINDOWS = 4096

_ENTRY = np.dtype([("ticks", np.int64), ("item", np.int32), ("next", np.int32)])
# The counters: the current window, entries on the wheel, entries ever used, and the first free one.
_WINDOW, _LISTED, _USED, _FREE = range(4)


@bundle
class Agenda(NamedTuple):
    soon: Heap  # all events up to the end of the current window
    wheel: Ints  # by window: its first entry, or 0
    entries: NDArray[Any]
    counters: Longs


def new_agenda(room: int) -> Agenda:
    soon, entries = np.zeros((room + 1, 3), np.int64), np.zeros(room + 1, _ENTRY)
    return Agenda(soon, np.zeros(_WINDOWS, np.int32), entries, np.zeros(4, np.int64))


def doubled(agenda: Agenda) -> Agenda:
    soon, entries = (np.concatenate([rows, rows]) for rows in (agenda.soon, agenda.entries))
    return agenda._replace(soon=soon, entries=entries)


@inline_kernel
def room_left(agenda: Agenda) -> int:
    return len(agenda.entries) - 1 - agenda.soon[0, 0] - agenda.counters[_LISTED]


@lean_kernel
def add_event(agenda: Agenda, ticks: int, item: int) -> None:
    counters, window = agenda.counters, ticks >> _WINDOW_BITS
    if window <= counters[_WINDOW]:
        push(agenda.soon, ticks, item, item)
        return
    place = counters[_FREE]
    if place:
        counters[_FREE] = agenda.entries[place].next
    else:
        place = counters[_USED] = counters[_USED] + 1
    entry, spoke = agenda.entries[place], window & _WINDOWS - 1
    entry.ticks, entry.item, entry.next = ticks, item, agenda.wheel[spoke]
    agenda.wheel[spoke] = place
    counters[_LISTED] += 1


@lean_kernel
def open_window(agenda: Agenda) -> None:
    """If the heap is empty, fill it from the next window that has any events."""
    counters = agenda.counters
    while counters[_LISTED] and not agenda.soon[0, 0]:
        window = counters[_WINDOW] = counters[_WINDOW] + 1
        spoke = window & _WINDOWS - 1
        place, agenda.wheel[spoke] = int64(agenda.wheel[spoke]), 0
        while place:
            entry = agenda.entries[place]
            following = int64(entry.next)
            if entry.ticks >> _WINDOW_BITS == window:
                push(agenda.soon, entry.ticks, int64(entry.item), int64(entry.item))
                entry.next, counters[_FREE] = counters[_FREE], place
                counters[_LISTED] -= 1
            else:  # it is due in a later turn of the wheel
                entry.next, agenda.wheel[spoke] = agenda.wheel[spoke], place
            place = following
