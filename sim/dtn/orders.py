"""The random orders in which nodes act and messages are offered, drawn as The ONE draws them.

Each is a Java shuffle whose seed is the clock, in whole seconds. All nodes therefore shuffle their
queues alike within one second, and runs with different walks share their orders.
"""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np

from sim.core.arrays import Floats, Longs
from sim.core.kernels import direct, lean_kernel

FIRST_SLOTS = 16  # of a Java hash table, which doubles when it is over three quarters full

_BITS_48 = (1 << 48) - 1
_MULTIPLIER = 0x5DEECE66D
_STEP, _SEED, _SHIFT = range(3)


def text_hash(text: str) -> int:
    """A string's hash code in Java."""
    code = 0
    for unit in (
        text.encode() if text.isascii() else memoryview(text.encode("utf-16"))[2:].cast("H")
    ):
        code = (code * 31 + unit) & 0xFFFFFFFF
    return code - (code >> 31 << 32)


def table_code(name: str) -> int:
    """The number whose lowest bits are a message's slot in a hash table."""
    code = text_hash(name) & 0xFFFFFFFF
    return code ^ code >> 16


def clock_shift(seed: int) -> int:
    """What a seed adds to the clock. The seed 0 gives The ONE's own orders."""
    return seed * 0x9E3779B97F4B & _BITS_48


class TurnOrder(NamedTuple):
    """The nodes in the order of their turns. It is shuffled again for every round, held or not."""

    nodes: Longs
    places: Longs  # by node
    swaps: Longs  # those of the last second, which its other rounds repeat
    state: Longs  # the next step, the seed of the swaps, and the shift of the clock

    @classmethod
    def of(cls, count: int, shift: int) -> TurnOrder:
        swaps = np.zeros(count, dtype=np.int64)
        return cls(np.arange(count), np.arange(count), swaps, np.array([0, -1, shift]))

    def advance(self, steps: Floats, now: float, on_step: bool) -> None:
        """Bring `places` up to a round at `now`: that of a step, or one more before the next."""
        _advance_directly(self, steps, now, on_step)


@functools.lru_cache(maxsize=256)
def shuffled(count: int, seed: int) -> list[int]:
    """The numbers below `count`, shuffled. The list is shared, and must not be changed."""
    items = np.empty(count, dtype=np.int64)
    shuffle_places(items, np.empty(count, dtype=np.int64), count, seed)
    return list(items.tolist())


@lean_kernel
def shuffle_places(items: Longs, swaps: Longs, count: int, seed: int) -> None:
    """Fill the start of `items` with the numbers below `count`, shuffled."""
    for place in range(count):
        items[place] = place
    _draw_swaps(swaps, count, seed)
    _swap(items, swaps, count)


@lean_kernel
def reshuffle(order: TurnOrder, now: float) -> None:
    seed = int(now + 0.5) + order.state[_SHIFT]
    if seed != order.state[_SEED]:
        order.state[_SEED] = seed
        _draw_swaps(order.swaps, len(order.nodes), seed)
    _swap(order.nodes, order.swaps, len(order.nodes))


@lean_kernel
def _advance(order: TurnOrder, steps: Floats, now: float, on_step: bool) -> None:
    step = order.state[_STEP]
    while step < len(steps) and (steps[step] < now or (on_step and steps[step] == now)):
        reshuffle(order, steps[step])
        step += 1
    order.state[_STEP] = step
    if not on_step:
        reshuffle(order, now)
    for place in range(len(order.nodes)):
        order.places[order.nodes[place]] = place


_advance_directly = direct(_advance)


@lean_kernel
def _draw_swaps(swaps: Longs, count: int, seed: int) -> None:
    """From the last place down, a place to swap it with, by Java's generator."""
    state, bound = np.uint64((seed ^ _MULTIPLIER) & _BITS_48), count
    while bound > 1:
        state = (state * np.uint64(_MULTIPLIER) + np.uint64(11)) & np.uint64(_BITS_48)
        bits = np.int64(state >> np.uint64(17))
        drawn = np.int64(np.uint32(bits) % np.uint32(bound))
        if bound & (bound - 1) == 0:
            drawn = bits * bound >> 31
        elif bits - drawn + bound > 1 << 31:
            continue
        bound -= 1
        swaps[bound] = drawn


@lean_kernel
def _swap(items: Longs, swaps: Longs, count: int) -> None:
    for place in range(count - 1, 0, -1):
        here, there = np.uint64(place), np.uint64(swaps[np.uint64(place)])
        items[here], items[there] = items[there], items[here]
