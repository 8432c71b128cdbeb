"""Road reports, and the store of them that each node keeps.

A report is a *subject* (a road, or whatever else the caller numbers), a *stamp* and an *extent*.
The stamp packs the time observed, the state and the witness so that the newer report has the
greater stamp. The extent says where on the road the blockage is. A store is a table of such rows,
by subject and then newest first. Tables never change, so nodes that know the same share one, and
telling whether two nodes have anything to swap is one comparison.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numba.typed import List
from numpy.typing import NDArray

from sim.core.arrays import Ints, Longs
from sim.core.bundles import bundle
from sim.core.kernels import inline_kernel, int64, kernel, lean_kernel

Table = NDArray[np.int64]

# States. The first two are inferred from fixes and may be wrong; the next two were seen.
# A CROWDED report holds a delay in seconds where the others hold their witness.
SUSPECTED, WALKED, BLOCKED, OPEN, CROWDED = range(5)

# How firmly a subject is believed blocked.
NOT_AT_ALL, DOUBTFULLY, SURELY = range(3)

# Kinds of news. ALL_CLEAR is word that a road is open when it was not known to be blocked,
# and ELSEWHERE that a road known to be blocked is so at another place.
NOW_BLOCKED, NOW_OPEN, ALL_CLEAR, ELSEWHERE = range(4)

NOBODY = (1 << 23) - 1


@bundle
class Stores(NamedTuple):
    tables: Any  # a typed list of tables, by slot; slot 0 is always the empty table
    slot: Longs  # by node
    holders: Longs  # by slot: how many nodes share it
    serials: Longs  # by slot: a number that no other table has had; the last counts them
    free: Longs  # a stack of unused slots, its height first
    scratch: Longs  # by slot: (pass in which it was last met, slot it moved to, start, end of news)
    # Rows of a node and the start and end of its news, which is sorted by subject. Row 0 counts
    # them. It starts afresh with each empty list of news, in which a node is told at most once.
    heard: Ints
    witnesses: int  # how many must suspect a road before others believe it


# What some nodes have just learnt: subject, kind and extent.
News = list[tuple[int, int, int]]


def new_stores(nodes: int, witnesses: int = 1) -> Stores:
    slots = nodes + 2
    free = np.arange(slots, dtype=np.int64)
    free[0] = slots - 1
    holders = np.zeros(slots, np.int64)
    holders[0] = nodes + 1
    serials, scratch = np.zeros(slots + 1, np.int64), np.zeros((slots + 1, 4), np.int64)
    slot, heard = np.zeros(nodes, np.int64), np.zeros((nodes + 1, 3), np.int32)
    return Stores(_empty_tables(slots), slot, holders, serials, free, scratch, heard, witnesses)


def stamp_of(time: float, state: int, witness: int = NOBODY) -> int:
    """Times are kept to the millisecond."""
    return round(time * 1000) << 26 | state << 23 | witness


def states_of(table: Table) -> Longs:
    return table[:, 1] >> 23 & 7


@lean_kernel
def time_of(stamp: int) -> float:
    return (stamp >> 26) / 1000


@lean_kernel
def state_of(stamp: int) -> int:
    return stamp >> 23 & 7


@kernel
def _empty_tables(slots: int) -> Any:
    tables, empty = List(), np.empty((0, 3), np.int64)
    for _ in range(slots):
        tables.append(empty)
    return tables


@kernel
def no_news() -> News:
    zero = int64(0)
    return [(zero, zero, zero) for _ in range(0)]


@lean_kernel
def find(table: Table, subject: int) -> int:
    """The row of the newest report on a subject, or −1."""
    low, high = 0, len(table)
    while low < high:
        middle = (low + high) >> 1
        if table[middle, 0] < subject:
            low = middle + 1
        else:
            high = middle
    return low if low < len(table) and table[low, 0] == subject else -1


@lean_kernel
def belief(table: Table, row: int, witnesses: int, node: int) -> int:
    """How firmly a node believes the subject that starts at a row. Its own word is enough."""
    subject, verdict = table[row, 0], NOT_AT_ALL
    for at in range(row, min(row + witnesses, len(table))):
        if table[at, 0] != subject:
            break
        if state_of(table[at, 1]) != SUSPECTED:
            return SURELY if state_of(table[at, 1]) == BLOCKED else verdict
        if at - row + 1 == witnesses or table[at, 1] & NOBODY == node:
            verdict = DOUBTFULLY
    return verdict


@inline_kernel
def _goes_first(a: Table, i: int, b: Table, j: int) -> bool:
    """Whether a row of one table comes before a row of another, or is the same."""
    return (a[i, 0], b[j, 1], b[j, 2]) <= (b[j, 0], a[i, 1], a[i, 2])


@inline_kernel
def _extent_believed(table: Table, row: int) -> int:
    """Of the subject that starts at a row. What was seen counts before what is suspected."""
    at = row
    while at < len(table) and table[at, 0] == table[row, 0]:
        if state_of(table[at, 1]) == BLOCKED:
            return table[at, 2]
        at += 1
    return table[row, 2]


@kernel
def merge(a: Table, b: Table, witnesses: int) -> tuple[Table, bool, bool]:
    """What two tables say together, and whether that needs something of a, and of b.

    A subject keeps its newest report. If that is a suspicion, older reports stay too until there
    are enough witnesses or one of them settles the matter.
    """
    both = np.empty((len(a) + len(b), 3), np.int64)
    i = j = count = first = 0
    needs_a = needs_b = False
    while i < len(a) or j < len(b):
        from_a = j == len(b) or (i < len(a) and _goes_first(a, i, b, j))
        from_b = i == len(a) or (j < len(b) and _goes_first(b, j, a, i))
        subject, stamp, extent = (
            (a[i, 0], a[i, 1], a[i, 2]) if from_a else (b[j, 0], b[j, 1], b[j, 2])
        )
        i, j = i + from_a, j + from_b
        if count == 0 or both[first, 0] != subject:
            first = count
        else:
            wanted = count - first < witnesses and state_of(both[count - 1, 1]) == SUSPECTED
            if state_of(stamp) == SUSPECTED:
                for row in range(first, count):
                    wanted &= both[row, 1] & NOBODY != stamp & NOBODY
            if not wanted:
                continue
        both[count, 0], both[count, 1], both[count, 2] = subject, stamp, extent
        count += 1
        needs_a |= not from_b
        needs_b |= not from_a
    return both[:count], needs_a, needs_b


@kernel
def _list_news(old: Table, new: Table, witnesses: int, items: News) -> None:
    was = 0
    for row in range(len(new)):
        subject, stamp = new[row, 0], new[row, 1]
        if row and new[row - 1, 0] == subject:
            continue
        while was < len(old) and old[was, 0] < subject:
            was += 1
        known = was < len(old) and old[was, 0] == subject
        if known and old[was, 1] == stamp and old[was, 2] == new[row, 2] and witnesses == 1:
            continue
        state, before = state_of(stamp), state_of(old[was, 1]) if known else WALKED
        if state in (WALKED, OPEN):
            if before in (SUSPECTED, BLOCKED):
                items.append((subject, NOW_OPEN, new[row, 2]))
            elif state == OPEN and before != OPEN:
                items.append((subject, ALL_CLEAR, new[row, 2]))
        else:
            firmness, extent = belief(new, row, witnesses, int64(-1)), _extent_believed(new, row)
            if firmness > (belief(old, was, witnesses, int64(-1)) if known else 0):
                items.append((subject, NOW_BLOCKED, extent))
            elif firmness and extent != _extent_believed(old, was):
                items.append((subject, ELSEWHERE, extent))


@kernel
def _new_slot(stores: Stores, table: Table) -> int:
    slot = stores.free[stores.free[0]]
    stores.free[0] -= 1
    stores.tables[slot] = table
    stores.serials[slot] = stores.serials[-1] = stores.serials[-1] + 1
    return slot


@kernel
def _release(stores: Stores, slot: int) -> None:
    stores.tables[slot] = stores.tables[0]
    stores.free[0] += 1
    stores.free[stores.free[0]] = slot


@kernel
def _tell(stores: Stores, nodes: Longs, table: Table, shared: int, news: News) -> None:
    """Add a table to each node's store. If `shared` is a slot, that is known to be the sum."""
    scratch, slots, heard = stores.scratch, stores.slot, stores.heard
    scratch[-1, 0] += 1
    heard[0, 0] *= len(news) > 0
    place = 0
    while place < len(nodes):
        old, first = slots[nodes[place]], place
        if scratch[old, 0] != scratch[-1, 0]:
            new, start = shared, len(news)
            if shared < 0:
                both, _, adds = merge(stores.tables[old], table, stores.witnesses)
                new = _new_slot(stores, both) if adds else old
            if new != old:
                _list_news(stores.tables[old], stores.tables[new], stores.witnesses, news)
            scratch[old, 0], scratch[old, 1] = scratch[-1, 0], new
            scratch[old, 2], scratch[old, 3] = start, len(news)
        new, start, end, count = scratch[old, 1], scratch[old, 2], scratch[old, 3], heard[0, 0]
        while place < len(nodes) and slots[nodes[place]] == old:
            slots[nodes[place]] = new
            if start < end:
                count += 1
                heard[count, 0], heard[count, 1], heard[count, 2] = nodes[place], start, end
            place += 1
        heard[0, 0] = count
        stores.holders[new] += place - first
        stores.holders[old] -= place - first
        if stores.holders[old] == 0:
            _release(stores, old)


@kernel
def tell(stores: Stores, nodes: Longs, table: Table, news: News) -> None:
    """Give the same reports to each of these nodes."""
    _tell(stores, nodes, table, int64(-1), news)


@kernel
def pool(stores: Stores, nodes: Longs, news: News) -> None:
    """Leave each of these nodes with all that any of them knows."""
    scratch = stores.scratch
    scratch[-1, 0] += 1
    shared = last = stores.slot[nodes[0]]
    table = stores.tables[shared]
    scratch[shared, 0] = scratch[-1, 0]
    for node in nodes:
        slot = stores.slot[node]
        if slot != last and scratch[slot, 0] != scratch[-1, 0]:
            scratch[slot, 0] = scratch[-1, 0]
            both, needs_ours, needs_theirs = merge(table, stores.tables[slot], stores.witnesses)
            if needs_theirs:
                table, shared = both, -1 if needs_ours else slot
            elif not needs_ours and (shared < 0 or stores.holders[slot] > stores.holders[shared]):
                shared = slot
        last = slot
    _tell(stores, nodes, table, shared if shared >= 0 else _new_slot(stores, table), news)


@kernel
def add(stores: Stores, node: int, subject: int, stamp: int, extent: int) -> bool:
    """Put one report in one node's store. False if it knew as much or better."""
    report, old = np.empty((1, 3), np.int64), stores.slot[node]
    report[0, 0], report[0, 1], report[0, 2] = subject, stamp, extent
    both, _, adds = merge(stores.tables[old], report, stores.witnesses)
    if adds:
        forget(stores, node)
        stores.holders[0] -= 1
        stores.slot[node] = _new_slot(stores, both)
        stores.holders[stores.slot[node]] = 1
    return adds


@kernel
def forget(stores: Stores, node: int) -> None:
    """Empty a node's store."""
    old, stores.slot[node] = stores.slot[node], 0
    stores.holders[0] += 1
    stores.holders[old] -= 1
    if stores.holders[old] == 0:
        _release(stores, old)


@kernel
def table_of(stores: Stores, node: int) -> Table:
    return stores.tables[stores.slot[node]]


@kernel
def believed_blocked(stores: Stores, node: int, firmly: int) -> Longs:
    """Rows of subject and extent, in order, for what a node believes blocked this firmly."""
    return believed_in(table_of(stores, node), stores.witnesses, node, firmly)


@kernel
def believed_in(table: Table, witnesses: int, node: int, firmly: int) -> Longs:
    """The same, from a node's table or a part of it."""
    known, count = np.empty((len(table), 2), np.int64), 0
    for row in range(len(table)):
        first = row == 0 or table[row - 1, 0] != table[row, 0]
        if first and belief(table, row, witnesses, node) >= firmly:
            known[count, 0], known[count, 1] = table[row, 0], _extent_believed(table, row)
            count += 1
    return known[:count]


@kernel
def newest(stores: Stores, node: int, subject: int) -> tuple[int, int]:
    """The stamp and the extent of the newest report that a node has on a subject, or −1."""
    table = table_of(stores, node)
    row = find(table, subject)
    return (table[row, 1], table[row, 2]) if row >= 0 else (-1, -1)
