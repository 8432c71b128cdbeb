"""The tables of a compiled network."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sim.core.arrays import Floats, Longs
from sim.core.kernels import inline_kernel

Records = NDArray[Any]

PASSIVE, DIRECT, EPIDEMIC, FIRST_CONTACT, SPRAY, PROPHET, PROPHET_V2 = range(7)
UP, DOWN, CREATE, NOTHING = range(4)  # what the world does
CREATED, STARTED, ABORTED, RELAYED, DELIVERED, DROPPED, REMOVED = range(7)  # what is logged


def _record(whole: str, real: str = "", flags: str = "") -> np.dtype[Any]:
    kinds = ((whole, np.int64), (real, np.float64), (flags, np.bool_))
    return np.dtype([(name, kind) for names, kind in kinds for name in names.split()], align=True)


# `changed` and `tried` are serials. A link need not be looked at until one of its ends changes.
# The sender holds a transfer: `sending` is its message, or -1.
NODE = _record(
    "router links copies slots used changed sending receiver interface tickets",
    "capacity sweep_at ends aged time_unit initial beta gamma",
    "busy cut fifo delete_delivered binary",
)
LINK = _record("peer interface tried", "speed")
COPY = _record("message place tickets hop", "received")  # `hop` is the last of its path
HOP = np.dtype([("node", np.int32), ("before", np.int32)])
MESSAGE = _record("destination size code", "expires", "delivered")
INPUT = _record("action a b item", "time", "holds")  # the item is an interface or a message
ENTRY = _record("kind message a b hop", "time received")
COUNTS = _record(
    "step input entries hops serial copies most_copies most_links shift",
    "now due sweep_interval",
    "restless shuffle",
)


class State(NamedTuple):
    counts: Records  # one row
    nodes: Records
    speeds: Floats  # by node and interface
    links: Records  # by node, in the order in which they are served
    copies: Records  # by node, in the order of a hash table
    messages: Records
    held: NDArray[np.bool_]  # by node and message
    hops: Records
    chances: Floats  # PRoPHET's, by node and destination
    last_met: Floats
    log: Records
    scratch: Longs  # four rows


@inline_kernel
def note(state: State, kind: int, message: int, a: int, b: int, hop: int, received: float) -> None:
    counts = state.counts[0]
    entry = state.log[counts.entries]
    entry.time, entry.kind, entry.message, entry.a, entry.b = counts.now, kind, message, a, b
    entry.hop, entry.received = hop, received
    counts.entries += 1
    counts.restless = True


@inline_kernel
def mark_changed(state: State, node: int) -> None:
    counts = state.counts[0]
    counts.serial += 1
    counts.restless = True
    state.nodes[node].changed = counts.serial
