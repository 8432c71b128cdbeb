"""Store, carry and forward. The caller adds and removes links; the network sends the messages."""

from __future__ import annotations

import itertools
import math
import random
from bisect import bisect_left, insort
from collections.abc import Iterable, Sequence
from typing import Any

import simpy

from sim.dtn import orders
from sim.dtn.choice import choose
from sim.dtn.messages import Listener
from sim.dtn.nodes import RADIO, Copy, Link, Message, Node, Transfer
from sim.dtn.rounds import Rounds


class Network:
    """Nodes that pass messages on, one transfer a node at a time, on SimPy's clock.

    Time is continuous unless `steps` lists the only times at which nodes act. Expired copies go
    at once unless `sweep_interval` says how often a node looks for them. The random orders of
    turns (`shuffle`) and of queues follow from `order_seed`, or else from `seed`.
    """

    def __init__(
        self,
        env: simpy.Environment,
        nodes: Iterable[Node],
        listeners: Iterable[Listener] = (),
        *,
        seed: int = 0,
        shuffle: bool = False,
        steps: Sequence[float] | None = None,
        sweep_interval: float = 0.0,
        order_seed: int | None = None,
    ) -> None:
        self.env = env
        self.nodes = list(nodes)
        self.listeners = list(listeners)
        self.random = random.Random(seed)
        self.bytes_sent = 0
        self.broadcasts: set[int] = set()
        self.sinks: list[int] = []
        self._shift = orders.clock_shift(seed if order_seed is None else order_seed)
        order = orders.TurnOrder.of(len(self.nodes), self._shift) if shuffle else None
        self.rounds = Rounds(env, self._turn, steps, order)
        self._sweep_interval = sweep_interval
        self._links: dict[tuple[int, int, str], Link] = {}
        self._numbers = itertools.count()
        self._serials = itertools.count()
        self._interfaces: dict[str, int] = {}
        for address, node in enumerate(self.nodes):
            node.address = address
            for interface in node.radios:
                self._interfaces.setdefault(interface, len(self._interfaces))
            node.router.node, node.router.network = node, self
            node.router.start()
            if sweep_interval and node.router.active and not node.router.outlives_ttl:
                self._sweep_by(node, env.now + sweep_interval)

    # What the world does to the network.

    def link_up(self, a: int, b: int, interface: str = RADIO) -> None:
        """The nodes at two addresses come into contact. Nothing happens if they already are."""
        key = (a, b, interface) if a < b else (b, a, interface)
        if key in self._links or a == b:
            return
        one, other = self.nodes[a], self.nodes[b]
        here, there = one.radios[interface], other.radios[interface]
        order = self._interfaces[interface], next(self._serials)
        link = self._links[key] = Link(one, other, interface, min(here.speed, there.speed), order)
        for listener in self.listeners:
            listener.connected(link)
        if setup := max(here.setup, there.setup):
            self.env.timeout(setup).callbacks.append(lambda _: self._open(link))
        else:
            self._open(link)

    def link_down(self, a: int, b: int, interface: str = RADIO) -> None:
        """A contact ends, and cuts off the transfer on it. Nothing happens if there is none."""
        link = self._links.pop((a, b, interface) if a < b else (b, a, interface), None)
        if link is None:
            return
        link.up = False
        for listener in self.listeners:
            listener.disconnected(link)
        if link not in link.a.links:
            return
        for node in (link.a, link.b):
            del node.links[link]
            node.untried.discard(link)
        transfer = link.a.transfer
        if transfer is not None and transfer.link is link:
            self._cut(transfer)
        link.a.router.parted(link.b, link)
        link.b.router.parted(link.a, link)

    def switch_off(self, address: int) -> None:
        """A node loses its links and never acts again. The caller must give it no new ones."""
        node = self.nodes[address]
        node.off = True
        if node.transfer is not None and node.transfer.sender is node:
            node.transfer.ends = math.inf
            self._cut(node.transfer)
        for link in list(node.links):
            self.link_down(link.a.address, link.b.address, link.interface)

    def create(
        self,
        source: int,
        destination: int | None,
        size: int,
        name: str = "",
        *,
        payload: Any = None,
        response_size: int = 0,
        request: Message | None = None,
    ) -> Message:
        """Put a new message in its source's buffer. With no destination it is a broadcast."""
        node, number, now = self.nodes[source], next(self._numbers), self.env.now
        target = None if destination is None else self.nodes[destination]
        message = Message(number, name or f"M{number + 1}", node, target, size, now, now + node.ttl)
        message.payload, message.response_size, message.request = payload, response_size, request
        message.code = orders.table_code(message.name)
        if target is None:
            self.broadcasts.add(number)
            node.delivered.add(number)
            for sink in self.sinks:
                self.nodes[sink].addressed.add(number)
        else:
            target.addressed.add(number)
        copy = Copy(message, (node,), now)
        self.make_room(node, size)
        node.router.created(copy)
        self.store(node, copy)
        for listener in self.listeners:
            listener.created(message)
        return message

    def receive(self, copy: Copy, sender: Node, kept: bool = True) -> None:
        """A copy reaches the last node on its path, which carries it on if `kept`."""
        message, node = copy.message, copy.path[-1]
        meant = message.destination is node or message.destination is None
        delivered = meant and message.number not in node.delivered
        if delivered:
            node.delivered.add(message.number)
            node.known.add(message.number)
        if kept and message.destination is not node:
            self.store(node, copy)
        for listener in self.listeners:
            listener.arrived(copy, sender, node, delivered)
        node.router.received(copy, sender)
        if delivered and message.response_size and node.router.active:
            source, size = message.source.address, message.response_size
            self.create(node.address, source, size, f"R_{message.name}", request=message)

    def hand_over(self, copy: Copy, sender: Node, receiver: Node) -> None:
        """Transfer a copy in no time, whatever else the two nodes are doing."""
        message = copy.message
        self.make_room(receiver, message.size)
        for listener in self.listeners:
            listener.started(message, sender, receiver)
        self.bytes_sent += message.size
        self.receive(Copy(message, (*copy.path, receiver), self.env.now), sender)

    def shuffled(self, count: int) -> list[int]:
        """The places of a random queue of this length, in the order of this second."""
        return orders.shuffled(count, int(self.env.now + 0.5) + self._shift)

    def add_sink(self, address: int) -> None:
        """Make a node a collector of broadcasts: it is always handed them, and keeps them.

        Routers that look for a way to a destination steer broadcasts towards the sinks.
        """
        self.sinks.append(address)
        self.nodes[address].addressed |= self.broadcasts

    def hears(self, sender: Node, peer: Node) -> bool:
        """Whether a peer also receives the broadcasts that it is not given to carry."""
        return True

    # Buffers.

    def store(self, node: Node, copy: Copy) -> None:
        """Add a copy to a buffer, whether or not there is room."""
        message = copy.message
        if message.number in node.held:
            return
        copy.place = next(self._serials)
        node.buffer[message.number] = copy
        if 4 * len(node.buffer) > 3 * node.slots:
            node.slots, node.table = 2 * node.slots, None
        elif node.table is not None:
            insort(node.table, copy, key=node.table_place)
        node.held.add(message.number)
        node.known.add(message.number)
        node.used += message.size
        if not self._sweep_interval and message.expires < node.sweep_at and node.router.active:
            self._sweep_by(node, math.nextafter(message.expires, math.inf))
        node.fresh.add(message.number)
        self._wake_after_change(node)

    def delete(self, node: Node, copy: Copy, dropped: bool = False) -> None:
        """Take a copy out of a buffer, if it is still there."""
        number = copy.message.number
        if (held := node.buffer.pop(number, None)) is None:
            return
        if node.table is not None:
            del node.table[bisect_left(node.table, node.table_place(held), key=node.table_place)]
        node.held.remove(number)
        node.fresh.discard(number)
        node.used -= copy.message.size
        if number not in node.delivered:
            node.known.remove(number)
            for link, peer in node.links.items():
                if number in peer.held:
                    peer.untried.add(link)
                    self.rounds.wake(peer.address)
        for listener in self.listeners:
            listener.deleted(copy, node, dropped)

    def make_room(self, node: Node, size: int) -> None:
        """Drop copies until `size` more bytes fit, if they ever can. One being sent stays."""
        if size > node.capacity or not node.router.active:
            return
        sending = node.transfer.copy if node.transfer else None
        while node.used + size > node.capacity:
            copies = [copy for copy in node.buffer.values() if copy is not sending]
            victim = node.router.victim(copies) if copies else None
            if victim is None:
                return
            self.delete(node, victim, dropped=True)

    def reconsider(self, node: Node) -> None:
        """Have a node and its peers look again at what they could send each other."""
        for link in node.links:
            self._offer(link)

    def invite(self, node: Node) -> None:
        """Have a node's peers look again at what they could send it."""
        for link, peer in node.links.items():
            if not peer.held <= node.known:
                peer.untried.add(link)
                self.rounds.wake(peer.address)

    # What nodes do in their turns.

    def _turn(self, address: int) -> None:
        node, now = self.nodes[address], self.env.now
        if node.off:
            return
        transfer = node.transfer
        sending = transfer is not None and transfer.sender is node
        if transfer is not None and sending:
            if not transfer.cut and now < transfer.ends:
                return
            self._end(transfer)
        if now >= node.sweep_at:
            self._sweep(node)
        free = node.transfer is None
        while node.transfer is None and node.buffer and node.links and node.router.active:
            choice = choose(self, node)
            if choice is None:
                break
            self._start(*choice)
        if free:
            node.router.after_free_turn()
        if transfer is not None and sending:
            self._wake_waiting(node)
            self._wake_waiting(transfer.receiver)

    def _start(self, copy: Copy, sender: Node, link: Link, kept: bool) -> None:
        message, receiver, now = copy.message, sender.links[link], self.env.now
        if receiver.used + message.size > receiver.capacity and (kept or message.destination):
            self.make_room(receiver, message.size)
        ends = now + message.size / link.speed
        if self.rounds.stepped:
            # Steps are sums of floats: less than a byte to go is rounding, not data.
            ends -= 0.999 / link.speed
        transfer = Transfer(copy, sender, receiver, link, now, ends, kept)
        sender.transfer = receiver.transfer = transfer
        for listener in self.listeners:
            listener.started(message, sender, receiver)
        if ends > now or self.rounds.stepped:
            self.rounds.alarm(sender.address, transfer.ends)  # a listener may have changed it
            if transfer.ends <= now:
                self.rounds.wake(sender.address)
        else:
            self._end(transfer)

    def _cut(self, transfer: Transfer) -> None:
        """Count what got through a link that went down. The sender finds out in its turn."""
        now, link = self.env.now, transfer.link
        if transfer.cut:
            return
        if now >= transfer.ends:
            link.carried += transfer.copy.message.size
            return
        transfer.cut = True
        sent = int((now - transfer.started) * link.speed)
        link.carried += sent
        self.bytes_sent += sent
        self._free(transfer.receiver)
        self._wake_waiting(transfer.receiver)
        self.rounds.wake(transfer.sender.address)

    def _end(self, transfer: Transfer) -> None:
        copy, sender, receiver = transfer.copy, transfer.sender, transfer.receiver
        message = copy.message
        self._free(sender)
        if transfer.cut:
            for listener in self.listeners:
                listener.aborted(message, sender, receiver)
        else:
            self._free(receiver)
            self.bytes_sent += message.size
            if transfer.link.up:
                transfer.link.carried += message.size
            given = Copy(message, (*copy.path, receiver), self.env.now)
            if transfer.kept or message.destination is not None:
                sender.router.sent(copy, given, receiver)
            self.receive(given, sender, transfer.kept)
        if sender.used > sender.capacity:
            self.make_room(sender, 0)

    def _sweep(self, node: Node) -> None:
        now = self.env.now
        for copy in [copy for copy in node.buffer.values() if now > copy.message.expires]:
            self.delete(node, copy, dropped=True)
        if self._sweep_interval:
            self._sweep_by(node, now + self._sweep_interval)
        else:
            first = min((copy.message.expires for copy in node.buffer.values()), default=math.inf)
            self._sweep_by(node, math.nextafter(first, math.inf))

    def _sweep_by(self, node: Node, time: float) -> None:
        node.sweep_at = time
        if time < math.inf:
            self.rounds.alarm(node.address, time)

    # Who must be woken.

    def _open(self, link: Link) -> None:
        if not link.up:
            return
        ends = (link.a, link.b), (link.b, link.a)
        for node, peer in ends:
            in_order = not node.links or next(reversed(node.links)).order < link.order
            node.links[link] = peer
            if not in_order:
                node.links = dict(sorted(node.links.items(), key=lambda item: item[0].order))
        self._offer(link)
        for node, peer in ends:
            node.router.met(peer, link)
            if node.router.learns:
                self.reconsider(node)

    def _offer(self, link: Link) -> None:
        for node in (link.a, link.b):
            if node.buffer:
                node.untried.add(link)
                self.rounds.wake(node.address)

    def _free(self, node: Node) -> None:
        node.transfer = None
        self._wake_after_change(node)

    def _wake_waiting(self, node: Node) -> None:
        """Wake those who found a node busy, unless it is busy again."""
        if node.waiting and node.transfer is None:
            for address in node.waiting:
                self.rounds.wake(address)
            node.waiting.clear()

    def _wake_after_change(self, node: Node) -> None:
        """Wake a node, and with steps the peers that would ask it for a message a step sooner."""
        self.rounds.wake(node.address)
        if self.rounds.stepped:
            for link, peer in node.links.items():
                if (node.fresh or link in node.untried) and not node.held.isdisjoint(
                    peer.addressed
                ):
                    self.rounds.wake(peer.address)
