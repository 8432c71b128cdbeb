"""`PingApplication`: hosts send pings at intervals, and answer each ping with a pong."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

from sim.core.arrays import Floats
from sim.dtn.messages import Copy, Listener
from sim.dtn.network import Network
from sim.dtn.nodes import Node
from sim.one import java
from sim.one.clock import sample_times
from sim.one.events import Event
from sim.one.generators import MAX_MESSAGES
from sim.one.settings.groups import Group
from sim.one.settings.language import Settings

APPLICATIONS = ("PingApplication",)
PING, PONG = "ping", "pong"  # the messages' payloads


class Pings(NamedTuple):
    events: list[Event]
    pong_sizes: dict[int, int]  # by the address of a host that runs the application


def load_pings(groups: list[Group], updates: Floats) -> Pings:
    pings = Pings([], {})
    for group in groups:
        for number in range(1, group.settings.integer("nrofApplications", 0) + 1):
            own = group.settings.within(group.settings.text(f"application{number}"))
            own.choice("type", dict.fromkeys(APPLICATIONS), "an application")
            pings.pong_sizes.update(dict.fromkeys(group.addresses, own.integer("pongSize", 1)))
            if not own.flag("passive", False):
                pings.events.extend(_pings(own, group, groups[-1].addresses.stop, updates))
    return pings


def _pings(own: Settings, group: Group, hosts: int, updates: Floats) -> Iterator[Event]:
    """All hosts of a group have one seed, and so ping the same host at the same time."""
    low, high = own.integers("destinationRange", 2) if "destinationRange" in own else (0, 1)
    if not low <= high <= hosts or low == hosts:
        remedy = f"Use addresses up to {hosts}, the lower first. The upper one is left out."
        raise own.error("destinationRange", "is not a range of hosts", remedy)
    random = java.Random(own.integer("seed", 0, least=-math.inf))
    size, interval = own.integer("pingSize", 1), own.positive("interval", 500.0)
    if min(updates[-1] / interval, len(updates)) * len(group.addresses) > MAX_MESSAGES:
        raise own.error("type", f"gives over {MAX_MESSAGES:,} pings", "Use a longer interval.")
    for time in sample_times(updates, interval, last=own.number("offset", 0.0)):
        target = low + (random.below(high - low) if high > low else 0)
        for host in group.addresses:
            name = f"{PING}{int(time + 0.5)}-{host}"
            yield Event(time, "C", name, host, target, size, holds=False, payload=PING)


class Responder(Listener):
    def __init__(self, network: Network, pong_sizes: dict[int, int]) -> None:
        self._network, self._sizes = network, pong_sizes

    def arrived(self, copy: Copy, sender: Node, receiver: Node, delivered: bool) -> None:
        host, ping = receiver.address, copy.message
        if delivered and ping.payload == PING and host in self._sizes:
            name = f"{PONG}{int(self._network.env.now + 0.5)}-{host}"
            self._network.create(host, ping.source.address, self._sizes[host], name, payload=PONG)
