"""Applies external events to the network, including the transfers that a file lists."""

from __future__ import annotations

from sim.dtn.messages import Copy
from sim.dtn.network import Network
from sim.dtn.nodes import Node
from sim.one.events import Event


class Script:
    def __init__(self, network: Network) -> None:
        self._network = network
        self._under_way: dict[tuple[str, int, int], Copy] = {}

    def apply(self, event: Event) -> None:
        network = self._network
        match event.action:
            case "up":
                network.link_up(event.a, event.b, event.name)
            case "down":
                network.link_down(event.a, event.b, event.name)
            case "C":
                size, response = event.size, event.response_size
                network.create(
                    event.a,
                    event.b,
                    size,
                    event.name,
                    payload=event.payload,
                    response_size=response,
                )
            case "DR" | "R":
                node = network.nodes[event.a]
                everything = list(node.buffer.values())
                for copy in everything if event.name == "*" else [_held(node, event)]:
                    network.delete(node, copy, dropped=event.action == "DR")
            case "S" | "DE" | "A":
                self._transfer(event, network.nodes[event.a], network.nodes[event.b])

    def _transfer(self, event: Event, sender: Node, receiver: Node) -> None:
        network, key = self._network, (event.name, event.a, event.b)
        if event.action == "S":
            copy = self._under_way[key] = _held(sender, event)
            for listener in network.listeners:
                listener.started(copy.message, sender, receiver)
            return
        if key not in self._under_way:
            cause = f"{sender} is not sending {event.name} to {receiver}"
            raise event.error(cause, "Put an S event before this one.")
        copy = self._under_way.pop(key)
        if event.action == "DE":
            network.receive(Copy(copy.message, (*copy.path, receiver), event.time), sender)
        else:
            for listener in network.listeners:
                listener.aborted(copy.message, sender, receiver)


def _held(node: Node, event: Event) -> Copy:
    for copy in node.buffer.values():
        if copy.message.name == event.name:
            return copy
    cause = f"{node} does not hold {event.name} at {event.time:g} s"
    raise event.error(cause, "Create it there, or deliver it there, before this line.")
