"""The class that every selector extends."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

from sim.core.arrays import Floats, Ints
from sim.routing.planner import Planner, Route, Source

Crowding = tuple[Ints, Floats]  # roads, and the delay on each as metres of walking

# Answers that the sweep points of one replication share: (source, refuges, avoided roads) to
# (the k asked for, the best_by_k up to it).
Memo = dict[tuple[Source, tuple[int, ...], bytes], tuple[int, list[tuple[int, Route]]]]


@dataclass(frozen=True)
class SelectorOptions:
    k: float
    detour: float
    encounter_penalty: float


class Selector:
    """Chooses a route from a source to one of some refuges, avoiding some roads."""

    heeds_crowds: ClassVar[bool] = False

    def __init__(
        self, planner: Planner, options: SelectorOptions, memo: Memo | None = None
    ) -> None:
        self.planner = planner
        self.options = options
        self.memo = memo

    def for_phone(self, node: int) -> Selector:
        """A selector that has no memory serves all phones."""
        return self

    def choose(
        self,
        source: Source,
        refuges: tuple[int, ...],
        avoid: Ints,
        crowding: Crowding | None = None,
    ) -> Route | None:
        raise NotImplementedError
