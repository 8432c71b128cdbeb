"""Reports on messages. Those created during a report's warm-up are left out of it."""

from __future__ import annotations

import math
from array import array
from collections import Counter
from collections.abc import Sequence

import numpy as np

from sim.core.arrays import Mask
from sim.dtn.compiled import state
from sim.dtn.messages import Copy, Message
from sim.dtn.nodes import Link, Node
from sim.one import java
from sim.one.ping import PING, PONG
from sim.one.reports.base import StockReport
from sim.one.reports.contacts import graphviz_name
from sim.one.settings.groups import TTL_SHORTFALL

_LOGGED = {
    "started": state.STARTED,
    "aborted": state.ABORTED,
    "relayed": state.RELAYED,
    "dropped": state.DROPPED,
    "removed": state.REMOVED,
}


class _MessageReport(StockReport):
    def counts(self, message: Message) -> bool:
        return message.created >= self.warmup

    def minutes_left(self, message: Message) -> str:
        if message.expires == math.inf:
            return "n/a"
        ttl = message.source.ttl + TTL_SHORTFALL
        return str(int((ttl - (self.now - message.created)) / 60))


class MessageStatsReport(_MessageReport):
    def start(self) -> None:
        self._totals: Counter[str] = Counter()
        self._latencies: list[float] = []
        self._hops: list[int] = []
        self._stays = array("d")
        self._round_trips: list[float] = []

    def created(self, message: Message) -> None:
        if self.counts(message):
            self._totals["created"] += 1
            self._totals["requests"] += message.response_size > 0

    def started(self, message: Message, sender: Node, receiver: Node) -> None:
        self._totals["started"] += self.counts(message)

    def aborted(self, message: Message, sender: Node, receiver: Node) -> None:
        self._totals["aborted"] += self.counts(message)

    def arrived(self, copy: Copy, sender: Node, receiver: Node, delivered: bool) -> None:
        message = copy.message
        self._totals["relayed"] += self.counts(message)
        if delivered and self.counts(message):
            self._totals["delivered"] += 1
            self._latencies.append(self.now - message.created)
            self._hops.append(copy.hops)
            if message.request is not None:
                self._round_trips.append(self.now - message.request.created)

    def deleted(self, copy: Copy, node: Node, dropped: bool) -> None:
        if self.counts(copy.message):
            self._totals["dropped" if dropped else "removed"] += 1
            self._stays.append(self.now - copy.received)

    def other_events(self, log: state.Records, counted: Mask) -> None:
        kinds = log["kind"]
        counts = np.bincount(kinds[counted], minlength=state.REMOVED + 1).tolist()
        self._totals.update({name: counts[kind] for name, kind in _LOGGED.items()})
        gone = counted & ((kinds == state.DROPPED) | (kinds == state.REMOVED))
        self._stays.frombytes((log["time"] - log["received"])[gone].tobytes())

    def finish(self) -> None:
        totals = self._totals
        delivered = totals["delivered"]
        self.write(f"Message stats for scenario {self.scenario}")
        self.write(f"sim_time: {self.fixed(self.now)}")
        for name in ("created", "started", "relayed", "aborted", "dropped", "removed", "delivered"):
            self.write(f"{name}: {totals[name]}")
        figures = {
            "delivery_prob": _ratio(delivered, totals["created"], 0.0),
            "response_prob": _ratio(len(self._round_trips), totals["requests"], 0.0),
            "overhead_ratio": _ratio(totals["relayed"] - delivered, delivered, math.nan),
        }
        for name, figure in figures.items():
            self.write(f"{name}: {self.fixed(figure)}")
        self._summarise("latency", self._latencies)
        self._summarise("hopcount", self._hops)
        self._summarise("buffertime", self._stays)
        self._summarise("rtt", self._round_trips)

    def _summarise(self, name: str, values: Sequence[float]) -> None:
        median = np.sort(values)[len(values) // 2].item() if values else math.nan
        middle = str(median if values else 0) if name == "hopcount" else self.fixed(median)
        self.write(f"{name}_avg: {self.fixed(_ratio(sum(values), len(values), math.nan))}")
        self.write(f"{name}_med: {middle}")


class DeliveredMessagesReport(_MessageReport):
    header = (
        "# time  ID  size  hopcount  deliveryTime  fromHost  toHost  remainingTtl  isResponse  path"
    )

    def arrived(self, copy: Copy, sender: Node, receiver: Node, delivered: bool) -> None:
        message = copy.message
        if delivered and self.counts(message):
            self.write(
                f"{self.fixed(self.now)} {message.name} {message.size} {copy.hops} "
                f"{self.fixed(self.now - message.created)} {message.source} {receiver} "
                f"{self.minutes_left(message)} {_is_response(message)} "
                + "->".join(node.name for node in copy.path)
            )


class CreatedMessagesReport(_MessageReport):
    header = "# time  ID  size  fromHost  toHost  TTL  isResponse"

    def created(self, message: Message) -> None:
        if self.counts(message):
            self.write(
                f"{self.fixed(self.now)} {message.name} {message.size} {message.source} "
                f"{message.destination} {self.minutes_left(message)} {_is_response(message)} "
            )


class _DeliveryCounter(_MessageReport):
    def start(self) -> None:
        self.messages = 0
        self.delays: list[float] = []

    def created(self, message: Message) -> None:
        if self.counts(message):
            self.messages += 1
            self.counted()

    def arrived(self, copy: Copy, sender: Node, receiver: Node, delivered: bool) -> None:
        if delivered and self.counts(copy.message):
            self.delays.append(self.now - copy.message.created)
            self.counted()

    def counted(self) -> None:
        """A message was created or delivered."""


class MessageDelayReport(_DeliveryCounter):
    header = "# messageDelay  cumulativeProbability"

    def finish(self) -> None:
        if not self.delays:
            self.write(f"# no messages delivered in sim time {self.fixed(self.now)}")
        share = 0.0
        for delay in sorted(self.delays):
            share += 1 / self.messages
            self.write(f"{self.fixed(delay)} {self.fixed(share)}")


class MessageDeliveryReport(_DeliveryCounter):
    header = "# time  created  delivered  delivered/created"

    def counted(self) -> None:
        delivered = len(self.delays)
        share = self.fixed(delivered / self.messages)
        self.write(f"{self.fixed(self.now)} {self.messages} {delivered} {share}")


class MessageReport(StockReport):
    """Each delivery, including those of the warm-up."""

    header = "# messages: ID, start time, end time"

    def arrived(self, copy: Copy, sender: Node, receiver: Node, delivered: bool) -> None:
        message = copy.message
        if receiver is message.destination:
            times = f"{self.fixed(message.created)} {self.fixed(self.now)}"
            self.write(f"{message.name} {times}{'' if delivered else ' duplicate'}")


class MessageGraphvizReport(_MessageReport):
    """The path of each delivered message."""

    def start(self) -> None:
        self._paths: list[str] = []

    def arrived(self, copy: Copy, sender: Node, receiver: Node, delivered: bool) -> None:
        if delivered and self.counts(copy.message):
            self._paths.append("->".join(graphviz_name(node.name) for node in copy.path))

    def finish(self) -> None:
        self.write(f"/* scenario {self.scenario.replace('*/', '* /')}")
        self.write(f"{len(self._paths)} messages delivered at sim time {java.numeral(self.now)} */")
        self.write_all(["digraph msggraph {", *(f"\t{path};" for path in self._paths), "}"])


class DistanceDelayReport(_MessageReport):
    """How far apart the ends of each message were when it was created, and how it fared."""

    needs_tracks = True

    def start(self) -> None:
        self._distances: dict[Message, float] = {}
        self.write(f"# Scenario {self.scenario}")
        self.write("# distance at msg send, delivery time, hop count, MSG_ID")

    def created(self, message: Message) -> None:
        if self.counts(message) and message.destination is not None:
            ends = [message.source.address, message.destination.address]
            self._distances[message] = math.dist(*self.run.places(ends, moved=False))

    def arrived(self, copy: Copy, sender: Node, receiver: Node, delivered: bool) -> None:
        if delivered and copy.message in self._distances:
            self._settle(copy.message, self.now - copy.message.created, copy.hops)

    def finish(self) -> None:
        for message in list(self._distances):
            self._settle(message, -1, -1)

    def _settle(self, message: Message, delay: float, hops: int) -> None:
        distance = self._distances.pop(message)
        self.write(f"{self.fixed(distance)} {self.fixed(delay)} {hops} {message.name}")


class PingAppReporter(StockReport):
    """The pings and pongs of `PingApplication`, including those of the warm-up."""

    def start(self) -> None:
        self._sent: Counter[object] = Counter()
        self._received: Counter[object] = Counter()

    def created(self, message: Message) -> None:
        self._sent[message.payload] += 1

    def arrived(self, copy: Copy, sender: Node, receiver: Node, delivered: bool) -> None:
        self._received[copy.message.payload] += (
            delivered and receiver.address in self.run.ping_hosts
        )

    def finish(self) -> None:
        sent, received = self._sent, self._received
        self.write(f"Ping stats for scenario {self.scenario}\nsim_time: {self.fixed(self.now)}")
        for kind in (PING, PONG):
            self.write(f"{kind}s sent: {sent[kind]}\n{kind}s received: {received[kind]}")
        for kind in (PING, PONG):
            self.write(f"{kind} delivery prob: {self.fixed(_ratio(received[kind], sent[kind], 0))}")
        self.write(f"ping/pong success prob: {self.fixed(_ratio(received[PONG], sent[PING], 0))}")


class EventLogReport(StockReport):
    """Every event, including those of the warm-up."""

    sees_all = True

    def connected(self, link: Link) -> None:
        self._log(f"CONN {link.a} {link.b} up")

    def disconnected(self, link: Link) -> None:
        self._log(f"CONN {link.a} {link.b} down")

    def created(self, message: Message) -> None:
        self._log(f"C {message.source} {message.name}")

    def started(self, message: Message, sender: Node, receiver: Node) -> None:
        self._log(f"S {sender} {receiver} {message.name}")

    def aborted(self, message: Message, sender: Node, receiver: Node) -> None:
        self._log(f"A {sender} {receiver} {message.name}")

    def arrived(self, copy: Copy, sender: Node, receiver: Node, delivered: bool) -> None:
        outcome = "D" if delivered else "A" if receiver is copy.message.destination else "R"
        self._log(f"DE {sender} {receiver} {copy.message.name} {outcome}")

    def deleted(self, copy: Copy, node: Node, dropped: bool) -> None:
        self._log(f"{'DR' if dropped else 'R'} {node} {copy.message.name}")

    def _log(self, what: str) -> None:
        self.write(f"{java.numeral(self.now)} {what}")


def _ratio(part: float, whole: float, otherwise: float) -> float:
    return part / whole if whole else otherwise


def _is_response(message: Message) -> str:
    return "N" if message.request is None else "Y"
