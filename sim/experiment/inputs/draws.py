"""A replication's disaster and people.

Each road and each person has one uniform number a purpose, which is turned into a value by an
inverse distribution function. So a sweep over any parameter moves the same roads and people.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from sim.core.arrays import Floats, Ints, Mask
from sim.core.clock import snap
from sim.core.streams import Randomness
from sim.evacuation.behaviour import Person, Refuge, decisions
from sim.evacuation.blockages import Blocking, new_blockages
from sim.evacuation.damage import Disaster
from sim.evacuation.flooding import before_the_road
from sim.evacuation.people import Homes, People
from sim.evacuation.town import Town
from sim.experiment.inputs.closures import Closure
from sim.experiment.inputs.debris import debris
from sim.experiment.inputs.prepared import PreparedInputs
from sim.experiment.inputs.site import Site
from sim.routing.assignment import assign_refuges
from sim.scenario.distributions import quantiles
from sim.scenario.sections.groups import Group, group_shares
from sim.scenario.sections.shocks import Aftershock


def draw_disaster(
    site: Site,
    aftershocks: Sequence[Aftershock],
    closures: Sequence[Closure],
    randomness: Randomness,
) -> Disaster:
    fixed = site.hazard.fixed
    first = (
        debris(site.joined, site.hazard, 1.0, "damage", 0, randomness) if fixed is None else fixed
    )
    groups: list[Blocking] = [(first, 0.0, False)]
    for number, shock in enumerate(aftershocks):
        fallen = debris(site.joined, site.hazard, shock.strength, "aftershock", number, randomness)
        groups.append((fallen, snap(shock.time), False))
    closes = np.full(site.refuges.size, np.inf)
    for closure in closures:
        groups.append((closure.stretches, closure.time, True))
        closes[closure.refuges] = np.minimum(closes[closure.refuges], closure.time)
    if site.water:
        groups.append((*site.water.stretches(), True))
        closes = np.minimum(closes, site.water.refuges)
    return Disaster(new_blockages(site.roadmap.graph.length, groups), closes, site.water)


def homes_with_a_way(
    town: Town, homes: Homes, disaster: Disaster, closures: Sequence[Closure]
) -> Mask:
    """By home: whether it is in an open refuge at the start, or has an open way to one."""
    is_open = np.append(disaster.refuge_closes > 0, False)
    has_way = town.has_way(homes.positions, town.refuges[is_open[:-1]], disaster.blockages)
    inside, beside = is_open[homes.in_refuge], is_open[homes.road_in_refuge]
    for closure in closures:
        if closure.time == 0:
            has_way &= closure.clear_after_m == 0
            inside &= ~closure.holds_home
            beside &= (closure.clear_after_m == 0) & ~closure.holds_road
    if water := disaster.water:
        dry = np.minimum.reduceat(water.ways.wet_at, water.ways.first[:-1]) > 0
        has_way, beside = has_way & dry, beside & dry
    return np.asarray(has_way | inside | beside)


def draw_starts(count: int, weights: Floats, allowed: Mask | None, randomness: Randomness) -> Ints:
    """Random homes; if `allowed` is given, only among those, unless there are none."""
    starts = _pick(weights, randomness("start", 0).random(count))
    if allowed is not None and (weights * allowed).any():
        # Drawing again for just those who are cut off gives the same distribution, and leaves
        # everybody else in place when the hazard is swept.
        again = _pick(weights * allowed, randomness("start", 1).random(count))
        starts = np.where(allowed[starts], starts, again)
    return starts


def draw_people(town: Town, inputs: PreparedInputs, starts: Ints, randomness: Randomness) -> People:
    keys, closures, water = inputs.evacuees, inputs.closures, inputs.site.water
    count, groups, homes = len(starts), keys.groups or (Group(),), inputs.site.homes.take(starts)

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
    speed, start_delay = varied("speed", floor=0.1), varied("start_delay", floor=0.0)
    start_delay += np.array([g.start_delay.plus if g.start_delay else 0.0 for g in groups])[group]
    has_app = uniforms("app") >= by_group("without_app")
    complies, assigned = (
        uniforms("advice") >= by_group("ignore_advice"),
        np.full(count, -1, np.int32),
    )
    names = tuple(each.name or f"group {n}" for n, each in enumerate(keys.groups, 1))
    if inputs.behaviour:
        drawn = np.array(names or [""])[group], speed, start_delay, has_app, complies
        persons = _persons(inputs.site, starts, drawn, randomness)
        start_delay, assigned, complies = decisions(inputs.behaviour(), persons)
    shut_in_at, caught_at = np.full(count, np.inf), np.full(count, np.inf)
    stays_in, steps_into = homes.in_refuge.copy(), homes.road_in_refuge.copy()
    for closure in closures:
        clear_after = closure.clear_after_m[starts]
        inside = (clear_after > 0) & (closure.time < start_delay + clear_after / speed)
        shut_in_at[inside] = np.minimum(shut_in_at[inside], closure.time)
        if closure.time == 0:
            stays_in[closure.holds_home[starts] | closure.refuges[stays_in]] = -1
        too_late = closure.time <= start_delay + homes.to_road_m / speed
        steps_into[closure.holds_road[starts] & too_late] = -1
    if water:
        stays_in[water.refuges[stays_in] == 0] = -1
    room = town.capacity.copy()
    for person in np.flatnonzero(stays_in >= 0).tolist():
        if room[stays_in[person]] >= 1:
            room[stays_in[person]] -= 1
        else:
            stays_in[person] = -1
    leaves = stays_in < 0
    assigned[~leaves] = -1
    if water:
        shut_in_at, caught_at = before_the_road(
            water.ways.take(starts), water.at(homes.positions), start_delay, speed, shut_in_at
        )
        caught_at[~leaves] = np.inf
    if keys.refuge != "nearest" and (unassigned := leaves & (assigned < 0)).any():
        room = np.maximum(room - np.bincount(assigned[assigned >= 0], minlength=len(room)), 0)
        positions, owners = town.entrance_positions
        blockages = -np.log1p(-np.minimum(town.p, 1 - 1e-6))  # expected on each road
        cost = town.roadmap.length + (keys.refuge == "reliable") * keys.blockage_cost * blockages
        assigned[unassigned] = assign_refuges(
            town.roadmap, homes.positions.take(unassigned), positions, room, owners, cost
        )
    junction_of = np.append(town.refuges, -1).astype(np.int32)
    return People(
        homes=homes,
        starts=starts,
        speed=speed,
        start_delay=start_delay,
        shut_in_at=shut_in_at,
        caught_at=caught_at,
        has_app=has_app,
        complies=complies,
        group=group,
        assigned=junction_of[assigned],
        stays_in=junction_of[stays_in],
        steps_into=junction_of[steps_into],
        group_names=names,
    )


def _persons(
    site: Site, starts: Ints, drawn: Sequence[Any], randomness: Randomness
) -> Iterator[Person]:
    """`drawn` has each one's group, speed, start delay, and whether they have and heed the app."""
    sites = zip(
        site.refuge_names, *site.refuge_xy.T.tolist(), site.refuge_capacity.tolist(), strict=True
    )
    refuges = tuple(Refuge(number, *values) for number, values in enumerate(sites))
    districts = site.districts
    district = (
        np.array(districts.names)[districts.of_home[starts]]
        if districts
        else np.full(len(starts), "")
    )
    columns = *site.homes.xy[starts].T, drawn[0], district, *drawn[1:]
    for number, values in enumerate(zip(*(column.tolist() for column in columns), strict=True)):
        yield Person(number, *values, refuges, randomness)  # type: ignore[call-arg]


def _pick(weights: Floats, ranks: Floats) -> Ints:
    totals = np.cumsum(weights)
    return np.searchsorted(totals, ranks * totals[-1], side="right").astype(np.int32)
