"""Reports on messages. Those created during a report's warm-up are left out of it."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence

from sim.dtn.messages import Copy, Listener, Message
from sim.dtn.nodes import Link, Node
from sim.one import java
from sim.one.reports.base import Report, Run
from sim.one.settings.groups import TTL_SHORTFALL


class _MessageReport(Report, Listener):
    def counts(self, message: Message) -> bool:
        return message.created >= self.warmup

    def minutes_left(self, message: Message) -> str:
        if message.expires == math.inf:
            return "n/a"
        ttl = message.source.ttl + TTL_SHORTFALL
        return str(int((ttl - (self.now - message.created)) / 60))


class MessageStatsReport(_MessageReport):
    def open(self, run: Run) -> None:
        super().open(run)
        self._totals: Counter[str] = Counter()
        self._latencies: list[float] = []
        self._hops: list[int] = []
        self._stays: list[float] = []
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
        median = sorted(values)[len(values) // 2] if values else math.nan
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
    def open(self, run: Run) -> None:
        super().open(run)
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


class EventLogReport(Report, Listener):
    """Every event, including those of the warm-up."""

    follows_links = True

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
