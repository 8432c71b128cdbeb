"""The compiled network's tables are made, grown and read here."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from sim.core.arrays import Floats
from sim.core.kernels import direct
from sim.dtn import orders
from sim.dtn.compiled import state as tables
from sim.dtn.compiled import turns
from sim.dtn.compiled.state import Records, State
from sim.dtn.nodes import Message, Node, Router
from sim.dtn.routers import prophet, simple, spray

# A subclass may do anything, so only these very classes have a twin.
ROUTERS: dict[type[Router], int] = {
    simple.Passive: tables.PASSIVE,
    simple.DirectDelivery: tables.DIRECT,
    simple.Epidemic: tables.EPIDEMIC,
    simple.FirstContact: tables.FIRST_CONTACT,
    spray.SprayAndWait: tables.SPRAY,
    prophet.Prophet: tables.PROPHET,
    prophet.ProphetV2: tables.PROPHET_V2,
}
_MAX_HELD = 1_000_000_000  # nodes × messages, at a byte each
_MAX_COPIES = 20_000_000  # nodes × the copies that the fullest may hold
_MAX_NUMBER = 1 << 40  # of bytes in a message, or of tickets
_LOG_ROWS = 1 << 14
_run = direct(turns.run)


def can_hold(nodes: Sequence[Node], sizes: Sequence[int]) -> bool:
    """Whether these nodes have compiled twins, whose tables suit messages of these sizes."""
    fullest = min(len(sizes), max(node.capacity for node in nodes) / max(min(sizes), 1))
    return (
        all(type(node.router) in ROUTERS and not node.conditions for node in nodes)
        and len(nodes) * len(sizes) <= _MAX_HELD
        and len(nodes) * fullest <= _MAX_COPIES
        and max(*sizes, *(getattr(node.router, "copies", 1) for node in nodes)) <= _MAX_NUMBER
    )


class CompiledNetwork:
    """Nodes that act at `steps`. All messages are known beforehand, and have one destination.

    `read` is given the log, a part at a time. The `Node` objects only supply the settings.
    """

    def __init__(
        self,
        nodes: Sequence[Node],
        messages: Sequence[Message],
        read: Callable[[Records], None],
        *,
        steps: Floats,
        sweep_interval: float,
        shuffle: bool,
        order_seed: int = 0,
    ) -> None:
        self.interfaces = list(dict.fromkeys(name for node in nodes for name in node.radios))
        self._nodes, self._read, self._steps = nodes, read, np.array(steps, dtype=np.float64)
        count, shift = len(nodes), orders.clock_shift(order_seed)
        self._order = orders.TurnOrder.of(count, shift)
        counts = np.zeros(1, tables.COUNTS)
        counts["shift"], counts["shuffle"], counts["sweep_interval"] = (
            shift,
            shuffle,
            sweep_interval,
        )
        table = _node_table(nodes, sweep_interval)
        speeds = [
            [n.radios[i].speed if i in n.radios else 0 for i in self.interfaces] for n in nodes
        ]
        prophets = count * int(table["router"].max() >= tables.PROPHET)
        second_versions = count * int(table["router"].max() == tables.PROPHET_V2)
        self._state = State(
            counts=counts,
            nodes=table,
            speeds=np.array(speeds, dtype=np.float64),
            links=np.zeros((count, 1), tables.LINK),
            copies=np.zeros((count, 1), tables.COPY),
            messages=_message_table(messages),
            held=np.zeros((count, len(messages)), dtype=np.bool_),
            hops=np.zeros(1, tables.HOP),
            chances=np.zeros((prophets, prophets)),
            last_met=np.full((second_versions, second_versions), -np.inf),
            log=np.zeros(1, tables.ENTRY),
            scratch=np.zeros((4, 1), dtype=np.int64),
        )
        self._grow()

    def used(self) -> list[int]:
        """The bytes in each node's buffer."""
        return list(self._state.nodes["used"].tolist())

    def advance(self, inputs: Records, until: float) -> None:
        """Do all that is due up to `until`, which none of the sorted `inputs` is beyond.

        A link must be down when it comes up, and up when it goes down.
        """
        self._state.counts["input"] = 0
        while True:
            state = self._state
            done = _run(state, self._order, self._steps, inputs, until)
            if entries := state.counts["entries"][0]:
                self._read(state.log[:entries])
                state.counts["entries"] = 0
            if done:
                return
            self._grow()

    def path(self, hop: int) -> tuple[Node, ...]:
        """The nodes from a message's source up to a hop of the log."""
        nodes = []
        while hop >= 0:
            address, hop = self._state.hops.item(hop)
            nodes.append(self._nodes[address])
        return tuple(reversed(nodes))

    def _grow(self) -> None:
        state, nodes = self._state, len(self._nodes)
        counts = state.counts[0]
        copies = _with_room(state.copies, counts["most_copies"] + turns.SPARE)
        self._state = state._replace(
            links=_with_room(state.links, counts["most_links"] + turns.SPARE),
            copies=copies,
            hops=_with_room(state.hops, counts["hops"] + nodes + _LOG_ROWS),
            log=_with_room(state.log, counts["copies"] + 8 * nodes + _LOG_ROWS),
            scratch=_with_room(state.scratch, copies.shape[1] * max(len(self.interfaces), 1)),
        )


def _with_room(table: Records, columns: int) -> Records:
    """The table itself if its last axis is that long, or else a longer copy."""
    if columns <= table.shape[-1]:
        return table
    longer = np.zeros((*table.shape[:-1], 2 * columns), table.dtype)
    longer[..., : table.shape[-1]] = table
    return longer


def _node_table(nodes: Sequence[Node], sweep_interval: float) -> Records:
    table = np.zeros(len(nodes), tables.NODE)
    table["router"] = [ROUTERS[type(node.router)] for node in nodes]
    table["slots"], table["sending"] = orders.FIRST_SLOTS, -1
    table["sweep_at"] = np.where(table["router"] == tables.PASSIVE, np.inf, sweep_interval)
    table["tickets"] = [getattr(node.router, "copies", 1) for node in nodes]
    for name in ("capacity", "fifo", "delete_delivered"):
        table[name] = [getattr(node, name) for node in nodes]
    for name in ("binary", "time_unit", "initial", "beta", "gamma"):
        table[name] = [getattr(node.router, name, 0) for node in nodes]
    return table


def _message_table(messages: Sequence[Message]) -> Records:
    table = np.zeros(len(messages), tables.MESSAGE)
    table["destination"] = [m.destination.address if m.destination else -1 for m in messages]
    table["size"] = [message.size for message in messages]
    table["expires"] = [message.expires for message in messages]
    table["code"] = [orders.table_code(message.name) for message in messages]
    return table
