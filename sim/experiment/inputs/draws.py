"""A replication's disaster and people.

Each road and each person has one uniform number a purpose, which is turned into a value by an
inverse distribution function. So a sweep over any parameter moves the same roads and people.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from sim.core.arrays import Floats, Ints, Mask
from sim.core.streams import Randomness
from sim.evacuation.damage import Disaster, Shock
from sim.evacuation.setup import People
from sim.evacuation.town import Town
from sim.routing.assignment import assign_refuges
from sim.scenario.distributions import quantiles
from sim.scenario.sections.evacuees import Evacuees
from sim.scenario.sections.groups import Group, group_shares
from sim.scenario.sections.shocks import Aftershock


def draw_disaster(
    p: Floats,
    fixed: Mask | None,
    aftershocks: Sequence[Aftershock],
    closures: Sequence[Shock],
    randomness: Randomness,
) -> Disaster:
    blocked = randomness("damage", 0).random(len(p)) < p if fixed is None else fixed
    shocks = list(closures)
    for number, aftershock in enumerate(aftershocks):
        struck = (
            randomness("aftershock", number).random(len(p)) < 1 - (1 - p) ** aftershock.strength
        )
        shocks.append(Shock(aftershock.time, np.flatnonzero(struck).astype(np.int32), False))
    return Disaster(blocked, shocks)


def draw_starts(
    town: Town, count: int, weights: Floats | None, blocked: Mask | None, randomness: Randomness
) -> Ints:
    """Random junctions; if `blocked` is given, only those with an open way to a refuge."""
    weights = np.ones(town.roadmap.junctions) if weights is None else weights
    starts = _pick(weights, randomness("start", 0).random(count))
    if blocked is not None:
        # Drawing again for just those who are cut off gives the same distribution, and leaves
        # everybody else in place when the hazard is swept.
        connected = town.planner.can_reach(town.refuges, blocked)
        if (weights * connected).any():
            again = _pick(weights * connected, randomness("start", 1).random(count))
            starts = np.where(connected[starts], starts, again)
    return starts


def draw_people(town: Town, keys: Evacuees, starts: Ints, randomness: Randomness) -> People:
    count, groups = len(starts), keys.groups or (Group(),)

    def uniforms(purpose: str) -> Floats:
        return randomness(purpose, 0).random(count)

    def by_group(name: str) -> Floats:
        own = [getattr(each, name) for each in groups]
        return np.array([getattr(keys, name) if share is None else share for share in own])[group]

    def varied(name: str, floor: float) -> Floats:
        values, ranks = np.full(count, getattr(keys, name)), uniforms(name)
        for number, each in enumerate(groups):
            if (spread := getattr(each, name)) is not None:
                values[group == number] = quantiles(spread, ranks[group == number], floor)
        return values

    group = _pick(np.array(group_shares(groups)), uniforms("group"))
    assigned = np.full(count, -1, np.int32)
    if keys.refuge == "assigned":
        assigned = assign_refuges(town.roadmap.graph, starts, town.refuges, town.capacity)
    return People(
        starts=starts,
        speed=varied("speed", floor=0.1),
        start_delay=varied("start_delay", floor=0.0),
        has_app=uniforms("app") >= by_group("without_app"),
        complies=uniforms("advice") >= by_group("ignore_advice"),
        group=group,
        assigned=assigned,
        group_names=tuple(each.name or f"group {n}" for n, each in enumerate(keys.groups, 1)),
    )


def _pick(weights: Floats, ranks: Floats) -> Ints:
    totals = np.cumsum(weights)
    return np.searchsorted(totals, ranks * totals[-1], side="right").astype(np.int32)
