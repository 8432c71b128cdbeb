"""What some phones planned, measured and believed during a run, noted without changing it."""

from __future__ import annotations

import math
from collections.abc import Generator, Sequence
from typing import Any

import numpy as np
import simpy
from numpy.typing import NDArray

from sim.core.arrays import Columns, Floats, Longs
from sim.core.clock import END, Alarm, snap
from sim.core.kernels import kernel
from sim.dtn.reports import NOBODY, Stores, belief, new_stores, table_of
from sim.evacuation.events import Arrival, Departure, Events, Replan, Stop
from sim.evacuation.world import Evacuation
from sim.experiment.recording.movement import stretches, times_at_road
from sim.roads.positions import Positions

Legs = list[tuple[int, float, float]]  # each one's arc, and its two offsets
_Route = tuple[float, bool, Legs]  # when it was shown, and whether it leads to dry ground only


class WalkLog:
    """When each evacuee was walking. Make it before the run starts."""

    def __init__(self, events: Events) -> None:
        self._since: dict[int, float] = {}
        self._over: list[tuple[int, float, float]] = []
        events.departure.subscribe(self._begin)
        events.stop.subscribe(self._end)
        events.arrival.subscribe(self._end)

    def rows(self) -> list[tuple[int, float, float]]:
        """Evacuee, start and end, in order. A walk that is not over ends at infinity."""
        return sorted(self._over + [(node, at, math.inf) for node, at in self._since.items()])

    def _begin(self, event: Departure) -> None:
        self._since[event.evacuee] = event.time_s

    def _end(self, event: Stop | Arrival) -> None:
        self._over.append((event.evacuee, self._since.pop(event.evacuee), event.time_s))


@kernel
def _changed_beliefs(
    stores: Stores, nodes: Longs, done_at: NDArray[np.float64], seen: Any, held: NDArray[np.int8]
) -> Longs:
    """Rows of node, road, firmness and witness for what differs from `held`, which is updated.

    A store's table is replaced and never altered, so one that is still in `seen` has no news.
    """
    found = [np.int64(0) for _ in range(0)]
    for place in range(len(nodes)):
        node = nodes[place]
        table = table_of(stores, node)
        if table is seen[place] or not math.isnan(done_at[node]):
            continue
        seen[place] = table
        for row in range(len(table)):
            road = table[row, 0]
            if road < held.shape[1] and (row == 0 or table[row - 1, 0] != road):
                firmness = belief(table, row, stores.witnesses, node)
                if firmness != held[place, road]:
                    held[place, road] = firmness
                    for value in (node, road, np.int64(firmness), table[row, 1] & NOBODY):
                        found.append(value)
    changes = np.empty(len(found), np.int64)
    for index in range(len(found)):
        changes[index] = found[index]
    return changes


class PhoneLog:
    """Follows some evacuees' phones until they arrive or are caught. Make it before the run."""

    def __init__(self, world: Evacuation, evacuees: Sequence[int], walks: WalkLog) -> None:
        self._world, self._walks = world, walks
        phones = [phone for node in evacuees if (phone := world.phones[node])]
        self.nodes = np.array([phone.node for phone in phones], np.int64)
        self._routes: dict[int, list[_Route]] = {phone.node: [] for phone in phones}
        self._beliefs: list[tuple[float, Longs]] = []
        if phones:
            world.events.replan.subscribe(self._note_route)
            world.clock.process(self._follow_beliefs())

    def tables(self) -> dict[str, Columns]:
        routes = [(node, *route) for node, routes in self._routes.items() for route in routes]
        arcs, from_m, to_m = np.reshape([leg for *_, legs in routes for leg in legs], (-1, 3)).T
        return {
            "routes": {
                "evacuee": np.array([node for node, *_ in routes], np.int64),
                "time_s": np.array([time for _, time, *_ in routes], float),
                "to_dry_ground": np.array([dry for _, _, dry, _ in routes], np.bool_),
                "legs": np.array([len(legs) for *_, legs in routes], np.int64),
            },
            "route_legs": stretches(self._world.town.roadmap, arcs.astype(int), from_m, to_m),
            "fixes": self._fixes(),
            "beliefs": self._belief_table(),
        }

    def _note_route(self, event: Replan) -> None:
        world, routes = self._world, self._routes.get(event.evacuee)
        if routes is None:
            return
        to_refuge = world.app.phones.states["goal"][event.evacuee] in world.app.entrances.refuge_at
        to_dry_ground = not to_refuge and self._ends_on_dry_ground(event)
        legs: Legs = []
        for arc, from_m, to_m in event.legs if to_refuge or to_dry_ground else ():
            if legs and legs[-1][::2] == (arc, from_m):  # it only carries on along the road
                legs[-1] = arc, legs[-1][1], to_m
            elif from_m != to_m:
                legs.append((arc, from_m, to_m))
        # A phone often thinks again, only to keep the rest of its route or again find none.
        if not routes or _turns(routes[-1][2][-len(legs) :]) != _turns(legs):
            routes.append((event.time_s, to_dry_ground, legs))

    def _ends_on_dry_ground(self, event: Replan) -> bool:
        """Only a phone with the forecast knows where that is."""
        world, water = self._world, self._world.setup.disaster.water
        if not (water and world.app.forecast and event.legs):
            return False
        arc, _, offset = event.legs[-1]
        end = Positions.along(world.town.roadmap, [arc >> 1], [offset])
        return bool(water.at(end)[0] == math.inf)

    def _done_at(self) -> Floats:
        """By evacuee: when they arrived or were caught, or NaN."""
        return np.asarray(np.fmin(self._world.refuges.arrival, self._world.caught_at))

    def _follow_beliefs(self) -> Generator[simpy.Event]:
        """Look at the end of each whole second in which anything has happened."""
        world, clock = self._world, self._world.clock
        alarm, seen = Alarm(clock, END), new_stores(len(self.nodes)).tables
        held = np.zeros((len(self.nodes), len(world.damage.blocked)), np.int8)
        second = 0.0
        while second < math.inf and np.isnan(self._done_at()[self.nodes]).any():
            yield alarm.at(second)
            found = _changed_beliefs(
                world.knowledge.stores, self.nodes, self._done_at(), seen, held
            )
            if len(found):
                self._beliefs.append((second, found.reshape(-1, 4)))
            second = max(float(np.ceil(clock.peek())), second + 1)

    def _belief_table(self) -> Columns:
        times = np.repeat(
            np.array([time for time, _ in self._beliefs], float),
            np.array([len(rows) for _, rows in self._beliefs], np.int64),
        )
        rows = np.concatenate([np.empty((0, 4), np.int64), *(rows for _, rows in self._beliefs)])
        order = np.argsort(rows[:, 0], kind="stable")
        node, road, firmness, witness = rows[order].T
        return {
            "evacuee": node,
            "time_s": times[order],
            "road": road,
            "firmness": firmness,
            "witness": np.where(witness == NOBODY, -1, witness),
        }

    def _fixes(self) -> Columns:
        """Each fix that was not lost, as its error: the true place is on the evacuee's track."""
        world, sensors, now = self._world, self._world.sensors, self._world.clock.now
        interval, at_road = sensors.receivers.interval, times_at_road(world.setup.people)
        taken = [np.empty((0, 2), np.int64)]
        for node, start, end in self._walks.rows():
            if node in self._routes and not world.app.direct_inference and at_road[node] <= now:
                first, last = max(start, at_road[node]), min(end + interval, now)
                ticks = np.arange(math.floor(first / interval), math.floor(last / interval) + 2)
                times = snap(ticks * interval)
                # Tick 0 stands for the fix that is tried on reaching the road.
                due = (times > first) & (times <= last) & ~(times >= world.caught_at[node])
                ticks = np.append(0, ticks[due])
                taken.append(np.column_stack([np.full(len(ticks), node), ticks]))
        nodes, ticks = np.unique(np.concatenate(taken), axis=0).T
        errors = np.zeros((len(ticks), 2))
        if sensors.imperfect and len(ticks):
            order = np.argsort(ticks)
            for rows in np.split(order, np.flatnonzero(np.diff(ticks[order])) + 1):
                errors[rows] = sensors.errors_at(int(ticks[rows[0]]))[nodes[rows]]
        kept = ~np.isnan(errors[:, 0])
        return {
            "evacuee": nodes[kept],
            "time_s": np.where(ticks > 0, ticks * interval, at_road[nodes])[kept],
            "east": errors[kept, 0],
            "north": errors[kept, 1],
        }


def _turns(legs: Legs) -> list[tuple[int, float]]:
    """Where each leg ends. Where the first begins depends on how far its owner has come."""
    return [(arc, to_m) for arc, _, to_m in legs]
