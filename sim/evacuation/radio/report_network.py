"""The message network of an evacuation: phones with the scenario's router, and gateways."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable

import numpy as np
import simpy
from numpy.typing import NDArray

from sim.core.arrays import Longs
from sim.dtn.messages import Copy, Listener, Message
from sim.dtn.network import Network
from sim.dtn.nodes import RADIO, Node, Radio
from sim.dtn.reports import Table
from sim.dtn.rounds import Moment
from sim.dtn.routers.simple import DirectDelivery, Epidemic
from sim.evacuation.parameters import MessageParameters

Report = tuple[int, int, int]  # subject, stamp and extent


class ReportNetwork(Network, Listener):
    """Nodes are numbered as radios are: first the phones, then the gateways."""

    def __init__(self, parameters: MessageParameters, seed: int, phones: int, hosts: Longs) -> None:
        """`hosts` is below 0 for as long as a phone is on its way."""
        router = parameters.new_router
        radios = {RADIO: Radio(parameters.link_speed, parameters.link_setup)}
        nodes = [
            Node(f"e{n}", router(), radios, parameters.buffer, parameters.ttl)
            for n in range(phones)
        ]
        # What a gateway hands out has been delivered, so only flooding has phones carry it on.
        gateway = Epidemic if isinstance(router(), Epidemic) else DirectDelivery
        nodes += [
            Node(f"g{n}", gateway(), radios, ttl=parameters.ttl) for n in range(len(hosts) - phones)
        ]
        super().__init__(simpy.Environment(0.0), nodes, [self], seed=seed)
        self._phones, self._hosts, self._size = phones, hosts, round(parameters.report_size)
        self._messages: dict[Report, Message] = {}
        self._on_subject: defaultdict[int, list[int]] = defaultdict(list)
        self._unchecked: defaultdict[int, set[int]] = defaultdict(set)  # by node: subjects
        self._inboxes: defaultdict[int, list[Report]] = defaultdict(list)
        self._wired: list[Node] = []
        self._flags = b""
        self._sharing = False

    @property
    def has_unread(self) -> bool:
        return bool(self._inboxes)

    def hears(self, sender: Node, peer: Node) -> bool:
        return sender.address >= self._phones and self._hosts[peer.address] < 0

    def advance(self, time: float) -> None:
        """Do all that is due up to and including this time."""
        env = self.env
        if time > env.now:
            Moment(env, time)
        while env.peek() <= time:
            env.step()

    def set_gateways(self, on_air: NDArray[np.bool_], backhaul: NDArray[np.bool_]) -> bool:
        """Note which radios work and which are wired. Returns whether that has changed."""
        flags = on_air.tobytes() + backhaul.tobytes()
        if flags == self._flags:
            return False
        self._flags = flags
        working = np.flatnonzero((on_air | backhaul)[self._phones :]) + self._phones
        for address in sorted(set(working.tolist()) - set(self.sinks)):
            self.add_sink(address)
        self._wired = [self.nodes[address] for address in np.flatnonzero(backhaul)]
        for node in self._wired:
            for copy in list(node.buffer.values()):
                self._share(copy)
        return True

    def send(self, address: int, report: Report) -> None:
        """Send a report from a node."""
        node, message = self.nodes[address], self._messages.get(report)
        if message is None:
            message = self._messages[report] = self.create(
                address, None, self._size, payload=report
            )
            self._on_subject[report[0]].append(message.number)
        elif message.number not in node.known:
            self.receive(Copy(message, (node,), self.env.now), node)
        self._unchecked[address].add(report[0])
        if copy := node.buffer.get(message.number):
            self._share(copy)

    def arrived(self, copy: Copy, sender: Node, receiver: Node, delivered: bool) -> None:
        self._inboxes[receiver.address].append(copy.message.payload)
        self._unchecked[receiver.address].add(copy.message.payload[0])
        self._share(copy)

    def collect(self) -> dict[int, list[Report]]:
        """The reports that each node has received since the last call."""
        inboxes, self._inboxes = self._inboxes, defaultdict(list)
        return inboxes

    def forget_outdated(self, table_of: Callable[[int], Table]) -> None:
        """Have nodes give up the messages that a newer report has pushed out of their stores."""
        unchecked, self._unchecked = self._unchecked, defaultdict(set)
        for address, subjects in unchecked.items():
            node = self.nodes[address]
            doubtful = [
                node.buffer[number]
                for subject in subjects
                if len(numbers := self._on_subject[subject]) > 1
                for number in numbers
                if number in node.held
            ]
            current = set(zip(*table_of(address).T.tolist(), strict=True)) if doubtful else ()
            for copy in doubtful:
                if copy.message.payload not in current:
                    self.delete(node, copy)

    def _share(self, copy: Copy) -> None:
        """Pass a copy over the backhaul, if its holder has one. That costs no time and no radio."""
        holder = copy.path[-1]
        if holder.address >= self._phones and not self._sharing and holder in self._wired:
            self._sharing = True
            for node in self._wired:
                if copy.message.number not in node.known:
                    self.receive(Copy(copy.message, (*copy.path, node), self.env.now), holder)
            self._sharing = False
