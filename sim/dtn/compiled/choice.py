"""Kernels for what a free node does next. They are the twins of `sim.dtn.choice`."""

from __future__ import annotations

from sim.core.kernels import inline_kernel, int64, lean_kernel
from sim.dtn.compiled.buffers import delete_delivered, make_room
from sim.dtn.compiled.links import fading
from sim.dtn.compiled.state import (
    DIRECT,
    FIRST_CONTACT,
    PASSIVE,
    PROPHET,
    SPRAY,
    STARTED,
    State,
    note,
)
from sim.dtn.orders import shuffle_places
from sim.dtn.routers.prophet import ROUNDING

_ITEMS, _SWAPS, _QUEUE, _RANKS = range(4)  # the rows of the scratch table


@lean_kernel
def choose(state: State, address: int) -> None:
    """Start a transfer, if there is any to start."""
    node, links = state.nodes[address], state.links[address]
    for row in range(node.links if node.delete_delivered else 0):
        if is_open(state, address, row):
            delete_delivered(state, address, links[row].peer)
    if not (_deliver(state, address) or _ask(state, address) or _pass_on(state, address)):
        for row in range(node.links):
            if not state.nodes[links[row].peer].busy:
                links[row].tried = state.counts[0].serial


@inline_kernel
def is_open(state: State, address: int, row: int) -> bool:
    """Whether a link leads to a free peer, and may have something new to carry."""
    link = state.links[address, row]
    peer = state.nodes[link.peer]
    changed = max(peer.changed, state.nodes[address].changed)
    return bool(changed > link.tried and not peer.busy and link.speed > 0)


@inline_kernel
def _can_take(state: State, peer: int, number: int) -> bool:
    message, node = state.messages[number], state.nodes[peer]
    if state.held[peer, number] or (message.delivered and message.destination == peer):
        return False
    return bool(message.size <= node.capacity or node.router == PASSIVE)


@lean_kernel
def _deliver(state: State, address: int) -> bool:
    node, links, copies = state.nodes[address], state.links[address], state.copies[address]
    queue, count = state.scratch[_QUEUE], int64(0)
    for row in range(node.copies):
        destination = state.messages[copies[row].message].destination
        for link in range(node.links):
            if links[link].peer == destination:
                queue[count] = row * node.links + link
                count += 1
    _shuffle(state, count)
    best = -1
    for place in range(count):
        item = queue[place if node.fifo else state.scratch[_ITEMS, place]]
        copy, link = copies[item // node.links], links[item % node.links]
        free = link.speed > 0 and not state.nodes[link.peer].busy
        sooner = best < 0 or (node.fifo and copy.place < copies[best // node.links].place)
        if free and sooner and _can_take(state, link.peer, copy.message):
            best = item
    if best >= 0:
        _start(state, address, best % node.links, address, copies[best // node.links].message)
    return best >= 0


@lean_kernel
def _ask(state: State, address: int) -> bool:
    for row in range(state.nodes[address].links):
        link = state.links[address, row]
        peer = state.nodes[link.peer]
        if not is_open(state, address, row) or peer.router == PASSIVE:
            continue
        if peer.delete_delivered:
            delete_delivered(state, link.peer, address)
        for place in range(peer.copies):
            number = state.copies[link.peer, place].message
            if state.messages[number].destination == address and _can_take(state, address, number):
                _start(state, address, row, link.peer, number)
                return True
    return False


@lean_kernel
def _pass_on(state: State, address: int) -> bool:
    """To the first peer that gets anything, or with PRoPHET to the one with the best chance."""
    node, copies, ranks = state.nodes[address], state.copies[address], state.scratch[_RANKS]
    best, best_link, best_chance, ranked = -1, int64(-1), 0.0, False
    learns = node.router >= PROPHET
    mine = fading(state, address) if learns else 0.0
    for link in range(node.links if node.router != DIRECT else 0):
        peer = state.links[address, link].peer
        if not is_open(state, address, link):
            continue
        if learns and state.nodes[peer].router != node.router:
            continue
        theirs = fading(state, peer) if learns else 0.0
        for row in range(node.copies):
            number = copies[row].message
            if not (_can_take(state, peer, number) and _may_go(state, address, row, peer)):
                continue
            chance, destination = 0.0, state.messages[number].destination
            if learns:
                chance = state.chances[peer, destination] * theirs
                own = state.chances[address, destination] * mine
                if chance <= own * ROUNDING if node.router == PROPHET else chance * ROUNDING < own:
                    continue
            if best >= 0 and chance == best_chance and not ranked:
                _rank(state, address)
                ranked = True
            tied = chance == best_chance
            if best < 0 or chance > best_chance or (tied and ranks[row] < ranks[best]):
                best, best_link, best_chance = row, link, chance
        if best >= 0 and not learns:
            break
    if best >= 0:
        _start(state, address, best_link, address, copies[best].message)
    return best >= 0


@inline_kernel
def _may_go(state: State, address: int, row: int, peer: int) -> bool:
    copy, router = state.copies[address, row], state.nodes[address].router
    if state.counts[0].now > state.messages[copy.message].expires:
        return False
    hop = copy.hop if router == FIRST_CONTACT else -1
    while hop >= 0 and state.hops[hop].node != peer:
        hop = state.hops[hop].before
    return bool(hop < 0 and (router != SPRAY or copy.tickets > 1))


@lean_kernel
def _rank(state: State, address: int) -> None:
    """Give each copy its place in the queue."""
    node, copies, scratch = state.nodes[address], state.copies[address], state.scratch
    count = int64(0)
    for row in range(node.copies):
        scratch[_RANKS, row] = copies[row].place
        if not node.fifo and (node.router != SPRAY or copies[row].tickets > 1):
            scratch[_QUEUE, count] = row
            count += 1
    _shuffle(state, count)
    for place in range(count):
        scratch[_RANKS, scratch[_QUEUE, scratch[_ITEMS, place]]] = place


@inline_kernel
def _shuffle(state: State, count: int) -> None:
    seed = int(state.counts[0].now + 0.5) + state.counts[0].shift
    shuffle_places(state.scratch[_ITEMS], state.scratch[_SWAPS], count, seed)


@lean_kernel
def _start(state: State, address: int, row: int, sender: int, number: int) -> None:
    """Over a link of the node at `address`, which is the sender or the receiver."""
    link, counts, size = state.links[address, row], state.counts[0], state.messages[number].size
    receiver, node = link.peer if sender == address else address, state.nodes[sender]
    make_room(state, receiver, size)
    node.sending, node.receiver, node.interface, node.cut = number, receiver, link.interface, False
    node.ends = counts.now + size / link.speed - 0.999 / link.speed
    node.busy = state.nodes[receiver].busy = True
    note(state, STARTED, number, sender, receiver, -1, 0.0)
