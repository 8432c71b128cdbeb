"""One run: walks, then contacts and messages, and the reports on them."""

from __future__ import annotations

import heapq
import math
from bisect import bisect_right
from collections.abc import Callable, Iterator
from itertools import repeat
from operator import attrgetter

import numpy as np

from sim.dtn.contacts import Changes
from sim.one.engines import Engine, make_engine
from sim.one.events import Event
from sim.one.movement.walks import walk
from sim.one.plan import Plan
from sim.one.radio.links import Block, Contacts
from sim.one.reports import ContactReport, Run
from sim.one.reports.files import save_reports
from sim.one.settings.groups import BY_DISTANCE

Progress = Callable[[float], None]

_STOPS = 20


def simulate(plan: Plan, progress: Progress = lambda share: None) -> None:
    """Run a plan and write its reports. They replace older ones only if all goes well."""
    nodes = [node for group in plan.groups for node in group.nodes()]
    run = Run(nodes, plan.steps, plan.pong_sizes.keys())
    engine = make_engine(plan, run)
    try:
        for report in plan.reports:
            report.open(run)
        _drive(plan, run, engine, progress)
        for report in plan.reports:
            report.finish()
        save_reports([report.file for report in plan.reports])
    finally:
        for report in plan.reports:
            report.file.discard()


def _drive(plan: Plan, run: Run, engine: Engine, progress: Progress) -> None:
    """Feed the engine a block at a time, and stop it wherever a report takes a sample."""
    watchers = [report for report in plan.reports if isinstance(report, ContactReport)]
    samples = heapq.merge(
        *(zip(report.sample_times(), repeat(n)) for n, report in enumerate(plan.reports)),
        [(math.inf, 0)],
    )
    done, (time, sampler) = 0, next(samples)
    for number, block in enumerate(_blocks(plan, run, engine.needs_links or bool(watchers))):
        for report in () if number else plan.reports:  # only now do hosts have their places
            report.start()
        first, done = done, bisect_right(plan.events, block.until, key=attrgetter("time"))
        engine.load(block, plan.events[first:done])
        while time <= block.until:
            engine.advance(time)
            plan.reports[sampler].sample()
            time, sampler = next(samples)
        # A block may take long, so there are stops on the way to say how far the run is.
        for stop in _stops(run.now, block.until, plan.steps[-1] * plan.routed):
            engine.advance(stop)
            progress(stop / plan.steps[-1])
        real = engine.real_changes()
        if watchers:
            changes = _all_changes(block, plan.events[first:done]) if real is None else real
            for watcher in watchers:
                watcher.contacts(changes)


def _stops(now: float, until: float, end: float) -> list[float]:
    count = int(_STOPS * (until - now) / end) if end else 0
    return [*np.linspace(now, until, count + 1)[1:-1].tolist(), until] if count else [until]


def _blocks(plan: Plan, run: Run, linked: bool) -> Iterator[Block]:
    """Blocks up to the end of the run. While one is in use, `run.tracks` holds for its times."""
    steps = plan.steps[:1] if plan.connect_once else plan.steps
    contacts = None
    if plan.simulate_connections and linked:
        contacts = Contacts(plan.groups, steps, plan.updates)
    kinds = {each.kind for group in plan.groups for each in group.interfaces.values()}
    if not (contacts or BY_DISTANCE in kinds or any(r.needs_tracks for r in plan.reports)):
        yield Block({}, float(plan.steps[-1]))
        return
    times = np.concatenate([plan.warmup_steps, plan.steps])
    events = np.array([event.time for event in plan.events if event.holds])
    since, covered = float(times[0]), 0.0
    for run.tracks, until in walk(plan.movers, plan.schedules, plan.world, times, events):
        for report in plan.reports:
            report.see_tracks(run.tracks, since, until)
        for block in contacts.blocks(run.tracks, until) if contacts else ():
            covered = block.until
            yield block
        if covered < until:
            yield Block({}, until)
        since = until


def _all_changes(block: Block, events: list[Event]) -> Changes:
    forced = [
        (event.time, min(event.a, event.b), max(event.a, event.b), event.action == "up")
        for event in events
        if event.action in ("up", "down")
    ]
    parts = list(block.changes.values())
    if len(parts) == 1 and not forced:
        return parts[0]
    return Changes(*map(np.concatenate, zip(*parts, Changes.of(forced), strict=True))).sorted()
