"""Reports that sample the hosts' buffers, batteries and places at intervals."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator

import numpy as np

from sim.dtn.nodes import Node
from sim.one import java
from sim.one.clock import sample_times
from sim.one.reports.base import StockReport
from sim.one.settings.groups import Group
from sim.one.settings.language import Settings


class BufferOccupancyReport(StockReport):
    """The mean share of the buffers in use, in per cent, and a hundredth of its variance."""

    def read_keys(self, settings: Settings, groups: list[Group]) -> None:
        interval = settings.number("occupancyInterval", -1, least=-math.inf)
        self.interval = interval if interval >= 0 else 5.0

    def start(self) -> None:
        self._room = np.array([node.capacity or 1e-300 for node in self.nodes])

    def sample_times(self) -> Iterator[float]:
        return sample_times(self.run.steps, self.interval)

    def sample(self) -> None:
        shares = 100 * (np.minimum(self.run.used(), self._room) / self._room)
        mean = shares.sum() / len(shares)
        spread = max((shares @ shares / len(shares) - mean * mean) / 100, 0.0)
        self.write(f"{self.fixed(self.now)} {self.fixed(mean)} {self.fixed(spread)}")


class _Snapshots(StockReport):
    """`[time]`, then some lines."""

    def read_keys(self, settings: Settings, groups: list[Group]) -> None:
        self.interval = settings.positive("granularity")

    def sample(self) -> None:
        self.write_all([f"[{int(self.now)}]", *self.lines()])

    def lines(self) -> Iterator[str]:
        raise NotImplementedError


class _HostSnapshots(_Snapshots):
    def read_keys(self, settings: Settings, groups: list[Group]) -> None:
        super().read_keys(settings, groups)
        self.hosts = list(range(groups[-1].addresses.stop))
        if "nodes" in settings:
            self.hosts = sorted(set(settings.integers("nodes")).intersection(self.hosts))

    def sample_times(self) -> Iterator[float]:
        return sample_times(self.run.steps, self.interval, start=self.warmup, aligned=True)


class LocationSnapshotReport(_HostSnapshots):
    needs_tracks = True

    def lines(self) -> Iterator[str]:
        for host, (x, y) in zip(self.hosts, self.run.places(self.hosts).tolist(), strict=True):
            yield f"{self.nodes[host].name} {self.fixed(x)} {self.fixed(y)}"


class EnergyLevelReport(_HostSnapshots):
    def read_keys(self, settings: Settings, groups: list[Group]) -> None:
        super().read_keys(settings, groups)
        for group in groups:
            if not group.battery and not set(self.hosts).isdisjoint(group.addresses):
                remedy = "Set its initialEnergy, or leave it out of EnergyLevelReport.nodes."
                cause = "is a group with no battery, whose level EnergyLevelReport asks for"
                raise group.settings.error("groupID", cause, remedy)

    def lines(self) -> Iterator[str]:
        return (f"{self.nodes[h].name} {self.fixed(self.run.energy[h])}" for h in self.hosts)


class _MessageSnapshots(_Snapshots):
    sees_all = True

    def read_keys(self, settings: Settings, groups: list[Group]) -> None:
        super().read_keys(settings, groups)
        self._chosen = {name.strip() for name in settings.text("messages", "").split(",")} - {""}

    def held_by(self, node: Node) -> list[str]:
        names = (copy.message.name for copy in node.in_table_order())
        return [name for name in names if name in self._chosen or not self._chosen]


class MessageLocationReport(_MessageSnapshots):
    needs_tracks = True

    def lines(self) -> Iterator[str]:
        for node, (x, y) in zip(self.nodes, self.run.places().tolist(), strict=True):
            if names := self.held_by(node):
                yield f"({java.fixed(x, 2)},{java.fixed(y, 2)}) {' '.join(names)}"


class MessageCopyCountReport(_MessageSnapshots):
    def lines(self) -> Iterator[str]:
        counts = Counter(name for node in self.nodes for name in self.held_by(node))
        return (f"{name} {count}" for name, count in sorted(counts.items()))


class MessageAvailabilityReport(_MessageSnapshots):
    """The messages that some hosts or their peers hold. The hosts' number is the seed."""

    def read_keys(self, settings: Settings, groups: list[Group]) -> None:
        super().read_keys(settings, groups)
        hosts = groups[-1].addresses.stop
        count = settings.integer("nrofHosts", hosts, most=hosts)
        random = java.Random(count)
        self._tracked = set(range(hosts) if count == hosts else ())
        while len(self._tracked) < count:
            self._tracked.add(random.below(hosts))

    def lines(self) -> Iterator[str]:
        for node in map(self.nodes.__getitem__, sorted(self._tracked)):
            names = [name for near in (node, *node.links.values()) for name in self.held_by(near)]
            yield " ".join([node.name, *java.set_order(names)])
