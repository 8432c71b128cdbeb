"""The sources of events that settings list: event files, and generators of messages."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from operator import attrgetter

from sim.dtn.orders import text_hash
from sim.one import java
from sim.one.events import Event, read_events
from sim.one.settings.language import Settings

MAX_MESSAGES = 20_000_000


def load_events(settings: Settings, hosts: int, end: float) -> list[Event]:
    """The events of every source up to `end`, in order of time, then of source."""
    events: list[Event] = []
    for number in range(1, settings.within("Events").integer("nrof", 0, most=10_000) + 1):
        source = settings.within(f"Events{number}")
        if "filePath" in source or source.text("class", "") == "ExternalEventsQueue":
            listed = read_events(source.file("filePath"), hosts)
            if not listed:
                source.warn(f"{source.file('filePath')} has no events.")
            events += (event for event in listed if event.time <= end)
            if late := next((b for a, b in itertools.pairwise(listed) if b.time < a.time), None):
                source.warn(
                    f"{late.file}, line {late.line}: time goes back, so events were sorted."
                )
        elif "class" in source:
            generator = source.choice("class", GENERATORS, "a generator")(source, hosts, end)
            events += itertools.takewhile(lambda event: event.time <= end, generator.messages())
        else:
            source.warn(f"Events{number} has neither a class nor a filePath, and is left out.")
    return sorted(events, key=attrgetter("time"))


class RandomMessages:
    """Messages between random hosts at random intervals. The prefix is the seed."""

    def __init__(self, source: Settings, hosts: int, end: float) -> None:
        self.source, self.end = source, end
        self.prefix, self.interval = source.text("prefix"), source.span("interval")
        self.smallest, self.largest = map(round, source.span("size"))
        self.senders = _hosts(source, "hosts", hosts)
        self.receivers = _hosts(source, "tohosts", hosts) if "tohosts" in source else self.senders
        start, self.stop = source.span("time", (0.0, math.inf))
        self.whole = not (self.interval[0] % 1 or self.interval[1] % 1)
        self.duration = max(min(self.stop, end) - start, 0)
        self.random = java.Random(text_hash(self.prefix))
        self.numbers = itertools.count(1)
        self.first = start + self.pause()

    def messages(self) -> Iterator[Event]:
        self.require_destinations()
        for time in self.times(1):
            sender = receiver = self.draw(*self.senders)
            while receiver == sender:
                receiver = self.draw(*self.receivers)
            yield self.message(time, sender, receiver)

    def times(self, each: int) -> Iterator[float]:
        """Those of `each` messages. The first is never too late."""
        mean = max(sum(self.interval) - self.whole, 2 * self.interval[0]) / 2
        if mean * MAX_MESSAGES <= self.duration * each or each > MAX_MESSAGES:
            remedy = "Use a longer interval. Between whole numbers, the upper one is left out."
            raise self.source.error("interval", f"gives over {MAX_MESSAGES:,} messages", remedy)
        time = self.first
        yield time
        while (time := time + self.pause()) <= min(self.stop, self.end):
            yield time

    def require_destinations(self) -> None:
        low, high = self.receivers
        if high - low < 2 and (low == self.senders[0] or low in range(*self.senders)):
            remedy = "The upper bound is left out: 0, 2 means hosts 0 and 1."
            name = "tohosts" if "tohosts" in self.source else "hosts"
            raise self.source.error(name, "leaves a sender with no destination", remedy)

    def draw(self, low: float, high: float) -> int:
        return int(low) + (self.random.below(int(high - low)) if high > low else 0)

    def pause(self) -> float:
        return self.draw(*self.interval) if self.whole else self.random.between(*self.interval)

    def message(self, time: float, sender: int, receiver: int) -> Event:
        size = self.draw(self.smallest, self.largest)
        return Event(time, "C", f"{self.prefix}{next(self.numbers)}", sender, receiver, size)


class Bursts(RandomMessages):
    """At each time, a message from every sender to every other receiver."""

    def messages(self) -> Iterator[Event]:
        self.require_destinations()
        senders, receivers = _addresses(*self.senders), _addresses(*self.receivers)
        for time in self.times(len(senders) * len(receivers)):
            for sender, receiver in itertools.product(senders, receivers):
                if sender != receiver:
                    yield self.message(time, sender, receiver)


class OneToEach(RandomMessages):
    """One message to each receiver, in random order and from random senders."""

    def messages(self) -> Iterator[Event]:
        self.source.text("tohosts")
        time, receivers = self.first, self.random.shuffled(_addresses(*self.receivers))
        for receiver in receivers:
            sender = self.draw(*self.senders)
            pause = self.pause() if receiver != receivers[-1] else 0
            yield self.message(time, sender, receiver)
            time += pause


class OneFromEach(RandomMessages):
    """One message from each sender, in random order and to random receivers.

    As in The ONE, a sender that is drawn as its own receiver is passed over.
    """

    def messages(self) -> Iterator[Event]:
        time, senders = self.first, self.random.shuffled(_addresses(*self.senders))[::-1]
        while senders:
            sender, receiver = senders.pop(), self.draw(*self.receivers)
            if sender == receiver and not senders:
                return
            sender = senders.pop() if sender == receiver else sender
            pause = self.pause() if senders else 0
            yield self.message(time, sender, receiver)
            time += pause


GENERATORS = {
    "MessageEventGenerator": RandomMessages,
    "MessageBurstGenerator": Bursts,
    "OneToEachMessageGenerator": OneToEach,
    "OneFromEachMessageGenerator": OneFromEach,
}


def _addresses(low: int, high: int) -> range:
    return range(low, max(high, low + 1))


def _hosts(source: Settings, name: str, hosts: int) -> tuple[int, int]:
    """A range of hosts without its upper bound, except that `5, 5` is host 5."""
    low, high = source.integers(name, 2)
    if low > high:
        raise source.error(name, "is in the wrong order", "Put the lower address first.")
    if max(high, low + 1) > hosts:
        remedy = f"There are {hosts}, so the upper bound, which is left out, is {hosts} at most."
        raise source.error(name, "goes beyond the last host", remedy)
    return low, high
