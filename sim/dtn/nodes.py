"""Nodes, and what a node holds: radios, links, copies of messages and a router.

These classes refer to each other, so they share a file. They know the network only as a
`NetworkView`.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from random import Random
from typing import TYPE_CHECKING, Any, ClassVar, Protocol

import simpy

if TYPE_CHECKING:
    from sim.dtn.rounds import Rounds

RADIO = "radio"


@dataclass(frozen=True, slots=True)
class Radio:
    """One interface. A link has the lower speed and the longer set-up of its two ends."""

    speed: float = math.inf  # bytes a second
    setup: float = 0.0  # seconds from the start of a contact until it can carry data


@dataclass(slots=True, eq=False, repr=False)
class Node:
    """A host with a buffer, a router of its own, and radios by the name of their interface."""

    name: str
    router: Router
    radios: Mapping[str, Radio] = field(default_factory=lambda: {RADIO: Radio()})
    capacity: float = math.inf  # bytes
    ttl: float = math.inf  # seconds, for the messages that this node creates
    fifo: bool = True  # send the copy received first; otherwise one at random
    delete_delivered: bool = False  # give up a copy on finding that its destination has one

    address: int = field(default=-1, init=False)
    used: int = field(default=0, init=False)
    buffer: dict[int, Copy] = field(default_factory=dict, init=False)  # oldest first
    links: dict[Link, Node] = field(default_factory=dict, init=False)  # set up, to their peers
    transfer: Transfer | None = field(default=None, init=False)  # going out or coming in
    conditions: tuple[Condition, ...] = field(default=(), init=False)  # on both kinds of transfer
    off: bool = field(default=False, init=False)  # for good

    # The buffer as a Java hash table lists it, which is where a random queue starts from.
    slots: int = field(default=16, init=False)
    table: list[Copy] | None = field(default=None, init=False)  # None until it is next needed

    # Sets of message numbers, so that two buffers are compared in one step.
    held: set[int] = field(default_factory=set, init=False)
    delivered: set[int] = field(default_factory=set, init=False)
    known: set[int] = field(default_factory=set, init=False)  # held or delivered
    addressed: set[int] = field(default_factory=set, init=False)  # to it, or to it as a sink

    # With these, a node does not look again at links where nothing has changed.
    fresh: set[int] = field(default_factory=set, init=False)  # stored since it last looked
    untried: set[Link] = field(default_factory=set, init=False)
    waiting: set[int] = field(default_factory=set, init=False)  # addresses that found it busy
    sweep_at: float = field(default=math.inf, init=False)

    def __repr__(self) -> str:
        return self.name

    def table_place(self, copy: Copy) -> tuple[int, int]:
        return copy.message.code & self.slots - 1, copy.place

    def in_table_order(self) -> list[Copy]:
        if self.table is None:
            self.table = sorted(self.buffer.values(), key=self.table_place)
        return self.table


@dataclass(slots=True, eq=False)
class Link:
    """One contact between two nodes, on one interface."""

    a: Node
    b: Node
    interface: str
    speed: float
    order: tuple[int, int]  # links are served by interface, then oldest first
    up: bool = True
    carried: int = 0  # bytes, in both directions, those of a transfer cut off included

    def peer(self, node: Node) -> Node:
        return self.b if node is self.a else self.a


@dataclass(slots=True, eq=False)
class Transfer:
    """A copy on its way over a link."""

    copy: Copy
    sender: Node
    receiver: Node
    link: Link
    started: float
    ends: float
    kept: bool  # whether the receiver will carry it on
    cut: bool = False


@dataclass(slots=True, eq=False)
class Message:
    """What all copies share. `Network.create` makes one."""

    number: int  # counts the network's messages from 0
    name: str
    source: Node
    destination: Node | None  # None for a broadcast, which is meant for every node
    size: int  # bytes
    created: float
    expires: float
    payload: Any = None
    response_size: int = 0  # above 0, the destination answers with a message of this size
    request: Message | None = None  # the message that this one answers
    code: int = field(default=0, init=False)  # of its name, for a hash table


@dataclass(slots=True, eq=False)
class Copy:
    """A message in one node's buffer."""

    message: Message
    path: tuple[Node, ...]  # from the source to the holder
    received: float
    tickets: int = 1  # how many copies this one may become, for routers that ration them
    place: int = 0  # in the holder's queue

    @property
    def hops(self) -> int:
        return len(self.path) - 1


# Whether a copy may go from a sender to a receiver, even if that is its destination.
Condition = Callable[[Copy, Node, Node], bool]


class NetworkView(Protocol):
    """The part of `Network` that routers, and the choice of a transfer, may use."""

    env: simpy.Environment
    nodes: list[Node]
    random: Random
    broadcasts: set[int]  # message numbers
    sinks: list[int]  # addresses
    rounds: Rounds

    def shuffled(self, count: int) -> list[int]: ...
    def hand_over(self, copy: Copy, sender: Node, receiver: Node) -> None: ...
    def hears(self, sender: Node, peer: Node) -> bool: ...
    def delete(self, node: Node, copy: Copy, dropped: bool = False) -> None: ...
    def reconsider(self, node: Node) -> None: ...
    def invite(self, node: Node) -> None: ...


class Router:
    """Decides which peers get a copy. Every node has an instance of its own.

    The network hands a message to its destination without asking, and never offers a peer what
    it already has. Only `forwards` must be written. Options are the constructor's keywords.
    """

    node: Node
    network: NetworkView

    active: ClassVar[bool] = True  # if not, the node never sends, refuses or drops anything
    outlives_ttl: ClassVar[bool] = False  # whether a network with steps keeps its expired copies
    by_destination: ClassVar[bool] = False  # whether `forwards` looks only at the destination
    ranks: ClassVar[bool] = False
    narrows_queue: ClassVar[bool] = False
    learns: ClassVar[bool] = False  # whether a meeting can change what `forwards` says of others

    def __init_subclass__(cls) -> None:
        # These save the network work. A subclass may break their promises, so it makes its own.
        cls.by_destination = vars(cls).get("by_destination", False)
        cls.ranks = cls.rank is not Router.rank
        cls.narrows_queue = "takes_queue_place" in vars(cls)
        cls.learns = vars(cls).get("learns", cls.met is not Router.met)

    @property
    def now(self) -> float:
        return self.network.env.now

    def forwards(self, copy: Copy, peer: Node) -> bool:
        """Whether `peer`, which is not the destination, should carry a copy.

        A broadcast is heard by every peer; this says which of them also pass it on.
        """
        raise NotImplementedError

    def rank(self, copy: Copy, peer: Node) -> Any:
        """Of the copies that could be forwarded, the lowest goes first; ties go in queue order."""
        return 0

    def takes_queue_place(self, copy: Copy) -> bool:
        """Whether a copy takes a place in a random queue. It must, if it may be forwarded."""
        return True

    def victim(self, copies: list[Copy]) -> Copy | None:
        """The copy to drop from a full buffer, if any. They are listed as they were received."""
        return copies[0]

    def start(self) -> None:
        """Called once, when `node` and `network` are set."""

    def met(self, peer: Node, link: Link) -> None:
        """A link is ready. Called at both ends, `link.a` first."""

    def parted(self, peer: Node, link: Link) -> None:
        """A link that was ready has gone."""

    def created(self, copy: Copy) -> None:
        """This node is the source of a new message."""

    def sent(self, copy: Copy, given: Copy, peer: Node) -> None:
        """`peer` is about to get `given`, made from this node's `copy`."""

    def received(self, copy: Copy, peer: Node) -> None:
        """A copy has come from `peer`, to be carried or because it is meant for this node."""

    def after_free_turn(self) -> None:
        """This node was free in its turn, and has started a transfer if it could."""

    def remove(self, copy: Copy) -> None:
        """Give up a copy."""
        self.network.delete(self.node, copy)

    def reconsider(self) -> None:
        """Ask `forwards` again about what it refused. A new message or contact does so anyway."""
        self.network.reconsider(self.node)
