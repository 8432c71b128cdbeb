"""One run's contacts, on all interfaces, as blocks that follow one another in time."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sim.core.arrays import Floats, Longs
from sim.dtn.contacts import Changes, Tracks, find_contacts
from sim.one.radio.duty import Gate, duties
from sim.one.settings.groups import Group

Found = Iterator[tuple[Changes, float]]


class Block(NamedTuple):
    """The changes up to `until` that no earlier block had, by interface."""

    changes: dict[str, Changes]
    until: float


class Contacts:
    """The contacts that distance makes, at `steps`."""

    def __init__(self, groups: list[Group], steps: Floats, updates: Floats) -> None:
        self._steps, self._done = steps, 0
        self._radios: dict[str, tuple[Longs, Floats]] = {}
        interfaces = {name: each for group in groups for name, each in group.interfaces.items()}
        for name, interface in interfaces.items():
            hosts = [host for g in groups if name in g.interfaces for host in g.addresses]
            if len(hosts) > 1 and interface.range:
                self._radios[name] = np.array(hosts), np.full(len(hosts), interface.range)
        self._gates: dict[str, Gate] = {}
        if any(group.radio_schedule or group.scan_interval for group in groups):
            by_name = duties(groups, steps)
            self._gates = {name: Gate(by_name[name], updates) for name in self._radios}

    def blocks(self, tracks: Tracks, until: float) -> Iterator[Block]:
        """Those since the last call. The tracks must hold from its `until`."""
        first, self._done = self._done, int(np.searchsorted(self._steps, until, side="right"))
        if first < self._done:
            times = self._steps[max(first - 1, 0) : self._done]
            yield from _merged({n: self._find(n, tracks, times, first > 0) for n in self._radios})

    def _find(self, name: str, tracks: Tracks, times: Floats, resumed: bool) -> Found:
        gate = self._gates.get(name)
        for changes, until in find_contacts(tracks, *self._radios[name], times, resumed=resumed):
            yield gate.links(changes, until) if gate else changes, until


def _merged(sources: dict[str, Found]) -> Iterator[Block]:
    # Interfaces fill their blocks at different rates, so what is ahead is held back.
    ahead = {name: next(source) for name, source in sources.items()}
    while ahead:
        until = min(covered for _, covered in ahead.values())
        block = Block({}, until)
        for name, (changes, covered) in list(ahead.items()):
            if covered > until:
                due = changes.time <= until
                block.changes[name], ahead[name] = changes.take(due), (changes.take(~due), covered)
            else:
                block.changes[name] = changes
                if following := next(sources[name], None):
                    ahead[name] = following
                else:
                    del ahead[name]
        yield block
