"""Routers that keep no state."""

from __future__ import annotations

from sim.dtn.nodes import Copy, Node, Router


class Epidemic(Router):
    """Everybody gets a copy."""

    def forwards(self, copy: Copy, peer: Node) -> bool:
        return True


class DirectDelivery(Router):
    """The source carries a message until it meets the destination."""

    def forwards(self, copy: Copy, peer: Node) -> bool:
        return False


class FirstContact(Router):
    """The one copy moves to the first peer that has not had it."""

    def forwards(self, copy: Copy, peer: Node) -> bool:
        return peer not in copy.path

    def sent(self, copy: Copy, given: Copy, peer: Node) -> None:
        self.remove(copy)


class Passive(DirectDelivery):
    """Receives, and never sends."""

    active = False
