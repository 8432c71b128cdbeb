"""Radios that are not always on, or that look for peers only at intervals."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections import defaultdict
from heapq import heappop, heappush
from typing import NamedTuple

import numpy as np

from sim.core.arrays import Floats, Longs, Mask
from sim.dtn.contacts import Changes
from sim.one import java
from sim.one.settings.groups import Group

Pair = tuple[int, int]


class Duty(NamedTuple):
    """One radio of each host. All are on until they are switched."""

    scan_interval: Floats
    last_scan: Floats  # as if there had been one before the run
    switch_time: Floats  # rising
    switch_host: Longs
    switch_on: Mask


def duties(groups: list[Group], steps: Floats) -> dict[str, Duty]:
    """By interface, and under "" for each host's first. The draws are the same for every seed."""
    random, hosts = java.Random(0), groups[-1].addresses.stop
    names = ["", *dict.fromkeys(name for group in groups for name in group.interfaces)]
    scans = {name: np.zeros((2, hosts)) for name in names}
    switches: dict[str, list[Floats]] = {name: [np.zeros((0, 3))] for name in names}
    for group in groups:
        by_jitter: dict[int, Floats] = {}
        for host in group.addresses:
            for number, interface in enumerate(group.interfaces):
                jitter = random.below(group.jitter) if group.jitter else 0
                last_scan = random.fraction() * group.scan_interval
                if jitter not in by_jitter:
                    by_jitter[jitter] = _switches(group, steps, jitter)
                for name in (interface,) if number else (interface, ""):
                    scans[name][:, host] = group.scan_interval, last_scan
                    switches[name].append(by_jitter[jitter] + (0, host, 0))
    found = {}
    for name in names:
        rows = np.concatenate(switches[name])
        time, address, on = rows[np.argsort(rows[:, 0], kind="stable")].T.copy()
        found[name] = Duty(scans[name][0], scans[name][1], time, address.astype(np.int64), on > 0)
    return found


def _switches(group: Group, steps: Floats, jitter: int) -> Floats:
    """Rows of (time, 0, whether the radio comes on)."""
    if group.radio_schedule is None:
        return np.zeros((0, 3))
    active = group.radio_schedule.active(steps, jitter)
    changes = np.flatnonzero(np.diff(active, prepend=True))
    return np.column_stack([steps[changes], np.zeros(len(changes)), active[changes]])


class Gate:
    """Turns being in range into being linked: both radios must be on, and one must have scanned."""

    def __init__(self, duty: Duty, updates: Floats) -> None:
        self._duty, self._updates = duty, updates.data
        self._intervals = duty.scan_interval.tolist()
        self._scans = [self._scan_after(*each) for each in enumerate(duty.last_scan.tolist())]
        self._switched = 0
        self._off: set[int] = set()
        self._near: defaultdict[int, set[int]] = defaultdict(set)
        self._linked: set[Pair] = set()
        self._pending: list[tuple[float, Pair]] = []
        self._found: list[tuple[float, int, int, bool]] = []

    def links(self, in_range: Changes, until: float) -> Changes:
        duty = self._duty
        due = slice(self._switched, int(np.searchsorted(duty.switch_time, until, side="right")))
        self._switched = due.stop
        hosts = duty.switch_host[due]
        switches = Changes(duty.switch_time[due], hosts, hosts, duty.switch_on[due])
        rows = [row for part in (in_range, switches) for row in part.rows()]
        # Of one time, losses come first, so that a link never lasts for no time.
        for time, a, b, up in sorted(rows, key=lambda row: (row[0], row[3])):
            self._link_before(time)
            if a == b:
                self._switch(a, time, up)
            else:
                self._near[a] ^= {b}
                self._near[b] ^= {a}
            for peer in sorted(self._near[a]) if a == b else (b,):
                self._review(time, (min(a, peer), max(a, peer)))
        self._link_before(math.nextafter(until, math.inf))
        found, self._found = self._found, []
        return Changes.of(found)

    def _switch(self, host: int, time: float, on: bool) -> None:
        """A scan that is due while the radio is off is made when it comes on."""
        if on:
            self._off.discard(host)
            self._scans[host] = max(self._scans[host], time)
        else:
            self._off.add(host)
            self._next_scan(host, time)

    def _possible(self, pair: Pair) -> bool:
        return pair[1] in self._near[pair[0]] and self._off.isdisjoint(pair)

    def _review(self, time: float, pair: Pair) -> None:
        if self._possible(pair):
            heappush(self._pending, (min(self._next_scan(host, time) for host in pair), pair))
        elif pair in self._linked:
            self._linked.remove(pair)
            self._found.append((time, *pair, False))

    def _link_before(self, limit: float) -> None:
        while self._pending and self._pending[0][0] < limit:
            time, pair = heappop(self._pending)
            if pair not in self._linked and self._possible(pair):
                self._linked.add(pair)
                self._found.append((time, *pair, True))

    def _next_scan(self, host: int, time: float) -> float:
        if not self._intervals[host]:
            return time
        while self._scans[host] < time:
            self._scans[host] = self._scan_after(host, self._scans[host])
        return self._scans[host]

    def _scan_after(self, host: int, last: float) -> float:
        update = bisect_right(self._updates, last + self._intervals[host])
        return self._updates[update] if update < len(self._updates) else math.inf
