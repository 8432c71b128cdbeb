"""Batteries, which scans and transfers drain. A host whose battery is empty is off for good."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from simpy.events import URGENT

from sim.core.arrays import Floats, Longs, Mask
from sim.core.kernels import direct, lean_kernel
from sim.dtn.messages import Copy, Listener, Message
from sim.dtn.network import Network
from sim.dtn.nodes import Link, Node
from sim.dtn.rounds import Moment
from sim.one import java
from sim.one.radio.duty import Duty, duties
from sim.one.settings.groups import Battery, Group

_MAINS = Battery((math.inf, math.inf), 0.0, 0.0, 0.0, 0.0)
_UPDATE, _SWITCH = range(2)
_DUST = 1e-300  # a level that counts as empty, once an update has seen it


class _Cells(NamedTuple):
    level: Floats
    scan: Floats
    transmit: Floats
    warmup: Floats
    on: Mask
    busy: Mask  # with a transfer, at the host's turn in the next update
    busy_later: Mask
    done: Longs  # the updates, and the switches of radios


class Batteries(Listener):
    """A host pays in its turn, for the time since its last. `drain` catches up with the clock."""

    def __init__(self, network: Network, groups: list[Group], steps: Floats, updates: Floats):
        self._network, self._updates, self._duty = network, updates, duties(groups, steps)[""]
        batteries = [group.battery or _MAINS for group in groups for _ in group.addresses]
        scan, self._response, transmit, warmup = np.array([b[1:] for b in batteries]).T.copy()
        self.levels = _initial_levels(batteries)
        on, busy, busy_later = (np.full(len(batteries), value) for value in (True, False, False))
        done = np.zeros(2, dtype=np.int64)
        self._cells = _Cells(self.levels, scan, transmit, warmup, on, busy, busy_later, done)
        self._next_update = float(updates[0])
        self.turns_taken = False  # whether the present time has had a round already
        self._switch_off_empty(0.0)

    def drain(self, before: float) -> None:
        """Pay for the updates before a time, but stop after one that empties a battery."""
        if self._next_update < before:
            emptied = _drain(self._cells, self._duty, self._updates, before)
            done, self.turns_taken = self._cells.done[_UPDATE], False
            self._next_update = (
                float(self._updates[done]) if done < len(self._updates) else math.inf
            )
            if emptied and self._next_update < math.inf:
                self._switch_off_empty(self._next_update)

    def found(self, a: int, b: int, by_scan: bool) -> None:
        """Two hosts were linked, and the one that was found pays for its answer. By default, b."""
        now, duty = self._network.env.now, self._duty
        if by_scan:
            scanning = [h for h in (a, b) if now > duty.last_scan[h] + duty.scan_interval[h]]
            finder = scanning[0] if len(scanning) == 1 else self._network.rounds.first_of(a, b)
            b = a + b - finder
        if self._cells.done[_UPDATE] and now >= self._cells.warmup[b] and self.levels[b] > 0:
            self.levels[b] = max(self.levels[b] - self._response[b], _DUST)

    def started(self, message: Message, sender: Node, receiver: Node) -> None:
        for node in (sender, receiver):
            self._set_busy(node, True, self._network.rounds.is_to_come(node.address))

    def arrived(self, copy: Copy, sender: Node, receiver: Node, delivered: bool) -> None:
        self._set_busy(sender, False, True)
        self._set_busy(receiver, False, self._network.rounds.is_to_come(receiver.address))

    def aborted(self, message: Message, sender: Node, receiver: Node) -> None:
        self._set_busy(sender, False, True)

    def disconnected(self, link: Link) -> None:
        if link.a.transfer is not None and link.a.transfer.link is link:
            self._set_busy(link.a, False, True)
            self._set_busy(link.b, False, True)

    def _set_busy(self, node: Node, busy: bool, before_paying: bool) -> None:
        self._cells.busy_later[node.address] = busy
        if before_paying and not self.turns_taken:
            self._cells.busy[node.address] = busy

    def _switch_off_empty(self, time: float) -> None:
        def switch_off(_: object) -> None:
            for address in np.flatnonzero(self.levels <= 0).tolist():
                if not self._network.nodes[address].off:
                    self._network.switch_off(address)

        Moment(self._network.env, time, URGENT).callbacks.append(switch_off)


def _initial_levels(batteries: list[Battery]) -> Floats:
    """The first range of levels is the seed of the draws, so `rngSeed` does not change them."""
    ranges = [battery.initial for battery in batteries]
    random = java.Random(next((int(low + high) for low, high in ranges if low < high), 0))
    return np.array([random.between(low, high) if low < high else low for low, high in ranges])


@direct
@lean_kernel
def _drain(cells: _Cells, duty: Duty, updates: Floats, before: float) -> bool:
    emptied, update, switch = False, cells.done[_UPDATE], cells.done[_SWITCH]
    while update < len(updates) and updates[update] < before and not emptied:
        now = updates[update]
        passed = now - updates[update - 1] if update else now
        while switch < len(duty.switch_time) and duty.switch_time[switch] <= now:
            cells.on[duty.switch_host[switch]] = duty.switch_on[switch]
            switch += 1
        for host in range(len(cells.level)):
            cost = passed * cells.transmit[host] * cells.busy[host]
            cells.busy[host] = cells.busy_later[host]
            if cells.on[host] and now > duty.last_scan[host] + duty.scan_interval[host]:
                duty.last_scan[host] = now
                cost += min(passed, 1.0) * cells.scan[host]
            if now >= cells.warmup[host] and cells.level[host] > 0:
                left = cells.level[host] - cost
                cells.level[host] = left if left > _DUST else 0.0
                emptied |= left <= _DUST
        update += 1
    cells.done[_UPDATE], cells.done[_SWITCH] = update, switch
    return emptied
