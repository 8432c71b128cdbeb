"""Three variants of flooding that come with The ONE. They are for a network with steps."""

from __future__ import annotations

import math

from sim.dtn.nodes import Copy, Link, Node, Router
from sim.dtn.rounds import Moment


class EpidemicOracle(Router):
    """Flooding in no time. A delivery removes all copies but, as in The ONE, the last sender's."""

    outlives_ttl = True

    def forwards(self, copy: Copy, peer: Node) -> bool:
        return False

    def start(self) -> None:
        self.node.conditions += (lambda copy, sender, receiver: False,)

    def met(self, peer: Node, link: Link) -> None:
        other = peer.router
        if isinstance(other, EpidemicOracle):
            if link.a is self.node:  # the other end goes first
                return
            self._push(peer)
            other._push(self.node)
        else:
            self._push(peer)

    def created(self, copy: Copy) -> None:
        stored = Moment(self.network.env, self.now)
        stored.callbacks.append(lambda _: self._flood(copy, list(self.node.links.values())))

    def _push(self, peer: Node) -> None:
        copies = self.node.in_table_order()
        for copy in [copy for copy in copies if copy.message.number not in peer.known]:
            self._flood(copy, [peer])

    def _flood(self, copy: Copy, peers: list[Node]) -> None:
        """Depth first, through all who are connected."""
        message, network = copy.message, self.network
        pending = [(copy, peer) for peer in reversed(peers)]
        while pending:
            copy, peer = pending.pop()
            sender, arrives = copy.path[-1], peer is message.destination
            spent = self.now > message.expires and not arrives
            if message.number in peer.known or message.size > peer.capacity or spent:
                continue
            network.hand_over(copy, sender, peer)
            if arrives:
                for node in network.nodes:
                    informed = isinstance(node.router, EpidemicOracle) and node is not sender
                    if informed and message.number in node.held:
                        network.delete(node, node.buffer[message.number])
            elif isinstance(peer.router, EpidemicOracle) and message.number in peer.held:
                onward = (other for other in reversed(peer.links.values()) if other is not sender)
                pending += [(peer.buffer[message.number], other) for other in onward]


class Life(Router):
    """A node takes and keeps a message only while `fewest` to `most` of its peers hold it."""

    def __init__(self, fewest: int, most: int) -> None:
        self.fewest, self.most = fewest, most

    def start(self) -> None:
        self.node.conditions += (self._takes,)

    def forwards(self, copy: Copy, peer: Node) -> bool:
        return True

    def after_free_turn(self) -> None:
        for copy in [copy for copy in self.node.in_table_order() if not self._lives(copy)]:
            self.network.delete(self.node, copy, dropped=True)
        if self.node.buffer:  # what the peers of its peers hold may change in any round
            self.node.untried.update(self.node.links)
            self.network.rounds.alarm(self.node.address, self.now)

    def _takes(self, copy: Copy, sender: Node, receiver: Node) -> bool:
        return receiver is not self.node or self._lives(copy)

    def _lives(self, copy: Copy) -> bool:
        holders = sum(copy.message.number in peer.held for peer in self.node.links.values())
        return self.fewest <= holders <= self.most


class Wave(Router):
    """A node refuses for `immunity` seconds what it has received once.

    For the share `custody` of that time it does not drop the copy, unless it has passed it on.
    """

    def __init__(self, immunity: float, custody: float) -> None:
        if min(immunity, custody) < 0:
            raise ValueError("times must not be negative")
        self.immunity, self.custody = immunity, custody
        self._immune_until: dict[int, float] = {}
        self._kept_until: dict[int, float] = {}

    def start(self) -> None:
        self.node.conditions += (self._takes,)

    def forwards(self, copy: Copy, peer: Node) -> bool:
        return True

    def victim(self, copies: list[Copy]) -> Copy | None:
        return next((copy for copy in copies if not self._in_custody(copy)), None)

    def received(self, copy: Copy, peer: Node) -> None:
        immune = self._immune_until[copy.message.number] = self.now + self.immunity
        kept = self._kept_until[copy.message.number] = self.now + self.immunity * self.custody
        for time in (immune, math.nextafter(kept, math.inf)):
            Moment(self.network.env, time).callbacks.append(lambda _: self.reconsider())

    def sent(self, copy: Copy, given: Copy, peer: Node) -> None:
        if self._kept_until.pop(copy.message.number, None) is not None:
            self.reconsider()

    def _in_custody(self, copy: Copy) -> bool:
        return self.now <= self._kept_until.get(copy.message.number, -1.0)

    def _takes(self, copy: Copy, sender: Node, receiver: Node) -> bool:
        if receiver is not self.node:
            return True
        kept = sum(held.message.size for held in filter(self._in_custody, receiver.buffer.values()))
        immune = self.now < self._immune_until.get(copy.message.number, 0.0)
        return not immune and kept + copy.message.size <= receiver.capacity
