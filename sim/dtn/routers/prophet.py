"""PRoPHET: a copy goes to peers that are likelier to meet its destination."""

from __future__ import annotations

import numpy as np

from sim.dtn.nodes import Copy, Link, Node, Router

# Ageing two equal chances at different times must not make one of them the higher.
_ROUNDING = 1 + 1e-12


class Prophet(Router):
    """Delivery chances grow with each meeting, pass on to peers, and fade with time.

    A meeting closes `initial` of the gap to certainty, `beta` weighs what is known second-hand,
    and chances shrink by the factor `gamma` every `time_unit` seconds.
    """

    by_destination = True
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
        chances[peer.address] += (1 - chances[peer.address]) * self.initial
        if isinstance(other := peer.router, Prophet):
            weight = chances[peer.address] * self.beta * other._fading()
            chances += (1 - chances) * other._chances * weight
            chances[self.node.address] = 0.0
        # Chances only rose, so this node has nothing new to give, but it may get more.
        self.network.invite(self.node)

    def forwards(self, copy: Copy, peer: Node) -> bool:
        return -self.rank(copy, peer) > self.chance(copy.message.destination) * _ROUNDING

    def rank(self, copy: Copy, peer: Node) -> float:
        other = peer.router
        return -other.chance(copy.message.destination) if isinstance(other, Prophet) else 0.0

    def _fading(self) -> float:
        return float(self.gamma ** ((self.now - self._aged) / self.time_unit))
