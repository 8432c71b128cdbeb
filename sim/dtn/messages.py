"""The listener that follows what happens to messages and their copies."""

from __future__ import annotations

from sim.dtn.nodes import Copy, Link, Message, Node

__all__ = ["Copy", "Listener", "Message"]


class Listener:
    """An observer of a network, with a method for each event. Override those that you need."""

    def connected(self, link: Link) -> None:
        """Two nodes came into contact."""

    def disconnected(self, link: Link) -> None:
        """A contact ended."""

    def created(self, message: Message) -> None:
        """A message was put in its source's buffer."""

    def started(self, message: Message, sender: Node, receiver: Node) -> None:
        """A transfer began."""

    def aborted(self, message: Message, sender: Node, receiver: Node) -> None:
        """A transfer was cut off."""

    def arrived(self, copy: Copy, sender: Node, receiver: Node, delivered: bool) -> None:
        """A transfer ended; `delivered` if it is meant for the receiver, and new to it."""

    def deleted(self, copy: Copy, node: Node, dropped: bool) -> None:
        """A copy left a buffer: `dropped` for room or age, or else removed by its router."""
