"""Everything that one run's settings ask for, checked before anything is simulated."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from operator import attrgetter

import numpy as np

from sim.core.arrays import Floats
from sim.one import clock
from sim.one.events import Event
from sim.one.generators import load_events
from sim.one.movement.models import movers_of
from sim.one.movement.world import Mover, Walker, World
from sim.one.ping import load_pings
from sim.one.reports import Report, load_reports
from sim.one.settings.activity import Schedule, read_schedule
from sim.one.settings.groups import Group, load_groups
from sim.one.settings.language import Settings

MAX_STEPS = 100_000_000


@dataclass(frozen=True)
class Plan:
    name: str
    steps: Floats
    warmup_steps: Floats
    updates: Floats  # the times at which hosts act: the steps, and those of external events
    simulate_connections: bool
    connect_once: bool
    shuffle: bool
    seed: int
    order_seed: int
    world: World
    groups: list[Group]
    movers: list[Mover]
    schedules: list[Schedule | None]  # by host: when it moves
    events: list[Event]
    pong_sizes: dict[int, int]
    reports: list[Report]

    @cached_property
    def routed(self) -> bool:
        """Whether any host has messages to pass on."""
        has_messages = any(event.action == "C" for event in self.events)
        return has_messages and any(group.router.active for group in self.groups)


def make_plan(settings: Settings) -> Plan:
    scenario, optimization = settings.within("Scenario"), settings.within("Optimization")
    name, world = scenario.filled("name"), World(settings)
    end, interval = scenario.positive("endTime"), scenario.positive("updateInterval")
    if (end + world.warmup) / interval > MAX_STEPS:
        remedy = "Use a longer interval, or a shorter Scenario.endTime."
        raise scenario.error("updateInterval", f"makes over {MAX_STEPS:,} steps", remedy)
    steps = clock.steps_until(end, interval)
    groups = load_groups(settings)
    movers, schedules = _place_hosts(groups, world)
    if not movers:
        raise scenario.error("nrofHostGroups", "gives no hosts", "Raise Group.nrofHosts.")
    simulate_connections = scenario.flag("simulateConnections", True)
    events = load_events(settings, len(movers), steps[-1])
    events = _real_changes(events, groups, simulate_connections, settings)
    updates = np.union1d(steps, [event.time for event in events]) if events else steps
    pings = load_pings(groups, updates)
    return Plan(
        name=name,
        steps=steps,
        warmup_steps=clock.warmup_steps(world.warmup, interval),
        updates=updates,
        simulate_connections=simulate_connections,
        connect_once=optimization.flag("simulateConnectionsOnce", False),
        shuffle=optimization.flag("randomizeUpdateOrder", True),
        seed=settings.within("MovementModel").integer("rngSeed", 0, least=-math.inf),
        order_seed=optimization.integer("orderSeed", 0),
        world=world,
        groups=groups,
        movers=movers,
        schedules=schedules,
        events=sorted(events + pings.events, key=attrgetter("time")),
        pong_sizes=pings.pong_sizes,
        reports=load_reports(settings, name, groups),
    )


def _place_hosts(groups: list[Group], world: World) -> tuple[list[Mover], list[Schedule | None]]:
    movers: list[Mover] = []
    schedules: list[Schedule | None] = []
    models = [movers_of(group.settings, world) for group in groups]
    for group, model in zip(groups, models, strict=True):
        schedule = read_schedule(group.settings)
        for world.hosts in group.addresses:
            movers.append(mover := next(model))
            schedules.append(schedule if isinstance(mover, Walker) else None)
        if schedule and group.addresses:
            group.settings.warn(
                "As in The ONE, a group's activeTimes and activePeriods stop the hosts of a model, "
                "but not their radios or a trace. For radios, set those under Group.net."
            )
    for check in world.checks:
        check()
    return movers, schedules


def _real_changes(
    events: list[Event], groups: list[Group], simulated: bool, settings: Settings
) -> list[Event]:
    """Name the interface of each CONN event, and empty those that change nothing."""
    group_of = [group for group in groups for _ in group.addresses]
    linked: set[tuple[int, int, str]] = set()
    kept, overruled = [], None
    for event in events:
        if event.action in ("up", "down"):
            ends = group_of[event.a], group_of[event.b]
            here, there = (group.interfaces for group in ends)
            name = event.name or next((name for name in here if name in there), "")
            if name not in here or name not in there:
                cause = f"hosts {event.a} and {event.b} have no interface {name or 'in common'}"
                raise event.error(cause, "Give both groups the same interface.")
            key = min(event.a, event.b), max(event.a, event.b), name
            if simulated and here[name].range > 0:
                overruled, event = overruled or event, event._replace(action="")
            elif ends[0].radio_schedule or ends[1].radio_schedule:
                cause = "a CONN event names a host whose radio has active times"
                raise event.error(cause, "Remove those keys under Group.net, or such events.")
            elif (key in linked) == (event.action == "up") or event.a == event.b:
                event = event._replace(action="")
            else:
                linked ^= {key}
                event = event._replace(name=name)
        kept.append(event)
    if overruled:
        settings.warn(
            f"{overruled.file}, line {overruled.line}: CONN events are ignored, because distance "
            "decides the contacts. To use them, set Scenario.simulateConnections = false."
        )
    return kept
