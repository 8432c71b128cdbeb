"""One run's contacts, on all interfaces, as blocks that follow one another in time."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sim.core.arrays import Floats, Longs
from sim.dtn.contacts import Changes, Tracks, find_contacts
from sim.one.settings.groups import Group


class Block(NamedTuple):
    """The changes up to `until` that no earlier block had, by interface."""

    changes: dict[str, Changes]
    until: float


def simulated_blocks(groups: list[Group], tracks: Tracks, steps: Floats) -> Iterator[Block]:
    """The contacts that distance makes."""
    sources = {}
    for name in dict.fromkeys(name for group in groups for name in group.ranges):
        ranges = np.concatenate(
            [np.full(len(g.addresses), g.ranges.get(name, 0.0)) for g in groups]
        )
        hosts: Longs = np.flatnonzero(ranges)
        if len(hosts) > 1:
            sources[name] = find_contacts(tracks, hosts, ranges[hosts], steps)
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
