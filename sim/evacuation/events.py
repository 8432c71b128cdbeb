"""What happens during a run, published to whoever subscribes.

The engine builds an event only if its channel has a subscriber, so events cost nothing otherwise.
Times are in seconds from the disaster.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

E = TypeVar("E")


class Departure(NamedTuple):
    """An evacuee starts to walk: from home, or again after a `Stop`."""

    time_s: float
    evacuee: int


class Encounter(NamedTuple):
    """An evacuee sees a blockage on the way ahead."""

    time_s: float
    evacuee: int
    road: int


class Replan(NamedTuple):
    """A phone shows its owner a route."""

    time_s: float
    evacuee: int
    # From where the phone last placed its owner: each leg's arc, and its two offsets.
    legs: tuple[tuple[int, float, float], ...]


class Report(NamedTuple):
    """A radio makes a report of its own about a road."""

    time_s: float
    radio: int  # evacuees come first, then access points, the dispatcher and vehicles
    road: int
    blocked: bool
    inferred: bool  # from fixes, so it may be wrong
    observed_s: float


class Stop(NamedTuple):
    """An evacuee stands still, as they know of no way to a refuge, or are about to be caught."""

    time_s: float
    evacuee: int


class Arrival(NamedTuple):
    """A refuge takes an evacuee in."""

    time_s: float
    evacuee: int
    refuge: int  # counted from 0


class Caught(NamedTuple):
    """The water reaches an evacuee: at home, on the way, or in a refuge that is no tower."""

    time_s: float
    evacuee: int


class Repair(NamedTuple):
    """A crew reopens a road."""

    time_s: float
    crew: str
    road: int


class Delivery(NamedTuple):
    """A vehicle hands goods over."""

    time_s: float
    vehicle: str
    place: str
    product: str
    amount: float
    weight_kg: float


class Channel(list[Callable[[E], None]]):
    """The subscribers to one kind of event. It is false while there are none."""

    def subscribe(self, subscriber: Callable[[E], None]) -> None:
        self.append(subscriber)

    def publish(self, event: E) -> None:
        for subscriber in self:
            subscriber(event)


@dataclass(frozen=True, slots=True)
class Events:
    """The channels of one run."""

    departure: Channel[Departure] = field(default_factory=Channel)
    encounter: Channel[Encounter] = field(default_factory=Channel)
    replan: Channel[Replan] = field(default_factory=Channel)
    report: Channel[Report] = field(default_factory=Channel)
    stop: Channel[Stop] = field(default_factory=Channel)
    arrival: Channel[Arrival] = field(default_factory=Channel)
    caught: Channel[Caught] = field(default_factory=Channel)
    repair: Channel[Repair] = field(default_factory=Channel)
    delivery: Channel[Delivery] = field(default_factory=Channel)
