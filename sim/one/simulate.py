"""One run: walks, then contacts and messages, and the reports on them."""

from __future__ import annotations

import heapq
from bisect import bisect_right
from collections.abc import Callable, Generator, Iterator
from functools import cache
from operator import attrgetter

import numpy as np
import simpy

from sim.dtn.contacts import Changes, Tracks
from sim.dtn.messages import Listener
from sim.dtn.network import Network
from sim.dtn.rounds import Moment
from sim.one.events import Event
from sim.one.links import Block, simulated_blocks
from sim.one.movement.walks import walk
from sim.one.plan import Plan
from sim.one.reports import ContactReport, Run
from sim.one.reports.base import save_reports
from sim.one.script import Script

TTL_SWEEP = 60.0  # seconds between a host's looks for expired messages

Progress = Callable[[float], None]


def simulate(plan: Plan, progress: Progress = lambda share: None) -> None:
    """Run a plan and write its reports. They replace older ones only if all goes well."""
    env = simpy.Environment()
    network = Network(
        env,
        (node for group in plan.groups for node in group.nodes()),
        (report for report in plan.reports if isinstance(report, Listener)),
        seed=plan.seed,
        shuffle=plan.shuffle,
        steps=plan.steps.data,
        sweep_interval=TTL_SWEEP if _has_messages(plan) else 0.0,
    )
    run = Run(network, plan.steps, cache(lambda: _tracks(plan)))
    try:
        for report in plan.reports:
            report.open(run)
        env.process(_drive(plan, run, progress))
        env.run(until=Moment(env, float(plan.steps[-1]), Moment.AFTER_ROUND + 1))
        for report in plan.reports:
            report.finish()
        save_reports(plan.reports)
    finally:
        for report in plan.reports:
            report.discard()


def _tracks(plan: Plan) -> Tracks:
    times = np.concatenate([plan.warmup_steps, plan.steps])
    events = np.array([event.time for event in plan.events])
    return walk(plan.movers, plan.first_waits, plan.world.random, times, events)


def _has_messages(plan: Plan) -> bool:
    return any(event.action == "C" for event in plan.events)


def _drive(plan: Plan, run: Run, progress: Progress) -> Generator[simpy.Event, None, None]:
    """Feed the network its events. Hosts act after each external one, as well as at each step."""
    network, env = run.network, run.network.env
    script, end = Script(network), float(plan.steps[-1])
    # Without messages to carry, or a log of them to join, contacts need not go one by one.
    routed = _has_messages(plan) and any(group.router.active for group in plan.groups)
    linked = routed or any(report.follows_links for report in plan.reports)
    watchers = [report for report in plan.reports if isinstance(report, ContactReport)]
    for block, events in _blocks(plan, run, bool(linked or watchers)):
        if watchers:
            _show(watchers, block, events)
        if not linked:
            events = [event for event in events if event.action not in ("up", "down")]
        found = _one_by_one(block) if linked else []
        for event in heapq.merge(events, found, key=attrgetter("time")):
            if event.time > env.now:
                yield Moment(env, event.time)
                progress(event.time / end)
            script.apply(event)
            if routed and (event.file or event.action == "C"):
                network.rounds.hold()
        progress(block.until / end)


def _blocks(plan: Plan, run: Run, wanted: bool) -> Iterator[tuple[Block, list[Event]]]:
    """Simulated contacts a block at a time, each with the external events of its time."""
    done = 0
    if plan.simulate_connections and wanted:
        for block in simulated_blocks(plan.groups, run.tracks(), plan.steps):
            first, done = done, bisect_right(plan.events, block.until, key=attrgetter("time"))
            yield block, plan.events[first:done]
    yield Block({}, float(plan.steps[-1])), plan.events[done:]


def _show(watchers: list[ContactReport], block: Block, events: list[Event]) -> None:
    parts = dict(block.changes)
    forced = [event for event in events if event.action in ("up", "down")]
    if forced:
        time, action, _, a, b, *_ = zip(*forced, strict=True)
        up = np.array(action) == "up"
        parts[""] = Changes(np.array(time), np.minimum(a, b), np.maximum(a, b), up)
    if len(parts) > 1:
        merged = Changes(*map(np.concatenate, zip(*parts.values(), strict=True)))
        parts = {"": merged.take(np.argsort(merged.time, kind="stable"))}
    for changes in parts.values():
        for watcher in watchers:
            watcher.contacts(changes)


def _one_by_one(block: Block) -> list[Event]:
    """At each step, host by host, lost links go before new ones."""
    events = [
        (time, a, up, b, name)
        for name, changes in block.changes.items()
        for time, a, b, up in zip(*(column.tolist() for column in changes), strict=True)
    ]
    events.sort()
    return [Event(time, "up" if up else "down", name, a, b) for time, a, up, b, name in events]
