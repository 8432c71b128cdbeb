"""Transfers whose speed changes on the way, with distance or with the transfers around them."""

from __future__ import annotations

import math
from collections.abc import Callable

from sim.core.arrays import Floats
from sim.dtn.messages import Listener, Message
from sim.dtn.network import Network
from sim.dtn.nodes import Node, Transfer
from sim.one.settings.groups import BY_DISTANCE, CONSTANT, Interface


class VariableSpeeds(Listener):
    """Before each round, adds the whole bytes that each such transfer has sent since the last."""

    def __init__(
        self,
        network: Network,
        interfaces: dict[str, Interface],
        places: Callable[[list[int]], Floats],
    ) -> None:
        self._network, self._interfaces, self._places = network, interfaces, places
        self._left: dict[Transfer, int] = {}
        self._counted = 0.0
        network.rounds.before_round = self._count

    def started(self, message: Message, sender: Node, receiver: Node) -> None:
        transfer = sender.transfer
        if transfer is None or transfer.copy.message is not message or not message.size:
            return  # one that takes no time, or that an event file dictates
        if self._interfaces[transfer.link.interface].kind != CONSTANT:
            transfer.ends, self._left[transfer] = math.inf, message.size
            self._network.rounds.alarm(sender.address, self._network.env.now)

    def _count(self) -> None:
        now = self._network.env.now
        passed, self._counted = now - self._counted, now
        transfers = [transfer for transfer in self._left if transfer.link.up]
        left, self._left = self._left, {}
        for transfer, speed in zip(transfers, self._speeds(transfers), strict=True):
            if (rest := left[transfer] - int(speed * passed)) > 0:
                self._left[transfer] = rest
            else:
                transfer.ends = now
                self._network.rounds.alarm(transfer.sender.address, now)
        for transfer in list(self._left)[:1]:  # any alarm makes sure of a round at the next step
            self._network.rounds.alarm(transfer.sender.address, math.nextafter(now, math.inf))

    def _speeds(self, transfers: list[Transfer]) -> list[int]:
        interfaces = [self._interfaces[transfer.link.interface] for transfer in transfers]
        places = []
        if any(interface.kind == BY_DISTANCE for interface in interfaces):
            ends = [node.address for t in transfers for node in (t.sender, t.receiver)]
            places = self._places(ends).tolist()
        return [
            _by_distance(interface, math.dist(*places[2 * n : 2 * n + 2]))
            if interface.kind == BY_DISTANCE
            else _by_interference(interface, transfer)
            for n, (transfer, interface) in enumerate(zip(transfers, interfaces, strict=True))
        ]


def _by_distance(interface: Interface, distance: float) -> int:
    """The listed speeds are at even distances, with straight lines between them."""
    speeds = interface.speeds
    if distance >= interface.range or len(speeds) == 1:
        return int(speeds[-1])
    place, share = divmod(distance / interface.range * (len(speeds) - 1), 1)
    return int(speeds[int(place)] * (1 - share) + speeds[int(place) + 1] * share)


def _by_interference(interface: Interface, transfer: Transfer) -> int:
    """Gupta and Kumar's capacity, for the busy radios around the end that has more of them."""
    name = transfer.link.interface
    busy = 1 + max(
        sum(
            link.interface == name
            and (other := peer.transfer) is not None
            and other.link.interface == name
            and not other.cut
            for link, peer in node.links.items()
        )
        for node in (transfer.sender, transfer.receiver)
    )
    return int(interface.speeds[0] / math.sqrt(busy * math.log(busy)))
