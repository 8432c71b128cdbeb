"""What a free node does next: deliver a message, ask for one, or pass one on."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from operator import attrgetter
from random import Random
from typing import Any, NamedTuple

from sim.dtn.nodes import Copy, Link, NetworkView, Node

_ORDER = attrgetter("order")
_PLACE = attrgetter("place")


class Choice(NamedTuple):
    copy: Copy
    sender: Node
    link: Link
    kept: bool  # whether the peer will carry it on


# A link to a free peer, that peer, and the numbers of the messages that it lacks.
Opening = tuple[Link, Node, set[int]]


def choose(network: NetworkView, node: Node) -> Choice | None:
    """The transfer to start, if any. Messages meant for the two ends themselves go first."""
    if fresh := node.fresh:
        for link, peer in node.links.items():
            if not fresh <= peer.known or node.delete_delivered:
                node.untried.add(link)
        fresh.clear()
    links = sorted(node.untried, key=_ORDER)
    awaited = [link for link in links if node.links[link].addressed]
    choice = _deliver(network, node, _openings(network, node, awaited)) if awaited else None
    if choice is None and node.addressed:
        choice = _ask(network, node)
    if choice is None and node.untried and node.router.ranks:
        choice = _pass_on_best(network, node, _openings(network, node, links))
    elif choice is None and node.untried:
        for opening in _openings(network, node, links):
            if choice := next(_offers(network, node, *opening), None):
                break
    return choice


def _openings(network: NetworkView, node: Node, links: list[Link]) -> Iterator[Opening]:
    for link in links:
        if link not in node.untried:
            continue
        peer = node.links[link]
        if peer.transfer is not None:
            peer.waiting.add(node.address)
            continue
        if node.delete_delivered:
            _delete_delivered(network, node, peer)
        lacking = node.held - peer.known
        if lacking and link.speed:
            yield link, peer, lacking
        else:
            node.untried.remove(link)


def _deliver(network: NetworkView, node: Node, openings: Iterable[Opening]) -> Choice | None:
    choices = [
        Choice(node.buffer[number], node, link, node.buffer[number].message.destination is None)
        for link, peer, lacking in openings
        for number in lacking & peer.addressed
        if _fits(node.buffer[number], peer)
    ]
    return _first(network, node, choices)


def _ask(network: NetworkView, node: Node) -> Choice | None:
    for link, peer in node.links.items():
        if peer.transfer is None and (peer.fresh or link in peer.untried) and peer.router.active:
            if peer.delete_delivered:
                _delete_delivered(network, peer, node)
            awaited = (peer.held & node.addressed) - node.known if link.speed else None
            if awaited and (choice := _deliver(network, peer, [(link, node, awaited)])):
                return choice
    return None


def _delete_delivered(network: NetworkView, node: Node, peer: Node) -> None:
    for number in sorted(node.held & peer.addressed & peer.delivered):
        network.delete(node, node.buffer[number])


def _offers(
    network: NetworkView, node: Node, link: Link, peer: Node, lacking: set[int]
) -> Iterator[Choice]:
    """What a peer would be sent, in queue order. If nothing, the link counts as tried."""
    copies = [node.buffer[number] for number in lacking]
    in_order = node.fifo or node.router.ranks
    queue = sorted(copies, key=_PLACE) if in_order else _shuffled(copies, network.random)
    now, forwards, tried = network.env.now, node.router.forwards, True
    hears = network.broadcasts and network.hears(node, peer)
    refused: set[Node | None] = set()
    for copy in queue:
        message, kept = copy.message, False
        if now > message.expires:
            continue
        if message.destination not in refused and _fits(copy, peer):
            kept = bool(forwards(copy, peer))
            if not kept and node.router.by_destination:
                refused.add(message.destination)
        if kept or (hears and message.destination is None):
            tried = False
            yield Choice(copy, node, link, kept)
    if tried:
        node.untried.discard(link)


def _fits(copy: Copy, peer: Node) -> bool:
    return copy.message.size <= peer.capacity or not peer.router.active


def _shuffled(copies: list[Copy], random: Random) -> Iterator[Copy]:
    """The copies in random order, drawn one at a time because the first is usually taken."""
    while copies:
        yield copies.pop(int(random.random() * len(copies)))


def _pass_on_best(network: NetworkView, node: Node, openings: Iterable[Opening]) -> Choice | None:
    best: list[Choice] = []
    lowest: Any = None
    for opening in openings:
        for choice in _offers(network, node, *opening):
            rank = node.router.rank(choice.copy, opening[1])
            if not best or rank < lowest:
                best, lowest = [choice], rank
            elif rank == lowest:
                best.append(choice)
        if best and opening[0].speed == float("inf"):
            break  # it costs the other links no time, so there is no need to weigh them now
    return _first(network, node, best)


def _first(network: NetworkView, node: Node, choices: list[Choice]) -> Choice | None:
    """The choice that the node's queue order puts first."""
    if len(choices) < 2:
        return choices[0] if choices else None
    if node.fifo:
        return min(choices, key=lambda choice: choice.copy.place)
    return network.random.choice(choices)
