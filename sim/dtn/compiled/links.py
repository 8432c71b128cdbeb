"""Kernels for contacts that begin and end, and for what PRoPHET learns from them."""

from __future__ import annotations

from sim.core.kernels import inline_kernel, lean_kernel
from sim.dtn.compiled.state import PROPHET, PROPHET_V2, State, mark_changed
from sim.dtn.routers.prophet import TYPICAL_INTERVAL


@lean_kernel
def connect(state: State, address: int, peer: int, interface: int) -> None:
    """One end's part in a new link."""
    node, links, counts = state.nodes[address], state.links[address], state.counts[0]
    row = node.links
    while row and links[row - 1].interface > interface:
        links[row] = links[row - 1]
        row -= 1
    link = links[row]
    link.peer, link.interface, link.tried = peer, interface, -1
    link.speed = min(state.speeds[address, interface], state.speeds[peer, interface])
    node.links += 1
    counts.most_links = max(counts.most_links, node.links)
    counts.restless = True
    if node.router >= PROPHET:
        _meet(state, address, peer)


@lean_kernel
def disconnect(state: State, address: int, peer: int, interface: int) -> None:
    """One end's part in a lost link. A sender finds out about a cut transfer in its turn."""
    node, links, kept = state.nodes[address], state.links[address], 0
    for row in range(node.links):
        if links[row].peer != peer or links[row].interface != interface:
            links[kept] = links[row]
            kept += 1
    node.links = kept
    on_link = node.sending >= 0 and node.receiver == peer and node.interface == interface
    if on_link and not node.cut and state.counts[0].now < node.ends:
        node.cut, state.nodes[peer].busy = True, False
        state.counts[0].restless = True


@inline_kernel
def fading(state: State, address: int) -> float:
    node = state.nodes[address]
    return float(node.gamma ** ((state.counts[0].now - node.aged) / node.time_unit))


@lean_kernel
def _meet(state: State, address: int, peer: int) -> None:
    node, now = state.nodes[address], state.counts[0].now
    chances, theirs, faded = state.chances[address], state.chances[peer], fading(state, address)
    for other in range(len(chances)):
        chances[other] *= faded
    node.aged, gain = now, node.initial
    if node.router == PROPHET_V2:
        gain *= min((now - state.last_met[address, peer]) / TYPICAL_INTERVAL, 1.0)
        state.last_met[address, peer] = now
    chances[peer] += (1 - chances[peer]) * gain
    if state.nodes[peer].router == node.router:
        weight = chances[peer] * node.beta * fading(state, peer)
        for other in range(len(chances)):
            if node.router == PROPHET_V2:
                chances[other] = max(chances[other], theirs[other] * weight)
            else:
                chances[other] += (1 - chances[other]) * theirs[other] * weight
        chances[address] = 0.0
    mark_changed(state, address)
