"""The evacuees' side of a response: where they are, who is cut off, and their calls for help."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence

import numpy as np

from sim.core.arrays import Floats, Longs, Mask
from sim.core.heap import FAR
from sim.evacuation.blockages import Blockages, ways_out
from sim.evacuation.events import Departure, Stop
from sim.evacuation.world import Evacuation
from sim.response.driving.streets import MM_PER_METRE, Streets, shut
from sim.response.driving.trees import grow
from sim.response.driving.true_roads import TrueRoads
from sim.response.places import Spot
from sim.roads.positions import SAME_PLACE_M, Positions


def connected(world: Evacuation) -> Mask:
    """By evacuee: whether they are at a refuge or have an open way to one, full or not."""
    return (world.refuges.refuge_of >= 0) | world.has_way(world.refuges.open_at(world.clock.now))


def ways_in(streets: Streets, places: Positions, blockages: Blockages) -> tuple[Longs, Floats]:
    """The two junctions next to each place, and the millimetres from each: infinite if barred."""
    free, on = ways_out(streets.pieces, blockages, places)
    along, piece = on >= 0, streets.pieces[on]
    ends = np.where(along, [piece["u"], piece["v"]], places.junction)
    rest = abs(np.array([piece["start"], piece["end"]]) - places.offset) * along * MM_PER_METRE
    is_open = (ends == free[:, 0]) | (ends == free[:, 1])
    return ends, np.where(is_open, np.rint(rest), np.inf)


def call_for_help(world: Evacuation, node: int) -> None:
    """A phone infers nothing while its owner stands still, so the stranded must tell it."""
    evacuee = world.evacuees[node]
    if evacuee.phone:
        for road, extent, time in evacuee.seen.values():
            world.knowledge.report_seen(node, road, extent, time)


class Waiting:
    """Where people stand who know of no way to a refuge. Only those who come by can see them."""

    def __init__(self, world: Evacuation) -> None:
        self._world = world
        self.counts = np.zeros(world.town.roadmap.roads, np.int64)  # by road, its ends included
        self.on_more: list[Callable[[], None]] = []
        self._on_road: defaultdict[int, set[tuple[float, int]]] = defaultdict(set)
        self._places: dict[int, list[tuple[int, float]]] = {}  # by evacuee: roads and offsets
        self.positions = Positions.at_junctions(np.full(world.count, -1))  # of those who wait
        self._is_telling = False
        world.events.stop.subscribe(self._add)
        world.events.departure.subscribe(self._remove)

    def between(self, road: int, one: float, other: float) -> list[tuple[float, int]]:
        """The offset and number of each evacuee who waits between two offsets of a road."""
        low, high = min(one, other) - SAME_PLACE_M, max(one, other) + SAME_PLACE_M
        places = self._on_road.get(road, ())
        return sorted((at, node) for at, node in places if low <= at <= high and node in self)

    def __contains__(self, evacuee: int) -> bool:
        return evacuee in self._places and self._world.evacuees[evacuee].is_stuck

    def near(self, road: int, streets: Streets, blocked: Mask) -> list[int]:
        """Those within a crew's walk of a road, on pieces that are not blocked."""
        nodes = np.array(sorted(node for node in self._places if node in self), np.int64)
        costs = shut(streets.millimetres, blocked.repeat(2))
        tree = grow(streets.graph, costs, streets.ends[road], streets.carry_mm)
        ends, rest = ways_in(streets, self.positions.take(nodes), self._world.damage.blockages)
        return list(nodes[np.minimum(*(tree.cost[ends] + rest)) <= streets.carry_mm].tolist())

    def _add(self, stop: Stop) -> None:
        world, node = self._world, stop.evacuee
        self._remove(stop)
        if not world.evacuees[node].is_stuck:
            return
        graph, (junction, arc, offset) = world.town.roadmap.graph, world.walks.place_of(node)
        along = (-1, 0.0) if junction >= 0 else (arc >> 1, offset)
        self.positions.junction[node] = junction
        self.positions.road[node], self.positions.offset[node] = along
        self._places[node] = [(arc >> 1, offset)]
        if junction >= 0:
            arcs = graph.out[graph.first[junction] : graph.first[junction + 1]].tolist()
            self._places[node] = [(a >> 1, float(graph.length[a >> 1]) * (a & 1)) for a in arcs]
        for road, offset in self._places[node]:
            self._on_road[road].add((offset, node))
            self.counts[road] += 1
        if not self._is_telling:  # not at once, as the evacuee's own step is not over yet
            self._is_telling = True
            world.clock.timeout(0).callbacks.append(lambda _: self._tell())

    def _remove(self, event: Stop | Departure) -> None:
        for road, offset in self._places.pop(event.evacuee, ()):
            self._on_road[road].discard((offset, event.evacuee))
            self.counts[road] -= 1

    def _tell(self) -> None:
        self._is_telling = False
        for listener in self.on_more:
            listener()


class Connection:
    """Counts who is connected. Nobody walks over a blockage, so only damage changes that."""

    def __init__(
        self, world: Evacuation, damage: TrueRoads, streets: Streets, refuges: Sequence[Spot]
    ) -> None:
        self._world, self._damage, self._streets, self._refuges = world, damage, streets, refuges
        self.steps: dict[float, int] = {}  # from each time on, the people connected
        self._count()
        world.damage.watchers.append(
            lambda _, present: self._count() if present else self._recount()
        )

    def cut_off_seconds(self) -> float:
        """Until now, summed over everybody."""
        spans = np.diff([*self.steps, self._world.clock.now])
        return float(spans @ (self._world.count - np.array([*self.steps.values()])))

    def _count(self) -> None:
        world = self._world
        is_connected = connected(world)
        # Those whom a repair could connect, each somewhere in the area that they are cut off in.
        waits = ~is_connected & (world.setup.people.shut_in_at > world.clock.now)
        self._cut_off = world.walks.places()[0].take(waits)
        self._note(int(is_connected.sum()))

    def _recount(self) -> None:
        """After a repair, only those who were cut off need a look."""
        world, streets, refuges = self._world, self._streets, self._world.refuges
        if self._cut_off.size:
            numbers = [refuges.number[at] for at in refuges.open_at(world.clock.now)]
            entrances = [at for number in numbers for at in self._refuges[number].entrances]
            costs = np.where(self._damage.blocked, FAR, 0).repeat(2)
            has_way = grow(streets.graph, costs, entrances).cost == 0
            ends, _ = ways_out(streets.pieces, world.damage.blockages, self._cut_off)
            freed = ((ends >= 0) & has_way[ends]).any(axis=1)
            self._cut_off = self._cut_off.take(~freed)
            self._note(next(reversed(self.steps.values())) + int(freed.sum()))

    def _note(self, people: int) -> None:
        if people != next(reversed(self.steps.values()), None):
            self.steps[self._world.clock.now] = people
