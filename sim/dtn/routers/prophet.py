"""PRoPHET: a copy goes to peers that are likelier to meet its destination."""

from __future__ import annotations

import numpy as np

from sim.core.arrays import Floats
from sim.dtn.nodes import Copy, Link, Node, Router

# Ageing two equal chances at different times must not make one of them the higher.
ROUNDING = 1 + 1e-12
TYPICAL_INTERVAL = 1800.0  # seconds between two meetings, for version 2


class Prophet(Router):
    """Delivery chances grow with each meeting, pass on to peers, and fade with time.

    A meeting closes `initial` of the gap to certainty, `beta` weighs what is known second-hand,
    and chances shrink by the factor `gamma` every `time_unit` seconds.
    """

    by_destination = True
    prophet_version = 1  # the chances of different versions cannot be compared
    learns = False  # `met` itself says who must look again

    def __init__(
        self,
        time_unit: float = 30.0,
        initial: float = 0.75,
        beta: float = 0.25,
        gamma: float = 0.98,
    ) -> None:
        if time_unit <= 0:
            raise ValueError("the time unit must be above 0")
        if not all(0 <= share <= 1 for share in (initial, beta, gamma)):
            raise ValueError("initial, beta and gamma must lie between 0 and 1")
        self.time_unit = time_unit
        self.initial = initial
        self.beta = beta
        self.gamma = gamma

    def start(self) -> None:
        self._chances = np.zeros(len(self.network.nodes))
        self._aged = self.now
        self._sum: float | None = None

    def chance(self, destination: Node | None) -> float:
        """The delivery predictability. For a broadcast: the sum over the sinks, or over all."""
        if destination is not None:
            return self._chances.item(destination.address) * self._fading()
        if self._sum is None:
            self._sum = float(self._chances[self.network.sinks or slice(None)].sum())
        return self._sum * self._fading()

    def met(self, peer: Node, link: Link) -> None:
        chances = self._chances
        chances *= self._fading()
        self._aged, self._sum = self.now, None
        chances[peer.address] += (1 - chances[peer.address]) * self._gain(peer)
        if other := self._alike(peer):
            self._learn(other._chances, chances[peer.address] * self.beta * other._fading())
            chances[self.node.address] = 0.0
        # Chances only rose, so this node has nothing new to give, but it may get more.
        self.network.invite(self.node)

    def forwards(self, copy: Copy, peer: Node) -> bool:
        return -self.rank(copy, peer) > self.chance(copy.message.destination) * ROUNDING

    def rank(self, copy: Copy, peer: Node) -> float:
        other = self._alike(peer)
        return -other.chance(copy.message.destination) if other else 0.0

    def _alike(self, peer: Node) -> Prophet | None:
        other = peer.router
        return (
            other
            if isinstance(other, Prophet) and other.prophet_version == self.prophet_version
            else None
        )

    def _gain(self, peer: Node) -> float:
        return self.initial

    def _learn(self, theirs: Floats, weight: float) -> None:
        self._chances += (1 - self._chances) * theirs * weight

    def _fading(self) -> float:
        return float(self.gamma ** ((self.now - self._aged) / self.time_unit))


class ProphetV2(Prophet):
    """PRoPHET's second version, in which neither frequent meetings nor hearsay add up.

    A meeting counts for less if the last was under half an hour ago, and a chance that is known
    second-hand replaces a lower one. As in The ONE, an equal chance, even 0, earns a copy too.
    """

    by_destination = True
    prophet_version = 2
    learns = False

    def __init__(
        self,
        time_unit: float = 30.0,
        initial: float = 0.5,
        beta: float = 0.9,
        gamma: float = 0.999885791,
    ) -> None:
        super().__init__(time_unit, initial, beta, gamma)
        self._last_met: dict[Node, float] = {}

    def forwards(self, copy: Copy, peer: Node) -> bool:
        mine = self.chance(copy.message.destination)
        return bool(self._alike(peer)) and -self.rank(copy, peer) * ROUNDING >= mine

    def _gain(self, peer: Node) -> float:
        interval = self.now - self._last_met.get(peer, -np.inf)
        self._last_met[peer] = self.now
        return self.initial * min(interval / TYPICAL_INTERVAL, 1.0)

    def _learn(self, theirs: Floats, weight: float) -> None:
        np.maximum(self._chances, theirs * weight, out=self._chances)
