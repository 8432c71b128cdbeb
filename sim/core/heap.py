"""A binary heap for kernels: rows of (key, tie, item), with the size kept in row 0."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from sim.core.kernels import inline_kernel, kernel, lean_kernel

Heap = NDArray[np.int64]

FAR = 1 << 61  # a key beyond all others, that can still be added to itself


@kernel
def new_heap(capacity: int) -> Heap:
    heap = np.empty((capacity + 1, 3), np.int64)
    heap[0, 0] = 0
    return heap


@kernel
def with_room(rows: NDArray[np.int64], needed: int) -> NDArray[np.int64]:
    """The table itself if it has more than `needed` rows, or else a longer copy."""
    if needed < len(rows):
        return rows
    longer = np.empty((2 * needed, rows.shape[1]), np.int64)
    for row in range(len(rows)):
        for column in range(rows.shape[1]):
            longer[row, column] = rows[row, column]
    return longer


@lean_kernel
def least_key(heap: Heap) -> int:
    return heap[1, 0] if heap[0, 0] else FAR


@inline_kernel
def push(heap: Heap, key: int, tie: int, item: int) -> None:
    heap[0, 0] += 1
    at = heap[0, 0]
    while at > 1:
        up = at >> 1
        if heap[up, 0] < key or (heap[up, 0] == key and heap[up, 1] <= tie):
            break
        heap[at, 0], heap[at, 1], heap[at, 2] = heap[up, 0], heap[up, 1], heap[up, 2]
        at = up
    heap[at, 0], heap[at, 1], heap[at, 2] = key, tie, item


@inline_kernel
def pop(heap: Heap) -> tuple[int, int, int]:
    least = heap[1, 0], heap[1, 1], heap[1, 2]
    last = heap[0, 0]
    heap[0, 0] = last - 1
    key, tie, item = heap[last, 0], heap[last, 1], heap[last, 2]
    at = 1
    while 2 * at < last:
        down = 2 * at
        # The old last row is still in place, so `down + 1` can always be read.
        left, right = heap[down, 0], heap[down + 1, 0]
        down += (right < left) | ((right == left) & (heap[down + 1, 1] < heap[down, 1]))
        if key < heap[down, 0] or (key == heap[down, 0] and tie <= heap[down, 1]):
            break
        heap[at, 0], heap[at, 1], heap[at, 2] = heap[down, 0], heap[down, 1], heap[down, 2]
        at = down
    heap[at, 0], heap[at, 1], heap[at, 2] = key, tie, item
    return least
