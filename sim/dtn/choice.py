"""What a free node does next: deliver a message, ask for one, or pass one on."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from operator import attrgetter
from typing import Any, NamedTuple

from sim.dtn.nodes import Copy, Link, NetworkView, Node

_ORDER = attrgetter("order")
_PLACE = attrgetter("place")
_choice_place = attrgetter("copy.place")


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
        if node.delete_delivered and link.speed:
            _delete_delivered(network, node, peer)
        lacking = node.held - peer.known
        if lacking and link.speed:
            yield link, peer, lacking
        else:
            node.untried.remove(link)


def _deliver(network: NetworkView, node: Node, openings: Iterable[Opening]) -> Choice | None:
    choices = _deliveries(node, openings)
    if len(choices) < 2 or node.fifo:
        return min(choices, key=_choice_place, default=None)
    # Those that cannot be delivered now are shuffled too, and so change the order of the others.
    queue = [
        (copy, link)
        for copy in node.in_table_order()
        for link, peer in node.links.items()
        if copy.message.number in peer.addressed
    ]
    possible = {(choice.copy, choice.link): choice for choice in choices}
    return next(possible[queue[n]] for n in network.shuffled(len(queue)) if queue[n] in possible)


def _deliveries(node: Node, openings: Iterable[Opening]) -> list[Choice]:
    return [
        Choice(node.buffer[number], node, link, node.buffer[number].message.destination is None)
        for link, peer, lacking in openings
        for number in lacking & peer.addressed
        if _may_go(node.buffer[number], node, peer)
    ]


def _ask(network: NetworkView, node: Node) -> Choice | None:
    for link, peer in node.links.items():
        if peer.transfer is None and (peer.fresh or link in peer.untried) and peer.router.active:
            if peer.delete_delivered and link.speed:
                _delete_delivered(network, peer, node)
            awaited = (peer.held & node.addressed) - node.known if link.speed else None
            if awaited and (choices := _deliveries(peer, [(link, node, awaited)])):
                # With steps the model is The ONE's, whose hosts do not look at their queue here.
                place = peer.table_place if network.rounds.stepped or not peer.fifo else _PLACE
                return min(choices, key=lambda choice: place(choice.copy))
    return None


def _delete_delivered(network: NetworkView, node: Node, peer: Node) -> None:
    for number in sorted(node.held & peer.addressed & peer.delivered):
        network.delete(node, node.buffer[number])


def _offers(
    network: NetworkView, node: Node, link: Link, peer: Node, lacking: set[int]
) -> Iterator[Choice]:
    """What a peer would be sent, in queue order. If nothing, the link counts as tried."""
    queue: Iterable[Copy]
    if node.fifo or node.router.ranks or len(lacking) < 2:
        queue = sorted([node.buffer[number] for number in lacking], key=_PLACE)
    else:
        queue = (copy for copy in _random_queue(network, node) if copy.message.number in lacking)
    now, forwards, tried = network.env.now, node.router.forwards, True
    hears = network.broadcasts and network.hears(node, peer)
    refused: set[Node | None] = set()
    for copy in queue:
        message, kept = copy.message, False
        if now > message.expires:
            continue
        if message.destination not in refused and _may_go(copy, node, peer):
            kept = bool(forwards(copy, peer))
            if not kept and node.router.by_destination:
                refused.add(message.destination)
        if kept or (hears and message.destination is None):
            tried = False
            yield Choice(copy, node, link, kept)
    if tried:
        node.untried.discard(link)


def _may_go(copy: Copy, sender: Node, peer: Node) -> bool:
    if copy.message.size > peer.capacity and peer.router.active:
        return False
    conditions = sender.conditions + peer.conditions
    return not conditions or all(holds(copy, sender, peer) for holds in conditions)


def _random_queue(network: NetworkView, node: Node) -> Iterator[Copy]:
    copies = node.in_table_order()
    copies = list(
        filter(node.router.takes_queue_place, copies) if node.router.narrows_queue else copies
    )
    return map(copies.__getitem__, network.shuffled(len(copies)))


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
    if len(best) < 2 or node.fifo:
        return min(best, key=_choice_place, default=None)
    by_copy = {choice.copy: choice for choice in reversed(best)}
    return next(by_copy[copy] for copy in _random_queue(network, node) if copy in by_copy)
