"""Reports that count contacts. As in The ONE, only the graph leaves out the warm-up."""

from __future__ import annotations

from collections import Counter

import numpy as np

from sim.core.arrays import Floats, Longs, Mask
from sim.dtn.contacts import Changes
from sim.dtn.spans import Spans
from sim.one.reports.contacts import ContactReport, graphviz_name

HOUR = 3600
PER_MILLE = 1000


class _PairCounter(ContactReport):
    def start(self) -> None:
        self.pairs: Counter[int] = Counter()  # by a × hosts + b

    def counted(self, times: Floats) -> Mask:
        """The ONE begins to count after the first step."""
        return times > self.run.steps[0]

    def contacts(self, changes: Changes) -> None:
        codes = (changes.a * len(self.nodes) + changes.b)[changes.up & self.counted(changes.time)]
        pairs, counts = np.unique(codes, return_counts=True)
        self.pairs.update(dict(zip(pairs.tolist(), counts.tolist(), strict=True)))

    def by_host(self) -> tuple[Longs, Longs]:
        """Each host's contacts, and the number of different hosts that they were with."""
        hosts = len(self.nodes)
        ends = np.concatenate(np.divmod(np.array(list(self.pairs), dtype=np.int64), hosts))
        total = np.bincount(ends, list(self.pairs.values()) * 2, hosts).astype(np.int64)
        return total, np.bincount(ends, minlength=hosts)


class TotalEncountersReport(_PairCounter):
    """How many hosts had how many contacts."""

    def finish(self) -> None:
        self.write_all(f"{n} {hosts}" for n, hosts in enumerate(np.bincount(self.by_host()[0])))


class UniqueEncountersReport(_PairCounter):
    """How many hosts met how many thousandths of all hosts."""

    def finish(self) -> None:
        counts = np.bincount(self.by_host()[1] * PER_MILLE // len(self.nodes), minlength=PER_MILLE)
        self.write_all(f"{share} {hosts}" for share, hosts in enumerate(counts))


class EncountersVSUniqueEncountersReport(_PairCounter):
    def finish(self) -> None:
        rows = enumerate(zip(*self.by_host(), strict=True))
        self.write_all(f"{host}\t{total}\t{unique}" for host, (total, unique) in rows)


class AdjacencyGraphvizReport(_PairCounter):
    """An edge for each pair that met, weighted by how often."""

    def counted(self, times: Floats) -> Mask:
        return times >= self.warmup

    def finish(self) -> None:
        names = [graphviz_name(node.name) for node in self.nodes]
        self.write("graph adjgraph {")
        for pair, count in sorted(self.pairs.items()):
            a, b = divmod(pair, len(names))
            self.write(f"\t{names[a]}--{names[b]} [weight={count}];")
        self.write("}")


class ContactsPerHourReport(ContactReport):
    """The contacts that began in each hour. The hour of the last contact is left out."""

    def start(self) -> None:
        self._counts = np.zeros(0, dtype=np.int64)

    def contacts(self, changes: Changes) -> None:
        self._counts = _added(self._counts, (changes.time[changes.up] // HOUR).astype(np.int64))

    def finish(self) -> None:
        self.write_all(f"{hour}\t{count}" for hour, count in enumerate(self._counts[:-1]))


class ContactsDuringAnICTReport(ContactReport):
    """How often a host began how many other contacts, while it was apart from one peer."""

    def start(self) -> None:
        self._begun = np.zeros(len(self.nodes), dtype=np.int64)
        self._spans = Spans(), Spans()
        self._counts = np.zeros(0, dtype=np.int64)

    def contacts(self, changes: Changes) -> None:
        changes = changes.take(np.lexsort((changes.up, changes.time)))
        hosts, up = np.column_stack([changes.a, changes.b]).ravel(), changes.up.repeat(2)
        # The contacts that each end has begun before a change. They serve the spans as their clock.
        order = np.argsort(hosts, kind="stable")
        before: Longs = np.cumsum(up[order]) - up[order]
        begun = np.empty(len(hosts))
        begun[order] = before - before[np.searchsorted(hosts[order], hosts[order])]
        begun += self._begun[hosts]
        self._begun += np.bincount(hosts[up], minlength=len(self._begun))
        for spans, now in zip(self._spans, begun.reshape(-1, 2).T, strict=True):
            parted = spans.match(changes._replace(time=now), ~changes.up)
            self._counts = _added(self._counts, (now - parted)[parted >= 0].astype(np.int64))

    def finish(self) -> None:
        self.write_all(f"{contacts}\t{count}" for contacts, count in enumerate(self._counts))


def _added(counts: Longs, values: Longs) -> Longs:
    """A histogram with more values."""
    more = np.bincount(values, minlength=len(counts))
    more[: len(counts)] += counts
    return more
