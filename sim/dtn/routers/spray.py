"""Spray and Wait: a message becomes a fixed number of copies, which wait for the destination."""

from __future__ import annotations

from sim.dtn.nodes import Copy, Node, Router


class SprayAndWait(Router):
    """A holder gives a peer half of its tickets, rounded down, or one if not `binary`."""

    def __init__(self, copies: int = 6, binary: bool = True) -> None:
        if copies < 1:
            raise ValueError("the number of copies must be at least 1")
        self.copies = copies
        self.binary = binary

    def created(self, copy: Copy) -> None:
        copy.tickets = self.copies

    def forwards(self, copy: Copy, peer: Node) -> bool:
        return copy.tickets > 1

    def takes_queue_place(self, copy: Copy) -> bool:
        return copy.tickets > 1

    def sent(self, copy: Copy, given: Copy, peer: Node) -> None:
        given.tickets = copy.tickets // 2 if self.binary else 1
        copy.tickets -= given.tickets
