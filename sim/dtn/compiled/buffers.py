"""Kernels that put copies into buffers and take them out."""

from __future__ import annotations

import numpy as np

from sim.core.kernels import int64, lean_kernel
from sim.dtn.compiled.state import DROPPED, PASSIVE, REMOVED, State, mark_changed, note


@lean_kernel
def store(state: State, address: int, message: int, tickets: int, hop: int) -> None:
    node, copies, counts = state.nodes[address], state.copies[address], state.counts[0]
    mark_changed(state, address)
    copy = copies[node.copies]
    copy.message, copy.place, copy.tickets, copy.hop = message, counts.serial, tickets, hop
    copy.received = counts.now
    node.copies += 1
    node.used += state.messages[message].size
    state.held[address, message] = True
    counts.copies += 1
    counts.most_copies = max(counts.most_copies, node.copies)
    unsorted = node.copies - 1
    if 4 * node.copies > 3 * node.slots:
        node.slots, unsorted = 2 * node.slots, 1
    for row in range(unsorted, node.copies):
        copies[node.copies] = copies[row]
        slot = state.messages[copies[row].message].code & node.slots - 1
        while row and state.messages[copies[row - 1].message].code & node.slots - 1 > slot:
            copies[row] = copies[row - 1]
            row -= 1
        copies[row] = copies[node.copies]


@lean_kernel
def delete(state: State, address: int, row: int, kind: int) -> None:
    node, copies = state.nodes[address], state.copies[address]
    copy = copies[row]
    note(state, kind, copy.message, address, address, copy.hop, copy.received)
    state.held[address, copy.message] = False
    node.used -= state.messages[copy.message].size
    node.copies -= 1
    state.counts[0].copies -= 1
    for later in range(row, node.copies):
        copies[later] = copies[later + 1]
    mark_changed(state, address)


@lean_kernel
def make_room(state: State, address: int, size: int) -> None:
    node = state.nodes[address]
    while node.router != PASSIVE and size <= node.capacity < node.used + size:
        if not drop_oldest(state, address, np.inf):
            return


@lean_kernel
def drop_oldest(state: State, address: int, expiring_before: float) -> bool:
    """Of the copies that expire before a time (inf for all), but not the one being sent."""
    node, copies, oldest = state.nodes[address], state.copies[address], -1
    for row in range(node.copies):
        message = copies[row].message
        due = expiring_before == np.inf or state.messages[message].expires < expiring_before
        older = oldest < 0 or copies[row].place < copies[oldest].place
        if due and older and message != node.sending:
            oldest = row
    if oldest >= 0:
        delete(state, address, oldest, int64(DROPPED))
    return oldest >= 0


@lean_kernel
def delete_delivered(state: State, address: int, peer: int) -> None:
    """Give up, by number, the copies that `peer` has had as their destination."""
    copies = state.copies[address]
    while True:
        first = -1
        for row in range(state.nodes[address].copies):
            message = state.messages[copies[row].message]
            sooner = first < 0 or copies[row].message < copies[first].message
            if sooner and message.delivered and message.destination == peer:
                first = row
        if first < 0:
            return
        delete(state, address, first, int64(REMOVED))


@lean_kernel
def add_hop(state: State, address: int, before: int) -> int:
    counts = state.counts[0]
    state.hops[counts.hops].node, state.hops[counts.hops].before = address, before
    counts.hops += 1
    return int64(counts.hops - 1)
