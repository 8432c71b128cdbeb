"""MaxProp: flooding in order of the cost of the best known path, with acknowledgements."""

from __future__ import annotations

from collections import defaultdict, deque

import numpy as np
from numpy.typing import NDArray

from sim.core.arrays import Floats
from sim.core.kernels import kernel
from sim.dtn.nodes import Copy, Link, Node, Router

_RECENT_CONTACTS = 10
_NOBODY = np.empty((0, 2))


class MaxProp(Router):
    """Young copies go first and are dropped last; the rest are ordered by path cost.

    A node's shares say whom it meets. They sum to 1, and a meeting adds `alpha` before they are
    scaled back. A hop costs 1 less the share. Peers swap the newest shares that they know of.
    """

    learns = False

    def __init__(self, alpha: float = 1.0) -> None:
        if alpha < 0:
            raise ValueError("alpha must not be negative")
        self.alpha = alpha

    def start(self) -> None:
        count = len(self.network.nodes)
        self._shares = np.zeros(count)
        self._acquainted = np.zeros(count, dtype=bool)
        # A row of (peer, cost) pairs for each node. Rows never change, so nodes share them.
        self._rows = np.empty(count, dtype=object)
        self._rows.fill(_NOBODY)
        self._row_times = np.full(count, -np.inf)
        self._row_sizes = np.zeros(count, dtype=np.int64)
        self._costs: dict[Node, list[float]] = {}
        self._acknowledged: set[int] = set()
        self._given: defaultdict[Node, set[int]] = defaultdict(set)
        self._volumes: deque[int] = deque(maxlen=_RECENT_CONTACTS)
        self._young: int | None = None
        self._young_for: tuple[int, int] | None = None

    def met(self, peer: Node, link: Link) -> None:
        other = peer.router
        if not isinstance(other, MaxProp):
            self._count_meeting(peer)
        elif link.a is self.node:
            self._count_meeting(peer)
            other._count_meeting(self.node)
            self._learn_from(other)
            other._learn_from(self)

    def parted(self, peer: Node, link: Link) -> None:
        self._volumes.append(link.carried)
        self._young_for = None

    def forwards(self, copy: Copy, peer: Node) -> bool:
        return peer not in copy.path and copy.message.number not in self._given[peer]

    def rank(self, copy: Copy, peer: Node) -> tuple[float, int]:
        hops, destination = copy.hops, copy.message.destination
        goals = self.network.sinks if destination is None else [destination.address]
        if not goals or hops < self._threshold():
            return -1.0, hops
        return min(map(self._costs_from(peer).__getitem__, goals)), hops

    def victim(self, copies: list[Copy]) -> Copy:
        return max(copies, key=lambda copy: self.rank(copy, self.node))

    def sent(self, copy: Copy, given: Copy, peer: Node) -> None:
        self._given[peer].add(copy.message.number)
        if copy.message.number in peer.addressed:
            self._acknowledged.add(copy.message.number)
            self.remove(copy)

    def received(self, copy: Copy, peer: Node) -> None:
        if copy.message.destination is self.node:
            self._acknowledged.add(copy.message.number)

    def _count_meeting(self, peer: Node) -> None:
        if self._acquainted.any():
            self._shares[peer.address] += self.alpha
            self._shares /= 1 + self.alpha
        else:
            self._shares[peer.address] = 1.0
        self._acquainted[peer.address] = True
        peers = self._acquainted.nonzero()[0]
        row = np.empty((len(peers), 2))
        row[:, 0], row[:, 1] = peers, 1 - self._shares[peers]
        me = self.node.address
        self._rows[me], self._row_times[me], self._row_sizes[me] = row, self.now, len(peers)
        self._costs.clear()

    def _learn_from(self, other: MaxProp) -> None:
        newer = other._row_times > self._row_times
        newer[other.node.address] = True
        self._rows[newer] = other._rows[newer]
        self._row_times[newer] = other._row_times[newer]
        self._row_sizes[newer] = other._row_sizes[newer]
        self._acknowledged |= other._acknowledged
        node = self.node
        for number in sorted(node.held & self._acknowledged):
            if node.transfer is None or node.transfer.copy is not node.buffer[number]:
                self.remove(node.buffer[number])

    def _costs_from(self, start: Node) -> list[float]:
        costs = self._costs.get(start)
        if costs is None:
            hops = np.concatenate(self._rows.tolist())
            costs = self._costs[start] = path_costs(hops, self._row_sizes, start.address).tolist()
        return costs

    def _threshold(self) -> int:
        """Copies with fewer hops are young. They fill about what a recent contact could carry."""
        node = self.node
        state = len(node.buffer), next(reversed(node.buffer.values())).place
        if self._young is None or state != self._young_for:
            self._young, self._young_for = 0, state
            volumes = [volume for volume in self._volumes if volume]
            typical = sum(volumes) // len(volumes) if volumes else 0
            room = min(typical, node.capacity - typical)
            for copy in sorted(node.buffer.values(), key=lambda copy: len(copy.path)):
                if room <= 0:
                    break
                room -= copy.message.size
                self._young = copy.hops + 1
        return self._young


@kernel
def path_costs(hops: Floats, sizes: NDArray[np.int64], start: int) -> Floats:
    """Dijkstra's method. `hops` lists (peer, cost) for each node in turn, `sizes[node]` of them."""
    count = len(sizes)
    first = np.zeros(count + 1, dtype=np.int64)
    costs = np.empty(count)
    for node in range(count):
        first[node + 1] = first[node] + sizes[node]
        costs[node] = np.inf
    settled = np.zeros(count, dtype=np.int64)
    costs[start] = 0.0
    node = start
    while node >= 0:
        settled[node] = 1
        for hop in range(first[node], first[node + 1]):
            peer = int(hops[hop, 0])
            costs[peer] = min(costs[peer], costs[node] + hops[hop, 1])
        node, least = -1, np.inf
        for other in range(count):
            if costs[other] < least and not settled[other]:
                node, least = other, costs[other]
    return costs
