"""Named random streams, so that no draw depends on what else was drawn."""

from __future__ import annotations

import hashlib
from collections.abc import Callable

import numpy as np

# The streams of one replication, by purpose and agent.
Randomness = Callable[[str, int], np.random.Generator]


def stream(seed: int, replication: int, purpose: str, agent: int = 0) -> np.random.Generator:
    """The generator for one purpose of one agent in one replication.

    Where every agent needs one number, take `stream(...).random(count)`: agent i gets the i-th,
    whatever the count.
    """
    key = hashlib.sha256(f"{seed}/{replication}/{purpose}/{agent}".encode()).digest()
    return np.random.Generator(np.random.PCG64(int.from_bytes(key, "little")))
