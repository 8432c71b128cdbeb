"""Everything that one run's settings ask for, checked before anything is simulated."""

from __future__ import annotations

from dataclasses import dataclass

from sim.core.arrays import Floats
from sim.one import clock
from sim.one.events import Event, load_events
from sim.one.movement.models import Mover, Walker, World
from sim.one.reports import Report, load_reports
from sim.one.settings.groups import Group, load_groups
from sim.one.settings.language import Settings

MAX_STEPS = 100_000_000


@dataclass(frozen=True)
class Plan:
    name: str
    steps: Floats
    warmup_steps: Floats
    simulate_connections: bool
    shuffle: bool
    seed: int
    world: World
    groups: list[Group]
    movers: list[Mover]
    first_waits: list[float]
    events: list[Event]
    reports: list[Report]


def make_plan(settings: Settings) -> Plan:
    scenario, movement = settings.within("Scenario"), settings.within("MovementModel")
    name = scenario.filled("name")
    end, interval = scenario.positive("endTime"), scenario.positive("updateInterval")
    warmup = movement.number("warmup", 0.0)
    if (end + warmup) / interval > MAX_STEPS:
        remedy = "Use a longer interval, or a shorter Scenario.endTime."
        raise scenario.error("updateInterval", f"makes over {MAX_STEPS:,} steps", remedy)
    steps = clock.steps_until(end, interval)
    reports = load_reports(settings, name)
    world = World(settings)
    groups = load_groups(settings, world)
    movers, first_waits = [], []
    for group in groups:
        for _ in group.addresses:
            movers.append(mover := next(group.movers))
            first_waits.append(
                world.random.between(*mover.wait) if isinstance(mover, Walker) else 0
            )
    if not movers:
        raise scenario.error("nrofHostGroups", "gives no hosts", "Raise Group.nrofHosts.")
    if spare := len(vars(world).get("trace", ())):
        settings.warn(f"The movement file has more ids than there are hosts: {spare} are left out.")
    simulate_connections = scenario.flag("simulateConnections", True)
    events = load_events(settings, len(movers), steps[-1])
    return Plan(
        name=name,
        steps=steps,
        warmup_steps=clock.warmup_steps(warmup, interval),
        simulate_connections=simulate_connections,
        shuffle=settings.within("Optimization").flag("randomizeUpdateOrder", True),
        seed=movement.integer("rngSeed", 0, least=float("-inf")),
        world=world,
        groups=groups,
        movers=movers,
        first_waits=first_waits,
        events=_real_changes(events, groups, simulate_connections, settings),
        reports=reports,
    )


def _real_changes(
    events: list[Event], groups: list[Group], simulated: bool, settings: Settings
) -> list[Event]:
    """Name the interface of each CONN event, and leave out those that change nothing."""
    group_of = [group for group in groups for _ in group.addresses]
    linked: set[tuple[int, int, str]] = set()
    kept, overruled = [], None
    for event in events:
        if event.action in ("up", "down"):
            here, there = group_of[event.a].ranges, group_of[event.b].ranges
            name = event.name or next((name for name in here if name in there), "")
            if name not in here or name not in there:
                cause = f"hosts {event.a} and {event.b} have no interface {name or 'in common'}"
                raise event.error(cause, "Give both groups the same interface.")
            if simulated and here[name] > 0:
                overruled = overruled or event
                continue
            key = min(event.a, event.b), max(event.a, event.b), name
            if (key in linked) == (event.action == "up") or event.a == event.b:
                continue
            linked ^= {key}
            event = event._replace(name=name)
        kept.append(event)
    if overruled:
        settings.warn(
            f"{overruled.file}, line {overruled.line}: CONN events are ignored, because distance "
            "decides the contacts. To use them, set Scenario.simulateConnections = false."
        )
    return kept
