"""The engine for all routers, reports and radios: `Network`, on SimPy's clock."""

from __future__ import annotations

import heapq
import math
from collections import deque
from operator import attrgetter

import simpy
from simpy.events import NORMAL

from sim.dtn.contacts import Changes
from sim.dtn.messages import Listener
from sim.dtn.network import Network
from sim.dtn.nodes import Link
from sim.dtn.rounds import Moment
from sim.one.engines.script import Script
from sim.one.events import Event
from sim.one.ping import Responder
from sim.one.plan import Plan
from sim.one.radio.energy import Batteries
from sim.one.radio.links import Block
from sim.one.radio.speeds import VariableSpeeds
from sim.one.reports import Run
from sim.one.settings.groups import CONSTANT, TTL_SWEEP


class GeneralEngine(Listener):
    def __init__(self, plan: Plan, run: Run) -> None:
        self._env, self._routed = simpy.Environment(), plan.routed
        run.clock = self._env
        network = self._network = Network(
            self._env,
            run.nodes,
            [report for report in plan.reports if report.listens],
            seed=plan.seed,
            order_seed=plan.order_seed,
            shuffle=plan.shuffle,
            steps=plan.steps.data,
            sweep_interval=TTL_SWEEP if plan.routed else 0.0,
        )
        self._script, self._batteries = Script(network), None
        self._inputs: deque[Event] = deque()
        self._real: list[tuple[float, int, int, bool]] = []
        if any(group.battery for group in plan.groups):
            self._batteries = Batteries(network, plan.groups, plan.steps, plan.updates)
            run.energy = self._batteries.levels
            network.listeners += [self._batteries, self]
        interfaces = {name: each for g in plan.groups for name, each in g.interfaces.items()}
        if any(interface.kind != CONSTANT for interface in interfaces.values()):
            network.listeners.append(VariableSpeeds(network, interfaces, run.places))
        if plan.pong_sizes:
            network.listeners.append(Responder(network, plan.pong_sizes))
        # Without messages to carry, or a log of them to join, contacts need not go one by one.
        self.needs_links = bool(
            plan.routed or self._batteries or any(report.sees_all for report in plan.reports)
        )

    def load(self, block: Block, events: list[Event]) -> None:
        """Take the contacts and events up to the block's end."""
        if self.needs_links:
            self._inputs += heapq.merge(events, _one_by_one(block), key=attrgetter("time"))
        else:
            self._inputs += (event for event in events if event.action not in ("up", "down"))

    def advance(self, until: float) -> None:
        """Hosts act after each external event, as well as at each step."""
        while self._inputs and self._inputs[0].time <= until:
            event = self._inputs.popleft()
            if event.time > self._env.now or (self._batteries and not event.time):
                self._run_to(event.time, NORMAL)
            self._apply(event)
            if self._routed and event.holds:
                self._network.rounds.hold()
                if self._batteries:
                    self._batteries.turns_taken = True
        self._run_to(until, Moment.AFTER_ROUND)
        if self._batteries:
            self._batteries.drain(math.nextafter(until, math.inf))

    def real_changes(self) -> Changes | None:
        """With batteries, the links since the last call. They are fewer than those loaded."""
        real, self._real = self._real, []
        return Changes.of(real) if self._batteries else None

    def connected(self, link: Link) -> None:
        a, b = sorted((link.a.address, link.b.address))
        self._real.append((self._env.now, a, b, link.up))

    disconnected = connected

    def _apply(self, event: Event) -> None:
        if self._batteries and (event.action == "up" or event.payload):
            nodes = self._network.nodes
            if nodes[event.a].off or (event.action == "up" and nodes[event.b].off):
                return
            if event.action == "up":
                self._batteries.found(event.a, event.b, by_scan=event.file is None)
        self._script.apply(event)

    def _run_to(self, time: float, priority: int) -> None:
        moment = Moment(self._env, time, priority)
        while not moment.processed:
            if self._batteries:
                self._batteries.drain(self._env.peek())
            self._env.step()


def _one_by_one(block: Block) -> list[Event]:
    """At each step, host by host, lost links go before new ones."""
    rows = sorted(
        (time, a, up, b, number, name)
        for number, (name, changes) in enumerate(block.changes.items())
        for time, a, b, up in changes.rows()
    )
    return [
        Event(time, "up" if up else "down", name, a, b, holds=False)
        for time, a, up, b, _, name in rows
    ]
