"""The engine for the common routers and reports, which does not leave its kernels for a message."""

from __future__ import annotations

import numpy as np

from sim.dtn.compiled import state
from sim.dtn.compiled.network import CompiledNetwork, can_hold
from sim.dtn.nodes import Copy, Message
from sim.one.events import Event
from sim.one.plan import Plan
from sim.one.radio.links import Block
from sim.one.reports import Run
from sim.one.settings.groups import CONSTANT, TTL_SWEEP

_ACTIONS = {"up": state.UP, "down": state.DOWN, "C": state.CREATE, "": state.NOTHING}


def can_compile(plan: Plan, run: Run) -> bool:
    return (
        plan.routed
        and not plan.pong_sizes
        and all(event.action in _ACTIONS and not event.response_size for event in plan.events)
        and not any(report.sees_all for report in plan.reports)
        and not any(group.battery for group in plan.groups)
        and all(each.kind == CONSTANT for g in plan.groups for each in g.interfaces.values())
        and can_hold(run.nodes, [event.size for event in plan.events if event.action == "C"])
    )


class CompiledEngine:
    """Reports are told of each creation and delivery. The other events they get as a table."""

    needs_links = True

    def __init__(self, plan: Plan, run: Run) -> None:
        self.now, self._nodes = 0.0, run.nodes
        self._reports = [report for report in plan.reports if report.listens]
        self._messages: list[Message] = []
        for event in plan.events:
            if event.action == "C":
                source, number = run.nodes[event.a], len(self._messages)
                ends, times = (source, run.nodes[event.b]), (event.time, event.time + source.ttl)
                self._messages.append(Message(number, event.name, *ends, event.size, *times))
        self._created_at = np.array([message.created for message in self._messages])
        self._network = CompiledNetwork(
            run.nodes,
            self._messages,
            self._read,
            steps=plan.steps,
            sweep_interval=TTL_SWEEP,
            shuffle=plan.shuffle,
            order_seed=plan.order_seed,
        )
        run.clock, run.used = self, self._network.used
        self._numbers = iter(range(len(self._messages)))
        self._inputs = np.zeros(0, state.INPUT)
        self._times = np.zeros(0)

    def load(self, block: Block, events: list[Event]) -> None:
        """Take the contacts and events up to the block's end, in the general engine's order."""
        found = [np.zeros(0, state.INPUT)]
        for name, changes in block.changes.items():
            part = np.zeros(len(changes.time), state.INPUT)
            part["time"], part["a"], part["b"] = changes.time, changes.a, changes.b
            part["action"] = np.where(changes.up, state.UP, state.DOWN)
            part["item"] = self._network.interfaces.index(name)
            found.append(part)
        links = np.concatenate(found, dtype=state.INPUT)
        links = links[np.lexsort((links["b"], links["action"] == state.UP, links["a"]))]
        listed = np.array(list(map(self._row, events)), state.INPUT)
        inputs = np.concatenate([listed, links], dtype=state.INPUT)
        self._inputs = inputs[np.argsort(inputs["time"], kind="stable")]
        self._times = self._inputs["time"].copy()

    def advance(self, until: float) -> None:
        due = self._times.searchsorted(until, side="right")
        self._network.advance(self._inputs[:due], until)
        self.now, self._inputs, self._times = until, self._inputs[due:], self._times[due:]

    def real_changes(self) -> None:
        """The links are those that were loaded."""

    def _row(self, event: Event) -> tuple[int, int, int, int, float, bool]:
        item = next(self._numbers) if event.action == "C" else 0
        if event.action in ("up", "down"):
            item = self._network.interfaces.index(event.name)
        return _ACTIONS[event.action], event.a, event.b, item, event.time, event.holds

    def _read(self, log: state.Records) -> None:
        told = (log["kind"] == state.CREATED) | (log["kind"] == state.DELIVERED)
        for kind, number, a, b, hop, self.now, _ in log[told].tolist():
            message = self._messages[number]
            for report in self._reports:
                if kind == state.CREATED:
                    report.created(message)
                else:
                    copy = Copy(message, self._network.path(hop), self.now)
                    report.arrived(copy, self._nodes[a], self._nodes[b], True)
        for report in self._reports:
            report.other_events(log, ~told & (self._created_at[log["message"]] >= report.warmup))
