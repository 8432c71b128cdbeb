"""What some phones planned, measured and believed during a run, noted without changing it."""

from __future__ import annotations

import math
from collections.abc import Generator, Sequence
from typing import Any

import numpy as np
import simpy
from numpy.typing import NDArray

from sim.core.arrays import Columns, Ints, Longs
from sim.core.clock import END, Alarm, snap
from sim.core.kernels import kernel
from sim.dtn.reports import NOBODY, Stores, belief, new_stores, table_of
from sim.evacuation.events import Arrival, Departure, Events, Replan, Stop
from sim.evacuation.world import Evacuation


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
    stores: Stores, nodes: Longs, arrival: NDArray[np.float64], seen: Any, held: NDArray[np.int8]
) -> Longs:
    """Rows of node, road, firmness and witness for what differs from `held`, which is updated.

    A store's table is replaced and never altered, so one that is still in `seen` has no news.
    """
    found = [np.int64(0) for _ in range(0)]
    for place in range(len(nodes)):
        node = nodes[place]
        table = table_of(stores, node)
        if table is seen[place] or not math.isnan(arrival[node]):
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
    """Follows the phones of some evacuees until they arrive. Make it before the run starts."""

    def __init__(self, world: Evacuation, evacuees: Sequence[int], walks: WalkLog) -> None:
        self._world, self._walks = world, walks
        phones = [phone for node in evacuees if (phone := world.phones[node])]
        self.nodes = np.array([phone.node for phone in phones], np.int64)
        self._routes: dict[int, list[tuple[float, Ints]]] = {phone.node: [] for phone in phones}
        self._beliefs: list[tuple[float, Longs]] = []
        if phones:
            world.events.replan.subscribe(self._note_route)
            world.clock.process(self._follow_beliefs())

    def tables(self) -> dict[str, Columns]:
        routes = [(node, *route) for node, routes in self._routes.items() for route in routes]
        return {
            "routes": {
                "evacuee": np.array([node for node, _, _ in routes], np.int64),
                "time_s": np.array([time for _, time, _ in routes], float),
                "arcs": np.array([len(arcs) for _, _, arcs in routes], np.int64),
            },
            "route_arcs": {"arc": np.concatenate([_NONE, *(arcs for _, _, arcs in routes)])},
            "fixes": self._fixes(),
            "beliefs": self._belief_table(),
        }

    def _note_route(self, event: Replan) -> None:
        routes, arcs = self._routes.get(event.evacuee), event.arcs
        # A phone often thinks again, only to keep the rest of its route or again find none.
        if routes is not None and not (
            routes and np.array_equal(routes[-1][1][-len(arcs) :], arcs)
        ):
            routes.append((event.time_s, arcs))

    def _follow_beliefs(self) -> Generator[simpy.Event]:
        """Look at the end of each whole second in which anything has happened."""
        world, clock = self._world, self._world.clock
        alarm, seen = Alarm(clock, END), new_stores(len(self.nodes)).tables
        held = np.zeros((len(self.nodes), len(world.damage.blocked)), np.int8)
        second = 0.0
        while second < math.inf and np.isnan(world.refuges.arrival[self.nodes]).any():
            yield alarm.at(second)
            found = _changed_beliefs(
                world.knowledge.stores, self.nodes, world.refuges.arrival, seen, held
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
        world, gps = self._world, self._world.gps
        interval = world.setup.parameters.phones.gps.interval
        taken = [np.empty((0, 2), np.int64)]
        for node, start, end in self._walks.rows():
            if node in self._routes and not world.app.direct_inference:
                last = min(end + interval, world.clock.now)
                ticks = np.arange(math.floor(start / interval), math.floor(last / interval) + 2)
                times = snap(ticks * interval)  # type: ignore[arg-type]
                ticks = ticks[(times > start) & (times <= last)]
                taken.append(np.column_stack([np.full(len(ticks), node), ticks]))
        nodes, ticks = np.unique(np.concatenate(taken), axis=0).T
        errors = np.zeros((len(ticks), 2))
        if gps and gps.imperfect and len(ticks):
            order = np.argsort(ticks)
            for rows in np.split(order, np.flatnonzero(np.diff(ticks[order])) + 1):
                errors[rows] = gps.errors_at(int(ticks[rows[0]]))[nodes[rows]]
        kept = ~np.isnan(errors[:, 0])
        return {
            "evacuee": nodes[kept],
            "time_s": ticks[kept] * interval,
            "east": errors[kept, 0],
            "north": errors[kept, 1],
        }


_NONE = np.empty(0, np.int32)
