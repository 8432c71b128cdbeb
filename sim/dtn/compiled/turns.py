"""Kernels that go through the steps, and give each node its turn."""

from __future__ import annotations

import numpy as np

from sim.core.arrays import Floats
from sim.core.kernels import inline_kernel, int64, lean_kernel
from sim.dtn.compiled.buffers import add_hop, delete, drop_oldest, make_room, store
from sim.dtn.compiled.choice import choose, is_open
from sim.dtn.compiled.links import connect, disconnect
from sim.dtn.compiled.state import (
    ABORTED,
    CREATE,
    CREATED,
    DELIVERED,
    DOWN,
    FIRST_CONTACT,
    PASSIVE,
    RELAYED,
    REMOVED,
    SPRAY,
    UP,
    Records,
    State,
    mark_changed,
    note,
)
from sim.dtn.orders import TurnOrder, reshuffle

SPARE = 4  # rows that one round and one input may add to a node's copies or links


@lean_kernel
def run(state: State, order: TurnOrder, steps: Floats, inputs: Records, until: float) -> bool:
    """Do all that is due up to `until`. Returns False if it stopped because a table is too full."""
    counts = state.counts[0]
    while counts.step < len(steps):
        time = steps[counts.step]
        external = counts.input < len(inputs) and inputs[counts.input].time <= time
        if external:
            time = inputs[counts.input].time
        if time > until:
            break
        if not _has_room(state):
            return False
        counts.now = time
        if external:
            _apply(state, inputs, counts.input)
            counts.input += 1
            if not inputs[counts.input - 1].holds:
                continue
        else:
            counts.step += 1
        if counts.shuffle:
            reshuffle(order, time)
        if counts.restless or time >= counts.due:
            _round(state, order)
    return True


@inline_kernel
def _has_room(state: State) -> bool:
    counts, nodes = state.counts[0], len(state.nodes)
    return bool(
        counts.entries + counts.copies + 8 * nodes <= len(state.log)
        and counts.hops + nodes < len(state.hops)
        and counts.most_copies + SPARE <= state.copies.shape[1]
        and counts.most_links + SPARE <= state.links.shape[1]
    )


@lean_kernel
def _apply(state: State, inputs: Records, row: int) -> None:
    action, a, b, item = inputs[row].action, inputs[row].a, inputs[row].b, inputs[row].item
    if action == UP:
        connect(state, a, b, item)
        connect(state, b, a, item)
    elif action == DOWN:
        disconnect(state, a, b, item)
        disconnect(state, b, a, item)
    elif action == CREATE:
        make_room(state, a, state.messages[item].size)
        store(state, a, item, state.nodes[a].tickets, add_hop(state, a, int64(-1)))
        note(state, CREATED, item, a, b, -1, 0.0)


@lean_kernel
def _round(state: State, order: TurnOrder) -> None:
    """If nothing happens in it, no other is needed until the time that is `due`."""
    counts = state.counts[0]
    now, due, counts.restless = counts.now, np.inf, False
    for place in range(len(order.nodes)):
        address = order.nodes[place]
        node = state.nodes[address]
        if node.sending >= 0:
            if not node.cut and now < node.ends:
                due = min(due, node.ends)
                continue
            _end(state, address)
        if now >= node.sweep_at:
            node.sweep_at = now + counts.sweep_interval
            while drop_oldest(state, address, now):
                pass
        due = min(due, node.sweep_at)
        if node.links and node.copies and not node.busy and node.router != PASSIVE:
            for row in range(node.links):
                if is_open(state, address, row):
                    choose(state, address)
                    break
    counts.due = due


@lean_kernel
def _end(state: State, address: int) -> None:
    node = state.nodes[address]
    number, receiver, row = node.sending, node.receiver, int64(0)
    node.sending, node.busy = -1, False
    if node.cut:
        note(state, ABORTED, number, address, receiver, -1, 0.0)
    else:
        state.nodes[receiver].busy = False
        while state.copies[address, row].message != number:
            row += 1
        copy, message = state.copies[address, row], state.messages[number]
        hop, tickets = add_hop(state, receiver, copy.hop), int64(1)
        if node.router == SPRAY:
            tickets = copy.tickets // 2 if node.binary else 1
            copy.tickets -= tickets
        elif node.router == FIRST_CONTACT:
            delete(state, address, row, int64(REMOVED))
        if message.destination == receiver:
            message.delivered = True
            mark_changed(state, receiver)
        else:
            store(state, receiver, number, tickets, hop)
        kind = DELIVERED if message.destination == receiver else RELAYED
        note(state, kind, number, address, receiver, hop, 0.0)
    make_room(state, address, int64(0))
